/* Start-up for any Cortex-M, with input, output and exit status through semihosting. */
#include "board.h"

#define SYS_OPEN 0x01U
#define SYS_WRITE 0x05U
#define SYS_READ 0x06U
#define SYS_EXIT_EXTENDED 0x20U
#define MODE_READ 1U
#define MODE_WRITE 5U
#define APPLICATION_EXIT 0x20026U
#define STATUS_FAULT 70

extern uint32_t data_load[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

void board_reset(void);
void board_fault(void);
void board_systick(void) __attribute__((weak, alias("board_fault")));

static uint32_t input, output;

static uint32_t semihost(uint32_t call, uint32_t a, uint32_t b, uint32_t c)
{
    const uint32_t block[3] = {a, b, c};
    register uint32_t r0 __asm__("r0") = call;
    register const uint32_t *r1 __asm__("r1") = block;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static void stop(int status)
{
    for (;;) {
        (void)semihost(SYS_EXIT_EXTENDED, APPLICATION_EXIT, (uint32_t)status, 0U);
    }
}

/* Both calls return how many bytes they left. */
int32_t board_read(void *bytes, int32_t size)
{
    return size - (int32_t)semihost(SYS_READ, input, (uintptr_t)bytes, (uint32_t)size);
}

void board_write(const void *bytes, int32_t size)
{
    uint32_t left = (uint32_t)size;
    while (left > 0U) {
        const uint32_t before = left;
        left = semihost(SYS_WRITE, output, (uintptr_t)bytes + (uint32_t)size - left, left);
        if (left >= before) {
            stop(STATUS_FAULT);
        }
    }
}

void board_fault(void)
{
    stop(STATUS_FAULT);
}

void board_reset(void)
{
    static const char console[] = ":tt";
    for (uint32_t i = 0U; &data_start[i] != data_end; i++) {
        data_start[i] = data_load[i];
    }
    for (uint32_t i = 0U; &bss_start[i] != bss_end; i++) {
        bss_start[i] = 0U;
    }
    input = semihost(SYS_OPEN, (uintptr_t)console, MODE_READ, sizeof(console) - 1U);
    output = semihost(SYS_OPEN, (uintptr_t)console, MODE_WRITE, sizeof(console) - 1U);
    stop(main());
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {stack_top, {board_reset, board_fault, board_fault, [14] = board_systick}};
