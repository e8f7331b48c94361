/* What the parameter block expects of one wave in one beat. The twin of ref/filters/course.py. */
#ifndef BW_COURSE_H
#define BW_COURSE_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_waves.h"

/* A kernel as it holds for one beat, and how far the phase has come through it. */
typedef struct {
    int32_t first_q24; /* outside these phases the wave is zero */
    int32_t last_q24;
    int32_t centre_q24;
    int32_t per_width_q16;
    int32_t kept_q24; /* the share of the template that the beat keeps */
    int32_t height_var_q22;
    int32_t tilt_var_q22;  /* a width, from the additive noise and the centre's */
    int32_t swell_var_q22; /* a width, from the width's noise, half a width off the centre */
    int32_t offset_q28;    /* widths from the centre at the sample before; the gate's near edge
                            * until the gate opens */
} bw_course_t;

/* One wave at one sample. Its state is how far the kernel's height is from the expected one. */
typedef struct {
    int32_t mean_q8;  /* counts, within +-2^25 */
    int32_t slope;    /* counts a turn, within +-2^30 */
    int32_t bell_q15; /* the weight of the wave's state: 0 outside the gate, and below 1 */
    int32_t var_q22;  /* inside the gate, of the noise that this step adds to that state */
    bool fresh;       /* there, whether the state starts from zero */
} bw_point_t;

/* Whether every field is in the range that bw_waves.h gives. All scaling rests on those. */
bool bw_course_valid(const bw_wave_model_t *model);

/* Sets up a wave for a beat whose oddness is 0 to 1. */
void bw_course_begin(bw_course_t *course, const bw_wave_model_t *model, int32_t wave,
                     int32_t oddness_q24);

static inline bool bw_course_reaches(const bw_course_t *course, int32_t phase_q24)
{
    return (phase_q24 > course->first_q24) && (phase_q24 < course->last_q24);
}

/* Moves on to a phase that the wave reaches, and describes the wave there. */
void bw_course_step(bw_course_t *course, const bw_kernel_t *kernel, int32_t phase_q24,
                    bw_point_t *point);

#endif
