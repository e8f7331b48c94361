#include "bw_estimate.h"

#include "bw_arith.h"
#include "bw_gibbs.h"
#include "bw_landmarks.h"

#define NOISE_FLOOR_SHIFT 8
#define LOWEST_NOISE_Q8 (16 * 256)

static int32_t in_samples_q16(int32_t steps_q16, const bw_converter_t *converter)
{
    return (int32_t)bw_align_samples_q16(steps_q16, converter->rate_hz);
}

static void begin(const bw_complex_t *qrs, const bw_converter_t *converter, bw_beat_t *beat)
{
    beat->fiducial_q16 = qrs->fiducial_q16;
    beat->r_q16 = qrs->whole ? in_samples_q16(qrs->limits.peak_q16, converter) : 0;
    beat->qrs_on_q16 = qrs->whole ? in_samples_q16(qrs->limits.onset_q16, converter) : BW_NONE;
    beat->qrs_end_q16 = qrs->whole ? in_samples_q16(qrs->limits.end_q16, converter) : BW_NONE;
    beat->p_probability_q30 = BW_NONE;
    beat->t_probability_q30 = BW_NONE;
    beat->kind = qrs->kind;
    beat->onset_ago = qrs->onset_ago;
    for (int32_t i = 0; i < BW_P_MARKS; i++) {
        beat->p_q16[i] = BW_NONE;
    }
    for (int32_t i = 0; i < BW_T_MARKS; i++) {
        beat->t_q16[i] = BW_NONE;
    }
    for (int32_t i = 0; i < BW_T_PARAMETERS; i++) {
        beat->t_parameters_q8[i] = BW_NONE;
    }
}

static void report(const bw_find_t *find, const bw_marks_t *marks, int32_t presence_q30,
                   const bw_converter_t *converter, bw_beat_t *beat)
{
    const bool present = presence_q30 >= (BW_ONE_Q30 / 2);
    const int32_t times_q16[BW_T_MARKS] = {marks->onset_q16, marks->rise_q16, marks->peak_q16,
                                           marks->fall_q16, marks->end_q16};
    const bool is_t = find->segment.wave == BW_SEGMENT_T;
    *(is_t ? &beat->t_probability_q30 : &beat->p_probability_q30) = presence_q30;
    for (int32_t i = 0; present && (i < BW_T_MARKS); i += is_t ? 1 : 2) {
        const int32_t time_q16 =
            in_samples_q16((find->start * BW_ONE_Q16) + times_q16[i], converter);
        *(is_t ? &beat->t_q16[i] : &beat->p_q16[i / 2]) = time_q16;
    }
}

/* Runs the sampler over the waves that were found, and writes their mean waveforms. The design
 * matrix is the largest thing on the stack, so it is not kept while they are measured. */
static void sample(const bw_find_t finds[2], int32_t noise_floor_q8, uint32_t number,
                   const bw_settings_t *settings, int32_t waveforms_q8[2][BW_SEGMENT_STEPS],
                   int32_t presences_q30[2], uint32_t *saturations)
{
    bw_design_t design;
    bw_gibbs_t chain;
    int32_t waves[2] = {0, 0};
    chain.count = 0;
    chain.noise_floor_q8 = noise_floor_q8;
    for (int32_t wave = 0; wave < 2; wave++) {
        if (finds[wave].found) {
            bw_posterior_design(&finds[wave].segment, &design);
            bw_posterior_prepare(&finds[wave].segment, &design, &chain.waves[chain.count],
                                 saturations);
            waves[chain.count] = wave;
            chain.count++;
        }
    }
    bw_gibbs_sample(&chain, settings->seed, number, settings->iterations);
    for (int32_t w = chain.count - 1; w >= 0; w--) {
        const bw_posterior_t *posterior = &chain.waves[w];
        if (w < (chain.count - 1)) {
            bw_posterior_design(&finds[waves[w]].segment, &design);
        }
        bw_posterior_waveform(posterior, &design, chain.probabilities_q30[w],
                              waveforms_q8[waves[w]], saturations);
        presences_q30[waves[w]] =
            bw_max(BW_ONE_Q30 - chain.probabilities_q30[w][posterior->count - 1], 0);
    }
}

bw_t_wave_t bw_estimate(bw_search_t *search, const bw_cycle_t *cycle, uint32_t number,
                        const bw_settings_t *settings, const bw_converter_t *converter,
                        bw_beat_t *beat, uint32_t *saturations)
{
    const int32_t floor_q8 =
        bw_max((int32_t)bw_shift(cycle->qrs.height_q8, NOISE_FLOOR_SHIFT), LOWEST_NOISE_Q8);
    bw_find_t finds[2];
    int32_t waveforms_q8[2][BW_SEGMENT_STEPS];
    int32_t presences_q30[2] = {0, 0};
    bw_t_wave_t t_wave = {0, 0};
    begin(&cycle->qrs, converter, beat);
    bw_search_find(search, cycle, settings->p_waves, finds);
    if (finds[BW_SEGMENT_T].found || finds[BW_SEGMENT_P].found) {
        sample(finds, floor_q8, number, settings, waveforms_q8, presences_q30, saturations);
    }
    for (int32_t wave = 0; wave < 2; wave++) {
        const bw_find_t *find = &finds[wave];
        if (find->found) {
            const bw_marks_t marks =
                bw_landmarks_measure(waveforms_q8[wave], find->segment.count, find->segment.centre,
                                     find->polarity, wave);
            report(find, &marks, presences_q30[wave], converter, beat);
            if (wave == BW_SEGMENT_T) {
                t_wave = (bw_t_wave_t){find->start + find->segment.centre, marks.amplitude_q8};
            }
            if ((wave == BW_SEGMENT_T) && (beat->t_q16[0] != BW_NONE)) {
                bw_landmarks_parameters(
                    &marks, cycle->qrs.limits.peak_q16 - (find->start * BW_ONE_Q16),
                    converter->full_scale_uv, beat->t_parameters_q8, saturations);
            }
        }
    }
    bw_search_learn(search, cycle, finds);
    return t_wave;
}
