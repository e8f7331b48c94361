/* Early beats and the onset of a tachycardia; the twin of ref/rhythm.py. Intervals are in grid
 * steps Q16, at most four seconds (2^25). All zeros is the state before the first interval. */
#ifndef BW_RHYTHM_H
#define BW_RHYTHM_H

#include <stdbool.h>
#include <stdint.h>

#define BW_RHYTHM_HISTORY 8
#define BW_RHYTHM_RUN 12
#define BW_LONGEST_MS 4000

typedef struct {
    int32_t intervals_q16[BW_RHYTHM_HISTORY];
    int32_t count;
    int32_t usual_q16; /* 0 before there is an interval */
    int32_t calm_q16;
    bool runaways[BW_RHYTHM_RUN]; /* the newest first */
    bool racing;
} bw_rhythm_t;

bool bw_rhythm_early(const bw_rhythm_t *rhythm, int32_t rr_q16);

/* Takes a beat. If it confirms an onset, gives how many beats ago that was, and otherwise 0. */
int32_t bw_rhythm_add(bw_rhythm_t *rhythm, int32_t rr_q16, bool usual_shape);

#endif
