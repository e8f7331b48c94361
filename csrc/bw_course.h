/* What the parameter block expects of one wave in one beat. The twin of ref/filters/course.py. */
#ifndef BW_COURSE_H
#define BW_COURSE_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_waves.h"

#define BW_GATE_Q24 67108864 /* 4 widths: beyond them a wave is its remainder alone */

/* A kernel as it holds for one beat. */
typedef struct {
    int32_t kept_q24; /* the share of the template that the beat keeps */
    int32_t centre_q24;
    int32_t per_width_q16;
    int32_t first_q24; /* outside these phases the wave is zero */
    int32_t last_q24;
    int32_t height_var_q22;
    int32_t tilt_var_q22;  /* a width, from the additive noise and the centre's */
    int32_t swell_var_q22; /* a width, from the width's noise, half a width off the centre */
} bw_course_t;

/* A wave at one phase. */
typedef struct {
    int32_t offset_q24; /* widths from the centre, held to the gate */
    int32_t bell_q30;   /* the Gaussian; zero outside the gate */
    int32_t mean_q8;    /* counts, within +-2^25 */
    int32_t slope;      /* counts a turn, within +-2^30 */
} bw_point_t;

/* Whether every field is in the range that bw_waves.h gives. All scaling rests on those. */
bool bw_course_valid(const bw_wave_model_t *model);

/* Sets up a wave for a beat whose oddness is 0 to 1. */
void bw_course_begin(bw_course_t *course, const bw_wave_model_t *model, int32_t wave,
                     int32_t oddness_q24);

/* The wave at a phase within +-9 turns. */
bw_point_t bw_course_at(const bw_course_t *course, const bw_kernel_t *kernel, int32_t phase_q24);

#endif
