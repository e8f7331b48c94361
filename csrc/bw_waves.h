/* The parameter block of the wave separator, and what the separator gives back.
 *
 * A host fits the block to a patient's signal (`beatwise separate --model FILE` writes it as C).
 * It holds for one rate and one gain. Phases are in turns of the cardiac cycle from the beat. A
 * variance in Q22 is a multiple of the measurement noise's. */
#ifndef BW_WAVES_H
#define BW_WAVES_H

#include <stdint.h>

#define BW_WAVES 5
#define BW_WAVE_P 0
#define BW_WAVE_Q 1
#define BW_WAVE_R 2
#define BW_WAVE_S 3
#define BW_WAVE_T 4
#define BW_KNOTS 40
#define BW_WAVE_MODEL_VERSION 1

/* One wave. A variance marked * accrues over each width that the phase advances. Over the whole
 * wave they may add up to 400 times the measurement noise's. Its steepest slope, times the block's
 * phase_sd, may be 32 times the noise's deviation. That slope is taken as 5/8 of the height over
 * the narrower width, plus the largest step from knot to knot times the knots a turn. */
typedef struct {
    int32_t centre_q24;     /* within a turn of the beat */
    int32_t width_q24;      /* a quarter of a sample to one turn */
    int32_t height;         /* counts, within +-65536 */
    int32_t height_var_q22; /* from beat to beat */
    int32_t shape_var_q22;  /* * of the additive noise, at the kernel's peak */
    int32_t centre_var_q30; /* * in squared widths, up to 1 */
    int32_t width_var_q30;  /* * in squared widths, up to 1 */
    int32_t odd_centre_q24; /* the kernel of a beat that is nothing like the template */
    int32_t odd_width_q24;
    int32_t odd_var_q22;         /* what such a beat adds to height_var and to shape_var */
    int32_t remainder_start_q24; /* within a turn of the beat */
    int32_t knots_per_turn_q16;  /* 16 a turn to 8 a sample; 0 for no remainder */
    int16_t remainder[BW_KNOTS]; /* the template less the kernels, as a quadratic B-spline */
} bw_kernel_t;

typedef struct {
    int32_t version; /* BW_WAVE_MODEL_VERSION */
    int32_t rate_hz;
    int32_t period;           /* the usual RR interval in samples: 0.25 to 2 s */
    int32_t stretch_q16;      /* how far the waves stretch with the RR interval: 0 to 1 */
    int32_t noise;            /* the measurement noise's deviation: 1 to 32768 counts */
    int32_t phase_sd_q24;     /* of the true phase about the observed: below noise / 128 turns */
    int32_t phase_memory_q16; /* the share of that difference left a sample later: 0.5 to below 1 */
    int32_t level_var_q22;    /* of the baseline's step in one sample: up to 1 */
    int32_t slope_var_q22;    /* of the step in its slope, in counts a half second: up to 1 */
    int32_t usual_misfit;     /* a QRS this many counts from the template starts to be odd */
    int32_t odd_misfit;       /* and from here on it is wholly so: up to 2^20 */
    bw_kernel_t kernels[BW_WAVES];
} bw_wave_model_t;

/* One separated sample, in counts. What the parts leave of the sample is noise. */
typedef struct {
    int32_t wave_q8[BW_WAVES];
    int32_t baseline_q8;
} bw_parts_t;

#endif
