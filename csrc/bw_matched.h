/* The matched alternans test; the twin of ref/matched.py. A series has one value for each beat
 * of a selection's span, in counts Q8 times 2^selection->fine, and below 2^27. Those of unused
 * beats are ignored. */
#ifndef BW_MATCHED_H
#define BW_MATCHED_H

#include "bw_series.h"
#include "bw_stats.h"

#define BW_SHAPES 5

typedef struct {
    bw_test_t test;
    int64_t size_q8; /* mean even - mean odd */
} bw_alternation_t;

/* Each beat, less the mean beat, along one of the shapes. Shape 0 is the expected one. */
void bw_matched_project(const bw_selection_t *selection, int32_t shape, int32_t *series_q8);

/* Tests a series for alternation with the selection's signs. At least 11 beats are used. */
bw_alternation_t bw_matched_alternation(const bw_selection_t *selection, const int32_t *series_q8);

bw_test_t bw_matched_test(const bw_selection_t *selection);

#endif
