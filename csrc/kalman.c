#include "bw_kalman.h"

#include "bw_arith.h"

#define ONE_Q15 32768
#define ONE_Q22 4194304
#define FRESH_VAR_Q22 (16 * ONE_Q22)

/* The states that take part in a sample: the phase, the baseline and the open waves. */
typedef struct {
    int32_t count;
    int32_t state[BW_STATES];
    int32_t weight_q15[BW_STATES];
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
    for (int32_t state = 0; state < BW_STATES; state++) {
        filter->estimate.state_q8[state] = 0;
        forget(&filter->estimate, state);
    }
    filter->phase_memory_q16 = model->phase_memory_q16;
    filter->slope_step_q30 = (int32_t)bw_div(bw_pow2(31), model->rate_hz);
    filter->var_q22[BW_STATE_PHASE] = (int32_t)bw_shift(bw_pow2(32) - kept_q32, 6);
    filter->var_q22[BW_STATE_LEVEL] = model->level_var_q22;
    filter->var_q22[BW_STATE_SLOPE] = model->slope_var_q22;
    filter->patience = model->rate_hz / 4;
    filter->unseen = filter->patience;
    filter->saturations = 0U;
}

void bw_kalman_clear_fresh(const bw_update_t *update, int32_t vector[BW_STATES])
{
    for (uint32_t wave = 0U; (update->fresh != 0U) && (wave < (uint32_t)BW_WAVES); wave++) {
        if ((((uint32_t)update->fresh >> wave) & 1U) != 0U) {
            vector[(uint32_t)BW_STATE_WAVE + wave] = 0;
        }
    }
}

void bw_kalman_advance(bw_kalman_t *filter, const bw_update_t *update, int32_t state_q8[BW_STATES])
{
    state_q8[BW_STATE_PHASE] =
        (int32_t)bw_mul(state_q8[BW_STATE_PHASE], filter->phase_memory_q16, 16);
    if (update->restart) {
        state_q8[BW_STATE_LEVEL] = update->value_q8;
        state_q8[BW_STATE_SLOPE] = 0;
    } else {
        const int64_t rise_q8 = bw_mul(state_q8[BW_STATE_SLOPE], filter->slope_step_q30, 30);
        state_q8[BW_STATE_LEVEL] = bw_saturate(state_q8[BW_STATE_LEVEL] + rise_q8,
                                               BW_STATE_LIMIT_Q8, &filter->saturations);
    }
    bw_kalman_clear_fresh(update, state_q8);
}

void bw_kalman_noise(const bw_kalman_t *filter, const bw_step_t *step, bool restart,
                     int32_t var_q22[BW_STATES])
{
    var_q22[BW_STATE_PHASE] = filter->var_q22[BW_STATE_PHASE];
    for (int32_t state = BW_STATE_LEVEL; state <= BW_STATE_SLOPE; state++) {
        var_q22[state] =
            restart ? FRESH_VAR_Q22 : (int32_t)bw_mul(filter->var_q22[state], step->give_q24, 24);
    }
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        var_q22[BW_STATE_WAVE + wave] = step->waves[wave].var_q22;
    }
}

/* Scaling: states are within 2^30 and weights within 2^18, so the sum fits 50 bits. */
void bw_kalman_parts(bw_kalman_t *filter, const bw_step_t *step, const int32_t state_q8[BW_STATES],
                     bw_parts_t *parts)
{
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        const bw_wave_step_t *w = &step->waves[wave];
        parts->wave_q8[wave] = w->mean_q8;
        if ((w->drift_q15 != 0) || (w->bell_q15 != 0)) {
            const int64_t moved_q23 = ((int64_t)w->drift_q15 * state_q8[BW_STATE_PHASE]) +
                                      ((int64_t)w->bell_q15 * state_q8[BW_STATE_WAVE + wave]);
            parts->wave_q8[wave] = bw_saturate(w->mean_q8 + bw_shift(moved_q23, 15),
                                               BW_STATE_LIMIT_Q8, &filter->saturations);
        }
    }
    parts->baseline_q8 = state_q8[BW_STATE_LEVEL];
}

/* Notes the step's weights in `update`, lists the active states, and returns the sum of the
 * expected waves. Scaling: five means within 2^25, and five drifts within 2^18. */
static int32_t gather(const bw_step_t *step, bw_update_t *update, active_t *active)
{
    int32_t expected_q8 = 0;
    uint32_t fresh = 0U;
    active->count = BW_STATE_WAVE;
    update->drift_q15 = 0;
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        const bw_wave_step_t *w = &step->waves[wave];
        expected_q8 += w->mean_q8;
        update->drift_q15 += w->drift_q15;
        update->bell_q15[wave] = (int16_t)w->bell_q15;
        if (w->bell_q15 != 0) {
            fresh |= w->fresh ? ((uint32_t)1U << (uint32_t)wave) : 0U;
            active->state[active->count] = BW_STATE_WAVE + wave;
            active->weight_q15[active->count] = w->bell_q15;
            active->count++;
        }
    }
    update->fresh = (uint8_t)fresh;
    for (int32_t state = 0; state < BW_STATE_WAVE; state++) {
        active->state[state] = state;
    }
    active->weight_q15[BW_STATE_PHASE] = update->drift_q15;
    active->weight_q15[BW_STATE_LEVEL] = ONE_Q15;
    active->weight_q15[BW_STATE_SLOPE] = 0;
    return expected_q8;
}

/* P = A P A' + Q, as an operation on the rows and then on the columns. Both halves are written
 * from one value, so P stays symmetric to the bit. Returns how many entries left their range. */
static uint32_t predict_covariance(bw_kalman_t *filter, const bw_step_t *step, bool restart,
                                   const active_t *active)
{
    int32_t (*p)[BW_STATES] = filter->estimate.covariance_q22;
    int32_t var_q22[BW_STATES];
    uint32_t faults = 0U;
    for (int32_t a = BW_STATE_LEVEL; a < active->count; a++) {
        const int32_t i = active->state[a];
        if ((i < BW_STATE_WAVE) ? restart : step->waves[i - BW_STATE_WAVE].fresh) {
            forget(&filter->estimate, i);
        }
    }
    for (int32_t a = 0; a < active->count; a++) {
        const int32_t i = active->state[a];
        p[BW_STATE_PHASE][i] = (int32_t)bw_mul(p[BW_STATE_PHASE][i], filter->phase_memory_q16, 16);
        p[i][BW_STATE_PHASE] = p[BW_STATE_PHASE][i];
    }
    for (int32_t a = 0; a < active->count; a++) {
        const int32_t i = active->state[a];
        const int64_t rise_q22 = bw_mul(p[BW_STATE_SLOPE][i], filter->slope_step_q30, 30);
        p[BW_STATE_LEVEL][i] = bw_saturate(p[BW_STATE_LEVEL][i] + rise_q22, INT32_MAX, &faults);
        p[i][BW_STATE_LEVEL] = p[BW_STATE_LEVEL][i];
    }
    p[BW_STATE_PHASE][BW_STATE_PHASE] =
        (int32_t)bw_mul(p[BW_STATE_PHASE][BW_STATE_PHASE], filter->phase_memory_q16, 16);
    p[BW_STATE_LEVEL][BW_STATE_LEVEL] =
        bw_saturate(p[BW_STATE_LEVEL][BW_STATE_LEVEL] +
                        bw_mul(p[BW_STATE_LEVEL][BW_STATE_SLOPE], filter->slope_step_q30, 30),
                    INT32_MAX, &faults);
    bw_kalman_noise(filter, step, restart, var_q22);
    for (int32_t a = 0; a < active->count; a++) {
        const int32_t i = active->state[a];
        p[i][i] = bw_saturate((int64_t)p[i][i] + var_q22[i], INT32_MAX, &faults);
    }
    return faults;
}

/* The measurement update. Returns how many entries of the covariance left their range.
 * Scaling: entries are within 2^31 and weights within 2^21, so sums of products fit 55 bits. The
 * innovation's variance is at least 1, so its inverse fits Q30. A gain is at most half the root
 * of its state's variance, so below 12, and is held to the 32 that Q26 takes. */
static uint32_t observe(bw_kalman_t *filter, const active_t *active, int32_t residual_q8,
                        bw_update_t *update)
{
    int32_t (*p)[BW_STATES] = filter->estimate.covariance_q22;
    int32_t *x = filter->estimate.state_q8;
    int32_t cross_q22[BW_STATES];
    int64_t spread_q37 = 0;
    int64_t foreseen_q23 = 0;
    uint32_t faults = 0U;
    for (int32_t a = 0; a < active->count; a++) {
        const int32_t i = active->state[a];
        int64_t cross_q37 = 0;
        for (int32_t b = 0; b < active->count; b++) {
            cross_q37 += (int64_t)p[i][active->state[b]] * active->weight_q15[b];
        }
        cross_q22[a] = bw_saturate(bw_shift(cross_q37, 15), INT32_MAX, &faults);
        spread_q37 += (int64_t)cross_q22[a] * active->weight_q15[a];
        foreseen_q23 += (int64_t)x[i] * active->weight_q15[a];
    }
    const int64_t variance_q22 = ONE_Q22 + ((spread_q37 > 0) ? bw_shift(spread_q37, 15) : 0);
    const int32_t precision_q30 = (int32_t)bw_div(bw_pow2(52), variance_q22);
    const int32_t innovation_q8 = bw_saturate(residual_q8 - bw_shift(foreseen_q23, 15),
                                              BW_STATE_LIMIT_Q8, &filter->saturations);
    update->value_q8 = (int32_t)bw_mul(innovation_q8, precision_q30, 30);
    for (int32_t a = 0; a < active->count; a++) {
        const int32_t i = active->state[a];
        const int32_t gain_q26 =
            bw_saturate(bw_mul(cross_q22[a], precision_q30, 26), INT32_MAX, &faults);
        update->gain_q26[i] = gain_q26;
        x[i] = bw_saturate(x[i] + bw_mul(gain_q26, innovation_q8, 26), BW_STATE_LIMIT_Q8,
                           &filter->saturations);
        for (int32_t b = 0; b <= a; b++) {
            const int32_t j = active->state[b];
            p[i][j] = bw_saturate(p[i][j] - bw_mul(gain_q26, cross_q22[b], 26), INT32_MAX, &faults);
            p[j][i] = p[i][j];
        }
        faults += (p[i][i] < 0) ? 1U : 0U;
    }
    return faults;
}

void bw_kalman_step(bw_kalman_t *filter, const bw_step_t *step, int32_t count, bool usable,
                    bw_update_t *update)
{
    active_t active;
    const int32_t residual_q8 = (count * 256) - gather(step, update, &active);
    update->restart = filter->unseen == filter->patience;
    update->value_q8 = (update->restart && (count != BW_GAP)) ? residual_q8 : 0;
    for (int32_t state = 0; state < BW_STATES; state++) {
        update->gain_q26[state] = 0;
    }
    filter->unseen = usable ? 0 : bw_min(filter->unseen + 1, filter->patience);
    bw_kalman_advance(filter, update, filter->estimate.state_q8);
    uint32_t faults = predict_covariance(filter, step, update->restart, &active);
    if (usable && !update->restart) {
        faults += observe(filter, &active, residual_q8, update);
    }
    if (faults != 0U) {
        /* A clipped covariance is no covariance, so start it again, and count that. */
        for (int32_t state = 0; state < BW_STATES; state++) {
            forget(&filter->estimate, state);
            filter->estimate.covariance_q22[state][state] = FRESH_VAR_Q22;
        }
        filter->saturations += (filter->saturations < UINT32_MAX) ? 1U : 0U;
    }
}
