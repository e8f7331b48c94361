/* Beatwise: T-wave alternans and wave separation for implantable devices.
 *
 * Freestanding C99 with integers only: no heap, no recursion, no mutable global. The caller owns
 * all state, and every target gives the same bits. This is the one header to include. Public are
 * the functions below, the types and constants of bw_config.h, bw_types.h and bw_waves.h
 * (bw_wave_model_t, bw_kernel_t, bw_parts_t), and what bw_separator.h itself declares: its
 * functions, BW_METHOD_*, bw_marked_t and bw_separator_t. The fields of bw_separator_t and of
 * bw_analyzer_t are private, and all other headers are internal.
 *
 * A stored episode, in one call:
 *
 *     static bw_analyzer_t analyzer;
 *     const bw_converter_t converter = {128, 8, 7400, -128, 127};
 *     const bw_settings_t settings = bw_default_settings();
 *     bw_window_t verdict;
 *     if (bw_analyze(&analyzer, &converter, &settings, samples, count, NULL, &verdict) == BW_OK &&
 *         verdict.outcome == BW_OUTCOME_DETECTED) { ... }
 *
 * A stream: bw_init(), bw_push() with chunks of any size, and bw_finish(). The chunking changes
 * no bit. A beat comes out 2.1 s after the next one, and at most 4.2 s after itself. */
#ifndef BEATWISE_H
#define BEATWISE_H

#ifdef __cplusplus
extern "C" {
#endif

#include "bw_chain.h"
#include "bw_separator.h"
#include "bw_types.h"

bw_settings_t bw_default_settings(void);

/* Every function below returns BW_OK or a count, or else a negative BW_ERROR_* and does nothing
 * more. `output` may be null. */

int32_t bw_init(bw_analyzer_t *analyzer, const bw_converter_t *converter,
                const bw_settings_t *settings);

/* Takes samples as the converter gives them, with BW_GAP for one that is missing. They yield at
 * most one beat for each 190 ms, and a window for each window_beats / 2 beats. */
int32_t bw_push(bw_analyzer_t *analyzer, const int16_t *samples, int32_t count,
                bw_output_t *output);

/* With settings.marked: a beat at sample number `at`, counted from 0. It must be within the last
 * second that was pushed, and at least 200 ms after the marker before. */
int32_t bw_mark(bw_analyzer_t *analyzer, int64_t at);

/* Ends the record and gives out its last beats, at most 14. The verdict is the strongest window,
 * with its p-value multiplied by the number of windows that had one. */
int32_t bw_finish(bw_analyzer_t *analyzer, bw_output_t *output, bw_window_t *verdict);

/* bw_init(), bw_push() and bw_finish() in one. */
int32_t bw_analyze(bw_analyzer_t *analyzer, const bw_converter_t *converter,
                   const bw_settings_t *settings, const int16_t *samples, int32_t count,
                   bw_output_t *output, bw_window_t *verdict);

/* Writes the absolute differences of the T parameters between consecutive normal beats before any
 * onset, BW_T_PARAMETERS values a pair, for up to `capacity` pairs. Returns how many pairs. */
int32_t bw_differences(const bw_beat_t *beats, int32_t count, int32_t *differences,
                       int32_t capacity);

#define BW_COMPARE_CALIBRATED 0
#define BW_COMPARE_PUBLISHED 1 /* the thesis's procedure, which does not hold its level */

/* Tests whether an episode's 12 to 256 pairs differ more than the references' 12 to 2048. Both
 * must come from the same rate and converter. */
int32_t bw_compare(const int32_t *episode, int32_t episode_pairs, const int32_t *references,
                   int32_t reference_pairs, int32_t method, uint32_t seed,
                   bw_comparison_t *comparison);

#ifdef __cplusplus
}
#endif

#endif
