#include "bw_smoother.h"

#define ADJOINT_LIMIT_Q6 268435456
#define SURPRISE_BITS 25 /* 8 times the converter's range, in Q6 */
#define ONE_Q20 1048576

void bw_smoother_init(bw_smoother_t *smoother, const bw_wave_model_t *model, bool smooth)
{
    bw_clear(smoother, sizeof(*smoother));
    smoother->model = model;
    bw_phase_init(&smoother->phase);
    bw_cursor_init(&smoother->ahead, model);
    bw_cursor_init(&smoother->behind, model);
    bw_kalman_init(&smoother->filter, model);
    smoother->block = smooth ? ((BW_SMOOTHER_BLOCK_MS * model->rate_hz) / 1000) : 0;
}

int32_t bw_smoother_beat(bw_smoother_t *smoother, int64_t time_q16,
                         const int16_t window[BW_PHASE_WINDOW])
{
    const bw_cursor_t *rearmost = (smoother->block > 0) ? &smoother->behind : &smoother->ahead;
    return bw_phase_add(&smoother->phase, smoother->model, rearmost, time_q16, window);
}

static int32_t held_q6(bw_kalman_t *filter, int32_t adjoint_q6)
{
    return bw_saturate32(adjoint_q6, ADJOINT_LIMIT_Q6, &filter->saturations);
}

/* What a sample says beyond what the later ones do.
 * Scaling: a gain is within 2^31 and an adjoint within 2^28, so eight products fit 63 bits. */
static int32_t surprise_q6(bw_kalman_t *filter, const bw_update_t *update,
                           const int32_t adjoint_q6[BW_STATES])
{
    const int32_t *gain_q26 = update->gain_q26;
    int64_t explained_q32 = ((int64_t)gain_q26[BW_STATE_PHASE] * adjoint_q6[BW_STATE_PHASE]) +
                            ((int64_t)gain_q26[BW_STATE_LEVEL] * adjoint_q6[BW_STATE_LEVEL]) +
                            ((int64_t)gain_q26[BW_STATE_SLOPE] * adjoint_q6[BW_STATE_SLOPE]);
    int32_t state = BW_STATE_WAVE;
    for (uint32_t open = update->open; open != 0U; open >>= 1U) {
        if ((open & 1U) != 0U) {
            explained_q32 += (int64_t)gain_q26[state] * adjoint_q6[state];
        }
        state++;
    }
    return bw_narrow_to(((int64_t)update->value_q8 * BW_ONE_Q24) - explained_q32, 26, SURPRISE_BITS,
                        &filter->saturations);
}

/* Takes in a sample, leaves the adjoint of its state in `taken_q6`, and carries that to the sample
 * before by the transpose of the filter's step. A closed wave's adjoint is zero.
 * Scaling: a surprise within 2^25, times a drift within 40, plus an adjoint, fits 31 bits. */
static void step_back(bw_kalman_t *filter, const bw_update_t *update, int32_t adjoint_q6[BW_STATES],
                      int32_t taken_q6[BW_STATES])
{
    const bool restart = bw_kalman_restarts(update);
    const int32_t news_q6 = restart ? 0 : surprise_q6(filter, update, adjoint_q6);
    const int32_t phase_q6 =
        held_q6(filter, adjoint_q6[BW_STATE_PHASE] + bw_product(update->drift_q15, news_q6, 15));
    const int32_t level_q6 = held_q6(filter, adjoint_q6[BW_STATE_LEVEL] + news_q6);
    const int32_t slope_q6 = adjoint_q6[BW_STATE_SLOPE];
    taken_q6[BW_STATE_PHASE] = phase_q6;
    taken_q6[BW_STATE_LEVEL] = level_q6;
    taken_q6[BW_STATE_SLOPE] = slope_q6;
    adjoint_q6[BW_STATE_PHASE] = bw_kalman_faded(filter, phase_q6);
    adjoint_q6[BW_STATE_LEVEL] = restart ? 0 : level_q6;
    adjoint_q6[BW_STATE_SLOPE] =
        restart ? 0 : held_q6(filter, bw_kalman_risen(filter, slope_q6, level_q6));
    uint32_t wave = 0U;
    for (uint32_t open = update->open; open != 0U; open >>= 1U) {
        if ((open & 1U) != 0U) {
            const uint32_t state = (uint32_t)BW_STATE_WAVE + wave;
            const bool fresh = (((uint32_t)update->fresh >> wave) & 1U) != 0U;
            taken_q6[state] = held_q6(filter, adjoint_q6[state] +
                                                  bw_product(update->bell_q15[wave], news_q6, 15));
            adjoint_q6[state] = fresh ? 0 : taken_q6[state];
        }
        wave++;
    }
}

/* Runs back from the end of the newer block to the start of the older one, whose first slot is
 * the next to be written. Leaves that block's adjoints, and the smoothed state before it.
 * Scaling: as in surprise_q6, with a covariance for the gain. */
static void run_back(bw_smoother_t *smoother)
{
    bw_kalman_t *filter = &smoother->filter;
    const int32_t older = smoother->slot;
    const bw_estimate_t *start = &smoother->starts[older / smoother->block];
    int32_t adjoint_q6[BW_STATES] = {0};
    int32_t unused_q6[BW_STATES] = {0};
    int32_t slot = older;
    for (int32_t k = 2 * smoother->block; k > 0; k--) {
        slot = ((slot > 0) ? slot : (2 * smoother->block)) - 1;
        bw_update_t *update = &smoother->updates[slot];
        step_back(filter, update, adjoint_q6, (k > smoother->block) ? unused_q6 : update->gain_q26);
    }
    for (int32_t i = 0; i < BW_STATES; i++) {
        int64_t state_q28 = (int64_t)start->state_q8[i] * ONE_Q20;
        for (int32_t j = 0; j < BW_STATES; j++) {
            state_q28 += (int64_t)start->covariance_q22[bw_max(i, j)][bw_min(i, j)] * adjoint_q6[j];
        }
        smoother->state_q8[i] = bw_narrow_to(state_q28, 20, BW_STATE_BITS, &filter->saturations);
    }
}

/* Adds a state's smoothed noise, which is the noise's variance times the adjoint. */
static inline void drive(bw_smoother_t *smoother, const bw_update_t *update, int32_t state,
                         int32_t var_q22)
{
    const int32_t *adjoint_q6 = update->gain_q26;
    const int64_t state_q28 =
        ((int64_t)smoother->state_q8[state] * ONE_Q20) + ((int64_t)var_q22 * adjoint_q6[state]);
    smoother->state_q8[state] =
        bw_narrow_to(state_q28, 20, BW_STATE_BITS, &smoother->filter.saturations);
}

/* Moves the smoothed state on by one sample. */
static void emit(bw_smoother_t *smoother, const bw_update_t *update, bw_step_t *step,
                 bw_parts_t *parts)
{
    const bool restart = bw_kalman_restarts(update);
    bw_cursor_step(&smoother->behind, &smoother->phase, smoother->model, step);
    bw_kalman_advance(&smoother->filter, update, smoother->state_q8);
    drive(smoother, update, BW_STATE_PHASE, smoother->filter.phase_var_q22);
    drive(smoother, update, BW_STATE_LEVEL, restart ? BW_FRESH_VAR_Q22 : step->level_var_q22);
    drive(smoother, update, BW_STATE_SLOPE, restart ? BW_FRESH_VAR_Q22 : step->slope_var_q22);
    for (int32_t k = 0; k < step->count; k++) {
        const bw_wave_step_t *w = &step->waves[k];
        if (w->point.bell_q15 != 0) {
            if (w->point.fresh) {
                smoother->state_q8[BW_STATE_WAVE + w->wave] = 0;
            }
            drive(smoother, update, BW_STATE_WAVE + w->wave, w->point.var_q22);
        }
    }
    bw_kalman_parts(&smoother->filter, step, smoother->state_q8, parts);
}

/* Moves on to the next slot. When that begins a block, the block's old samples are smoothed. */
static void next_slot(bw_smoother_t *smoother)
{
    smoother->slot++;
    if (smoother->slot == (2 * smoother->block)) {
        smoother->slot = 0;
        smoother->filled = true;
    }
    if ((smoother->slot == 0) || (smoother->slot == smoother->block)) {
        if (smoother->filled) {
            run_back(smoother);
        }
        smoother->starts[smoother->slot / smoother->block] = smoother->filter.estimate;
    }
}

bool bw_smoother_step(bw_smoother_t *smoother, int32_t count, bool usable, bw_parts_t *parts)
{
    const bool ready = smoother->filled || (smoother->block == 0);
    bw_update_t *update = &smoother->updates[smoother->slot];
    bw_step_t step;
    if (smoother->filled) {
        emit(smoother, update, &step, parts);
    }
    bw_cursor_step(&smoother->ahead, &smoother->phase, smoother->model, &step);
    bw_kalman_step(&smoother->filter, &step, count, usable, update);
    if (smoother->block == 0) {
        bw_kalman_parts(&smoother->filter, &step, smoother->filter.estimate.state_q8, parts);
    } else {
        next_slot(smoother);
    }
    return ready;
}
