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

/* Runs the sampler over the waves that were found, and leaves the design matrix of the first. */
static void sample(const bw_find_t finds[2], uint32_t number, const bw_settings_t *settings,
                   bw_design_t *design, bw_gibbs_t *chain, uint32_t *saturations)
{
    chain->count = (finds[0].found && finds[1].found) ? 2 : 1;
    int32_t w = chain->count;
    for (int32_t wave = 1; wave >= 0; wave--) {
        if (finds[wave].found) {
            w--;
            bw_posterior_design(&finds[wave].segment, design);
            bw_posterior_prepare(&finds[wave].segment, design, &chain->waves[w], saturations);
        }
    }
    bw_gibbs_sample(chain, settings->seed, number, settings->iterations);
}

bw_t_wave_t bw_estimate(bw_search_t *search, const bw_cycle_t *cycle, uint32_t number,
                        const bw_settings_t *settings, const bw_converter_t *converter,
                        bw_beat_t *beat, uint32_t *saturations)
{
    const bw_complex_t *qrs = &cycle->qrs;
    bw_find_t finds[2];
    bw_design_t design;
    bw_gibbs_t chain;
    bw_t_wave_t t_wave = {0, 0};
    int32_t w = 0;
    begin(qrs, converter, beat);
    bw_search_find(search, cycle, settings->p_waves, finds);
    chain.noise_floor_q8 =
        bw_max((int32_t)bw_scale(qrs->height_q8, -NOISE_FLOOR_SHIFT), LOWEST_NOISE_Q8);
    for (int32_t wave = 0; wave < 2; wave++) {
        const bw_find_t *find = &finds[wave];
        if (find->found) {
            if (w == 0) {
                sample(finds, number, settings, &design, &chain, saturations);
            } else {
                bw_posterior_design(&find->segment, &design);
            }
            const int32_t *probabilities_q30 = chain.probabilities_q30[w];
            const int32_t absence_q30 = probabilities_q30[chain.waves[w].count - 1];
            const bw_marks_t marks = bw_landmarks_of_mean(&chain.waves[w], &design,
                                                          probabilities_q30, find, saturations);
            report(find, &marks, bw_max(BW_ONE_Q30 - absence_q30, 0), converter, beat);
            if (wave == BW_SEGMENT_T) {
                t_wave = (bw_t_wave_t){find->start + find->segment.centre, marks.amplitude_q8};
            }
            if ((wave == BW_SEGMENT_T) && (beat->t_q16[0] != BW_NONE)) {
                bw_landmarks_parameters(&marks, qrs->limits.peak_q16 - (find->start * BW_ONE_Q16),
                                        converter->full_scale_uv, beat->t_parameters_q8,
                                        saturations);
            }
            w++;
        }
    }
    bw_search_learn(search, cycle, finds);
    return t_wave;
}
