/* Programs for the alternans tests and the comparison of episodes. */
#include "beatwise.h"
#include "bw_alternans.h"
#include "bw_programs.h"

#define MOST_BEATS 48
#define MOST_PAIRS 160

void bw_give_window(const bw_case_t *run, int32_t record, const bw_window_t *window)
{
    const int32_t facts[] = {
        window->outcome,       window->confounders,     window->p_q30,
        window->statistic_q16, window->amplitude_uv_q8, bw_word(window->first_beat),
        window->beats_used,    window->first_bin,       window->bins};
    int32_t masks[2 * BW_MASK_WORDS];
    for (int32_t i = 0; i < BW_MASK_WORDS; i++) {
        masks[i] = bw_word(window->used[i]);
        masks[BW_MASK_WORDS + i] = bw_word(window->odd[i]);
    }
    bw_give_head(run, record, BW_COUNT(facts) + BW_COUNT(masks) + (2 * BW_BINS));
    bw_give_words(run, facts, BW_COUNT(facts));
    bw_give_words(run, masks, BW_COUNT(masks));
    bw_give_words(run, window->mean_uv_q8, BW_BINS);
    bw_give_words(run, window->waveform_uv_q8, BW_BINS);
}

static int8_t take_step(bw_case_t *run)
{
    return (int8_t)bw_take_within(run, 0, BW_TRACE_AFTER);
}

static void take_row(bw_case_t *run, bw_row_t *row)
{
    for (int32_t i = 0; i < BW_BINS; i++) {
        row->bins[i] = bw_take_short(run);
    }
    row->t_amplitude = bw_take_short(run);
    row->rr_ms_q3 = bw_take_short(run);
    row->swing = bw_take_short(run);
    row->level = bw_take_short(run);
    row->qrs_end = take_step(run);
    row->t_peak = take_step(run);
    row->last = take_step(run);
    row->flags = 0U;
    for (uint32_t flag = BW_ROW_USABLE; flag <= BW_ROW_RESET; flag *= 2U) {
        row->flags |= (uint8_t)((bw_take(run) != 0) ? flag : 0U);
    }
}

void bw_run_alternans(bw_case_t *run)
{
    bw_row_t rows[BW_MAX_WINDOW_BEATS];
    bw_settings_t settings = bw_default_settings();
    bw_window_t window;
    uint32_t saturations = 0U;
    settings.test = bw_take_within(run, BW_TEST_MATCHED, BW_TEST_MMA);
    settings.level_q30 = bw_take(run);
    settings.seed = (uint32_t)bw_take(run);
    const uint32_t first_beat = (uint32_t)bw_take(run);
    const int32_t full_scale_uv = bw_take(run);
    const int32_t count = bw_take_within(run, 0, BW_MAX_WINDOW_BEATS);
    for (int32_t i = 0; i < count; i++) {
        take_row(run, &rows[i]);
    }
    bw_alternans_test(rows, count, first_beat, &settings, full_scale_uv, &window, &saturations);
    bw_give_window(run, BW_RECORD_WINDOW, &window);
    bw_give_saturations(run, saturations);
}

void bw_run_differences(bw_case_t *run)
{
    bw_beat_t beats[MOST_BEATS] = {0};
    int32_t differences[MOST_BEATS * BW_T_PARAMETERS];
    const int32_t capacity = bw_take_within(run, 0, MOST_BEATS);
    const int32_t count = bw_take_within(run, 0, MOST_BEATS);
    for (int32_t i = 0; i < count; i++) {
        beats[i].kind = bw_take(run);
        beats[i].onset_ago = bw_take(run);
        bw_take_words(run, beats[i].t_parameters_q8, BW_T_PARAMETERS);
    }
    const int32_t pairs = bw_differences(beats, count, differences, capacity);
    bw_give_status(run, pairs);
    for (int32_t i = 0; i < pairs; i++) {
        bw_give(run, BW_RECORD_PAIR, &differences[i * BW_T_PARAMETERS], BW_T_PARAMETERS);
    }
}

static void give_comparison(const bw_case_t *run, const bw_comparison_t *comparison)
{
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        const int32_t facts[] = {comparison->selected[i], comparison->t_p_q30[i],
                                 comparison->ks_p_q30[i], comparison->wilcoxon_p_q30[i]};
        bw_give_head(run, BW_RECORD_PARAMETER, 2 + BW_COUNT(facts));
        bw_give_wide(run, comparison->fisher_q30[i]);
        bw_give_words(run, facts, BW_COUNT(facts));
    }
    bw_give_head(run, BW_RECORD_COMPARISON, 3);
    bw_give_wide(run, comparison->t_squared_q16);
    bw_give_words(run, &comparison->p_q30, 1);
}

void bw_run_compare(bw_case_t *run)
{
    int32_t pairs[MOST_PAIRS * BW_T_PARAMETERS];
    bw_comparison_t comparison;
    const int32_t method = bw_take(run);
    const uint32_t seed = (uint32_t)bw_take(run);
    const int32_t episode = bw_take_within(run, 0, MOST_PAIRS);
    const int32_t references = bw_take_within(run, 0, MOST_PAIRS - episode);
    bw_take_words(run, pairs, (episode + references) * BW_T_PARAMETERS);
    const int32_t status = bw_compare(pairs, episode, &pairs[episode * BW_T_PARAMETERS], references,
                                      method, seed, &comparison);
    bw_give_status(run, status);
    if (status == BW_OK) {
        give_comparison(run, &comparison);
    }
}
