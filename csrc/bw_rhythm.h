/* Early beats and the onset of a tachycardia; the twin of ref/rhythm.py. Intervals are in grid
 * steps Q16, at most four seconds (2^25). All zeros is the state before the first interval. */
#ifndef BW_RHYTHM_H
#define BW_RHYTHM_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_ring.h"

#define BW_RHYTHM_HISTORY 8
#define BW_RHYTHM_RUN 12
#define BW_LONGEST_MS 4000

typedef struct {
    int32_t intervals_q16[BW_RHYTHM_HISTORY];
    int32_t count;
    int32_t usual_q16; /* 0 before there is an interval */
    int32_t calm_q16;
    int8_t runaways[BW_RHYTHM_RUN]; /* how many each beat counts for, the newest first */
    bool racing;
} bw_rhythm_t;

bool bw_rhythm_early(const bw_rhythm_t *rhythm, int32_t rr_q16);

/* How often the samples from `first` to `last` swing down and up again by more than half of their
 * range. They must be in the ring. */
int32_t bw_rhythm_cycles(const bw_ring_t *ring, int64_t first, int64_t last);

/* Takes a beat. If it confirms an onset, gives how many beats ago that was, and otherwise 0.
 * `stray_cycles` are those since the last beat if neither has the usual shape, and otherwise 0. */
int32_t bw_rhythm_add(bw_rhythm_t *rhythm, int32_t rr_q16, bool usual_shape, int32_t stray_cycles);

#endif
