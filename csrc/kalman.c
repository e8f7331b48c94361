#include "bw_kalman.h"

#define ONE_Q15 32768
#define ONE_Q20 1048576
#define INNOVATION_BITS 27             /* 8 times the converter's range, in Q8 */
#define CROSS_LIFT_Q37 0x400000004000U /* 2^46 and half a unit of Q22 */
#define SPREAD_BITS 30

/* A state that takes part in a sample. */
typedef struct {
    int32_t state;
    int32_t bell_q15;  /* a wave's weight in the sample */
    int32_t cross_q22; /* its covariance with the sample */
} member_t;

/* The phase, the level, the slope and the open waves, in that order. */
typedef struct {
    int32_t count;
    uint32_t signs;   /* the variances, or-ed together */
    uint32_t clipped; /* not zero if a sum over the covariance left its range */
    member_t members[BW_STATES];
} active_t;

static void forget(bw_estimate_t *estimate, int32_t state)
{
    for (int32_t other = 0; other < BW_STATES; other++) {
        estimate->covariance_q22[state][other] = 0;
        estimate->covariance_q22[other][state] = 0;
    }
}

void bw_kalman_init(bw_kalman_t *filter, const bw_wave_model_t *model)
{
    const int64_t kept_q32 = (int64_t)model->phase_memory_q16 * model->phase_memory_q16;
    bw_clear(filter, sizeof(*filter));
    filter->phase_var_q22 = bw_narrow(bw_pow2(32) - kept_q32, 6);
    filter->phase_step_q32 = (model->phase_memory_q16 - BW_ONE_Q16) * BW_ONE_Q16;
    filter->slope_step_q32 = (int32_t)bw_div(bw_pow2(33), model->rate_hz);
    filter->patience = model->rate_hz / 4;
    filter->unseen = filter->patience;
}

/* Scaling: states are within 2^29 and weights within 2^18, so the sum fits 49 bits. */
void bw_kalman_parts(bw_kalman_t *filter, const bw_step_t *step, const int32_t state_q8[BW_STATES],
                     bw_parts_t *parts)
{
    *parts = (bw_parts_t){{0, 0, 0, 0, 0}, state_q8[BW_STATE_LEVEL]};
    for (int32_t k = 0; k < step->count; k++) {
        const bw_wave_step_t *w = &step->waves[k];
        const int64_t moved_q23 = ((int64_t)w->drift_q15 * state_q8[BW_STATE_PHASE]) +
                                  ((int64_t)w->point.bell_q15 * state_q8[BW_STATE_WAVE + w->wave]);
        parts->wave_q8[w->wave] =
            w->point.mean_q8 + bw_narrow_to(moved_q23, 15, BW_STATE_BITS, &filter->saturations);
    }
}

/* The covariance needs no saturation. None of its entries is larger than the largest variance, so
 * only the variances have to be watched. A step adds less than 2^31 to one, so a variance that
 * leaves its 31 bits wraps to a negative number, and that is noted here. */
static int32_t watched_q22(active_t *active, int32_t variance_q22)
{
    active->signs |= (uint32_t)variance_q22;
    return variance_q22;
}

static bool sound(const active_t *active)
{
    return (active->signs <= (uint32_t)INT32_MAX) && (active->clipped == 0U);
}

/* P = A P A' + Q for the phase and the baseline. */
static void predict_baseline(bw_kalman_t *filter, const bw_step_t *step, bool restart,
                             active_t *active)
{
    int32_t *phase = filter->estimate.covariance_q22[BW_STATE_PHASE];
    int32_t *level = filter->estimate.covariance_q22[BW_STATE_LEVEL];
    int32_t *slope = filter->estimate.covariance_q22[BW_STATE_SLOPE];
    const int32_t left_q22 =
        bw_kalman_faded(filter, bw_kalman_faded(filter, phase[BW_STATE_PHASE]));
    phase[BW_STATE_PHASE] = watched_q22(active, bw_sum(left_q22, filter->phase_var_q22));
    if (restart) {
        forget(&filter->estimate, BW_STATE_LEVEL);
        forget(&filter->estimate, BW_STATE_SLOPE);
        level[BW_STATE_LEVEL] = BW_FRESH_VAR_Q22;
        slope[BW_STATE_SLOPE] = BW_FRESH_VAR_Q22;
    } else {
        const int32_t half_q22 =
            bw_kalman_risen(filter, level[BW_STATE_LEVEL], slope[BW_STATE_LEVEL]);
        slope[BW_STATE_PHASE] = bw_kalman_faded(filter, slope[BW_STATE_PHASE]);
        level[BW_STATE_PHASE] = bw_kalman_risen(
            filter, bw_kalman_faded(filter, level[BW_STATE_PHASE]), slope[BW_STATE_PHASE]);
        slope[BW_STATE_LEVEL] =
            bw_kalman_risen(filter, slope[BW_STATE_LEVEL], slope[BW_STATE_SLOPE]);
        const int32_t whole_q22 = bw_kalman_risen(filter, half_q22, slope[BW_STATE_LEVEL]);
        level[BW_STATE_LEVEL] = watched_q22(active, bw_sum(whole_q22, step->level_var_q22));
        slope[BW_STATE_SLOPE] =
            watched_q22(active, bw_sum(slope[BW_STATE_SLOPE], step->slope_var_q22));
    }
}

/* The same for an open wave, whose state stays as it is or starts from zero. Lists it. */
static void predict_wave(bw_kalman_t *filter, const bw_wave_step_t *w, bw_update_t *update,
                         active_t *active)
{
    const int32_t state = BW_STATE_WAVE + w->wave;
    const uint8_t bit = (uint8_t)(1U << (uint32_t)w->wave);
    int32_t *row = filter->estimate.covariance_q22[state];
    if (w->point.fresh) {
        forget(&filter->estimate, state);
        filter->estimate.state_q8[state] = 0;
        update->fresh |= bit;
    }
    row[BW_STATE_PHASE] = bw_kalman_faded(filter, row[BW_STATE_PHASE]);
    row[BW_STATE_LEVEL] = bw_kalman_risen(filter, row[BW_STATE_LEVEL], row[BW_STATE_SLOPE]);
    row[state] = watched_q22(active, bw_sum(row[state], w->point.var_q22));
    update->open |= bit;
    update->bell_q15[w->wave] = (int16_t)w->point.bell_q15;
    active->members[active->count].state = state;
    active->members[active->count].bell_q15 = w->point.bell_q15;
    active->count++;
}

/* Predicts the open waves, and returns the sum of the expected ones.
 * Scaling: five means within 2^25, and five drifts within 2^18. */
static int32_t predict_waves(bw_kalman_t *filter, const bw_step_t *step, bw_update_t *update,
                             active_t *active)
{
    int32_t expected_q8 = 0;
    int32_t drift_q15 = 0;
    for (int32_t k = 0; k < step->count; k++) {
        const bw_wave_step_t *w = &step->waves[k];
        expected_q8 += w->point.mean_q8;
        drift_q15 += w->drift_q15;
        if (w->point.bell_q15 != 0) {
            predict_wave(filter, w, update, active);
        }
    }
    update->drift_q15 = drift_q15;
    return expected_q8;
}

static int32_t cross_q22(active_t *active, int64_t cross_q37)
{
    /* These bits are zero just if the rounded result fits. */
    active->clipped |= (uint32_t)(((uint64_t)cross_q37 + CROSS_LIFT_Q37) >> 47U);
    return bw_narrow(cross_q37, 15);
}

/* The phase's and the level's share of a weighted sum. The slope has no weight in a sample. */
static int64_t weighed_q15(const bw_update_t *update, int32_t phase, int32_t level)
{
    return ((int64_t)phase * update->drift_q15) + ((int64_t)level * ONE_Q15);
}

/* Fills in each member's covariance with the sample, and returns the variance of the sample.
 * Scaling: entries are within 2^31 and weights within 2^21, so sums of products fit 55 bits. */
static int32_t sample_variance_q20(bw_kalman_t *filter, const bw_update_t *update, active_t *active)
{
    int32_t (*p)[BW_STATES] = filter->estimate.covariance_q22;
    member_t *members = active->members;
    int64_t phase_q37 =
        weighed_q15(update, p[BW_STATE_PHASE][BW_STATE_PHASE], p[BW_STATE_LEVEL][BW_STATE_PHASE]);
    int64_t level_q37 =
        weighed_q15(update, p[BW_STATE_LEVEL][BW_STATE_PHASE], p[BW_STATE_LEVEL][BW_STATE_LEVEL]);
    int64_t slope_q37 =
        weighed_q15(update, p[BW_STATE_SLOPE][BW_STATE_PHASE], p[BW_STATE_SLOPE][BW_STATE_LEVEL]);
    int64_t spread_q37 = 0;
    for (int32_t a = BW_STATE_WAVE; a < active->count; a++) {
        const int32_t i = members[a].state;
        const int32_t bell_q15 = members[a].bell_q15;
        int64_t wave_q37 = weighed_q15(update, p[i][BW_STATE_PHASE], p[i][BW_STATE_LEVEL]);
        for (int32_t b = BW_STATE_WAVE; b < active->count; b++) {
            const int32_t j = members[b].state;
            wave_q37 += (int64_t)((j < i) ? p[i][j] : p[j][i]) * members[b].bell_q15;
        }
        members[a].cross_q22 = cross_q22(active, wave_q37);
        spread_q37 += (int64_t)members[a].cross_q22 * bell_q15;
        phase_q37 += (int64_t)p[i][BW_STATE_PHASE] * bell_q15;
        level_q37 += (int64_t)p[i][BW_STATE_LEVEL] * bell_q15;
        slope_q37 += (int64_t)p[i][BW_STATE_SLOPE] * bell_q15;
    }
    members[BW_STATE_PHASE].cross_q22 = cross_q22(active, phase_q37);
    members[BW_STATE_LEVEL].cross_q22 = cross_q22(active, level_q37);
    members[BW_STATE_SLOPE].cross_q22 = cross_q22(active, slope_q37);
    spread_q37 +=
        weighed_q15(update, members[BW_STATE_PHASE].cross_q22, members[BW_STATE_LEVEL].cross_q22);
    return ONE_Q20 + bw_max(bw_narrow_to(spread_q37, 17, SPREAD_BITS, &active->clipped), 0);
}

/* 1 / x for x of 1 to 1025, without a long division. The first guess is within 2^-8 of it, and
 * each of Newton's steps squares that. */
static int32_t inverse_q30(int32_t x_q20)
{
    int32_t guess_q30 = (BW_ONE_Q30 / (x_q20 / 4096)) * 256;
    for (int32_t step = 0; step < 2; step++) {
        const int32_t short_q32 = bw_narrow(bw_pow2(50) - ((int64_t)x_q20 * guess_q30), 18);
        guess_q30 += bw_product(guess_q30, short_q32, 32);
    }
    return guess_q30;
}

/* Scaling: states are within 2^29 and weights within 2^21, so the sum fits 52 bits. */
static int32_t innovation_q8(bw_kalman_t *filter, const bw_update_t *update, const active_t *active,
                             int32_t residual_q8)
{
    const int32_t *x = filter->estimate.state_q8;
    int64_t foreseen_q23 = weighed_q15(update, x[BW_STATE_PHASE], x[BW_STATE_LEVEL]);
    for (int32_t a = BW_STATE_WAVE; a < active->count; a++) {
        foreseen_q23 += (int64_t)x[active->members[a].state] * active->members[a].bell_q15;
    }
    return bw_narrow_to(((int64_t)residual_q8 * ONE_Q15) - foreseen_q23, 15, INNOVATION_BITS,
                        &filter->saturations);
}

/* Takes off an entry of the covariance what the sample has told about it. */
static void tighten(int32_t *entry_q22, int32_t gain_q26, const member_t *column)
{
    *entry_q22 = bw_narrow((int64_t)*entry_q22 - bw_product(gain_q26, column->cross_q22, 26), 0);
}

/* The measurement update.
 * Scaling: a gain is at most half the root of its state's variance, so below 12. Times an
 * innovation within 2^27, and added to a state within 2^29, that fits 31 bits. */
static void observe(bw_kalman_t *filter, active_t *active, int32_t residual_q8, bw_update_t *update)
{
    const member_t *members = active->members;
    int32_t *x = filter->estimate.state_q8;
    const int32_t precision_q30 = inverse_q30(sample_variance_q20(filter, update, active));
    const int32_t news_q8 = innovation_q8(filter, update, active, residual_q8);
    update->value_q8 = bw_product(news_q8, precision_q30, 30);
    for (int32_t a = 0; a < active->count; a++) {
        const int32_t i = members[a].state;
        const int32_t gain_q26 = bw_product(members[a].cross_q22, precision_q30, 26);
        int32_t *row = filter->estimate.covariance_q22[i];
        update->gain_q26[i] = gain_q26;
        x[i] = bw_saturate32(bw_sum(x[i], bw_product(gain_q26, news_q8, 26)), BW_STATE_LIMIT_Q8,
                             &filter->saturations);
        tighten(&row[BW_STATE_PHASE], gain_q26, &members[BW_STATE_PHASE]);
        if (a >= BW_STATE_LEVEL) {
            tighten(&row[BW_STATE_LEVEL], gain_q26, &members[BW_STATE_LEVEL]);
        }
        if (a >= BW_STATE_SLOPE) {
            tighten(&row[BW_STATE_SLOPE], gain_q26, &members[BW_STATE_SLOPE]);
        }
        for (int32_t b = BW_STATE_WAVE; b <= a; b++) {
            tighten(&row[members[b].state], gain_q26, &members[b]);
        }
        (void)watched_q22(active, row[i]);
    }
}

void bw_kalman_step(bw_kalman_t *filter, const bw_step_t *step, int32_t count, bool usable,
                    bw_update_t *update)
{
    const bool restart = filter->unseen == filter->patience;
    active_t active;
    active.count = BW_STATE_WAVE;
    active.signs = 0U;
    active.clipped = 0U;
    for (int32_t state = 0; state < BW_STATE_WAVE; state++) {
        active.members[state].state = state;
    }
    filter->unseen = usable ? 0 : bw_min(filter->unseen + 1, filter->patience);
    update->open = 0U;
    update->fresh = restart ? BW_RESTART : 0U;
    predict_baseline(filter, step, restart, &active);
    const int32_t residual_q8 = (count * 256) - predict_waves(filter, step, update, &active);
    update->value_q8 = (restart && (count != BW_GAP)) ? residual_q8 : 0;
    bw_kalman_advance(filter, update, filter->estimate.state_q8);
    if (usable && !restart && sound(&active)) {
        observe(filter, &active, residual_q8, update);
    } else {
        bw_clear(update->gain_q26, sizeof(update->gain_q26));
    }
    if (!sound(&active)) {
        /* What is left is no covariance, so start it again, and count that. */
        for (int32_t state = 0; state < BW_STATES; state++) {
            forget(&filter->estimate, state);
            filter->estimate.covariance_q22[state][state] = BW_FRESH_VAR_Q22;
        }
        filter->saturations += (filter->saturations < UINT32_MAX) ? 1U : 0U;
    }
}
