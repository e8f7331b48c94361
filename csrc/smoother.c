#include "bw_smoother.h"

#include "bw_arith.h"

#define ADJOINT_LIMIT_Q6 268435456

void bw_smoother_init(bw_smoother_t *smoother, const bw_wave_model_t *model, bool smooth)
{
    smoother->model = model;
    bw_phase_init(&smoother->phase);
    bw_cursor_init(&smoother->ahead, model);
    bw_cursor_init(&smoother->behind, model);
    bw_kalman_init(&smoother->filter, model);
    smoother->starts[0] = smoother->filter.estimate;
    smoother->block = smooth ? ((BW_SMOOTHER_BLOCK_MS * model->rate_hz) / 1000) : 0;
    smoother->slot = 0;
    smoother->filled = false;
}

int32_t bw_smoother_beat(bw_smoother_t *smoother, int64_t time_q16,
                         const int16_t window[BW_PHASE_WINDOW])
{
    const bw_cursor_t *rearmost = (smoother->block > 0) ? &smoother->behind : &smoother->ahead;
    return bw_phase_add(&smoother->phase, smoother->model, rearmost, time_q16, window);
}

/* Adds what one sample says to the adjoint of its state.
 * Scaling: a gain is within 2^31 and an adjoint within 2^28, so eight products fit 63 bits. */
static void take_in(const bw_update_t *update, int32_t adjoint_q6[BW_STATES], uint32_t *saturations)
{
    int64_t explained_q32 = 0;
    for (int32_t state = 0; state < BW_STATES; state++) {
        explained_q32 += (int64_t)update->gain_q26[state] * adjoint_q6[state];
    }
    const int32_t surprise_q6 =
        bw_saturate(bw_shift(((int64_t)update->value_q8 * BW_ONE_Q24) - explained_q32, 26),
                    ADJOINT_LIMIT_Q6, saturations);
    adjoint_q6[BW_STATE_LEVEL] = bw_saturate((int64_t)adjoint_q6[BW_STATE_LEVEL] + surprise_q6,
                                             ADJOINT_LIMIT_Q6, saturations);
    adjoint_q6[BW_STATE_PHASE] =
        bw_saturate(adjoint_q6[BW_STATE_PHASE] + bw_mul(update->drift_q15, surprise_q6, 15),
                    ADJOINT_LIMIT_Q6, saturations);
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        if (update->bell_q15[wave] != 0) {
            const int32_t state = BW_STATE_WAVE + wave;
            adjoint_q6[state] =
                bw_saturate(adjoint_q6[state] + bw_mul(update->bell_q15[wave], surprise_q6, 15),
                            ADJOINT_LIMIT_Q6, saturations);
        }
    }
}

/* Carries an adjoint to the sample before: the transpose of bw_kalman_advance. */
static void step_back(bw_kalman_t *filter, const bw_update_t *update, int32_t adjoint_q6[BW_STATES])
{
    adjoint_q6[BW_STATE_PHASE] =
        (int32_t)bw_mul(adjoint_q6[BW_STATE_PHASE], filter->phase_memory_q16, 16);
    if (update->restart) {
        adjoint_q6[BW_STATE_LEVEL] = 0;
        adjoint_q6[BW_STATE_SLOPE] = 0;
    } else {
        const int64_t rise_q6 = bw_mul(adjoint_q6[BW_STATE_LEVEL], filter->slope_step_q30, 30);
        adjoint_q6[BW_STATE_SLOPE] = bw_saturate(adjoint_q6[BW_STATE_SLOPE] + rise_q6,
                                                 ADJOINT_LIMIT_Q6, &filter->saturations);
    }
    bw_kalman_clear_fresh(update, adjoint_q6);
}

/* Runs back from the end of the newer block to the start of the older one, whose first slot is
 * the next to be written. Leaves that block's adjoints, and the smoothed state before it.
 * Scaling: as in take_in, with a covariance for the gain. */
static void run_back(bw_smoother_t *smoother)
{
    bw_kalman_t *filter = &smoother->filter;
    const int32_t older = smoother->slot;
    const int32_t newer = smoother->block - older;
    const bw_estimate_t *start = &smoother->starts[older / smoother->block];
    int32_t adjoint_q6[BW_STATES] = {0};
    for (int32_t k = (2 * smoother->block) - 1; k >= 0; k--) {
        const bool kept = k < smoother->block;
        bw_update_t *update =
            &smoother->updates[kept ? (older + k) : ((newer + k) - smoother->block)];
        if (!update->restart) {
            take_in(update, adjoint_q6, &filter->saturations);
        }
        for (int32_t state = 0; kept && (state < BW_STATES); state++) {
            update->gain_q26[state] = adjoint_q6[state];
        }
        step_back(filter, update, adjoint_q6);
    }
    for (int32_t state = 0; state < BW_STATES; state++) {
        const int64_t moved_q28 = bw_dot(start->covariance_q22[state], adjoint_q6, BW_STATES);
        smoother->state_q8[state] = bw_saturate(start->state_q8[state] + bw_shift(moved_q28, 20),
                                                BW_STATE_LIMIT_Q8, &filter->saturations);
    }
}

/* Moves the smoothed state on by one sample. Its noise is the variance times the adjoint. */
static void emit(bw_smoother_t *smoother, const bw_update_t *update, bw_parts_t *parts)
{
    const int32_t *adjoint_q6 = update->gain_q26;
    int32_t var_q22[BW_STATES];
    bw_step_t step;
    bw_cursor_step(&smoother->behind, &smoother->phase, smoother->model, &step);
    bw_kalman_noise(&smoother->filter, &step, update->restart, var_q22);
    bw_kalman_advance(&smoother->filter, update, smoother->state_q8);
    for (int32_t state = 0; state < BW_STATES; state++) {
        if (var_q22[state] != 0) {
            smoother->state_q8[state] = bw_saturate(
                smoother->state_q8[state] + bw_mul(var_q22[state], adjoint_q6[state], 20),
                BW_STATE_LIMIT_Q8, &smoother->filter.saturations);
        }
    }
    bw_kalman_parts(&smoother->filter, &step, smoother->state_q8, parts);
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
        emit(smoother, update, parts);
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
