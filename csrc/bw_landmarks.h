/* Landmarks of a waveform and the ten T parameters; the twin of ref/landmarks.py. */
#ifndef BW_LANDMARKS_H
#define BW_LANDMARKS_H

#include "bw_search.h"

/* Times are indices into the waveform. Sizes are in counts and steps. */
typedef struct {
    int64_t area_q8;
    int32_t onset_q16;
    int32_t rise_q16;
    int32_t peak_q16;
    int32_t fall_q16;
    int32_t end_q16;
    int32_t amplitude_q8;
    int32_t rise_slope_q8;
    int32_t fall_slope_q8;
} bw_marks_t;

/* The marks of the wave (BW_SEGMENT_T or BW_SEGMENT_P) whose peak is expected at index `near`, in a
 * waveform of 3 to BW_SEGMENT_STEPS values that are at most 2^25. */
bw_marks_t bw_landmarks_measure(const int32_t *waveform_q8, int32_t count, int32_t near,
                                int32_t polarity, int32_t wave);

/* The marks of a wave's posterior mean, which is on the stack only during this call. */
bw_marks_t bw_landmarks_of_mean(const bw_posterior_t *posterior, const bw_design_t *design,
                                const int32_t *probabilities_q30, const bw_find_t *find,
                                uint32_t *saturations);

/* Lin 2012, Table 4.2, in uV and ms. `r` is the R peak's index on the waveform's grid. The area
 * saturates at 8.4 V ms, which no range up to +-16 mV reaches. */
void bw_landmarks_parameters(const bw_marks_t *marks, int32_t r_q16, int32_t full_scale_uv,
                             int32_t parameters_q8[BW_T_PARAMETERS], uint32_t *saturations);

#endif
