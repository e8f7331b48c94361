/* Programs for the whole chain, through beatwise.h alone. */
#include <stddef.h>

#include "beatwise.h"
#include "bw_programs.h"

#define LAST_BEATS 14 /* the most that bw_finish() gives, and more than a chunk does */
#define LAST_WINDOWS 3

static bw_settings_t take_settings(bw_case_t *run)
{
    int32_t w[8];
    bw_take_words(run, w, BW_COUNT(w));
    return (bw_settings_t){w[0], w[1], w[2], w[3], (uint32_t)w[4], w[5] != 0, w[6] != 0, w[7] != 0};
}

static void give_beat(const bw_case_t *run, const bw_beat_t *beat)
{
    const int32_t facts[] = {beat->kind,
                             beat->onset_ago,
                             beat->r_q16,
                             beat->qrs_on_q16,
                             beat->qrs_end_q16,
                             beat->p_probability_q30,
                             beat->t_probability_q30};
    bw_give_head(run, BW_RECORD_BEAT,
                 2 + BW_COUNT(facts) + BW_P_MARKS + BW_T_MARKS + BW_T_PARAMETERS);
    bw_give_wide(run, beat->fiducial_q16);
    bw_give_words(run, facts, BW_COUNT(facts));
    bw_give_words(run, beat->p_q16, BW_P_MARKS);
    bw_give_words(run, beat->t_q16, BW_T_MARKS);
    bw_give_words(run, beat->t_parameters_q8, BW_T_PARAMETERS);
}

static void empty(const bw_case_t *run, bw_output_t *output)
{
    for (int32_t i = 0; i < output->beat_count; i++) {
        give_beat(run, &output->beats[i]);
    }
    for (int32_t i = 0; i < output->window_count; i++) {
        bw_give_window(run, BW_RECORD_WINDOW, &output->windows[i]);
    }
    output->beat_count = 0;
    output->window_count = 0;
}

/* Pushes the samples up to the chunk's end or a marker, and then that marker. */
static void feed(bw_case_t *run, bw_analyzer_t *analyzer, int32_t chunk, bw_output_t *output)
{
    int16_t samples[BW_LARGEST_CHUNK];
    int32_t count = 0;
    int32_t word = 0;
    while ((count < chunk) && (run->left > 0) && (word <= INT16_MAX)) {
        word = bw_take_within(run, INT16_MIN, INT32_MAX);
        if (word <= INT16_MAX) {
            samples[count] = (int16_t)word;
            count++;
        }
    }
    (void)bw_push(analyzer, samples, count, output);
    if (word > INT16_MAX) {
        bw_give_status(run, bw_mark(analyzer, (int64_t)word - BW_MARKER));
    }
}

/* With a room of 0 there is no output; with any other, room for that many beats or windows. */
void bw_run_chain(bw_case_t *run)
{
    bw_analyzer_t analyzer;
    bw_beat_t beats[LAST_BEATS];
    bw_window_t windows[LAST_WINDOWS];
    bw_window_t verdict;
    const bw_converter_t converter = bw_take_converter(run);
    const bw_settings_t settings = take_settings(run);
    const int32_t chunk = bw_take_within(run, 1, BW_LARGEST_CHUNK);
    const int32_t room = bw_take_within(run, 0, LAST_BEATS);
    bw_output_t output = {beats, windows, room, 0, (room < LAST_WINDOWS) ? room : LAST_WINDOWS,
                          0,     0U};
    bw_output_t *wanted = (room > 0) ? &output : NULL;
    const int32_t status = bw_init(&analyzer, &converter, &settings);
    bw_give_status(run, status);
    if (status == BW_OK) {
        while (run->left > 0) {
            feed(run, &analyzer, chunk, wanted);
            empty(run, &output);
        }
        bw_give_status(run, bw_finish(&analyzer, wanted, &verdict));
        empty(run, &output);
        bw_give_window(run, BW_RECORD_VERDICT, &verdict);
        const int32_t lost = bw_word(output.lost);
        bw_give(run, BW_RECORD_LOST, &lost, 1);
        bw_give_saturations(run, analyzer.saturations);
    }
}

static void misuse_outputs(const bw_case_t *run, bw_analyzer_t *analyzer)
{
    bw_beat_t beat;
    bw_window_t window;
    bw_output_t outputs[] = {
        {NULL, NULL, 0, 0, 0, 0, 0U},      {NULL, &window, 1, 0, 1, 0, 0U},
        {&beat, NULL, 1, 0, 1, 0, 0U},     {&beat, &window, 1, 2, 1, 0, 0U},
        {&beat, &window, 1, 0, 1, -1, 0U},
    };
    for (int32_t i = 0; i < BW_COUNT(outputs); i++) {
        bw_give_status(run, bw_push(analyzer, NULL, 0, &outputs[i]));
    }
}

static void misuse_comparison(const bw_case_t *run)
{
    const bw_beat_t beat = {0};
    int32_t pair[BW_T_PARAMETERS] = {0};
    bw_comparison_t comparison;
    bw_give_status(run, bw_differences(NULL, 1, pair, 1));
    bw_give_status(run, bw_differences(&beat, 1, NULL, 1));
    bw_give_status(run, bw_differences(&beat, -1, pair, 1));
    bw_give_status(run, bw_differences(&beat, 1, pair, -1));
    bw_give_status(run, bw_differences(&beat, 1, pair, INT32_MAX));
    bw_give_status(run, bw_compare(NULL, 12, pair, 12, BW_COMPARE_CALIBRATED, 0U, &comparison));
    bw_give_status(run, bw_compare(pair, 12, NULL, 12, BW_COMPARE_CALIBRATED, 0U, &comparison));
    bw_give_status(run, bw_compare(pair, 12, pair, 12, BW_COMPARE_CALIBRATED, 0U, NULL));
    bw_give_status(run, bw_compare(pair, 257, pair, 12, BW_COMPARE_CALIBRATED, 0U, &comparison));
    bw_give_status(run, bw_compare(pair, 12, pair, 2049, BW_COMPARE_CALIBRATED, 0U, &comparison));
}

void bw_run_chain_misuse(bw_case_t *run)
{
    bw_analyzer_t analyzer;
    bw_window_t verdict;
    const bw_converter_t converter = bw_take_converter(run);
    const bw_settings_t settings = bw_default_settings();
    const int16_t sample = 0;
    bw_give_status(run, bw_init(NULL, &converter, &settings));
    bw_give_status(run, bw_init(&analyzer, &converter, NULL));
    bw_give_status(run, bw_init(&analyzer, NULL, &settings));
    bw_give_status(run, bw_push(&analyzer, &sample, 1, NULL));
    bw_give_status(run, bw_init(&analyzer, &converter, &settings));
    bw_give_status(run, bw_push(NULL, &sample, 1, NULL));
    bw_give_status(run, bw_push(&analyzer, NULL, 1, NULL));
    bw_give_status(run, bw_push(&analyzer, &sample, -1, NULL));
    misuse_outputs(run, &analyzer);
    bw_give_status(run, bw_mark(NULL, 0));
    bw_give_status(run, bw_mark(&analyzer, 0));
    bw_give_status(run, bw_finish(&analyzer, NULL, NULL));
    bw_give_status(run, bw_analyze(&analyzer, &converter, &settings, &sample, 1, NULL, NULL));
    bw_give_status(run, bw_analyze(&analyzer, &converter, &settings, NULL, 1, NULL, &verdict));
    bw_give_status(run, bw_analyze(&analyzer, &converter, &settings, &sample, 1, NULL, &verdict));
    bw_give_status(run, bw_finish(&analyzer, NULL, &verdict));
    misuse_comparison(run);
}
