/* An episode against its references; the twin of ref/variability.py. */
#include <stddef.h>

#include "beatwise.h"
#include "bw_arith.h"
#include "bw_linalg.h"
#include "bw_rng.h"
#include "bw_stats.h"

#define SELECTED_PERCENT 95
#define RIDGE_SHIFT 12
#define SIZE_PARAMETERS 4
#define SIZE_DISCOUNT_Q2 3
#define TIME_DISCOUNT_Q2 2
#define ONE_Q2 4
#define RUN 6
#define RESAMPLES 1999
#define TIE_SHIFT 12
#define FEWEST 12
#define VALUE_BITS 24
#define ONE_Q27 (BW_ONE_Q30 / 8)
#define NEGLIGIBLE_Q27 (ONE_Q27 / 4096)

/* The episode's rows and then the references'. A column's values are brought to a range of
 * VALUE_BITS and centred, so the sum of 2304 products of two stays below 2^60. */
typedef struct {
    const int32_t *groups[2];
    int32_t counts[2];
    int32_t total;
    bool discounted; /* the episode's values are lowered by their margins */
    int64_t lows[BW_T_PARAMETERS];
    int32_t shifts[BW_T_PARAMETERS];
    int32_t means[BW_T_PARAMETERS];
    int32_t norms[BW_T_PARAMETERS];
    int32_t matrix_q27[BW_T_PARAMETERS][BW_T_PARAMETERS]; /* the lower triangle */
} pool_t;

/* A set of rows: the sum of each column's raw values, and how many there are. */
typedef struct {
    int64_t sums[BW_T_PARAMETERS];
    int32_t count;
} members_t;

/* Scaling: in quarters, so that the discounts are exact. */
static int64_t raw(const pool_t *pool, int32_t row, int32_t column)
{
    const int32_t group = (row < pool->counts[0]) ? 0 : 1;
    const int32_t at = ((row - (group * pool->counts[0])) * BW_T_PARAMETERS) + column;
    const int32_t discount_q2 = (column < SIZE_PARAMETERS) ? SIZE_DISCOUNT_Q2 : TIME_DISCOUNT_Q2;
    const int32_t weight_q2 = (pool->discounted && (group == 0)) ? discount_q2 : ONE_Q2;
    return (int64_t)pool->groups[group][at] * weight_q2;
}

/* The sum of `count` raw values as the sum of their centred ones. */
static int64_t centred(const pool_t *pool, int32_t column, int64_t sum, int32_t count)
{
    return bw_scale(sum - ((int64_t)count * pool->lows[column]), pool->shifts[column]) -
           ((int64_t)count * pool->means[column]);
}

static int64_t scatter(const pool_t *pool, int32_t i, int32_t j)
{
    int64_t sum = 0;
    for (int32_t row = 0; row < pool->total; row++) {
        sum += centred(pool, i, raw(pool, row, i), 1) * centred(pool, j, raw(pool, row, j), 1);
    }
    return sum;
}

static void standardise(pool_t *pool)
{
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        int64_t high = INT64_MIN;
        int64_t sum = 0;
        pool->lows[i] = INT64_MAX;
        for (int32_t row = 0; row < pool->total; row++) {
            const int64_t value = raw(pool, row, i);
            pool->lows[i] = (value < pool->lows[i]) ? value : pool->lows[i];
            high = (value > high) ? value : high;
            sum += value;
        }
        pool->shifts[i] = VALUE_BITS - bw_bits(high - pool->lows[i]);
        pool->means[i] = 0;
        pool->means[i] = (int32_t)bw_div(centred(pool, i, sum, pool->total), pool->total);
        pool->norms[i] = bw_sqrt(scatter(pool, i, i));
        for (int32_t j = 0; j < i; j++) {
            pool->matrix_q27[i][j] = (int32_t)bw_ratio(
                scatter(pool, i, j), (int64_t)pool->norms[i] * pool->norms[j], 27);
        }
        pool->matrix_q27[i][i] = ONE_Q27 + (int32_t)bw_pow2(27 - RIDGE_SHIFT);
    }
}

static void enrol(const pool_t *pool, int32_t start, int32_t stop, members_t *members)
{
    for (int32_t row = start; row < stop; row++) {
        for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
            members->sums[i] += raw(pool, row, i);
        }
    }
    members->count += stop - start;
}

/* Each parameter's correlation with being a member, no lower than `lowest`. */
static void correlate(const pool_t *pool, const members_t *members, int32_t lowest_q27,
                      int32_t r_q27[BW_T_PARAMETERS])
{
    const int64_t both = (int64_t)members->count * (pool->total - members->count);
    const int64_t root_q20 = bw_sqrt(bw_ratio(both, pool->total, 40));
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        const int64_t sum = centred(pool, i, members->sums[i], members->count);
        const int64_t own_q27 = bw_ratio(sum, root_q20 * pool->norms[i], 47);
        r_q27[i] = (bw_abs(own_q27) < NEGLIGIBLE_Q27)
                       ? 0
                       : (int32_t)bw_clamp(own_q27, lowest_q27, ONE_Q27);
    }
}

/* share / (1 - share), which stops at 2^RIDGE_SHIFT. */
static int64_t odds_q30(int64_t share_q30)
{
    const int64_t rest_q30 =
        bw_clamp(BW_ONE_Q30 - share_q30, bw_pow2(30 - RIDGE_SHIFT), BW_ONE_Q30);
    return bw_ratio(share_q30, rest_q30, 30);
}

static int64_t fisher_q30(int32_t r_q27)
{
    return odds_q30(bw_mul(r_q27, r_q27, 24));
}

/* Selects parameters by Fisher score, and returns the share of the membership that they explain.
 * The ridge keeps the system within what bw_factor() takes, so nothing saturates. */
static int32_t explained_q30(const pool_t *pool, const int32_t r_q27[BW_T_PARAMETERS],
                             bool selected[BW_T_PARAMETERS])
{
    int64_t scores_q30[BW_T_PARAMETERS];
    int64_t total_q30 = 0;
    int32_t columns[BW_T_PARAMETERS] = {0};
    int32_t chosen_q27[BW_T_PARAMETERS] = {0};
    uint32_t saturations = 0U;
    bw_system_t system;
    system.size = 0;
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        scores_q30[i] = fisher_q30(r_q27[i]);
        total_q30 += scores_q30[i];
    }
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        int64_t ahead_q30 = 0;
        for (int32_t j = 0; j < BW_T_PARAMETERS; j++) {
            const bool ahead =
                (scores_q30[j] > scores_q30[i]) || ((j < i) && (scores_q30[j] == scores_q30[i]));
            ahead_q30 += ahead ? scores_q30[j] : 0;
        }
        selected[i] = (ahead_q30 * 100) < (total_q30 * SELECTED_PERCENT);
        if (selected[i]) {
            columns[system.size] = i;
            chosen_q27[system.size] = r_q27[i];
            for (int32_t j = 0; j <= system.size; j++) {
                system.cells[bw_cell(system.size, j)] = pool->matrix_q27[i][columns[j]];
            }
            system.size++;
        }
    }
    bw_factor(&system, &saturations);
    return (int32_t)bw_clamp(bw_quadratic_q30(&system, chosen_q27, &saturations), 0, BW_ONE_Q30);
}

/* How often as many runs as the episode has, drawn from all, explain as much. */
static int32_t resampled_p_q30(const pool_t *pool, int32_t observed_q30, uint32_t seed)
{
    const int32_t runs[2] = {((pool->counts[0] + RUN) - 1) / RUN,
                             ((pool->counts[1] + RUN) - 1) / RUN};
    const int32_t near_q30 = observed_q30 - (int32_t)bw_scale(observed_q30, -TIE_SHIFT);
    int32_t reached = 1;
    for (int32_t resample = 0; resample < RESAMPLES; resample++) {
        const uint32_t key = bw_rng_key(seed, 0U, resample);
        members_t members = {{0}, 0};
        int32_t r_q27[BW_T_PARAMETERS];
        bool selected[BW_T_PARAMETERS];
        int32_t wanted = runs[0];
        for (int32_t run = 0; run < (runs[0] + runs[1]); run++) {
            if (bw_rng_below(bw_rng_bits(key, run), (runs[0] + runs[1]) - run) < wanted) {
                const int32_t group = (run < runs[0]) ? 0 : 1;
                const int32_t own = run - (group * runs[0]);
                const int32_t first = group * pool->counts[0];
                enrol(pool, first + ((own * pool->counts[group]) / runs[group]),
                      first + (((own + 1) * pool->counts[group]) / runs[group]), &members);
                wanted--;
            }
        }
        correlate(pool, &members, 0, r_q27);
        reached += (explained_q30(pool, r_q27, selected) >= near_q30) ? 1 : 0;
    }
    return (int32_t)bw_ratio(reached, RESAMPLES + 1, 30);
}

/* Standardises the pool, and correlates each parameter with being of the episode. */
static void observe(pool_t *pool, bool discounted, int32_t r_q27[BW_T_PARAMETERS])
{
    members_t episode = {{0}, 0};
    pool->discounted = discounted;
    standardise(pool);
    enrol(pool, 0, pool->counts[0], &episode);
    correlate(pool, &episode, discounted ? 0 : -ONE_Q27, r_q27);
}

static void compare(pool_t *pool, int32_t method, uint32_t seed, bw_comparison_t *comparison)
{
    int32_t r_q27[BW_T_PARAMETERS];
    int32_t terms = 0;
    observe(pool, false, r_q27);
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        const bw_sample_t a = {&pool->groups[0][i], pool->counts[0], BW_T_PARAMETERS};
        const bw_sample_t b = {&pool->groups[1][i], pool->counts[1], BW_T_PARAMETERS};
        comparison->fisher_q30[i] = fisher_q30(r_q27[i]);
        comparison->t_p_q30[i] = bw_t_test(a, b).p_q30;
        comparison->ks_p_q30[i] = bw_ks_test(a, b).p_q30;
        comparison->wilcoxon_p_q30[i] = bw_wilcoxon_test(a, b).p_q30;
    }
    if (method == BW_COMPARE_CALIBRATED) {
        observe(pool, true, r_q27);
    }
    const int32_t share_q30 = explained_q30(pool, r_q27, comparison->selected);
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        terms += comparison->selected[i] ? 1 : 0;
    }
    terms = bw_max(terms, 1);
    comparison->t_squared_q16 = bw_scale(odds_q30(share_q30) * (pool->total - 2), -14);
    comparison->p_q30 = (method == BW_COMPARE_CALIBRATED)
                            ? resampled_p_q30(pool, share_q30, seed)
                            : bw_beta_tail_q30(share_q30, terms, (pool->total - terms) - 1);
}

int32_t bw_compare(const int32_t *episode, int32_t episode_pairs, const int32_t *references,
                   int32_t reference_pairs, int32_t method, uint32_t seed,
                   bw_comparison_t *comparison)
{
    int32_t status = BW_OK;
    if ((episode == NULL) || (references == NULL) || (comparison == NULL)) {
        status = BW_ERROR_NULL;
    } else if ((method != BW_COMPARE_CALIBRATED) && (method != BW_COMPARE_PUBLISHED)) {
        status = BW_ERROR_SETTING;
    } else if ((bw_min(episode_pairs, reference_pairs) < FEWEST) ||
               (episode_pairs > BW_MOST_FIRST) || (reference_pairs > BW_MOST_SECOND)) {
        status = BW_ERROR_SIZE;
    } else {
        pool_t pool = {0};
        pool.groups[0] = episode;
        pool.groups[1] = references;
        pool.counts[0] = episode_pairs;
        pool.counts[1] = reference_pairs;
        pool.total = episode_pairs + reference_pairs;
        compare(&pool, method, seed, comparison);
    }
    return status;
}

static bool is_steady(const bw_beat_t *beats, int32_t i)
{
    return (beats[i].kind == BW_KIND_NORMAL) && (beats[i].t_parameters_q8[0] != BW_NONE) &&
           ((i == 0) || (beats[i - 1].kind != BW_KIND_ECTOPIC));
}

int32_t bw_differences(const bw_beat_t *beats, int32_t count, int32_t *differences,
                       int32_t capacity)
{
    int32_t pairs = 0;
    if ((count < 0) || (capacity < 0) || (capacity > (INT32_MAX / BW_T_PARAMETERS))) {
        pairs = BW_ERROR_SIZE;
    } else if ((beats == NULL) || (differences == NULL)) {
        pairs = BW_ERROR_NULL;
    } else {
        int32_t stop = count;
        for (int32_t i = count - 1; i >= 0; i--) {
            stop = (beats[i].onset_ago > 0) ? (i - beats[i].onset_ago) : stop;
        }
        for (int32_t i = 1; (i < stop) && (pairs < capacity); i++) {
            if (is_steady(beats, i - 1) && is_steady(beats, i)) {
                for (int32_t k = 0; k < BW_T_PARAMETERS; k++) {
                    const int64_t step =
                        (int64_t)beats[i].t_parameters_q8[k] - beats[i - 1].t_parameters_q8[k];
                    differences[(pairs * BW_T_PARAMETERS) + k] =
                        (int32_t)bw_clamp(bw_abs(step), 0, INT32_MAX);
                }
                pairs++;
            }
        }
    }
    return pairs;
}
