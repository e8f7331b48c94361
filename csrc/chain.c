#include <stddef.h>

#include "beatwise.h"
#include "bw_alternans.h"
#include "bw_arith.h"
#include "bw_estimate.h"
#include "bw_gibbs.h"

#define DEFAULT_LEVEL_Q30 53687091 /* 0.05 */
#define LOWEST_LEVEL_Q30 107374    /* 0.0001 */
#define DEFAULT_WINDOW_BEATS 64
#define FEWEST_WINDOW_BEATS 16
#define DEFAULT_ITERATIONS 12
#define CERTAIN_Q30 1024 /* windows with p-values below this are ranked by amplitude */

bw_settings_t bw_default_settings(void)
{
    return (bw_settings_t){BW_TEST_MATCHED,
                           DEFAULT_LEVEL_Q30,
                           DEFAULT_WINDOW_BEATS,
                           DEFAULT_ITERATIONS,
                           0U,
                           false,
                           true,
                           false};
}

static bool within(int32_t value, int32_t low, int32_t high)
{
    return (value >= low) && (value <= high);
}

static bool stronger(const bw_window_t *a, const bw_window_t *b)
{
    const int32_t a_q30 = bw_max(a->p_q30, CERTAIN_Q30);
    const int32_t b_q30 = bw_max(b->p_q30, CERTAIN_Q30);
    bool is_stronger =
        (a_q30 == b_q30) ? (a->amplitude_uv_q8 > b->amplitude_uv_q8) : (a_q30 < b_q30);
    if ((a->p_q30 == BW_NONE) || (b->p_q30 == BW_NONE)) {
        is_stronger =
            (b->p_q30 == BW_NONE) && ((a->p_q30 != BW_NONE) || (a->beats_used > b->beats_used));
    } else if ((a->confounders == 0) != (b->confounders == 0)) {
        is_stronger = a->confounders == 0;
    } else {
        /* The p-values decide. */
    }
    return is_stronger;
}

/* Whether a result has room. One that is wanted and has none is counted as lost. */
static bool has_room(bw_output_t *output, int32_t count, int32_t capacity)
{
    output->lost += ((capacity > 0) && (count >= capacity)) ? 1U : 0U;
    return count < capacity;
}

static void test_window(bw_analyzer_t *analyzer, bw_output_t *output)
{
    bw_window_t window;
    bw_alternans_test(analyzer->rows, analyzer->row_count, analyzer->first_beat,
                      &analyzer->settings, analyzer->front.ring.converter.full_scale_uv, &window,
                      &analyzer->saturations);
    analyzer->decided = bw_min(analyzer->decided + ((window.p_q30 != BW_NONE) ? 1 : 0), BW_ONE_Q30);
    if (!analyzer->tested || stronger(&window, &analyzer->best)) {
        analyzer->best = window;
    }
    analyzer->tested = true;
    if ((output != NULL) && has_room(output, output->window_count, output->window_capacity)) {
        output->windows[output->window_count] = window;
        output->window_count++;
    }
}

static void add_row(bw_analyzer_t *analyzer, const bw_cycle_t *cycle, bw_t_wave_t t_wave,
                    bw_output_t *output)
{
    if ((cycle->qrs.onset_ago > 0) && analyzer->settings.stop_at_onset) {
        analyzer->row_count = bw_max(analyzer->row_count - cycle->qrs.onset_ago, 0);
        analyzer->stopped = true;
    } else {
        if (analyzer->row_count == analyzer->settings.window_beats) {
            const int32_t half = analyzer->row_count / 2;
            test_window(analyzer, output);
            analyzer->row_count -= half;
            analyzer->rows_tested = analyzer->row_count;
            analyzer->first_beat += (uint32_t)half;
            for (int32_t i = 0; i < analyzer->row_count; i++) {
                analyzer->rows[i] = analyzer->rows[i + half];
            }
        }
        const int32_t count = analyzer->row_count;
        bw_series_row(cycle, t_wave.t_peak, t_wave.t_amplitude_q8,
                      (count > 0) ? &analyzer->rows[count - 1] : NULL, &analyzer->rows[count],
                      &analyzer->saturations);
        analyzer->row_count++;
    }
}

static void drain(bw_analyzer_t *analyzer, bw_output_t *output)
{
    bw_cycle_t cycle;
    while (bw_front_pop(&analyzer->front, &cycle)) {
        bw_beat_t beat;
        bw_clear(&beat, sizeof(beat)); /* so that its padding does not vary */
        const bw_t_wave_t t_wave =
            bw_estimate(&analyzer->search, &cycle, analyzer->beats, &analyzer->settings,
                        &analyzer->front.ring.converter, &beat, &analyzer->saturations);
        analyzer->beats++;
        if ((output != NULL) && has_room(output, output->beat_count, output->beat_capacity)) {
            output->beats[output->beat_count] = beat;
            output->beat_count++;
        }
        if ((analyzer->settings.test != BW_TEST_NONE) && !analyzer->stopped) {
            add_row(analyzer, &cycle, t_wave, output);
        }
    }
}

/* BW_OK if the analyzer can take a call that writes to this output. */
static int32_t readiness(const bw_analyzer_t *analyzer, const bw_output_t *output)
{
    int32_t status = BW_OK;
    if (analyzer == NULL) {
        status = BW_ERROR_NULL;
    } else if (!analyzer->running) {
        status = BW_ERROR_ORDER;
    } else if (output == NULL) {
        /* Nothing is wanted. */
    } else if (!within(output->beat_count, 0, output->beat_capacity) ||
               !within(output->window_count, 0, output->window_capacity)) {
        status = BW_ERROR_SIZE;
    } else {
        const bool missing = ((output->beat_capacity > 0) && (output->beats == NULL)) ||
                             ((output->window_capacity > 0) && (output->windows == NULL));
        status = missing ? BW_ERROR_NULL : BW_OK;
    }
    return status;
}

int32_t bw_init(bw_analyzer_t *analyzer, const bw_converter_t *converter,
                const bw_settings_t *settings)
{
    int32_t status = BW_ERROR_NULL;
    if ((analyzer != NULL) && (settings != NULL)) {
        const bool valid =
            within(settings->test, BW_TEST_NONE, BW_TEST_MMA) &&
            within(settings->level_q30, LOWEST_LEVEL_Q30, BW_ONE_Q30 / 2) &&
            within(settings->window_beats, FEWEST_WINDOW_BEATS, BW_MAX_WINDOW_BEATS) &&
            within(settings->iterations, 1, BW_GIBBS_MOST_ITERATIONS);
        const bw_settings_t kept = *settings;
        bw_clear(analyzer, sizeof(*analyzer));
        analyzer->settings = kept;
        analyzer->best.outcome = BW_OUTCOME_TOO_FEW_BEATS;
        analyzer->best.p_q30 = BW_NONE;
        status = valid ? bw_front_init(&analyzer->front, converter, kept.marked) : BW_ERROR_SETTING;
        analyzer->running = status == BW_OK;
    }
    return status;
}

int32_t bw_push(bw_analyzer_t *analyzer, const int16_t *samples, int32_t count, bw_output_t *output)
{
    int32_t status = (count < 0) ? BW_ERROR_SIZE : readiness(analyzer, output);
    if ((samples == NULL) && (count > 0)) {
        status = BW_ERROR_NULL;
    }
    for (int32_t i = 0; (status == BW_OK) && (i < count); i++) {
        bw_front_push(&analyzer->front, samples[i]);
        drain(analyzer, output);
    }
    return status;
}

int32_t bw_mark(bw_analyzer_t *analyzer, int64_t at)
{
    const int32_t status = readiness(analyzer, NULL);
    return (status == BW_OK) ? bw_qrs_mark(&analyzer->front.qrs, at) : status;
}

int32_t bw_finish(bw_analyzer_t *analyzer, bw_output_t *output, bw_window_t *verdict)
{
    const int32_t status = (verdict == NULL) ? BW_ERROR_NULL : readiness(analyzer, output);
    if (status == BW_OK) {
        bw_front_finish(&analyzer->front);
        drain(analyzer, output);
        if ((analyzer->settings.test != BW_TEST_NONE) &&
            (!analyzer->tested || (analyzer->row_count > analyzer->rows_tested))) {
            test_window(analyzer, output);
        }
        analyzer->running = false;
        *verdict = analyzer->best;
        if (analyzer->decided > 0) {
            verdict->p_q30 =
                (int32_t)bw_clamp((int64_t)verdict->p_q30 * analyzer->decided, 1, BW_ONE_Q30);
            verdict->outcome = bw_alternans_outcome(verdict, analyzer->settings.level_q30);
        } else {
            verdict->outcome = analyzer->stopped ? BW_OUTCOME_ARRHYTHMIA : verdict->outcome;
        }
    }
    return status;
}

int32_t bw_analyze(bw_analyzer_t *analyzer, const bw_converter_t *converter,
                   const bw_settings_t *settings, const int16_t *samples, int32_t count,
                   bw_output_t *output, bw_window_t *verdict)
{
    int32_t status = (verdict == NULL) ? BW_ERROR_NULL : bw_init(analyzer, converter, settings);
    if (status == BW_OK) {
        status = bw_push(analyzer, samples, count, output);
    }
    return (status == BW_OK) ? bw_finish(analyzer, output, verdict) : status;
}
