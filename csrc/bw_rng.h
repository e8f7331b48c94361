/* The counter-based random stream; the twin of ref/rng.py. It has no state. */
#ifndef BW_RNG_H
#define BW_RNG_H

#include <stdint.h>

/* The key of one iteration's draws. */
uint32_t bw_rng_key(uint32_t seed, uint32_t beat, int32_t iteration);

/* 32 random bits. */
uint32_t bw_rng_bits(uint32_t key, int32_t slot);

/* Strictly between 0 and 1. */
int32_t bw_rng_uniform_q30(uint32_t bits);

/* The normal deviate at that quantile, within 0.0003; its size is below 5.5. */
int32_t bw_rng_normal_q20(uint32_t bits);

/* A whole number from 0 to count - 1. */
int32_t bw_rng_below(uint32_t bits, int32_t count);

#endif
