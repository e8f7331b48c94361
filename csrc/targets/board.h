/* What a test image needs from the machine that it runs on. Each board file supplies this, calls
 * main(), and hands its result to the host as the exit status. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

/* Reads up to `size` bytes of the host's standard input. Returns how many, and 0 at its end. */
int32_t board_read(void *bytes, int32_t size);

/* Writes to the host's standard output. */
void board_write(const void *bytes, int32_t size);

/* Cortex-M boards only: a free-running 32-bit timer that counts up. */
void board_start_timer(void);
uint32_t board_ticks(void);

int main(void);

#endif
