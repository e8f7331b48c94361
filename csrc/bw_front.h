/* The front end: samples in, aligned and classed beats out; the twin of ref/front.py.
 *
 * A beat is opened when the detector accepts it, at most BW_FRONT_DELAY_MS after its fiducial.
 * It is closed, and can be popped, when the next one is opened or 2.1 s have brought none.
 * After every push, and after finish, pop until it gives false. */
#ifndef BW_FRONT_H
#define BW_FRONT_H

#include "bw_align.h"
#include "bw_qrs.h"
#include "bw_rhythm.h"
#include "bw_shape.h"
#include "bw_types.h"

#define BW_FRONT_DELAY_MS 2300
#define BW_HORIZON_MS 2100
#define BW_TRACE_BEFORE 58
#define BW_TRACE_AFTER 92
#define BW_TRACE_STEPS (BW_TRACE_BEFORE + BW_TRACE_AFTER + 1)

/* What a QRS complex and the beats before it tell. Intervals are in grid steps. */
typedef struct {
    int64_t at;
    int64_t fiducial_q16; /* in samples */
    bw_limits_t limits;
    int32_t level_q8;
    int32_t height_q8;
    int32_t rr_q16;
    int32_t usual_q16;
    int32_t kind;
    int32_t onset_ago;
    bool early;
    bool usual_shape;
    bool fresh;
    bool whole;
} bw_complex_t;

/* A closed beat. Its trace, less the baseline, is below 2^24, and zero outside its extent. */
typedef struct {
    bw_complex_t qrs;
    bw_extent_t extent;
    int32_t next_q16;
    int32_t trace_q8[BW_TRACE_STEPS];
    bool cut_before;
    bool cut;
} bw_cycle_t;

typedef struct {
    bw_ring_t ring;
    bw_qrs_t qrs;
    bw_complex_t newest; /* the last beat that was opened */
    bw_complex_t before; /* and the one before it */
    bw_shapes_t shapes;
    bw_rhythm_t rhythm;
    int32_t usual_roughness_q8;
    uint32_t opened; /* beats so far; it wraps harmlessly, after 40 years at 200 bpm */
    int32_t known;   /* how many of `newest` and `before` there are */
    bool open;       /* `newest` is not closed yet */
} bw_front_t;

/* With `marked`, beats come from bw_qrs_mark(&front->qrs, at). Returns BW_OK or an error code. */
int32_t bw_front_init(bw_front_t *front, const bw_converter_t *converter, bool marked);
void bw_front_push(bw_front_t *front, int16_t sample);
void bw_front_finish(bw_front_t *front);
bool bw_front_pop(bw_front_t *front, bw_cycle_t *cycle);

#endif
