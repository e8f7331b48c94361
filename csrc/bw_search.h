/* Where to look for a beat's T and P wave; the twin of ref/search.py. */
#ifndef BW_SEARCH_H
#define BW_SEARCH_H

#include "bw_front.h"
#include "bw_posterior.h"

/* All zeros is the state before the first beat. */
typedef struct {
    int32_t mean_q8[BW_TRACE_STEPS];
    int32_t beats[2]; /* in the mean, for BW_SEGMENT_T and BW_SEGMENT_P */
    int32_t t_peak;   /* the last beat's, in steps; 0 if it had none */
    int32_t p_compared;
    int32_t p_coherence_q24; /* the running mean, less the value that it starts from */
    int32_t jumps;
    int32_t jumpiness_q24;
    int32_t rr_q16; /* the last interval, or 0 unless beats of the usual shape bound it */
    bool was_usual;
} bw_search_t;

/* Its segment points into the cycle and into the search's mean. */
typedef struct {
    bw_segment_t segment;
    int32_t start; /* the step of the segment's first value */
    int32_t polarity;
    bool found;
} bw_find_t;

/* Fills finds[BW_SEGMENT_T] and finds[BW_SEGMENT_P]. */
void bw_search_find(bw_search_t *search, const bw_cycle_t *cycle, bool p_waves, bw_find_t finds[2]);

/* Adds the beat to the mean, after which the finds' memory is no longer that of earlier beats. */
void bw_search_learn(bw_search_t *search, const bw_cycle_t *cycle, const bw_find_t finds[2]);

#endif
