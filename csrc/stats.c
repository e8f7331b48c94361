#include "bw_stats.h"

#include <stdbool.h>

#include "bw_arith.h"
#include "bw_tables.h"

#define VALUE_BITS 20
#define TAIL_STEPS 64 /* of Simpson's rule, over six deviations */
#define TAIL_STEP_Q24 (6 * BW_ONE_Q24 / TAIL_STEPS)

/* mantissa 2^-shift in Q30, with the mantissa kept at 30 bits: terms fall far below 2^-30 and
 * then grow again. */
typedef struct {
    int32_t mantissa;
    int32_t shift;
} term_t;

/* How many of a sample's values are below a value, and how many are not above it. */
typedef struct {
    int32_t below;
    int32_t not_above;
} standing_t;

static int32_t root_q30(int32_t x_q30)
{
    return bw_sqrt((int64_t)x_q30 * BW_ONE_Q30);
}

/* The term times x times above / below, for above < 2^16. */
static term_t times(term_t term, int32_t x_q30, int32_t above, int32_t below)
{
    const int64_t product = bw_div(bw_mul(term.mantissa, x_q30, 14) * above, below);
    const int32_t excess = bw_bits(product) - 30;
    return (term_t){(int32_t)bw_scale(product, -excess), (term.shift + 16) - excess};
}

/* (2 / pi) asin(root of x) for x <= 1/2, by bisection on the angle. */
static int32_t arcsine_law_q30(int32_t x_q30)
{
    const int32_t sine_q30 = root_q30(x_q30);
    int32_t turns_q30 = 0;
    for (int32_t bit = BW_ONE_Q30 / 8; bit > 0; bit /= 2) {
        turns_q30 += (bw_cos_q30((BW_ONE_Q30 / 4) - (int64_t)turns_q30 - bit) < sine_q30) ? bit : 0;
    }
    return 4 * turns_q30;
}

/* The incomplete beta function I_x(a, b) and its term x^a (1 - x)^b / B(a, b) are closed forms
 * for a and b of 1/2 or 1. From there each whole step of a or b adds or takes one term. */
int32_t bw_beta_tail_q30(int32_t explained_q30, int32_t terms, int32_t freedom)
{
    const int32_t e_q30 = bw_min(bw_max(explained_q30, 0), BW_ONE_Q30);
    const int32_t x_q30 = BW_ONE_Q30 - e_q30;
    int32_t twice_a = 2 - (freedom % 2);
    int32_t twice_b = 2 - (terms % 2);
    const int32_t x_power_q30 = (twice_a == 1) ? root_q30(x_q30) : x_q30;
    const int32_t e_power_q30 = (twice_b == 1) ? root_q30(e_q30) : e_q30;
    term_t term =
        times((term_t){x_power_q30, 0}, e_power_q30, 1, ((twice_a + twice_b) == 3) ? 2 : 1);
    int32_t first_q30 = (twice_b == 2) ? x_power_q30 : (BW_ONE_Q30 - e_power_q30);
    if ((twice_a + twice_b) == 2) {
        term = times(term, BW_ONE_OVER_PI_Q30, 1, 1);
        first_q30 =
            (x_q30 < e_q30) ? arcsine_law_q30(x_q30) : (BW_ONE_Q30 - arcsine_law_q30(e_q30));
    }
    int64_t sum_q40 = (int64_t)first_q30 * 1024;
    for (; twice_b < terms; twice_b += 2) {
        sum_q40 += bw_scale(term.mantissa, 11 - term.shift) / twice_b;
        term = times(term, e_q30, twice_a + twice_b, twice_b);
    }
    for (; twice_a < freedom; twice_a += 2) {
        sum_q40 -= bw_scale(term.mantissa, 11 - term.shift) / twice_a;
        term = times(term, x_q30, twice_a + twice_b, twice_a);
    }
    return (int32_t)bw_clamp(bw_scale(sum_q40, -10), 1, BW_ONE_Q30);
}

bw_test_t bw_student(int64_t part, int64_t rest, int32_t freedom)
{
    const int64_t ratio_q32 = bw_ratio(part, (rest > 0) ? rest : 1, 32);
    bw_test_t test;
    test.statistic_q16 = bw_sqrt(bw_clamp(ratio_q32, 0, bw_pow2(61) / freedom) * freedom);
    test.p_q30 = bw_beta_tail_q30((int32_t)bw_ratio(part, part + rest, 30), 1, freedom);
    return test;
}

/* Value i of the first sample followed by the second. */
static int32_t pooled(bw_sample_t a, bw_sample_t b, int32_t i)
{
    return (i < a.count) ? a.values[i * a.stride] : b.values[(i - a.count) * b.stride];
}

/* Scaling: values are brought to a range of 20 bits, so sums have 32 and sums of squares 52. */
bw_test_t bw_t_test(bw_sample_t a, bw_sample_t b)
{
    const int32_t counts[2] = {a.count, b.count};
    const int32_t total = a.count + b.count;
    int64_t sums[2] = {0, 0};
    int64_t within = 0;
    int32_t low = INT32_MAX;
    int32_t high = INT32_MIN;
    for (int32_t i = 0; i < total; i++) {
        low = bw_min(low, pooled(a, b, i));
        high = bw_max(high, pooled(a, b, i));
    }
    const int32_t shift = VALUE_BITS - bw_bits((int64_t)high - low);
    for (int32_t i = 0; i < total; i++) {
        const int64_t value = bw_scale((int64_t)pooled(a, b, i) - low, shift);
        sums[(i < a.count) ? 0 : 1] += value;
        within += value * value;
    }
    for (int32_t i = 0; i < 2; i++) {
        /* sum^2 / count, in two parts that fit */
        within -=
            (sums[i] * (sums[i] / counts[i])) + bw_div(sums[i] * (sums[i] % counts[i]), counts[i]);
    }
    const int32_t gap_q10 =
        (int32_t)(bw_ratio(sums[0], a.count, 10) - bw_ratio(sums[1], b.count, 10));
    const int64_t between = bw_div(bw_mul(gap_q10, gap_q10, 20) * a.count * b.count, total);
    return bw_student(between, within, total - 2);
}

static standing_t standing(bw_sample_t sample, int32_t x)
{
    standing_t counts = {0, 0};
    for (int32_t i = 0; i < sample.count; i++) {
        const int32_t value = sample.values[i * sample.stride];
        counts.below += (value < x) ? 1 : 0;
        counts.not_above += (value <= x) ? 1 : 0;
    }
    return counts;
}

/* An ordering of the pooled values is a path through a lattice. strayed[i] is the chance that a
 * path to (i, j) has been as far from the diagonal as the observed one. */
bw_test_t bw_ks_test(bw_sample_t a, bw_sample_t b)
{
    int32_t strayed_q30[BW_MOST_FIRST + 1] = {0};
    int32_t widest = 0;
    for (int32_t i = 0; i < (a.count + b.count); i++) {
        const int32_t x = pooled(a, b, i);
        const int32_t gap =
            (standing(a, x).not_above * b.count) - (standing(b, x).not_above * a.count);
        widest = bw_max(widest, bw_max(gap, -gap));
    }
    for (int32_t j = 0; j <= b.count; j++) {
        int32_t left_q30 = 0;
        for (int32_t i = 0; i <= a.count; i++) {
            const int32_t gap = (i * b.count) - (j * a.count);
            const bool outside = bw_max(gap, -gap) >= widest;
            const int64_t weighted = ((int64_t)left_q30 * i) + ((int64_t)strayed_q30[i] * j);
            left_q30 = outside ? BW_ONE_Q30 : (int32_t)bw_div(weighted, (int64_t)i + j);
            strayed_q30[i] = left_q30;
        }
    }
    return (bw_test_t){(int32_t)bw_ratio(widest, (int64_t)a.count * b.count, 16),
                       bw_max(strayed_q30[a.count], 1)};
}

/* The chance of a normal deviate of this size or more, for 0 <= z < 8. */
static int32_t normal_tails_q30(int32_t z_q24)
{
    int64_t sum_q30 = 0;
    for (int32_t i = 0; i <= TAIL_STEPS; i++) {
        const int32_t x_q24 = z_q24 + (i * TAIL_STEP_Q24);
        const int32_t half_square_q24 = (int32_t)bw_mul(x_q24, x_q24, 25);
        const int32_t weight = ((i == 0) || (i == TAIL_STEPS)) ? 1 : (2 + (2 * (i % 2)));
        sum_q30 += weight * (int64_t)bw_exp2_q30(-bw_mul(half_square_q24, BW_LOG2E_Q30, 30));
    }
    const int32_t integral_q30 = (int32_t)bw_scale(sum_q30 * (TAIL_STEP_Q24 / 3), -24);
    return (int32_t)bw_clamp(bw_mul(integral_q30, BW_ROOT_TWO_OVER_PI_Q30, 30), 1, BW_ONE_Q30);
}

bw_test_t bw_wilcoxon_test(bw_sample_t a, bw_sample_t b)
{
    const int32_t total = a.count + b.count;
    const int32_t pairs = a.count * b.count;
    int32_t twice_u = 0;
    int64_t untied =
        (((int64_t)total * total) - 1) * total; /* N^3 - N, less t^3 - t for each tie */
    for (int32_t i = 0; i < total; i++) {
        const int32_t x = pooled(a, b, i);
        const standing_t in_a = standing(a, x);
        const standing_t in_b = standing(b, x);
        const int32_t tied = (in_a.not_above - in_a.below) + (in_b.not_above - in_b.below);
        twice_u += (i < a.count) ? (in_b.below + in_b.not_above) : 0;
        untied -= (tied * tied) - 1;
    }
    const int64_t four_variances_q32 = bw_ratio(pairs * untied, 3 * total * (total - 1), 32);
    const int64_t twice_excess = bw_abs(twice_u - pairs) - 1;
    const int64_t z_q24 = bw_ratio(twice_excess, bw_sqrt(four_variances_q32), 40);
    bw_test_t test;
    test.statistic_q16 = (int32_t)bw_clamp((int64_t)twice_u * (BW_ONE_Q16 / 2), 0, INT32_MAX);
    test.p_q30 = (z_q24 > 0) ? normal_tails_q30((int32_t)bw_clamp(z_q24, 0, (8 * BW_ONE_Q24) - 1))
                             : BW_ONE_Q30;
    return test;
}
