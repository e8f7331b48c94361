/* Programs for the arithmetic, the random stream and the statistics. */
#include "bw_arith.h"
#include "bw_programs.h"
#include "bw_rng.h"
#include "bw_stats.h"

#define MOST_VALUES 512

typedef enum {
    SHIFT,
    MUL,
    MUL_Q29,
    BLEND,
    FLOOR,
    SATURATE,
    SCALE,
    DIV,
    RATIO,
    BITS,
    SQRT,
    LOG2,
    EXP2,
    COS,
    MEDIAN,
    MUL_HIGH,
    NARROW,
    NARROW_TO,
    PRODUCT,
    SUM,
    SATURATE32,
    DOT
} operation_t;

static int64_t operate(operation_t operation, int64_t a, int64_t b, int32_t n,
                       uint32_t *saturations)
{
    const int32_t x = bw_word((uint32_t)a);
    const int32_t y = bw_word((uint32_t)b);
    const int32_t list[] = {x, y, n, 0};
    switch (operation) {
    case SHIFT:
        return bw_shift(a, n);
    case MUL:
        return bw_mul(x, y, n);
    case MUL_Q29:
        return bw_mul_q29(x, y);
    case BLEND:
        return bw_blend(x, y, n);
    case FLOOR:
        return bw_floor(a);
    case SATURATE:
        *saturations = (uint32_t)b;
        return bw_saturate(a, n, saturations);
    case SCALE:
        return bw_scale(a, n);
    case DIV:
        return bw_div(a, b);
    case RATIO:
        return bw_ratio(a, b, n);
    case BITS:
        return bw_bits(a);
    case SQRT:
        return bw_sqrt(a);
    case LOG2:
        return bw_log2_q24(a);
    case EXP2:
        return bw_exp2_q30(a);
    case COS:
        return bw_cos_q30(a);
    case MEDIAN:
        return bw_median(list, BW_COUNT(list));
    case MUL_HIGH:
        return bw_mul_high((uint32_t)a, (uint32_t)b);
    case NARROW:
        return bw_narrow(a, n);
    case NARROW_TO:
        return bw_narrow_to(a, n, y, saturations);
    case PRODUCT:
        return bw_product(x, y, n);
    case SUM:
        return bw_sum(x, y);
    case SATURATE32:
        return bw_saturate32(x, n, saturations);
    default:
        return bw_dot(list, &list[1], 2);
    }
}

void bw_run_arith(bw_case_t *run)
{
    const operation_t operation = (operation_t)bw_take_within(run, SHIFT, DOT);
    while (run->left > 0) {
        const int64_t a = bw_take_wide(run);
        const int64_t b = bw_take_wide(run);
        const int32_t n = bw_take(run);
        uint32_t saturations = 0U;
        const int64_t value = run->broken ? 0 : operate(operation, a, b, n, &saturations);
        const int32_t counted = bw_word(saturations);
        bw_give_head(run, BW_RECORD_VALUE, 3);
        bw_give_wide(run, value);
        bw_give_words(run, &counted, 1);
    }
}

void bw_run_rng(bw_case_t *run)
{
    while (run->left > 0) {
        int32_t w[6]; /* seed, beat, iteration, slot; then bits to transform, and a count */
        bw_take_words(run, w, BW_COUNT(w));
        const uint32_t key = bw_rng_key((uint32_t)w[0], (uint32_t)w[1], w[2]);
        const uint32_t bits = (uint32_t)w[4];
        const int32_t draw[] = {bw_word(key), bw_word(bw_rng_bits(key, w[3])),
                                bw_rng_uniform_q30(bits), bw_rng_normal_q20(bits),
                                bw_rng_below(bits, w[5])};
        bw_give(run, BW_RECORD_DRAW, draw, BW_COUNT(draw));
    }
}

void bw_run_tails(bw_case_t *run)
{
    while (run->left > 0) {
        int32_t w[3];
        bw_take_words(run, w, BW_COUNT(w));
        const int32_t p_q30 = bw_beta_tail_q30(w[0], w[1], w[2]);
        bw_give(run, BW_RECORD_TAIL, &p_q30, 1);
    }
}

void bw_run_two_samples(bw_case_t *run)
{
    int32_t values[MOST_VALUES];
    const int32_t first = bw_take_within(run, 2, BW_MOST_FIRST);
    const int32_t second = bw_take_within(run, 2, MOST_VALUES - first);
    bw_take_words(run, values, first + second);
    const bw_sample_t a = {values, first, 1};
    const bw_sample_t b = {&values[first], second, 1};
    const bw_test_t tests[] = {bw_t_test(a, b), bw_ks_test(a, b), bw_wilcoxon_test(a, b)};
    for (int32_t i = 0; i < BW_COUNT(tests); i++) {
        const int32_t test[] = {tests[i].statistic_q16, tests[i].p_q30};
        bw_give(run, BW_RECORD_TEST, test, BW_COUNT(test));
    }
}
