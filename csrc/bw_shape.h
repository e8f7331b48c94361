/* The shape of the QRS complex; the twin of ref/shape.py. A shape is BW_SHAPE_STEPS values in
 * counts Q8, below 2^24, with the fiducial in the middle. */
#ifndef BW_SHAPE_H
#define BW_SHAPE_H

#include <stdbool.h>
#include <stdint.h>

#define BW_SHAPE_SIDE 24
#define BW_SHAPE_CORE 12
#define BW_SHAPE_STEPS ((2 * BW_SHAPE_SIDE) + 1)

/* Steps from the fiducial: the onset is from -18 to -1.875, and the end from 0.625 to 21. */
typedef struct {
    int32_t onset_q16;
    int32_t peak_q16;
    int32_t end_q16;
    int32_t polarity;
} bw_limits_t;

typedef struct {
    int32_t mean_q8[BW_SHAPE_STEPS];
    int32_t beats;
    int32_t votes;
    int32_t polarity;
} bw_family_t;

/* The usual shape and its rival. All zeros is the state before the first beat. */
typedef struct {
    bw_family_t families[2];
    int32_t usual;
} bw_shapes_t;

typedef struct {
    bw_limits_t limits;
    bool usual;
    bool fresh;
} bw_match_t;

/* `polarity` is that of the R peak so far, or 0. */
bw_limits_t bw_shape_limits(const int32_t shape_q8[BW_SHAPE_STEPS], int32_t polarity);

bw_match_t bw_shape_match(bw_shapes_t *shapes, const int32_t shape_q8[BW_SHAPE_STEPS], bool votes);

#endif
