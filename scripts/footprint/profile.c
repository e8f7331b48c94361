/* A sampling profiler for the Cortex-M4: SysTick counts where the program was. */
#include "probe.h"

#define SYSTICK(offset) (*(volatile uint32_t *)(0xE000E010U + (offset)))
#define CONTROL SYSTICK(0x0U)
#define RELOAD SYSTICK(0x4U)
#define INTERRUPTING 7U
#define PERIOD_TICKS 3203U /* a prime, so that it does not keep step with a loop */
#define CODE_BYTES 0x20000U
#define STACKED_PC 6

void board_systick(void);
void count_hit(const uint32_t *frame);
void __real_board_start_timer(void);
void __wrap_board_start_timer(void);

static uint32_t hits[CODE_BYTES / 2U];

void count_hit(const uint32_t *frame)
{
    hits[(frame[STACKED_PC] % CODE_BYTES) / 2U]++;
}

__attribute__((naked)) void board_systick(void)
{
    __asm__("mov r0, sp\n b count_hit");
}

void __wrap_board_start_timer(void)
{
    __real_board_start_timer();
    RELOAD = PERIOD_TICKS - 1U;
    CONTROL = INTERRUPTING;
}

void report_profile(void)
{
    CONTROL = 0U;
    for (uint32_t i = 0U; i < (CODE_BYTES / 2U); i++) {
        if (hits[i] > 0U) {
            report("hit", 2U * i, hits[i], 0U);
        }
        hits[i] = 0U;
    }
    CONTROL = INTERRUPTING;
}
