#include "bw_rng.h"

#include "bw_arith.h"
#include "bw_tables.h"

#define STRIDE 0x9E3779B9U
#define FIRST_MULTIPLIER 0x85EBCA6BU
#define SECOND_MULTIPLIER 0xC2B2AE35U
#define ONE_Q25 33554432

/* Unsigned arithmetic, which wraps by definition. */
static uint32_t mix(uint32_t state, uint32_t key)
{
    uint32_t x = state + ((key + 1U) * STRIDE);
    x = (x ^ (x >> 16U)) * FIRST_MULTIPLIER;
    x = (x ^ (x >> 13U)) * SECOND_MULTIPLIER;
    return x ^ (x >> 16U);
}

uint32_t bw_rng_key(uint32_t seed, uint32_t beat, int32_t iteration)
{
    return mix(mix(mix(0U, seed), beat), (uint32_t)iteration);
}

uint32_t bw_rng_bits(uint32_t key, int32_t slot)
{
    return mix(key, (uint32_t)slot);
}

int32_t bw_rng_uniform_q30(uint32_t bits)
{
    const uint32_t odd_q25 = (bits >> 7U) | 1U;
    return (int32_t)odd_q25 * 32;
}

int32_t bw_rng_normal_q20(uint32_t bits)
{
    /* The table is spaced like a floating-point number, which keeps the tails accurate. */
    const int32_t lower_q25 = bw_rng_uniform_q30(bits) / 32;
    const int32_t tail_q25 = bw_min(lower_q25, ONE_Q25 - lower_q25);
    const int32_t octave = bw_bits(tail_q25) - 1;
    const int32_t within_q24 = (tail_q25 * (int32_t)bw_pow2(24 - octave)) - BW_ONE_Q24;
    const int32_t step_q24 = BW_ONE_Q24 / BW_NORMAL_STEPS;
    const int32_t i = (octave * BW_NORMAL_STEPS) + (within_q24 / step_q24);
    const int32_t start_q13 = (int32_t)bw_normal_table_q13[i];
    const int32_t fall_q13 = start_q13 - (int32_t)bw_normal_table_q13[i + 1];
    /* The fall is below 2^10, and the place in the step has 20 bits. */
    const int32_t size_q20 = (start_q13 * 128) - ((fall_q13 * (within_q24 % step_q24)) / 8192);
    return (tail_q25 == lower_q25) ? -size_q20 : size_q20;
}

int32_t bw_rng_below(uint32_t bits, int32_t count)
{
    const uint64_t scaled = ((uint64_t)bits * (uint64_t)count) >> 32U;
    return (int32_t)scaled;
}
