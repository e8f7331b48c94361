/* The six-state Kalman filter, with two more states for the baseline. The twin of ref/kalman.py.
 *
 * The reference's wave state is the wave itself. Here it is the height of the wave's kernel, which
 * is the same filter in other coordinates: a wave's variance spans seven decades between its gate
 * and its peak, but its height's does not, so 32 bits hold it. Every state is in Q8 counts, and
 * the covariance is a multiple of the measurement noise's variance. */
#ifndef BW_KALMAN_H
#define BW_KALMAN_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_arith.h"
#include "bw_phase.h"

#define BW_STATE_PHASE 0 /* less the observed phase, scaled to a prior variance of 16 */
#define BW_STATE_LEVEL 1
#define BW_STATE_SLOPE 2 /* counts a half second */
#define BW_STATE_WAVE 3  /* the first of the five */
#define BW_STATES 8
#define BW_STATE_BITS 29 /* states saturate at 32 times the converter's range */
#define BW_STATE_LIMIT_Q8 536870912
#define BW_FRESH_VAR_Q22 67108864 /* 16: of a baseline that starts afresh */
#define BW_RESTART 128U

/* Only the covariance's lower triangle is kept, so it is symmetric by construction. The entries
 * of a wave are stale while its gate is closed. */
typedef struct {
    int32_t state_q8[BW_STATES];
    int32_t covariance_q22[BW_STATES][BW_STATES];
} bw_estimate_t;

/* What a sample's update leaves for the smoother. The entries of closed waves are stale. */
typedef struct {
    int32_t gain_q26[BW_STATES];
    int32_t value_q8;  /* the innovation over its variance; on a restart, the baseline's level */
    int32_t drift_q15; /* the weights of the phase and the waves in the sample */
    int16_t bell_q15[BW_WAVES];
    uint8_t open;  /* a bit for each wave whose gate is open */
    uint8_t fresh; /* a bit for each that starts here, and BW_RESTART */
} bw_update_t;

typedef struct {
    bw_estimate_t estimate;
    int32_t phase_var_q22;  /* of the phase's noise */
    int32_t phase_step_q32; /* the share of itself that the phase gains in a sample: -0.5 to 0 */
    int32_t slope_step_q32; /* the share of the slope that the level gains in a sample */
    int32_t patience;       /* the baseline restarts after this many unusable samples */
    int32_t unseen;         /* unusable samples in a row, up to that */
    uint32_t saturations;
} bw_kalman_t;

/* Whether the baseline starts afresh at a sample, which is then spent on its level. */
static inline bool bw_kalman_restarts(const bw_update_t *update)
{
    return (update->fresh & BW_RESTART) != 0U;
}

/* What is left of a value in the phase's row a sample later. */
static inline int32_t bw_kalman_faded(const bw_kalman_t *filter, int32_t value)
{
    return value + bw_product(value, filter->phase_step_q32, 32);
}

/* A value in the level's row a sample later, from that in the slope's. */
static inline int32_t bw_kalman_risen(const bw_kalman_t *filter, int32_t level, int32_t slope)
{
    return bw_sum(level, bw_product(slope, filter->slope_step_q32, 32));
}

/* Moves the phase and the baseline of a state on by one sample, without noise. */
static inline void bw_kalman_advance(bw_kalman_t *filter, const bw_update_t *update,
                                     int32_t state_q8[BW_STATES])
{
    state_q8[BW_STATE_PHASE] = bw_kalman_faded(filter, state_q8[BW_STATE_PHASE]);
    if (bw_kalman_restarts(update)) {
        state_q8[BW_STATE_LEVEL] = update->value_q8;
        state_q8[BW_STATE_SLOPE] = 0;
    } else {
        state_q8[BW_STATE_LEVEL] = bw_saturate32(
            bw_kalman_risen(filter, state_q8[BW_STATE_LEVEL], state_q8[BW_STATE_SLOPE]),
            BW_STATE_LIMIT_Q8, &filter->saturations);
    }
}

void bw_kalman_init(bw_kalman_t *filter, const bw_wave_model_t *model);

/* Takes in one sample, in counts or BW_GAP. One that is missing or clipped is not `usable`. */
void bw_kalman_step(bw_kalman_t *filter, const bw_step_t *step, int32_t count, bool usable,
                    bw_update_t *update);

/* The waves and the baseline that a state stands for. */
void bw_kalman_parts(bw_kalman_t *filter, const bw_step_t *step, const int32_t state_q8[BW_STATES],
                     bw_parts_t *parts);

#endif
