#include "bw_arith.h"

#include "bw_tables.h"

int64_t bw_clamp(int64_t x, int64_t low, int64_t high)
{
    const int64_t raised = (x < low) ? low : x;
    return (raised > high) ? high : raised;
}

int64_t bw_mul(int32_t a, int32_t b, int32_t n)
{
    return bw_shift((int64_t)a * b, n);
}

int32_t bw_saturate(int64_t x, int32_t limit, uint32_t *saturations)
{
    const uint64_t above_low = (uint64_t)x + (uint32_t)limit;
    int32_t kept;
    if (above_low <= (2U * (uint32_t)limit)) {
        kept = (int32_t)x;
    } else {
        kept = (x < 0) ? -limit : limit;
        *saturations += (*saturations < UINT32_MAX) ? 1U : 0U;
    }
    return kept;
}

int64_t bw_scale(int64_t x, int32_t n)
{
    int64_t result;
    if (n < 0) {
        result = (n < -62) ? 0 : bw_shift(x, -n);
    } else {
        const int32_t up = bw_min(n, 62);
        const int64_t limit = bw_pow2(62 - up);
        result = bw_clamp(x, -limit, limit) * bw_pow2(up);
    }
    return result;
}

int64_t bw_div(int64_t a, int64_t b)
{
    int64_t size = 0;
    if (b != 0) {
        size = (bw_abs(a) + (bw_abs(b) / 2)) / bw_abs(b);
    }
    return ((a < 0) != (b < 0)) ? -size : size;
}

int64_t bw_ratio(int64_t a, int64_t b, int32_t n)
{
    /* Raise a as far as it goes, and lower b to 31 bits if that was not far enough. */
    const int32_t raise = bw_min(n, bw_max(62 - bw_bits(bw_abs(a)), 0));
    const int32_t lower = bw_min(n - raise, bw_max(bw_bits(bw_abs(b)) - 31, 0));
    return bw_scale(bw_div(a * bw_pow2(raise), bw_scale(b, -lower)), n - raise - lower);
}

int32_t bw_bits(int64_t x)
{
    const uint64_t wide = (x > 0) ? (uint64_t)x : 0U;
    const uint32_t high = (uint32_t)(wide >> 32U);
    uint32_t rest = (high != 0U) ? high : (uint32_t)wide;
    uint32_t bits = (high != 0U) ? 32U : 0U;
    for (uint32_t step = 16U; step > 0U; step /= 2U) {
        const uint32_t taken = ((rest >> step) != 0U) ? step : 0U;
        rest >>= taken;
        bits += taken;
    }
    bits += rest;
    return (int32_t)bits;
}

int32_t bw_sqrt(int64_t x)
{
    int32_t root = 0;
    for (int32_t bit = BW_ONE_Q30; bit > 0; bit /= 2) {
        const int32_t trial = root + bit;
        root = (((int64_t)trial * trial) <= x) ? trial : root;
    }
    return root;
}

int32_t bw_log2_q24(int64_t x)
{
    const int32_t whole = bw_max(bw_bits(x) - 1, 0);
    const uint64_t aligned = ((x > 0) ? (uint64_t)x : 1U) << (63U - (uint32_t)whole);
    uint32_t mantissa_q31 = (uint32_t)(aligned >> 32U); /* 1 <= mantissa < 2 */
    uint32_t result = (uint32_t)whole;
    /* Squaring doubles the logarithm, so each carry is its next binary digit. */
    for (int32_t digit = 0; digit < 24; digit++) {
        const uint64_t square_q62 = (uint64_t)mantissa_q31 * mantissa_q31;
        const uint32_t carry = (uint32_t)(square_q62 >> 63U);
        mantissa_q31 = (uint32_t)(square_q62 >> (31U + carry));
        result = (result * 2U) + carry;
    }
    return (int32_t)result;
}

int32_t bw_exp2_q30(int64_t x_q24)
{
    const int32_t step_q24 = BW_ONE_Q24 / BW_EXP2_STEPS;
    const int32_t down_q24 = (int32_t)bw_clamp(x_q24, -32 * (int64_t)BW_ONE_Q24, 0) * -1;
    /* A table entry times the cubic series of exp(-r), where r < ln 2 / 64. */
    const int32_t r_q30 = (int32_t)bw_mul(down_q24 % step_q24, BW_LN2_Q30, 24);
    const int32_t inner_q30 = (BW_ONE_Q30 / 2) - (r_q30 / 6);
    const int32_t middle_q30 = BW_ONE_Q30 - (int32_t)bw_mul(r_q30, inner_q30, 30);
    const int32_t series_q30 = BW_ONE_Q30 - (int32_t)bw_mul(r_q30, middle_q30, 30);
    const int32_t entry_q30 = bw_exp2_table_q30[(down_q24 / step_q24) % BW_EXP2_STEPS];
    return (int32_t)bw_mul(entry_q30, series_q30, 30 + (down_q24 / BW_ONE_Q24));
}

int32_t bw_cos_q30(int64_t turns_q30)
{
    const int32_t turn_q30 = (int32_t)(bw_abs(turns_q30) % BW_ONE_Q30);
    const int32_t half_q30 = bw_min(turn_q30, BW_ONE_Q30 - turn_q30);
    const int32_t quarter_q30 = bw_min(half_q30, (BW_ONE_Q30 / 2) - half_q30);
    const int32_t square_q30 = (int32_t)bw_mul(quarter_q30, quarter_q30, 26); /* 0..1 */
    int32_t sum_q30 = 0;
    for (int32_t term = BW_COS_TERMS - 1; term >= 0; term--) {
        sum_q30 = bw_cos_series_q30[term] + (int32_t)bw_mul(sum_q30, square_q30, 30);
    }
    return (quarter_q30 == half_q30) ? sum_q30 : -sum_q30;
}

int32_t bw_median(const int32_t *values, int32_t count)
{
    /* It is the largest value that has no more than half of the values below it. */
    int32_t median = INT32_MIN;
    for (int32_t i = 0; i < count; i++) {
        int32_t below = 0;
        for (int32_t j = 0; j < count; j++) {
            below += (values[j] < values[i]) ? 1 : 0;
        }
        median = (below <= (count / 2)) ? bw_max(median, values[i]) : median;
    }
    return median;
}

void bw_clear(void *object, size_t size)
{
    unsigned char *bytes = object;
    for (size_t i = 0U; i < size; i++) {
        bytes[i] = 0U;
    }
}

int64_t bw_dot(const int32_t *a, const int32_t *b, int32_t count)
{
    int64_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += (int64_t)a[i] * b[i];
    }
    return sum;
}
