#include "bw_series.h"

#include <stddef.h>

#include "bw_arith.h"

/* ref/series.py explains the constants. */
#define PAUSE_TENTHS 17
#define AFTER_QRS_STEPS 2
#define AFTER_PEAK_STEPS 36
#define CLEAR_STEPS 22
#define KEPT_TENTHS 7
#define FEWEST_BINS 3
#define MOST_FINE 8

static int16_t stored(int64_t counts, uint32_t *saturations)
{
    return (int16_t)bw_saturate(counts, INT16_MAX, saturations);
}

void bw_series_row(const bw_cycle_t *cycle, int32_t t_peak, int32_t t_amplitude_q8,
                   const bw_row_t *before, bw_row_t *row, uint32_t *saturations)
{
    const bw_complex_t *beat = &cycle->qrs;
    const bool after_ectopic = (before != NULL) && bw_row_is(before, BW_ROW_ECTOPIC);
    const bool pause = (before != NULL) && !after_ectopic &&
                       ((beat->rr_q16 * 10) > (PAUSE_TENTHS * beat->usual_q16));
    const bool turns = !pause || ((bw_div(beat->rr_q16, beat->usual_q16) % 2) == 1);
    for (int32_t bin = 0; bin < BW_BINS; bin++) {
        const int32_t first = BW_TRACE_BEFORE + BW_BIN_FIRST_STEP + (bin * BW_BIN_STEPS);
        int32_t sum_q8 = 0;
        for (int32_t i = 0; i < BW_BIN_STEPS; i++) {
            sum_q8 += cycle->trace_q8[first + i];
        }
        row->bins[bin] = stored(bw_blend(0, sum_q8, BW_BIN_STEPS * 256), saturations);
    }
    row->t_amplitude = stored(bw_scale(t_amplitude_q8, -8), saturations);
    row->rr_ms_q3 = (int16_t)bw_mul(beat->rr_q16, 125, 17);
    row->swing = (int16_t)bw_scale(beat->height_q8, -9);
    row->level = (int16_t)bw_scale(beat->level_q8, -8);
    row->qrs_end = (int8_t)bw_floor(beat->limits.end_q16);
    row->t_peak = (int8_t)t_peak;
    row->last = (int8_t)cycle->extent.last;
    const bool usable = (beat->kind == BW_KIND_NORMAL) && !after_ectopic && (t_peak > 0);
    const bool odd = (before != NULL) && (bw_row_is(before, BW_ROW_ODD) != turns);
    row->flags = usable ? BW_ROW_USABLE : 0U;
    row->flags |= (beat->kind == BW_KIND_ECTOPIC) ? BW_ROW_ECTOPIC : 0U;
    row->flags |= odd ? BW_ROW_ODD : 0U;
    row->flags |= (pause || after_ectopic) ? BW_ROW_RESET : 0U;
}

/* The medians of the usable rows' QRS end, T peak and last step. Gives false if none is usable. */
static bool usual_steps(const bw_row_t *rows, int32_t count, int32_t medians[3])
{
    int32_t usable = 0;
    for (int32_t which = 0; which < 3; which++) {
        int32_t values[BW_MAX_WINDOW_BEATS] = {0};
        usable = 0;
        for (int32_t i = 0; i < count; i++) {
            const int32_t steps[3] = {rows[i].qrs_end, rows[i].t_peak, rows[i].last};
            values[usable] = steps[which];
            usable += bw_row_is(&rows[i], BW_ROW_USABLE) ? 1 : 0;
        }
        medians[which] = bw_median(values, usable);
    }
    return usable > 0;
}

/* Of a row's 16 bits, how many the widest range of a chosen bin leaves free. */
static int32_t free_bits(const bw_selection_t *selection)
{
    int32_t widest = 0;
    for (int32_t bin = selection->first_bin; bin < (selection->first_bin + selection->bins);
         bin++) {
        int32_t low = INT16_MAX;
        int32_t high = -INT16_MAX;
        for (int32_t n = 0; n < selection->span; n++) {
            if (selection->signs[n] != 0) {
                low = bw_min(low, selection->rows[n].bins[bin]);
                high = bw_max(high, selection->rows[n].bins[bin]);
            }
        }
        widest = bw_max(widest, high - low);
    }
    return 16 - bw_bits(widest);
}

void bw_series_select(const bw_row_t *rows, int32_t count, bw_selection_t *selection)
{
    int32_t usual[3];
    *selection = (bw_selection_t){0};
    selection->rows = rows;
    if (usual_steps(rows, count, usual)) {
        const int32_t start = bw_max((usual[0] + AFTER_QRS_STEPS) - BW_BIN_FIRST_STEP, 0);
        const int32_t stop = bw_min(bw_max(usual[2] - CLEAR_STEPS, (usual[2] * KEPT_TENTHS) / 10),
                                    usual[1] + AFTER_PEAK_STEPS);
        const int32_t stop_bin = bw_min(((stop + 1) - BW_BIN_FIRST_STEP) / BW_BIN_STEPS, BW_BINS);
        const int32_t needed = (BW_BIN_FIRST_STEP + (BW_BIN_STEPS * stop_bin)) - 1;
        selection->first_bin = ((start + BW_BIN_STEPS) - 1) / BW_BIN_STEPS;
        selection->bins = stop_bin - selection->first_bin;
        selection->t_peak = usual[1];
        for (int32_t i = 0; (selection->bins >= FEWEST_BINS) && (i < count); i++) {
            if (bw_row_is(&rows[i], BW_ROW_USABLE) && (rows[i].last >= needed)) {
                selection->first = (selection->used == 0) ? i : selection->first;
                selection->span = (i - selection->first) + 1;
                selection->signs[selection->span - 1] = bw_row_is(&rows[i], BW_ROW_ODD) ? -1 : 1;
                selection->used++;
            }
        }
        selection->rows = &rows[selection->first];
        selection->fine = bw_min(free_bits(selection), MOST_FINE);
    }
}

void bw_series_mean(const bw_selection_t *selection, int32_t sign, int32_t mean_q8[BW_BINS])
{
    for (int32_t bin = 0; bin < selection->bins; bin++) {
        int32_t sum = 0;
        int32_t count = 0;
        for (int32_t n = 0; n < selection->span; n++) {
            if ((selection->signs[n] != 0) && ((sign == 0) || (selection->signs[n] == sign))) {
                sum += selection->rows[n].bins[selection->first_bin + bin];
                count++;
            }
        }
        mean_q8[bin] = (int32_t)bw_div((int64_t)sum * 256, count);
    }
}
