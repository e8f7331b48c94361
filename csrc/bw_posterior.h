/* What the sampler needs of each position of a wave, computed once a beat; the twin of
 * `Hypotheses` in ref/gibbs.py, which states the model. */
#ifndef BW_POSTERIOR_H
#define BW_POSTERIOR_H

#include <stdbool.h>

#include "bw_design.h"

#define BW_SEGMENT_T 0
#define BW_SEGMENT_P 1
#define BW_MOST_REACH 2
#define BW_MOST_HYPOTHESES ((2 * BW_MOST_REACH) + 2)

/* One wave's stretch of signal, below 2^24, and what is expected of it. */
typedef struct {
    const int32_t *x_q8;
    const int32_t *memory_q8; /* null if nothing is remembered */
    int32_t wave;             /* BW_SEGMENT_T or BW_SEGMENT_P */
    int32_t count;            /* 9 to BW_SEGMENT_STEPS */
    int32_t centre;           /* at most 32 steps and 5 widths from either end */
    int32_t width_q16;
    int32_t log2_odds_q16;
} bw_segment_t;

/* The last hypothesis is "no wave". */
typedef struct {
    int64_t misfit_q12[BW_MOST_HYPOTHESES]; /* counts squared, below 2^60 */
    int64_t log2_prior_q24[BW_MOST_HYPOTHESES];
    int32_t mean_q8[BW_MOST_HYPOTHESES][BW_MOST_TERMS];
    int32_t count;    /* of hypotheses */
    int32_t terms;    /* Hermite functions and the line */
    int32_t samples;  /* in the segment */
    int32_t first_at; /* the index of the first position */
} bw_posterior_t;

/* The design matrix over the segment and the reach on either side. It is scratch. */
void bw_posterior_design(const bw_segment_t *segment, bw_design_t *design);

void bw_posterior_prepare(const bw_segment_t *segment, const bw_design_t *design,
                          bw_posterior_t *posterior, uint32_t *saturations);

/* The conditional mean waveforms, weighted by the probabilities of the positions. It is zero if
 * they all are, and saturates at 2^25. */
void bw_posterior_waveform(const bw_posterior_t *posterior, const bw_design_t *design,
                           const int32_t *probabilities_q30, int32_t *waveform_q8,
                           uint32_t *saturations);

#endif
