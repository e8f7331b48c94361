#include "bw_phase.h"

#include "bw_arith.h"

#define FAR_Q16 2305843009213693952 /* 2^61 */
#define FARTHEST_PHASE_Q24 (8 * BW_ONE_Q24)
#define LAG_MS 32
#define DELAY_MS 16
#define ODD_STIFFENING_Q24 15728640 /* 15 / 16 */
#define LARGEST_DRIFT_Q15 262144
#define LARGEST_BELL_Q15 32767

/* Sums over a QRS of its residual and the template's slope, both differenced over a lag. */
typedef struct {
    int64_t residual_q8; /* squared */
    int64_t slope_q8;    /* squared */
    int64_t both_q8;
    int32_t terms;
} sums_t;

/* Scaling: the time is held to 2^14 samples, which is more than 8 turns. */
static int32_t phase_q24(int64_t since_q16, int32_t turns_per_sample_q30)
{
    const int32_t near_q16 = (int32_t)bw_clamp(since_q16, -BW_ONE_Q30, BW_ONE_Q30);
    return (int32_t)bw_clamp(bw_mul(near_q16, turns_per_sample_q30, 22), -FARTHEST_PHASE_Q24,
                             FARTHEST_PHASE_Q24);
}

static bool reaches(const bw_course_t *course, int32_t at_q24)
{
    return (at_q24 > course->first_q24) && (at_q24 < course->last_q24);
}

static int32_t usual_speed_q30(const bw_wave_model_t *model)
{
    return (int32_t)bw_div(BW_ONE_Q30, model->period);
}

/* Compares a window with the template's QRS, placed `late_q16` after the window's own sample.
 * Scaling: each of the three waves is below 2^17 counts and climbs less than 2^20 a sample, so
 * a difference in Q4 is below 2^27, and 103 products of two fit 61 bits. */
static sums_t compare(const bw_wave_model_t *model, const bw_course_t qrs[3],
                      const int16_t window[BW_PHASE_WINDOW], int32_t late_q16)
{
    const int32_t before = (BW_PHASE_BEFORE_MS * model->rate_hz) / 1000;
    const int32_t length = before + ((BW_PHASE_AFTER_MS * model->rate_hz) / 1000) + 1;
    const int32_t lag = (LAG_MS * model->rate_hz) / 1000;
    const int32_t speed_q30 = usual_speed_q30(model);
    int32_t residuals_q4[(LAG_MS * BW_MAX_RATE_HZ) / 1000] = {0};
    int32_t slopes_q4[(LAG_MS * BW_MAX_RATE_HZ) / 1000] = {0};
    sums_t sums = {0, 0, 0, length - lag};
    for (int32_t k = 0; k < length; k++) {
        const int32_t at_q24 =
            phase_q24(((int64_t)(k - before) * BW_ONE_Q16) - late_q16, speed_q30);
        int32_t residual_q8 = (int32_t)window[k] * 256;
        int32_t slope_q4 = 0;
        for (int32_t i = 0; i < 3; i++) {
            if (reaches(&qrs[i], at_q24)) {
                const bw_point_t point =
                    bw_course_at(&qrs[i], &model->kernels[BW_WAVE_Q + i], at_q24);
                residual_q8 -= point.mean_q8;
                slope_q4 += (int32_t)bw_mul(point.slope, speed_q30, 26);
            }
        }
        const int32_t residual_q4 = (int32_t)bw_shift(residual_q8, 4);
        if ((k >= lag) && (window[k] != BW_GAP) && (window[k - lag] != BW_GAP)) {
            const int32_t moved_q4 = residual_q4 - residuals_q4[k % lag];
            const int32_t bent_q4 = slope_q4 - slopes_q4[k % lag];
            sums.residual_q8 += (int64_t)moved_q4 * moved_q4;
            sums.slope_q8 += (int64_t)bent_q4 * bent_q4;
            sums.both_q8 += (int64_t)moved_q4 * bent_q4;
        }
        residuals_q4[k % lag] = residual_q4;
        slopes_q4[k % lag] = slope_q4;
    }
    return sums;
}

/* One Gauss-Newton step towards the template, and the misfit that is left.
 * Scaling: the residual's differences are below 2^20 counts, so their rms fits Q8. */
static bw_phase_beat_t judged(const bw_wave_model_t *model, int64_t time_q16,
                              const int16_t window[BW_PHASE_WINDOW])
{
    const int32_t fraction_q16 = (int32_t)(time_q16 % BW_ONE_Q16);
    const int32_t reach_q16 = (DELAY_MS * model->rate_hz * BW_ONE_Q16) / 1000;
    bw_course_t qrs[3];
    for (int32_t i = 0; i < 3; i++) {
        bw_course_begin(&qrs[i], model, BW_WAVE_Q + i, 0);
    }
    sums_t sums = compare(model, qrs, window, fraction_q16);
    const int64_t stiffness_q8 = sums.slope_q8 + ((int64_t)model->noise * model->noise * 256);
    const int32_t delay_q16 =
        (int32_t)bw_clamp(bw_ratio(-sums.both_q8, stiffness_q8, 16), -reach_q16, reach_q16);
    sums = compare(model, qrs, window, fraction_q16 + delay_q16);
    const int64_t misfit_q8 = bw_sqrt(bw_div(sums.residual_q8 * 256, sums.terms));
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
    cursor->now_q16 = 0;
    cursor->turns_per_sample_q30 = usual_speed_q30(model);
    cursor->turns_per_count_q40 = (int32_t)(((int64_t)model->phase_sd_q24 * 16384) / model->noise);
    cursor->next = 1U;
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        cursor->owner_q16[wave] = INT64_MIN;
    }
}

/* The speed of the phase in an RR interval. A pause stretches nothing.
 * Scaling: a turn lasts half a period to 2 s, so 12 to 1024 samples. */
static int32_t speed_q30(const bw_wave_model_t *model, int64_t interval_q16)
{
    const int32_t period_q16 = model->period * BW_ONE_Q16;
    const int32_t longest_q16 =
        bw_min((period_q16 / 2) * 3, BW_PHASE_HORIZON_S * model->rate_hz * BW_ONE_Q16);
    const int32_t followed_q16 =
        (interval_q16 > longest_q16) ? period_q16 : bw_max((int32_t)interval_q16, period_q16 / 2);
    return (int32_t)bw_div(bw_pow2(46),
                           period_q16 + bw_mul(followed_q16 - period_q16, model->stretch_q16, 16));
}

/* A wave whose gate is open. The height's variance grows as the phase travels through the gate.
 * Scaling: the travel is below 8 widths and the squared sum of two offsets below 64, and a valid
 * block keeps the variance that they give below 400. */
static void open_wave(bw_wave_step_t *out, const bw_course_t *course, int32_t before_q24,
                      const bw_point_t *point)
{
    const int32_t start_q24 = (before_q24 == BW_GATE_Q24) ? -BW_GATE_Q24 : before_q24;
    const int32_t sum_q24 = point->offset_q24 + start_q24;
    const int32_t rate_q22 =
        course->tilt_var_q22 +
        (int32_t)bw_mul(course->swell_var_q22, (int32_t)bw_mul(sum_q24, sum_q24, 24), 24);
    out->fresh = before_q24 == BW_GATE_Q24;
    out->bell_q15 = bw_min((int32_t)bw_shift(point->bell_q30, 15), LARGEST_BELL_Q15);
    out->var_q22 = (out->fresh ? course->height_var_q22 : 0) +
                   (int32_t)bw_mul(rate_q22, bw_max(point->offset_q24 - start_q24, 0), 24);
}

void bw_cursor_step(bw_cursor_t *cursor, const bw_phase_t *phase, const bw_wave_model_t *model,
                    bw_step_t *step)
{
    const int64_t now_q16 = cursor->now_q16;
    for (int32_t passed = 0;
         (passed < BW_PHASE_BEATS) && (numbered(phase, cursor->next)->time_q16 <= now_q16);
         passed++) {
        const int64_t passed_q16 = numbered(phase, cursor->next)->time_q16;
        cursor->next += 1U;
        cursor->turns_per_sample_q30 =
            speed_q30(model, numbered(phase, cursor->next)->time_q16 - passed_q16);
    }
    const bw_phase_beat_t *around[2] = {numbered(phase, cursor->next - 1U),
                                        numbered(phase, cursor->next)};
    int32_t phases_q24[2];
    for (int32_t side = 0; side < 2; side++) {
        phases_q24[side] =
            phase_q24(now_q16 - around[side]->time_q16, cursor->turns_per_sample_q30) -
            around[side]->delay_q24;
    }
    /* P belongs to the next beat, T to the last, and Q, R and S to the nearer one. */
    const int32_t nearer = ((2 * now_q16) >= (around[0]->time_q16 + around[1]->time_q16)) ? 1 : 0;
    const int32_t sides[BW_WAVES] = {1, nearer, nearer, nearer, 0};
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        const bw_phase_beat_t *beat = around[sides[wave]];
        const bw_wave_step_t silent = {0, 0, 0, 0, false};
        bw_course_t *course = &cursor->courses[wave];
        bw_wave_step_t *out = &step->waves[wave];
        int32_t before_q24 = BW_GATE_Q24;
        if (beat->time_q16 == cursor->owner_q16[wave]) {
            before_q24 = cursor->offset_q24[wave];
        } else {
            cursor->owner_q16[wave] = beat->time_q16;
            bw_course_begin(course, model, wave, beat->oddness_q24);
        }
        *out = silent;
        cursor->offset_q24[wave] = BW_GATE_Q24;
        if (reaches(course, phases_q24[sides[wave]])) {
            const bw_point_t point =
                bw_course_at(course, &model->kernels[wave], phases_q24[sides[wave]]);
            cursor->offset_q24[wave] = point.offset_q24;
            out->mean_q8 = point.mean_q8;
            out->drift_q15 = (int32_t)bw_clamp(bw_mul(point.slope, cursor->turns_per_count_q40, 25),
                                               -LARGEST_DRIFT_Q15, LARGEST_DRIFT_Q15);
            if (point.offset_q24 != BW_GATE_Q24) {
                open_wave(out, course, before_q24, &point);
            }
        }
    }
    const int32_t oddness_q24 = bw_max(around[0]->oddness_q24, around[nearer]->oddness_q24);
    step->give_q24 = BW_ONE_Q24 - (int32_t)bw_mul(oddness_q24, ODD_STIFFENING_Q24, 24);
    cursor->now_q16 = now_q16 + BW_ONE_Q16;
}
