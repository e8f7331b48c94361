/* The alternans chain: a stream and a single call must agree, and their results must make sense. */
#include "fuzz.h"

#define ONE_Q30 1073741824
#define CLOSEST_BEATS_MS 190
#define LAST_BEATS 14
#define UNPADDED_BEAT (offsetof(bw_beat_t, onset_ago) + sizeof(int32_t))

static bw_settings_t settings_of(const head_t *head)
{
    bw_settings_t settings = bw_default_settings();
    settings.test = head->method;
    settings.level_q30 = head->level_q30;
    settings.window_beats = head->window_beats;
    settings.iterations = head->iterations;
    settings.p_waves = (head->flags & 1U) != 0U;
    settings.stop_at_onset = (head->flags & 2U) != 0U;
    settings.marked = (head->flags & 4U) != 0U;
    settings.seed = head->flags >> 3U;
    return settings;
}

static bw_output_t output_of(const head_t *head, int fill)
{
    const int32_t beats = (int32_t)(head->capacity % 1024U);
    const int32_t windows = beats / 8;
    return (bw_output_t){.beats = block(beats, sizeof(bw_beat_t), fill),
                         .windows = block(windows, sizeof(bw_window_t), fill),
                         .beat_capacity = beats,
                         .window_capacity = windows};
}

static int32_t stream(const head_t *head, const signal_t *signal, bw_output_t *output,
                      bw_window_t *verdict)
{
    bw_analyzer_t *analyzer = block(1, sizeof(*analyzer), 0xA5);
    const bw_settings_t settings = settings_of(head);
    const int32_t status = bw_init(analyzer, &head->converter, &settings);
    const int32_t expected = (status == BW_OK) ? BW_OK : BW_ERROR_ORDER;
    int32_t marker = 0;
    for (int32_t at = 0; at < signal->count;) {
        const int32_t stop =
            (marker < signal->marker_count) ? signal->given[marker] : signal->count;
        const int32_t count = chunk_of(head, stop - at);
        assert(bw_push(analyzer, &signal->samples[at], count, output) == expected);
        at += count;
        if ((at == stop) && (marker < signal->marker_count)) {
            const int32_t marked = bw_mark(analyzer, signal->markers[marker++]);
            assert((marked == BW_ERROR_ORDER) || (settings.marked && (marked == BW_OK)));
        }
    }
    const int32_t pushed = output->beat_count;
    assert((pushed * (int64_t)CLOSEST_BEATS_MS * head->converter.rate_hz) <=
           (signal->count * 1000));
    assert(bw_finish(analyzer, output, verdict) == expected);
    assert((output->beat_count - pushed) <= LAST_BEATS);
    assert(bw_push(analyzer, signal->samples, signal->count, output) == BW_ERROR_ORDER);
    free(analyzer);
    return status;
}

static bool is_probability(int32_t p_q30)
{
    return (p_q30 >= 0) && (p_q30 <= ONE_Q30);
}

static void check_order(const int32_t *marks_q16, int32_t count)
{
    int32_t last_q16 = BW_NONE;
    for (int32_t i = 0; i < count; i++) {
        assert((marks_q16[i] == BW_NONE) || (marks_q16[i] >= last_q16));
        last_q16 = (marks_q16[i] == BW_NONE) ? last_q16 : marks_q16[i];
    }
}

static void check_beats(const bw_output_t *output, int32_t samples)
{
    for (int32_t i = 0; i < output->beat_count; i++) {
        const bw_beat_t *beat = &output->beats[i];
        assert((beat->fiducial_q16 >= 0) && (beat->fiducial_q16 < (samples * 65536LL)));
        assert((i == 0) || (beat->fiducial_q16 > beat[-1].fiducial_q16));
        assert((beat->kind >= BW_KIND_NORMAL) && (beat->kind <= BW_KIND_CLIPPED));
        assert((beat->t_probability_q30 == BW_NONE) || is_probability(beat->t_probability_q30));
        assert((beat->p_probability_q30 == BW_NONE) || is_probability(beat->p_probability_q30));
        check_order(beat->p_q16, BW_P_MARKS);
        check_order(beat->t_q16, BW_T_MARKS);
    }
}

static void check_window(const bw_window_t *window)
{
    assert((window->outcome >= BW_OUTCOME_ABSENT) && (window->outcome <= BW_OUTCOME_CONFOUNDED));
    assert(is_probability(window->p_q30) ||
           ((window->p_q30 == BW_NONE) && (window->outcome > BW_OUTCOME_DETECTED)));
    assert((window->first_bin >= 0) && ((window->first_bin + window->bins) <= BW_BINS));
    assert(window->amplitude_uv_q8 >= 0);
}

static void check_whole(const head_t *head, const signal_t *signal, int32_t status,
                        const bw_output_t *streamed, const bw_window_t *verdict)
{
    bw_analyzer_t *analyzer = block(1, sizeof(*analyzer), 0x5A);
    const bw_settings_t settings = settings_of(head);
    bw_output_t whole = output_of(head, 0x5A);
    bw_window_t own = {0};
    assert(bw_analyze(analyzer, &head->converter, &settings, signal->samples, signal->count, &whole,
                      &own) == status);
    assert((whole.beat_count == streamed->beat_count) && (whole.lost == streamed->lost) &&
           (whole.window_count == streamed->window_count));
    for (int32_t i = 0; i < whole.beat_count; i++) {
        assert(!memcmp(&whole.beats[i], &streamed->beats[i], UNPADDED_BEAT));
    }
    assert(!memcmp(whole.windows, streamed->windows, (size_t)whole.window_count * sizeof(own)));
    assert(!memcmp(&own, verdict, sizeof(own)));
    free(whole.beats);
    free(whole.windows);
    free(analyzer);
}

void fuzz_chain(const head_t *head, const signal_t *signal)
{
    bw_output_t output = output_of(head, 0xA5);
    bw_window_t verdict = {0};
    const int32_t status = stream(head, signal, &output, &verdict);
    check_beats(&output, signal->count);
    for (int32_t i = 0; i < output.window_count; i++) {
        check_window(&output.windows[i]);
    }
    if (status == BW_OK) {
        check_window(&verdict);
    }
    if (!settings_of(head).marked) {
        check_whole(head, signal, status, &output, &verdict);
    }
    free(output.beats);
    free(output.windows);
}
