/* Where each sample lies in the cardiac cycle, and what the model expects there.
 * The twin of ref/filters/phase.py. */
#ifndef BW_PHASE_H
#define BW_PHASE_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_config.h"
#include "bw_course.h"

#define BW_PHASE_BEATS 32     /* a power of two, so that the beat numbers wrap harmlessly */
#define BW_PHASE_HORIZON_S 2  /* a beat must be known this long before a cursor reaches it */
#define BW_PHASE_BEFORE_MS 80 /* a beat is compared with the template from this long before it */
#define BW_PHASE_AFTER_MS 120 /* to this long after */
#define BW_PHASE_WINDOW ((((BW_PHASE_BEFORE_MS + BW_PHASE_AFTER_MS) * BW_MAX_RATE_HZ) / 1000) + 1)

typedef struct {
    int64_t time_q16;    /* samples; 2^47 of them last thousands of years */
    int32_t delay_q24;   /* turns by which the QRS is later than the template's */
    int32_t oddness_q24; /* 0 for a usual beat, up to 1 for one unlike the template */
} bw_phase_beat_t;

/* The recent and coming beats. A far beat stands in before the first and after the last. */
typedef struct {
    bw_phase_beat_t beats[BW_PHASE_BEATS];
    uint32_t count;
} bw_phase_t;

/* A place in the record, which moves on by one sample at a time. It plans a run of samples in
 * which no wave changes its beat. A pair is for the last beat and the next. */
typedef struct {
    int64_t planned_q16;         /* the end of the run */
    int64_t owner_q16[BW_WAVES]; /* the time of the beat that each course is set up for */
    bw_course_t courses[BW_WAVES];
    int32_t since_q16[2]; /* samples */
    int32_t delay_q24[2];
    int32_t level_var_q22; /* of the baseline's noise */
    int32_t slope_var_q22;
    int32_t turns_per_sample_q30;
    int32_t turns_per_count_q40; /* the scale of the phase state */
    int32_t left;                /* samples in the run */
    uint32_t next;               /* the number of the first beat after the run */
    uint8_t sides[BW_WAVES];     /* the beat of the pair that each wave belongs to */
} bw_cursor_t;

typedef struct {
    bw_point_t point;
    int32_t wave;
    int32_t
        drift_q15; /* the weight of the phase state in the wave: a valid block keeps it to +-8 */
} bw_wave_step_t;

/* The waves that reach a sample, in order. As a rule they are one or two. */
typedef struct {
    int32_t count;
    int32_t level_var_q22;
    int32_t slope_var_q22;
    bw_wave_step_t waves[BW_WAVES];
} bw_step_t;

void bw_phase_init(bw_phase_t *phase);

/* Adds a beat, later than all before it. `window` holds the counts from BW_PHASE_BEFORE_MS before
 * the beat's whole sample, with BW_GAP for those that are missing or clipped. Returns
 * BW_ERROR_SIZE, and adds nothing, if that would drop a beat that `rearmost` still needs. */
int32_t bw_phase_add(bw_phase_t *phase, const bw_wave_model_t *model, const bw_cursor_t *rearmost,
                     int64_t time_q16, const int16_t window[BW_PHASE_WINDOW]);

/* Puts a cursor at sample 0. */
void bw_cursor_init(bw_cursor_t *cursor, const bw_wave_model_t *model);

/* Describes the cursor's sample, and moves on to the next. */
void bw_cursor_step(bw_cursor_t *cursor, const bw_phase_t *phase, const bw_wave_model_t *model,
                    bw_step_t *step);

#endif
