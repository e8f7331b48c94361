/* What the alternans tests keep of each beat; the twin of ref/series.py. */
#ifndef BW_SERIES_H
#define BW_SERIES_H

#include "bw_arith.h"
#include "bw_front.h"

/* The ST-T segment is kept as the means of BW_BINS runs of steps. */
#define BW_BIN_FIRST_STEP 8
#define BW_BIN_STEPS 3

#define BW_ROW_USABLE 1U
#define BW_ROW_ECTOPIC 2U
#define BW_ROW_ODD 4U
#define BW_ROW_RESET 8U

/* Sizes are whole counts, and saturate at 2^15. */
typedef struct {
    int16_t bins[BW_BINS];
    int16_t t_amplitude;
    int16_t rr_ms_q3;
    int16_t swing;
    int16_t level;
    int8_t qrs_end;
    int8_t t_peak;
    int8_t last;
    uint8_t flags; /* a sum of BW_ROW_* */
} bw_row_t;

static inline bool bw_row_is(const bw_row_t *row, uint8_t flag)
{
    return (row->flags & flag) != 0U;
}

/* The beats of a window from its first used one to its last, and the bins that they share. */
typedef struct {
    const bw_row_t *rows;
    int32_t first; /* the place of rows[0] in the window */
    int32_t span;
    int32_t used;
    int32_t first_bin;
    int32_t bins;
    int32_t t_peak;
    int32_t
        fine; /* 0 to 8: the fraction bits beyond Q8 that these beats' deviations have room for */
    int8_t signs[BW_MAX_WINDOW_BEATS]; /* 1 for an even beat, -1 for an odd, 0 if it is not used */
} bw_selection_t;

/* `t_peak` is 0 if there is no T wave to use. `before` is null for a record's first beat. */
void bw_series_row(const bw_cycle_t *cycle, int32_t t_peak, int32_t t_amplitude_q8,
                   const bw_row_t *before, bw_row_t *row, uint32_t *saturations);

void bw_series_select(const bw_row_t *rows, int32_t count, bw_selection_t *selection);

/* The mean of each chosen bin over the used beats of one sign, or with 0 over them all. */
void bw_series_mean(const bw_selection_t *selection, int32_t sign, int32_t mean_q8[BW_BINS]);

/* A used beat's chosen bins less their means, in counts Q8 times 2^fine, and below 2^24. The
 * extra bits keep the rounding far below the noise of even the quietest window. */
static inline int32_t bw_series_deviation(const bw_selection_t *selection, int32_t n, int32_t bin,
                                          const int32_t mean_q8[BW_BINS])
{
    const int32_t value_q8 = selection->rows[n].bins[selection->first_bin + bin] * 256;
    return (value_q8 - mean_q8[bin]) * (int32_t)bw_pow2(selection->fine);
}

#endif
