/* Scoring the bumps of a stretch of signal; the twin of ref/bump.py. Values are below 2^24. */
#ifndef BW_BUMP_H
#define BW_BUMP_H

#include "bw_align.h"

#define BW_BUMP_STEPS 92

/* Where a peak is expected, in steps. */
typedef struct {
    int32_t expected_q16;
    int32_t early_q16; /* the distance that costs one bit, before and after that */
    int32_t late_q16;
    int32_t crowded_q16; /* the neighbouring wave's ground: from here on for T, until here for P */
} bw_prior_t;

typedef struct {
    int32_t step;
    int32_t polarity;
    int32_t relief_q11; /* the mean of its two flanks */
} bw_bump_t;

/* The local extreme that is most like a wave (BW_SEGMENT_T or BW_SEGMENT_P). values[0] is at
 * range.first, and there are 5 to BW_BUMP_STEPS of them. */
bw_bump_t bw_bump_best(const int32_t *values_q8, bw_extent_t range, const bw_prior_t *prior,
                       int32_t wave);

/* The correlation of two stretches, each less its own straight line. */
int32_t bw_bump_coherence_q24(const int32_t *a_q8, const int32_t *b_q8, int32_t count);

#endif
