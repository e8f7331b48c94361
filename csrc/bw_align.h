/* Sub-sample alignment; the twin of ref/align.py.
 *
 * Later stages work on a 128 Hz grid through each beat's fiducial point. Times on it are "steps"
 * in Q16, and values are counts in Q8. */
#ifndef BW_ALIGN_H
#define BW_ALIGN_H

#include "bw_ring.h"

#define BW_GRID_HZ 128
#define BW_MOST_TRACE_STEPS 160
#define BW_MS_Q16(ms) ((int32_t)((((int64_t)(ms) * BW_GRID_HZ * 65536) + 500) / 1000))

/* The steps on either side of the fiducial, as far as they are recorded without a gap. */
typedef struct {
    int32_t first;
    int32_t last;
} bw_extent_t;

/* The centre of the band-passed energy within 80 ms of sample `at`, in samples. */
int64_t bw_align_fiducial_q16(const bw_ring_t *ring, int64_t at);

/* The signal at steps -before..after, smoothed by a cubic B-spline. There are at most
 * BW_MOST_TRACE_STEPS. Values beyond the extent repeat the nearest one. They are weighted means of
 * counts, so below 2^23. */
bw_extent_t bw_align_trace(const bw_ring_t *ring, int64_t centre_q16, int32_t before, int32_t after,
                           int32_t *values_q8);

/* Steps as samples at a given rate. */
int64_t bw_align_samples_q16(int32_t steps_q16, int32_t rate_hz);

/* The top of the parabola through a maximum y[i] and its neighbours, if it has both. */
int32_t bw_vertex_q16(const int32_t *y, int32_t count, int32_t i);

/* The index of the first largest of y[first..last]. */
int32_t bw_argmax(const int32_t *y, int32_t first, int32_t last);

#endif
