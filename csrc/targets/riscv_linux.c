/* Start-up for 32-bit RISC-V as a Linux process, which qemu-riscv32 runs. It needs no C library. */
#include "board.h"

#define SYS_READ 63
#define SYS_WRITE 64
#define SYS_EXIT 93
#define STATUS_FAULT 70

void board_reset(void);

static int32_t system_call(int32_t call, int32_t a, const void *b, int32_t c)
{
    register int32_t a0 __asm__("a0") = a;
    register const void *a1 __asm__("a1") = b;
    register int32_t a2 __asm__("a2") = c;
    register int32_t a7 __asm__("a7") = call;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
    return a0;
}

static void stop(int status)
{
    (void)system_call(SYS_EXIT, status, "", 0);
}

int32_t board_read(void *bytes, int32_t size)
{
    const int32_t count = system_call(SYS_READ, 0, bytes, size);
    if (count < 0) {
        stop(STATUS_FAULT);
    }
    return count;
}

void board_write(const void *bytes, int32_t size)
{
    for (int32_t done = 0; done < size;) {
        const int32_t count = system_call(SYS_WRITE, 1, (const uint8_t *)bytes + done, size - done);
        if (count <= 0) {
            stop(STATUS_FAULT);
        }
        done += count;
    }
}

/* Link with --entry=board_reset, and with --no-relax because nothing sets the global pointer. */
void board_reset(void)
{
    stop(main());
}
