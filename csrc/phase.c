#include "bw_phase.h"

#include "bw_arith.h"

#define FAR_Q16 2305843009213693952 /* 2^61 */
#define FARTHEST_TURNS 16
#define LONGEST_RUN 64 /* samples; a beat is thus seen more than a second before it comes */
#define LAG_MS 32
#define DELAY_MS 16
#define ODD_STIFFENING_Q24 15728640 /* 15 / 16 */

/* What the template leaves of a QRS, and the template's slope in counts a sample. */
typedef struct {
    int32_t residual_q4[BW_PHASE_WINDOW];
    int32_t slope_q4[BW_PHASE_WINDOW];
} contrast_t;

/* Scaling: the time is within 22 turns. */
static int32_t phase_q24(int32_t since_q16, int32_t turns_per_sample_q30)
{
    return bw_product(since_q16, turns_per_sample_q30, 22);
}

static int32_t usual_speed_q30(const bw_wave_model_t *model)
{
    return (int32_t)bw_div(BW_ONE_Q30, model->period);
}

/* Compares `length` samples with the template's QRS. The first is at `first_q16` from the beat.
 * Scaling: each of the three waves is below 2^17 counts and climbs less than 2^20 a sample. */
static void compare(const bw_wave_model_t *model, const int16_t window[BW_PHASE_WINDOW],
                    int32_t length, int32_t first_q16, contrast_t *contrast)
{
    const int32_t speed_q30 = usual_speed_q30(model);
    for (int32_t k = 0; k < length; k++) {
        contrast->residual_q4[k] = (int32_t)window[k] * 16;
        contrast->slope_q4[k] = 0;
    }
    for (int32_t wave = BW_WAVE_Q; wave <= BW_WAVE_S; wave++) {
        bw_course_t course;
        bw_course_begin(&course, model, wave, 0);
        for (int32_t k = 0; k < length; k++) {
            const int32_t at_q24 = phase_q24(first_q16 + (k * BW_ONE_Q16), speed_q30);
            if (bw_course_reaches(&course, at_q24)) {
                bw_point_t point;
                bw_course_step(&course, &model->kernels[wave], at_q24, &point);
                contrast->residual_q4[k] -= bw_narrow(point.mean_q8, 4);
                contrast->slope_q4[k] += bw_product(point.slope, speed_q30, 26);
            }
        }
    }
}

/* The delay that best explains the residual, to first order, and the misfit that is left. Both
 * rest on differences over a lag, which ignore wander.
 * Scaling: a difference in Q4 is below 2^27, so 103 products of two fit 61 bits. Taking out the
 * delay only lowers the residual's sum of squares, and its rms is below 2^20 counts. */
static bw_phase_beat_t judged(const bw_wave_model_t *model, int64_t time_q16,
                              const int16_t window[BW_PHASE_WINDOW])
{
    const int32_t before = (BW_PHASE_BEFORE_MS * model->rate_hz) / 1000;
    const int32_t length = before + ((BW_PHASE_AFTER_MS * model->rate_hz) / 1000) + 1;
    const int32_t lag = (LAG_MS * model->rate_hz) / 1000;
    const int32_t terms = length - lag;
    const int32_t reach_q16 = (DELAY_MS * model->rate_hz * BW_ONE_Q16) / 1000;
    contrast_t contrast;
    int32_t *residual_q4 = contrast.residual_q4;
    int32_t *slope_q4 = contrast.slope_q4;
    compare(model, window, length, -(before * BW_ONE_Q16) - (int32_t)(time_q16 % BW_ONE_Q16),
            &contrast);
    for (int32_t k = 0; k < terms; k++) {
        const bool known = (window[k] != BW_GAP) && (window[k + lag] != BW_GAP);
        residual_q4[k] = known ? (residual_q4[k + lag] - residual_q4[k]) : 0;
        slope_q4[k] = known ? (slope_q4[k + lag] - slope_q4[k]) : 0;
    }
    const int64_t stiffness_q8 =
        bw_dot(slope_q4, slope_q4, terms) + ((int64_t)model->noise * model->noise * 256);
    const int32_t delay_q16 = (int32_t)bw_clamp(
        bw_ratio(-bw_dot(residual_q4, slope_q4, terms), stiffness_q8, 16), -reach_q16, reach_q16);
    for (int32_t k = 0; k < terms; k++) {
        residual_q4[k] += bw_product(slope_q4[k], delay_q16, 16);
    }
    const int64_t misfit_q8 = bw_sqrt(bw_div(bw_dot(residual_q4, residual_q4, terms) * 256, terms));
    const int64_t ramp_q24 = bw_div((misfit_q8 - ((int64_t)model->usual_misfit * 256)) * BW_ONE_Q16,
                                    (int64_t)model->odd_misfit - model->usual_misfit);
    const bw_phase_beat_t beat = {time_q16, phase_q24(delay_q16, usual_speed_q30(model)),
                                  (int32_t)bw_clamp(ramp_q24, 0, BW_ONE_Q24)};
    return beat;
}

static void append(bw_phase_t *phase, bw_phase_beat_t beat)
{
    const bw_phase_beat_t none = {FAR_Q16, 0, 0};
    phase->beats[phase->count % (uint32_t)BW_PHASE_BEATS] = beat;
    phase->count += 1U;
    phase->beats[phase->count % (uint32_t)BW_PHASE_BEATS] = none;
}

static const bw_phase_beat_t *numbered(const bw_phase_t *phase, uint32_t number)
{
    return &phase->beats[number % (uint32_t)BW_PHASE_BEATS];
}

void bw_phase_init(bw_phase_t *phase)
{
    const bw_phase_beat_t none = {-FAR_Q16, 0, 0};
    phase->count = 0U;
    append(phase, none);
}

int32_t bw_phase_add(bw_phase_t *phase, const bw_wave_model_t *model, const bw_cursor_t *rearmost,
                     int64_t time_q16, const int16_t window[BW_PHASE_WINDOW])
{
    int32_t status = BW_OK;
    if ((time_q16 < 0) || (time_q16 >= FAR_Q16) ||
        (time_q16 <= numbered(phase, phase->count - 1U)->time_q16)) {
        status = BW_ERROR_ORDER;
    } else if (((phase->count - rearmost->next) + 3U) > (uint32_t)BW_PHASE_BEATS) {
        status = BW_ERROR_SIZE; /* three more: the cursor's last beat, this one and the far one */
    } else {
        append(phase, judged(model, time_q16, window));
    }
    return status;
}

void bw_cursor_init(bw_cursor_t *cursor, const bw_wave_model_t *model)
{
    cursor->planned_q16 = 0;
    cursor->left = 0;
    cursor->turns_per_count_q40 = (int32_t)(((int64_t)model->phase_sd_q24 * 16384) / model->noise);
    cursor->next = 1U;
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        cursor->owner_q16[wave] = INT64_MIN;
    }
}

/* The samples to a turn of the phase in an RR interval. A pause stretches nothing.
 * Scaling: a turn lasts half a period to 2 s, so 12 to 1024 samples. */
static int32_t turn_q16(const bw_wave_model_t *model, int64_t interval_q16)
{
    const int32_t period_q16 = model->period * BW_ONE_Q16;
    const int32_t longest_q16 =
        bw_min((period_q16 / 2) * 3, BW_PHASE_HORIZON_S * model->rate_hz * BW_ONE_Q16);
    const int32_t followed_q16 =
        (interval_q16 > longest_q16) ? period_q16 : bw_max((int32_t)interval_q16, period_q16 / 2);
    return period_q16 + bw_product(followed_q16 - period_q16, model->stretch_q16, 16);
}

/* P belongs to the next beat and T to the last. Q, R and S pass from the last to the next halfway
 * between them, or in a pause a second before the next. */
static void plan_run(bw_cursor_t *cursor, const bw_phase_t *phase, const bw_wave_model_t *model)
{
    const int64_t now_q16 = cursor->planned_q16;
    for (int32_t passed = 0;
         (passed < BW_PHASE_BEATS) && (numbered(phase, cursor->next)->time_q16 <= now_q16);
         passed++) {
        cursor->next += 1U;
    }
    const bw_phase_beat_t *pair[2] = {numbered(phase, cursor->next - 1U),
                                      numbered(phase, cursor->next)};
    const int64_t interval_q16 = pair[1]->time_q16 - pair[0]->time_q16;
    const int64_t handover_q16 =
        pair[1]->time_q16 - bw_clamp(interval_q16 / 2, 0, (int64_t)model->rate_hz * BW_ONE_Q16);
    const uint8_t nearer = (now_q16 >= handover_q16) ? 1U : 0U;
    const int64_t due_q16 = (nearer == 1U) ? pair[1]->time_q16 : handover_q16;
    const int32_t run_q16 = (int32_t)bw_clamp(due_q16 - now_q16, 1, LONGEST_RUN * BW_ONE_Q16);
    const int32_t length_q16 = turn_q16(model, interval_q16);
    const int32_t farthest_q16 = FARTHEST_TURNS * length_q16;
    const int32_t oddness_q24 = bw_max(pair[0]->oddness_q24, pair[nearer]->oddness_q24);
    const int32_t give_q24 = BW_ONE_Q24 - bw_product(oddness_q24, ODD_STIFFENING_Q24, 24);

    cursor->left = ((run_q16 + BW_ONE_Q16) - 1) / BW_ONE_Q16;
    cursor->planned_q16 = now_q16 + ((int64_t)cursor->left * BW_ONE_Q16);
    cursor->turns_per_sample_q30 = (int32_t)bw_div(bw_pow2(46), length_q16);
    cursor->level_var_q22 = bw_product(model->level_var_q22, give_q24, 24);
    cursor->slope_var_q22 = bw_product(model->slope_var_q22, give_q24, 24);
    for (int32_t side = 0; side < 2; side++) {
        cursor->since_q16[side] =
            (int32_t)bw_clamp(now_q16 - pair[side]->time_q16, -farthest_q16, farthest_q16);
        cursor->delay_q24[side] = pair[side]->delay_q24;
    }
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        cursor->sides[wave] = (wave == BW_WAVE_P) ? 1U : ((wave == BW_WAVE_T) ? 0U : nearer);
        const bw_phase_beat_t *beat = pair[cursor->sides[wave]];
        if (beat->time_q16 != cursor->owner_q16[wave]) {
            cursor->owner_q16[wave] = beat->time_q16;
            bw_course_begin(&cursor->courses[wave], model, wave, beat->oddness_q24);
        }
    }
}

void bw_cursor_step(bw_cursor_t *cursor, const bw_phase_t *phase, const bw_wave_model_t *model,
                    bw_step_t *step)
{
    int32_t phases_q24[2];
    int32_t count = 0;
    if (cursor->left == 0) {
        plan_run(cursor, phase, model);
    }
    cursor->left--;
    for (int32_t side = 0; side < 2; side++) {
        phases_q24[side] = phase_q24(cursor->since_q16[side], cursor->turns_per_sample_q30) -
                           cursor->delay_q24[side];
        cursor->since_q16[side] += BW_ONE_Q16;
    }
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        const int32_t at_q24 = phases_q24[cursor->sides[wave]];
        if (bw_course_reaches(&cursor->courses[wave], at_q24)) {
            bw_wave_step_t *out = &step->waves[count];
            count++;
            bw_course_step(&cursor->courses[wave], &model->kernels[wave], at_q24, &out->point);
            out->wave = wave;
            out->drift_q15 = bw_product(out->point.slope, cursor->turns_per_count_q40, 25);
        }
    }
    step->count = count;
    step->level_var_q22 = cursor->level_var_q22;
    step->slope_var_q22 = cursor->slope_var_q22;
}
