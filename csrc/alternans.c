#include "bw_alternans.h"

#include "bw_arith.h"
#include "bw_matched.h"
#include "bw_mma.h"
#include "bw_spectral.h"

/* ref/alternans.py explains the constants. */
#define MIN_BEATS 12
#define MIN_EACH_PARITY 4
#define RESET_SHARE 8 /* one part in this many */
#define BIGEMINY_SHARE 4
#define CONFOUNDER_LEVEL_Q30 (BW_ONE_Q30 / 1000)
#define RR_ALTERNATION_Q8 (10 * 256)
#define SWELL_SHARE 3
#define FAR_STEPS 40
#define LEVEL_SHARE 6
#define MOST_RESETS 30 /* with this many, no p-value is small enough to pay for the choice */

#define OF_RR 0
#define OF_SWING 1
#define OF_LEVEL 2

typedef struct {
    const bw_settings_t *settings;
    uint32_t first_beat;
    int32_t full_scale_uv;
} context_t;

static bool balanced(const bw_selection_t *selection)
{
    int32_t sum = 0;
    for (int32_t n = 0; n < selection->span; n++) {
        sum += selection->signs[n];
    }
    return (selection->used - bw_max(sum, -sum)) >= (2 * MIN_EACH_PARITY);
}

/* The even beats' T amplitudes against the odd beats'. */
static bw_test_t test_amplitudes(const bw_selection_t *selection, int32_t test)
{
    int32_t values[BW_MAX_WINDOW_BEATS] = {0};
    int32_t even = 0;
    int32_t odd = 0;
    bw_test_t result;
    for (int32_t n = 0; n < selection->span; n++) {
        if (selection->signs[n] > 0) {
            values[even] = selection->rows[n].t_amplitude;
            even++;
        }
        if (selection->signs[n] < 0) {
            odd++;
            values[selection->used - odd] = selection->rows[n].t_amplitude;
        }
    }
    const bw_sample_t a = {values, even, 1};
    const bw_sample_t b = {&values[even], odd, 1};
    if (test == BW_TEST_T) {
        result = bw_t_test(a, b);
    } else if (test == BW_TEST_KS) {
        result = bw_ks_test(a, b);
    } else {
        result = bw_wilcoxon_test(a, b);
    }
    return result;
}

static bw_test_t run(const bw_selection_t *selection, const context_t *context)
{
    const bw_settings_t *settings = context->settings;
    bw_test_t result;
    if (settings->test == BW_TEST_MATCHED) {
        result = bw_matched_test(selection);
    } else if (settings->test == BW_TEST_SPECTRAL) {
        result = bw_spectral_test(selection);
    } else if (settings->test == BW_TEST_MMA) {
        result =
            bw_mma_test(selection, settings->seed, context->first_beat, context->full_scale_uv);
    } else {
        result = test_amplitudes(selection, settings->test);
    }
    return result;
}

/* How a stretch of the series leans towards its signs, about its own mean. */
static int64_t leaning(const int8_t *signs, const int32_t *series_q8, int32_t start, int32_t stop)
{
    int64_t sum = 0;
    int64_t signed_sum = 0;
    int32_t balance = 0;
    int32_t used = 0;
    for (int32_t n = start; n < stop; n++) {
        const int32_t sign = signs[n];
        sum += (int64_t)(sign * sign) * series_q8[n];
        signed_sum += (int64_t)sign * series_q8[n];
        balance += sign;
        used += sign * sign;
    }
    return signed_sum - bw_div(sum * balance, used);
}

/* Where the stretch that begins at a used beat ends: at the next used beat after a reset. */
static int32_t stretch_end(const bw_selection_t *selection, int32_t start)
{
    bool broken = false;
    int32_t stop = selection->span;
    for (int32_t n = start + 1; n < stop; n++) {
        broken = broken || bw_row_is(&selection->rows[n], BW_ROW_RESET);
        stop = (broken && (selection->signs[n] != 0)) ? n : stop;
    }
    return stop;
}

/* Turns over the signs of each stretch that leans against the strongest one. Returns the number
 * of resets, and says whether any sign changed. */
static int32_t realign(bw_selection_t *selection, bool *changed)
{
    int32_t series_q8[BW_MAX_WINDOW_BEATS] = {0};
    int64_t strongest = 0;
    int32_t resets = -1;
    int32_t start = 0;
    bw_matched_project(selection, 0, series_q8);
    while (start < selection->span) {
        const int32_t stop = stretch_end(selection, start);
        const int64_t lean = leaning(selection->signs, series_q8, start, stop);
        strongest = (bw_abs(lean) > bw_abs(strongest)) ? lean : strongest;
        resets++;
        start = stop;
    }
    start = 0;
    while (start < selection->span) {
        const int32_t stop = stretch_end(selection, start);
        const int64_t lean = leaning(selection->signs, series_q8, start, stop);
        const bool against = (lean != 0) && ((lean < 0) != (strongest < 0));
        for (int32_t n = start; against && (n < stop); n++) {
            selection->signs[n] = (int8_t)-selection->signs[n];
            *changed = true;
        }
        start = stop;
    }
    return resets;
}

/* Tests the unbroken phase and the likeliest reset one, and leaves the better in the selection. */
static bw_test_t best_phase(bw_selection_t *selection, const context_t *context)
{
    bw_test_t best = run(selection, context);
    bw_selection_t other = *selection;
    bool changed = false;
    const int32_t resets = realign(&other, &changed);
    if (resets > 0) {
        const int64_t p_q30 = bw_div((int64_t)best.p_q30 * RESET_SHARE, RESET_SHARE - 1);
        best.p_q30 = (int32_t)bw_clamp(p_q30, 1, BW_ONE_Q30);
    }
    if (changed && (resets < MOST_RESETS) && balanced(&other)) {
        const bw_test_t test = run(&other, context);
        const int64_t p_q30 = (int64_t)test.p_q30 * (bw_pow2(resets) - 1) * RESET_SHARE;
        if (p_q30 < best.p_q30) {
            best = (bw_test_t){test.statistic_q16, (int32_t)p_q30};
            *selection = other;
        }
    }
    return best;
}

static bool is_bigeminy(const bw_row_t *rows, int32_t count)
{
    int32_t between = 0;
    for (int32_t i = 2; i < count; i++) {
        const bool flanked =
            bw_row_is(&rows[i - 2], BW_ROW_ECTOPIC) && bw_row_is(&rows[i], BW_ROW_ECTOPIC);
        between += (flanked && !bw_row_is(&rows[i - 1], BW_ROW_ECTOPIC)) ? 1 : 0;
    }
    return (between > 0) && ((BIGEMINY_SHARE * between) >= count);
}

/* How much one of the beats' other measures alternates, or 0 if it does not clearly do so. */
static int64_t alternation_q8(const bw_selection_t *selection, int32_t measure, int32_t clearly_q30)
{
    int32_t series_q8[BW_MAX_WINDOW_BEATS] = {0};
    for (int32_t n = 0; n < selection->span; n++) {
        const bw_row_t *row = &selection->rows[n];
        const int32_t measures_q8[3] = {row->rr_ms_q3 * 32, row->swing * 256, row->level * 256};
        series_q8[n] = measures_q8[measure];
    }
    const bw_alternation_t found = bw_matched_alternation(selection, series_q8);
    return (found.test.p_q30 < clearly_q30) ? bw_clamp(bw_abs(found.size_q8), 0, BW_ONE_Q30) : 0;
}

/* It drops the selection's first beat, which may have no interval before it, and its extra bits. */
static int32_t confounders_of(bw_selection_t *selection, int32_t amplitude_q8, int32_t t_size_q8,
                              int32_t clearly_q30)
{
    int64_t swings_q8 = 0;
    int32_t second = 0;
    selection->fine = 0;
    for (int32_t n = selection->span - 1; n >= 0; n--) {
        swings_q8 += (selection->signs[n] != 0) ? (selection->rows[n].swing * 256) : 0;
        second = ((n > 0) && (selection->signs[n] != 0)) ? n : second;
    }
    const int32_t share =
        ((selection->rows[0].last - selection->t_peak) > FAR_STEPS) ? LEVEL_SHARE : 1;
    const int64_t swell =
        SWELL_SHARE * alternation_q8(selection, OF_SWING, clearly_q30) * t_size_q8;
    const bool breathing =
        (swell > (amplitude_q8 * bw_div(swings_q8, selection->used))) ||
        ((share * alternation_q8(selection, OF_LEVEL, clearly_q30)) > amplitude_q8);
    selection->rows = &selection->rows[second];
    selection->span -= second;
    selection->used--;
    for (int32_t n = 0; n < selection->span; n++) {
        selection->signs[n] = selection->signs[n + second];
    }
    return (breathing ? BW_CONFOUNDER_BREATHING : 0) +
           ((alternation_q8(selection, OF_RR, clearly_q30) > RR_ALTERNATION_Q8) ? BW_CONFOUNDER_RR
                                                                                : 0);
}

static void list_beats(const bw_selection_t *selection, bw_window_t *window)
{
    window->beats_used = selection->used;
    for (int32_t n = 0; n < selection->span; n++) {
        const int32_t place = selection->first + n;
        const uint32_t bit = (uint32_t)bw_pow2(place % 32);
        window->used[place / 32] |= (selection->signs[n] != 0) ? bit : 0U;
        window->odd[place / 32] |= (selection->signs[n] < 0) ? bit : 0U;
    }
}

static void describe(bw_selection_t *selection, const context_t *context, bw_window_t *window,
                     uint32_t *saturations)
{
    const int32_t full_scale_uv = context->full_scale_uv;
    const int32_t found_q30 = (window->p_q30 <= context->settings->level_q30) ? window->p_q30 : 0;
    int32_t even_q8[BW_BINS] = {0};
    int32_t odd_q8[BW_BINS] = {0};
    int32_t amplitude_q8 = 0;
    int32_t t_size_q8 = 0;
    bw_series_mean(selection, 1, even_q8);
    bw_series_mean(selection, -1, odd_q8);
    window->first_bin = selection->first_bin;
    window->bins = selection->bins;
    for (int32_t i = 0; i < selection->bins; i++) {
        const int32_t mean_q8 = bw_blend(even_q8[i], odd_q8[i], 2);
        const int32_t gap_q8 = even_q8[i] - odd_q8[i];
        t_size_q8 = bw_max(t_size_q8, bw_max(mean_q8, -mean_q8));
        amplitude_q8 = bw_max(amplitude_q8, bw_max(gap_q8, -gap_q8));
        window->mean_uv_q8[i] =
            bw_saturate(bw_mul(mean_q8, full_scale_uv, 15), INT32_MAX, saturations);
        window->waveform_uv_q8[i] =
            bw_saturate(bw_mul(gap_q8, full_scale_uv, 15), INT32_MAX, saturations);
    }
    window->amplitude_uv_q8 =
        bw_saturate(bw_mul(amplitude_q8, full_scale_uv, 15), INT32_MAX, saturations);
    window->confounders +=
        confounders_of(selection, amplitude_q8, t_size_q8, bw_max(found_q30, CONFOUNDER_LEVEL_Q30));
}

int32_t bw_alternans_outcome(const bw_window_t *window, int32_t level_q30)
{
    const int32_t unconfounded =
        (window->p_q30 == BW_NONE) ? BW_OUTCOME_TOO_FEW_BEATS : BW_OUTCOME_DETECTED;
    const int32_t outcome = (window->confounders != 0) ? BW_OUTCOME_CONFOUNDED : unconfounded;
    return (window->p_q30 > level_q30) ? BW_OUTCOME_ABSENT : outcome;
}

void bw_alternans_test(const bw_row_t *rows, int32_t count, uint32_t first_beat,
                       const bw_settings_t *settings, int32_t full_scale_uv, bw_window_t *window,
                       uint32_t *saturations)
{
    const context_t context = {settings, first_beat, full_scale_uv};
    bw_selection_t selection;
    *window = (bw_window_t){0};
    window->first_beat = first_beat;
    window->p_q30 = BW_NONE;
    window->confounders = is_bigeminy(rows, count) ? BW_CONFOUNDER_BIGEMINY : 0;
    bw_series_select(rows, count, &selection);
    const bool enough = (selection.used >= MIN_BEATS) && balanced(&selection);
    if (enough) {
        const bw_test_t test = best_phase(&selection, &context);
        window->p_q30 = test.p_q30;
        window->statistic_q16 = test.statistic_q16;
    }
    list_beats(&selection, window);
    if (enough) {
        describe(&selection, &context, window, saturations);
    }
    window->outcome = bw_alternans_outcome(window, settings->level_q30);
}
