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

#include "bw_phase.h"

#define BW_STATE_PHASE 0 /* less the observed phase, scaled to a prior variance of 16 */
#define BW_STATE_LEVEL 1
#define BW_STATE_SLOPE 2 /* counts a half second */
#define BW_STATE_WAVE 3  /* the first of the five */
#define BW_STATES 8
#define BW_STATE_LIMIT_Q8 1073741824 /* 128 times the converter's range; states saturate here */

typedef struct {
    int32_t state_q8[BW_STATES];
    int32_t covariance_q22[BW_STATES][BW_STATES]; /* stale in the rows of closed waves */
} bw_estimate_t;

/* What a sample's update leaves for the smoother. */
typedef struct {
    int32_t gain_q26[BW_STATES];
    int32_t value_q8;  /* the innovation over its variance; on a restart, the baseline's level */
    int32_t drift_q15; /* the weights of the phase and the waves in the sample */
    int16_t bell_q15[BW_WAVES];
    uint8_t fresh; /* a bit for each wave that starts here */
    bool restart;  /* the baseline starts afresh here, and the sample is spent on its level */
} bw_update_t;

typedef struct {
    bw_estimate_t estimate;
    int32_t phase_memory_q16;
    int32_t slope_step_q30;         /* the share of the slope that the level gains in a sample */
    int32_t var_q22[BW_STATE_WAVE]; /* of the noise in the phase, the level and the slope */
    int32_t patience;               /* the baseline restarts after this many unusable samples */
    int32_t unseen;                 /* unusable samples in a row, up to that */
    uint32_t saturations;
} bw_kalman_t;

void bw_kalman_init(bw_kalman_t *filter, const bw_wave_model_t *model);

/* Takes in one sample, in counts or BW_GAP. One that is missing or clipped is not `usable`. */
void bw_kalman_step(bw_kalman_t *filter, const bw_step_t *step, int32_t count, bool usable,
                    bw_update_t *update);

/* Zeroes the entries of the waves that start at a sample. */
void bw_kalman_clear_fresh(const bw_update_t *update, int32_t vector[BW_STATES]);

/* Moves a state on by one sample, without noise. */
void bw_kalman_advance(bw_kalman_t *filter, const bw_update_t *update, int32_t state_q8[BW_STATES]);

/* The variance of the noise that a step adds to each state. */
void bw_kalman_noise(const bw_kalman_t *filter, const bw_step_t *step, bool restart,
                     int32_t var_q22[BW_STATES]);

/* The waves and the baseline that a state stands for. */
void bw_kalman_parts(bw_kalman_t *filter, const bw_step_t *step, const int32_t state_q8[BW_STATES],
                     bw_parts_t *parts);

#endif
