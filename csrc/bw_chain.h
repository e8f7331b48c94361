/* The state of the alternans chain. It is here so that the caller can own it; only `saturations`
 * is for the caller to read, and the rest may change between releases. */
#ifndef BW_CHAIN_H
#define BW_CHAIN_H

#include "bw_search.h"
#include "bw_series.h"

typedef struct {
    uint32_t saturations; /* values that were too large for their format, since bw_init() */
    bw_settings_t settings;
    bw_front_t front;
    bw_search_t search;
    bw_row_t rows[BW_MAX_WINDOW_BEATS];
    bw_window_t best;    /* the strongest window so far */
    uint32_t beats;      /* so far; like first_beat, it wraps harmlessly */
    uint32_t first_beat; /* the number of rows[0] */
    int32_t row_count;
    int32_t rows_tested; /* of those, the ones that the last window held too */
    int32_t decided;     /* windows that had a p-value; it stops at 2^30 */
    bool tested;         /* `best` is set */
    bool stopped;        /* by an onset */
    bool running;        /* between bw_init() and bw_finish() */
} bw_analyzer_t;

#endif
