/* Programs for one beat's waves: the sampler, and the landmarks of a waveform. */
#include "bw_gibbs.h"
#include "bw_landmarks.h"
#include "bw_programs.h"
#include "bw_rng.h"

#define SHORTEST_SEGMENT 9
#define SHORTEST_WAVEFORM 3

static void take_segment(bw_case_t *run, bw_design_t *design, bw_posterior_t *posterior,
                         uint32_t *saturations)
{
    int32_t x_q8[BW_SEGMENT_STEPS];
    int32_t memory_q8[BW_SEGMENT_STEPS];
    bw_segment_t segment = {0};
    segment.wave = bw_take_within(run, BW_SEGMENT_T, BW_SEGMENT_P);
    segment.count = bw_take_within(run, SHORTEST_SEGMENT, BW_SEGMENT_STEPS);
    segment.centre = bw_take_within(run, 0, segment.count - 1);
    segment.width_q16 = bw_take(run);
    segment.log2_odds_q16 = bw_take(run);
    const bool remembered = bw_take(run) != 0;
    bw_take_words(run, x_q8, segment.count);
    segment.x_q8 = x_q8;
    if (remembered) {
        bw_take_words(run, memory_q8, segment.count);
        segment.memory_q8 = memory_q8;
    }
    if (!run->broken) {
        bw_posterior_design(&segment, design);
        bw_posterior_prepare(&segment, design, posterior, saturations);
    }
}

/* Zeros follow the values up to `width`, so that the records of T and P have one size. */
static void give_padded(const bw_case_t *run, const int32_t *values, int32_t count, int32_t width)
{
    for (int32_t i = 0; i < width; i++) {
        const int32_t word = (i < count) ? values[i] : 0;
        bw_give_words(run, &word, 1);
    }
}

static void give_hypotheses(const bw_case_t *run, const bw_posterior_t *wave)
{
    for (int32_t i = 0; i < wave->count; i++) {
        bw_give_head(run, BW_RECORD_HYPOTHESIS, 4 + BW_MOST_TERMS);
        bw_give_wide(run, wave->misfit_q12[i]);
        bw_give_wide(run, wave->log2_prior_q24[i]);
        give_padded(run, wave->mean_q8[i], wave->terms, BW_MOST_TERMS);
    }
}

static void give_sweep(const bw_case_t *run, const bw_gibbs_t *chain, int32_t w,
                       const bw_design_t *design, uint32_t *saturations)
{
    const bw_posterior_t *wave = &chain->waves[w];
    int32_t waveform_q8[BW_SEGMENT_STEPS];
    bw_posterior_waveform(wave, design, chain->probabilities_q30[w], waveform_q8, saturations);
    bw_give_head(run, BW_RECORD_SWEEP, BW_MOST_HYPOTHESES + 3);
    give_padded(run, chain->probabilities_q30[w], wave->count, BW_MOST_HYPOTHESES);
    bw_give_words(run, &chain->positions[w], 1);
    bw_give_wide(run, chain->variance_q12);
    bw_give_head(run, BW_RECORD_WAVEFORM, BW_SEGMENT_STEPS);
    give_padded(run, waveform_q8, wave->samples, BW_SEGMENT_STEPS);
}

/* The first sweep alone, and then the whole chain from its start. */
void bw_run_gibbs(bw_case_t *run)
{
    bw_design_t designs[2];
    bw_gibbs_t chain;
    uint32_t saturations = 0U;
    const uint32_t seed = (uint32_t)bw_take(run);
    const uint32_t beat = (uint32_t)bw_take(run);
    const int32_t iterations = bw_take_within(run, 1, BW_GIBBS_MOST_ITERATIONS);
    chain.noise_floor_q8 = bw_take(run);
    chain.count = bw_take_within(run, 1, 2);
    for (int32_t w = 0; w < chain.count; w++) {
        take_segment(run, &designs[w], &chain.waves[w], &saturations);
    }
    if (!run->broken) {
        bw_gibbs_start(&chain);
        bw_gibbs_sweep(&chain, bw_rng_key(seed, beat, 0));
        for (int32_t w = 0; w < chain.count; w++) {
            give_hypotheses(run, &chain.waves[w]);
            give_sweep(run, &chain, w, &designs[w], &saturations);
        }
        bw_gibbs_sample(&chain, seed, beat, iterations);
        for (int32_t w = 0; w < chain.count; w++) {
            bw_give_head(run, BW_RECORD_AVERAGE, BW_MOST_HYPOTHESES);
            give_padded(run, chain.probabilities_q30[w], chain.waves[w].count, BW_MOST_HYPOTHESES);
        }
        bw_give_saturations(run, saturations);
    }
}

void bw_run_landmarks(bw_case_t *run)
{
    int32_t waveform_q8[BW_SEGMENT_STEPS];
    int32_t parameters_q8[BW_T_PARAMETERS];
    uint32_t saturations = 0U;
    const int32_t wave = bw_take_within(run, BW_SEGMENT_T, BW_SEGMENT_P);
    const int32_t count = bw_take_within(run, SHORTEST_WAVEFORM, BW_SEGMENT_STEPS);
    const int32_t near = bw_take_within(run, 0, count - 1);
    const int32_t polarity = bw_take_within(run, -1, 1);
    const int32_t r_q16 = bw_take(run);
    const int32_t full_scale_uv = bw_take(run);
    bw_take_words(run, waveform_q8, count);
    const bw_marks_t marks = bw_landmarks_measure(waveform_q8, count, near, polarity, wave);
    const int32_t facts[] = {marks.onset_q16, marks.rise_q16, marks.peak_q16,
                             marks.fall_q16,  marks.end_q16,  marks.amplitude_q8};
    bw_landmarks_parameters(&marks, r_q16, full_scale_uv, parameters_q8, &saturations);
    bw_give_head(run, BW_RECORD_MARKS, BW_COUNT(facts) + BW_T_PARAMETERS);
    bw_give_words(run, facts, BW_COUNT(facts));
    bw_give_words(run, parameters_q8, BW_T_PARAMETERS);
    bw_give_saturations(run, saturations);
}
