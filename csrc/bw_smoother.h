/* The smoother with bounded delay: the twin of ref/smoother.py.
 *
 * Samples are cut into blocks, and a block is smoothed with the samples up to the end of the next.
 * A backward pass gives each sample's adjoint. The smoothed state then follows forwards from the
 * block's first estimate, driven by the smoothed noise, so no covariance is kept for a sample. */
#ifndef BW_SMOOTHER_H
#define BW_SMOOTHER_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_kalman.h"

#define BW_SMOOTHER_BLOCK_MS 500
#define BW_SMOOTHER_BLOCK ((BW_SMOOTHER_BLOCK_MS * BW_MAX_RATE_HZ) / 1000)

typedef struct {
    const bw_wave_model_t *model;
    bw_phase_t phase;
    bw_cursor_t ahead;  /* at the filter's sample */
    bw_cursor_t behind; /* at the next sample to come out */
    bw_kalman_t filter;
    bw_estimate_t starts[2];                    /* the filter's, before each of the two blocks */
    bw_update_t updates[2 * BW_SMOOTHER_BLOCK]; /* adjoints replace the older block's gains */
    int32_t state_q8[BW_STATES];                /* smoothed */
    int32_t block;                              /* samples; 0 when only filtering */
    int32_t slot;                               /* of the next update */
    bool filled;                                /* both blocks have been written once */
} bw_smoother_t;

/* Starts at sample 0. The model must be valid, and must outlive the smoother. Without `smooth`
 * this is the filter alone, which has no delay. */
void bw_smoother_init(bw_smoother_t *smoother, const bw_wave_model_t *model, bool smooth);

/* Adds a beat as bw_phase_add does. */
int32_t bw_smoother_beat(bw_smoother_t *smoother, int64_t time_q16,
                         const int16_t window[BW_PHASE_WINDOW]);

/* Takes in one sample as bw_kalman_step does. Writes the parts of the sample two blocks back and
 * returns true, if there is one. Pushing gaps brings out the last samples of a record. */
bool bw_smoother_step(bw_smoother_t *smoother, int32_t count, bool usable, bw_parts_t *parts);

#endif
