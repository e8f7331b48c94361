/* The two functions that a compiler may call by itself, for images without a C library. Like a
 * library's, they move whole words where they can. Build with -ffreestanding, or the compiler may
 * turn these loops into calls to themselves. */
#include <stddef.h>
#include <stdint.h>

typedef uint32_t __attribute__((may_alias)) word_t;

void *memset(void *to, int value, size_t size);
void *memcpy(void *to, const void *from, size_t size);

void *memset(void *to, int value, size_t size)
{
    const size_t words = (((uintptr_t)to % sizeof(word_t)) == 0U) ? (size / sizeof(word_t)) : 0U;
    for (size_t i = 0U; i < words; i++) {
        ((word_t *)to)[i] = 0x01010101U * (uint8_t)value;
    }
    for (size_t i = words * sizeof(word_t); i < size; i++) {
        ((uint8_t *)to)[i] = (uint8_t)value;
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t size)
{
    const uintptr_t offset = ((uintptr_t)to | (uintptr_t)from) % sizeof(word_t);
    const size_t words = (offset == 0U) ? (size / sizeof(word_t)) : 0U;
    for (size_t i = 0U; i < words; i++) {
        ((word_t *)to)[i] = ((const word_t *)from)[i];
    }
    for (size_t i = words * sizeof(word_t); i < size; i++) {
        ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
    return to;
}
