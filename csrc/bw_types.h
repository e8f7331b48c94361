/* The settings and the results of the alternans chain. A name that ends in _qN holds its value
 * times 2^N. */
#ifndef BW_TYPES_H
#define BW_TYPES_H

#include <stdbool.h>

#include "bw_config.h"

#define BW_TEST_NONE (-1) /* only delineate */
#define BW_TEST_MATCHED 0
#define BW_TEST_T 1
#define BW_TEST_KS 2
#define BW_TEST_WILCOXON 3
#define BW_TEST_SPECTRAL 4
#define BW_TEST_MMA 5

/* Start from bw_default_settings(). */
typedef struct {
    int32_t test;         /* BW_TEST_MATCHED */
    int32_t level_q30;    /* the false-alarm rate of a verdict: 0.05; 0.0001 to 0.5 */
    int32_t window_beats; /* 64; 16 to BW_MAX_WINDOW_BEATS */
    int32_t iterations;   /* of the sampler, after its burn-in: 12; 1 to 1024 */
    uint32_t seed;        /* 0 */
    bool p_waves;         /* false: the sampler estimates T alone */
    bool stop_at_onset;   /* true: beats from a tachycardia's onset on are not tested */
    bool marked;          /* false; if true, beats come from bw_mark() and not the detector */
} bw_settings_t;

#define BW_KIND_NORMAL 0
#define BW_KIND_ECTOPIC 1
#define BW_KIND_NOISY 2
#define BW_KIND_CLIPPED 3

#define BW_P_MARKS 3 /* onset, peak, end */
#define BW_T_MARKS 5 /* onset, steepest rise, peak, steepest fall, end */

/* Amplitude (uV), area (uV ms), steepest rise and fall (uV / ms); then in ms: duration, peak to
 * end, and R to the peak, to the steepest rise, to the steepest fall and to the end. */
#define BW_T_PARAMETERS 10

/* Marks are samples from the fiducial. Whatever is absent or cut off is BW_NONE. */
typedef struct {
    int64_t fiducial_q16; /* samples from the first: the centre of the QRS's energy */
    int32_t r_q16;
    int32_t qrs_on_q16;
    int32_t qrs_end_q16;
    int32_t p_q16[BW_P_MARKS];
    int32_t t_q16[BW_T_MARKS];
    int32_t p_probability_q30;
    int32_t t_probability_q30;
    int32_t t_parameters_q8[BW_T_PARAMETERS];
    int32_t kind;
    int32_t onset_ago; /* if not 0, a tachycardia or fibrillation began that many beats ago */
} bw_beat_t;

#define BW_OUTCOME_ABSENT 0
#define BW_OUTCOME_DETECTED 1
#define BW_OUTCOME_TOO_FEW_BEATS 2 /* this and the next two are "no verdict", never a "no" */
#define BW_OUTCOME_ARRHYTHMIA 3    /* too few clean beats before an onset */
#define BW_OUTCOME_CONFOUNDED 4    /* something other than the T wave alternates */

#define BW_CONFOUNDER_BIGEMINY 1
#define BW_CONFOUNDER_RR 2
#define BW_CONFOUNDER_BREATHING 4

/* Bin i of the ST-T segment is the mean of 23 ms around (9 + 3 i) / 128 s after the fiducial. */
#define BW_BINS 24
#define BW_MASK_WORDS 4

/* The test of a window of beats. Without enough of them, p_q30 is BW_NONE and bins is 0. */
typedef struct {
    int32_t outcome;
    int32_t confounders; /* a sum of BW_CONFOUNDER_* */
    int32_t p_q30;
    int32_t statistic_q16;
    int32_t amplitude_uv_q8; /* the peak of |waveform| */
    uint32_t first_beat;     /* beats count from 0 */
    int32_t beats_used;
    uint32_t used[BW_MASK_WORDS]; /* bit i % 32 of word i / 32 is for beat first_beat + i */
    uint32_t odd[BW_MASK_WORDS];  /* the used beats that count as odd */
    int32_t first_bin;
    int32_t bins;
    int32_t mean_uv_q8[BW_BINS];     /* from first_bin on: halfway between even and odd */
    int32_t waveform_uv_q8[BW_BINS]; /* mean even beat - mean odd beat */
} bw_window_t;

/* Where results go. The library appends and raises the counts; the caller may set them back to 0
 * between calls. A capacity of 0 means that those results are not wanted. */
typedef struct {
    bw_beat_t *beats;
    bw_window_t *windows;
    int32_t beat_capacity;
    int32_t beat_count;
    int32_t window_capacity;
    int32_t window_count;
    uint32_t lost; /* wanted results that found no room */
} bw_output_t;

/* An episode against its references. The arrays have one entry a T parameter. */
typedef struct {
    int64_t t_squared_q16; /* Hotelling's, on the selected parameters */
    int64_t fisher_q30[BW_T_PARAMETERS];
    int32_t p_q30;
    int32_t t_p_q30[BW_T_PARAMETERS];
    int32_t ks_p_q30[BW_T_PARAMETERS];
    int32_t wilcoxon_p_q30[BW_T_PARAMETERS];
    bool selected[BW_T_PARAMETERS];
} bw_comparison_t;

#endif
