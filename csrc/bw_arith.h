/* Arithmetic: every rounding and every saturation in the library goes through this header.
 *
 * A name that ends in _qN holds its value times 2^N. Rounding is to nearest with ties away from
 * zero, so negating an input negates the output exactly; only bw_narrow and the functions built
 * on it send ties upward. No negative number is ever shifted.
 * Saturation is symmetric and adds one to the caller's counter, which stops at its maximum. */
#ifndef BW_ARITH_H
#define BW_ARITH_H

#include <stddef.h>
#include <stdint.h>

#define BW_ONE_Q16 65536
#define BW_ONE_Q24 16777216
#define BW_ONE_Q30 1073741824

/* 2^n for n in 0..62. */
static inline int64_t bw_pow2(int32_t n)
{
    const uint64_t power = (uint64_t)1U << (uint32_t)n;
    return (int64_t)power;
}

/* |x| for x > INT64_MIN. */
static inline int64_t bw_abs(int64_t x)
{
    return (x < 0) ? -x : x;
}

static inline int32_t bw_min(int32_t a, int32_t b)
{
    return (a < b) ? a : b;
}

static inline int32_t bw_max(int32_t a, int32_t b)
{
    return (a > b) ? a : b;
}

/* x limited to low..high. For limits that belong to a method, so it is not counted. */
int64_t bw_clamp(int64_t x, int64_t low, int64_t high);

/* x / 2^n, rounded, for |x| <= 2^62 and n in 0..62. Adding 2^62 first makes x unsigned, and
 * taking one off a negative x sends its ties down. */
static inline int64_t bw_shift(int64_t x, int32_t n)
{
    int64_t result = x;
    if (n > 0) {
        const uint64_t lift = (uint64_t)1U << 62U;
        const uint64_t half = ((uint64_t)1U << ((uint32_t)n - 1U)) - ((uint64_t)x >> 63U);
        const uint64_t lifted = ((uint64_t)x + lift + half) >> (uint32_t)n;
        result = (int64_t)lifted - bw_pow2(62 - n);
    }
    return result;
}

/* a b / 2^n, rounded. It is a call, which saves flash; inner loops use bw_shift on the product. */
int64_t bw_mul(int32_t a, int32_t b, int32_t n);

/* a b / 2^29, cut toward zero: the cheap product of recurrences. The caller shows that it fits. */
static inline int32_t bw_mul_q29(int32_t a, int32_t b)
{
    return (int32_t)(((int64_t)a * b) / (BW_ONE_Q30 / 2));
}

/* a b / 2^32 of unsigned numbers, cut toward zero: one instruction on most cores. */
static inline uint32_t bw_mul_high(uint32_t a, uint32_t b)
{
    return (uint32_t)(((uint64_t)a * b) >> 32U);
}

/* x / 2^n for n in 0..32, rounded with ties upward, and modulo 2^32. For the loops that run at
 * every sample: it takes half the instructions of bw_shift. The caller shows that it fits. */
static inline int32_t bw_narrow(int64_t x, int32_t n)
{
    const uint64_t half = ((uint64_t)1U << (uint32_t)n) >> 1U;
    const uint32_t low = (uint32_t)(((uint64_t)x + half) >> (uint32_t)n);
    const uint32_t flipped = ~low;
    return (low <= (uint32_t)INT32_MAX) ? (int32_t)low : (-1 - (int32_t)flipped);
}

/* a b / 2^n in the same way. It is cheapest for n = 32. */
static inline int32_t bw_product(int32_t a, int32_t b, int32_t n)
{
    return bw_narrow((int64_t)a * b, n);
}

/* a + b modulo 2^32. */
static inline int32_t bw_sum(int32_t a, int32_t b)
{
    return bw_narrow((int64_t)a + b, 0);
}

/* A running mean moved one n-th of the way to x, rounded, for |mean|, |x| < 2^29 and n > 0. */
static inline int32_t bw_blend(int32_t mean, int32_t x, int32_t n)
{
    const int32_t gap = x - mean;
    return mean + ((gap + ((gap < 0) ? -(n / 2) : (n / 2))) / n);
}

/* The whole number at or below x, for |x| <= 2^62. */
static inline int64_t bw_floor(int64_t x_q16)
{
    const uint64_t lifted = ((uint64_t)x_q16 + (uint64_t)bw_pow2(62)) >> 16U;
    return (int64_t)lifted - bw_pow2(62 - 16);
}

/* x limited to +-limit, counted in *saturations when it was beyond. */
int32_t bw_saturate(int64_t x, int32_t limit, uint32_t *saturations);

/* The same for a value that fits 32 bits. */
static inline int32_t bw_saturate32(int32_t x, int32_t limit, uint32_t *saturations)
{
    return ((x >= -limit) && (x <= limit)) ? x : bw_saturate(x, limit, saturations);
}

/* bw_narrow(x, n) limited to +-2^bits and counted likewise, for bits <= 30 and n + bits >= 32. */
static inline int32_t bw_narrow_to(int64_t x, int32_t n, int32_t bits, uint32_t *saturations)
{
    const uint32_t edge = (uint32_t)bw_pow2((n + bits) - 32);
    const uint32_t high = (uint32_t)((uint64_t)x >> 32U);
    int32_t kept;
    if ((high + edge) < (2U * edge)) {
        kept = bw_narrow(x, n);
    } else {
        kept = bw_saturate((x < 0) ? INT32_MIN : INT32_MAX, (int32_t)bw_pow2(bits), saturations);
    }
    return kept;
}

/* x 2^n, rounded, for |x| <= 2^62 and n of either sign. The result stops at +-2^62. */
int64_t bw_scale(int64_t x, int32_t n);

/* a / b, rounded, for |a|, |b| <= 2^62. Division by zero gives zero. */
int64_t bw_div(int64_t a, int64_t b);

/* 2^n a / b for |a|, |b| <= 2^62 and n in 0..62, with 30 significant bits or to the nearest
 * unit. The result stops at +-2^62, and division by zero gives zero. */
int64_t bw_ratio(int64_t a, int64_t b, int32_t n);

/* The number of bits in x: 0 for x <= 0, and n for 2^(n-1) <= x < 2^n. */
int32_t bw_bits(int64_t x);

/* The square root of x < 2^62, rounded down; 0 for x <= 0. */
int32_t bw_sqrt(int64_t x);

/* log2(x) within 2^-23; x < 1 counts as 1. */
int32_t bw_log2_q24(int64_t x);

/* 2^x within 2^-29; x > 0 counts as 0. */
int32_t bw_exp2_q30(int64_t x_q24);

/* cos(2 pi turns) within 2^-27, for |turns| < 2^30. */
int32_t bw_cos_q30(int64_t turns_q30);

/* The upper median of 1 to 128 values. */
int32_t bw_median(const int32_t *values, int32_t count);

/* Zeroes a large object in place; assigning a zero one may first build a copy on the stack. */
void bw_clear(void *object, size_t size);

/* The sum of a[i] b[i]. The caller shows that it fits 63 bits. */
int64_t bw_dot(const int32_t *a, const int32_t *b, int32_t count);

#endif
