/* The nRF51822 with 32 KiB of RAM: give QEMU `-global nrf51-soc.sram-size=32768`. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 32K
}

INCLUDE cortex_m.ld
