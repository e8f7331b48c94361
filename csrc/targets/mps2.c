/* The timer of Arm's MPS2 board with a Cortex-M4 (AN386): CMSDK timer 0, at 25 MHz. */
#include "board.h"

#define TIMER(offset) (*(volatile uint32_t *)(0x40000000U + (offset)))
#define CONTROL TIMER(0x0U)
#define VALUE TIMER(0x4U)
#define RELOAD TIMER(0x8U)

void board_start_timer(void)
{
    RELOAD = UINT32_MAX;
    VALUE = UINT32_MAX;
    CONTROL = 1U;
}

uint32_t board_ticks(void)
{
    return ~VALUE;
}
