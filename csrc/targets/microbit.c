/* The timer of the BBC micro:bit, a Cortex-M0: the nRF51's TIMER0, at 16 MHz. */
#include "board.h"

#define TIMER(offset) (*(volatile uint32_t *)(0x40008000U + (offset)))
#define START TIMER(0x000U)
#define CAPTURE TIMER(0x040U)
#define BITMODE TIMER(0x508U)
#define PRESCALER TIMER(0x510U)
#define CAPTURED TIMER(0x540U)
#define BITMODE_32 3U

void board_start_timer(void)
{
    BITMODE = BITMODE_32;
    PRESCALER = 0U;
    START = 1U;
}

uint32_t board_ticks(void)
{
    CAPTURE = 1U;
    return CAPTURED;
}
