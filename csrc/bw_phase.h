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

/* A place in the record, which moves on by one sample at a time. */
typedef struct {
    int64_t now_q16;
    int64_t owner_q16[BW_WAVES]; /* the time of the beat that each course is set up for */
    bw_course_t courses[BW_WAVES];
    int32_t offset_q24[BW_WAVES]; /* at the sample before; the gate's edge if it was closed */
    int32_t turns_per_sample_q30;
    int32_t turns_per_count_q40; /* the scale of the phase state */
    uint32_t next;               /* the number of the first beat after now */
} bw_cursor_t;

/* One wave at one sample. Its state is how far the kernel's height is from the expected one. */
typedef struct {
    int32_t mean_q8;
    int32_t drift_q15; /* the weight of the phase state in the wave, within +-8 */
    int32_t bell_q15;  /* the weight of the wave's own state: 0 outside the gate, and below 1 */
    int32_t var_q22;   /* of the noise that this step adds to that state */
    bool fresh;        /* the state starts from zero here */
} bw_wave_step_t;

typedef struct {
    bw_wave_step_t waves[BW_WAVES];
    int32_t give_q24; /* the share of its noise that the baseline keeps */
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
