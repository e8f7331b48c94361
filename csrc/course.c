#include "bw_course.h"

#include "bw_arith.h"
#include "bw_config.h"
#include "bw_tables.h"

#define ONE_Q22 4194304
#define GATE_WIDTHS 4
#define TALLEST 65536
#define LOUDEST_NOISE 32768
#define LARGEST_MISFIT 1048576
#define WAVE_VAR_LIMIT 400
#define SWELL_OVER_GATE 171 /* the integral of (2 offset)^2 across the gate, rounded up */
#define SPLINE_END_Q20 ((BW_KNOTS + 2) * 1048576)

static bool within(int64_t x, int64_t low, int64_t high)
{
    return (x >= low) && (x <= high);
}

/* What noise in a kernel's centre or width does to the wave's height.
 * Scaling: height^2 <= 2^32 and var_q30 <= 2^30, so their product fits 63 bits. */
static int64_t as_height_var_q22(int32_t var_q30, int32_t height, int32_t noise)
{
    return bw_div((int64_t)height * height * var_q30, (int64_t)noise * noise * 256);
}

static bool bell_valid(int32_t centre_q24, int32_t width_q24, int32_t period)
{
    return within(centre_q24, -BW_ONE_Q24, BW_ONE_Q24) && (width_q24 <= BW_ONE_Q24) &&
           (((int64_t)width_q24 * period) >= (BW_ONE_Q24 / 4));
}

static bool kernel_valid(const bw_kernel_t *k, int32_t period, int32_t noise)
{
    bool valid = bell_valid(k->centre_q24, k->width_q24, period) &&
                 bell_valid(k->odd_centre_q24, k->odd_width_q24, period) &&
                 within(k->height, -TALLEST, TALLEST) && (k->height_var_q22 >= 0) &&
                 (k->shape_var_q22 >= 0) && (k->odd_var_q22 >= 0) &&
                 within(k->centre_var_q30, 0, BW_ONE_Q30) &&
                 within(k->width_var_q30, 0, BW_ONE_Q30) &&
                 within(k->remainder_start_q24, -BW_ONE_Q24, BW_ONE_Q24) &&
                 ((k->knots_per_turn_q16 == 0) ||
                  within(k->knots_per_turn_q16, 16 * BW_ONE_Q16, (int64_t)period * 8 * BW_ONE_Q16));
    if (valid) {
        /* Each of the two ratios is below 2^54, so the total fits 63 bits. */
        const int64_t tilt_q22 = as_height_var_q22(k->centre_var_q30, k->height, noise) +
                                 k->shape_var_q22 + k->odd_var_q22;
        const int64_t swell_q22 = as_height_var_q22(k->width_var_q30, k->height, noise);
        const int64_t total_q22 = (2 * GATE_WIDTHS * tilt_q22) + (SWELL_OVER_GATE * swell_q22) +
                                  k->height_var_q22 + k->odd_var_q22;
        valid = total_q22 <= (WAVE_VAR_LIMIT * ONE_Q22);
    }
    return valid;
}

bool bw_course_valid(const bw_wave_model_t *model)
{
    bool valid = (model->version == BW_WAVE_MODEL_VERSION) &&
                 within(model->rate_hz, BW_MIN_RATE_HZ, BW_MAX_RATE_HZ) &&
                 within(model->period, model->rate_hz / 4, (int64_t)model->rate_hz * 2) &&
                 within(model->stretch_q16, 0, BW_ONE_Q16) &&
                 within(model->noise, 1, LOUDEST_NOISE) &&
                 within(model->phase_sd_q24, 0, ((int64_t)model->noise * (BW_ONE_Q24 / 128)) - 1) &&
                 within(model->phase_memory_q16, 0, BW_ONE_Q16 - 1) &&
                 within(model->level_var_q22, 0, ONE_Q22) &&
                 within(model->slope_var_q22, 0, ONE_Q22) && (model->usual_misfit >= 0) &&
                 within(model->odd_misfit, (int64_t)model->usual_misfit + 1, LARGEST_MISFIT);
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        valid = valid && kernel_valid(&model->kernels[wave], model->period, model->noise);
    }
    return valid;
}

/* Scaling: a blend lies between its ends, and no variance exceeds the valid block's total. A
 * width of a quarter sample in a period of 1024 has the largest inverse, 2^12. */
void bw_course_begin(bw_course_t *course, const bw_wave_model_t *model, int32_t wave,
                     int32_t oddness_q24)
{
    const bw_kernel_t *k = &model->kernels[wave];
    const int32_t kept_q24 = BW_ONE_Q24 - oddness_q24;
    const int32_t kept_power_q24 = (int32_t)bw_mul(kept_q24, kept_q24, 24);
    const int32_t odd_power_q24 = (int32_t)bw_mul(oddness_q24, oddness_q24, 24);
    const int32_t odd_q22 = (int32_t)bw_mul(k->odd_var_q22, odd_power_q24, 24);
    const int32_t centre_q22 =
        (int32_t)as_height_var_q22(k->centre_var_q30, k->height, model->noise);
    const int32_t width_q22 = (int32_t)as_height_var_q22(k->width_var_q30, k->height, model->noise);
    const int32_t width_q24 =
        k->width_q24 + (int32_t)bw_mul(k->odd_width_q24 - k->width_q24, oddness_q24, 24);

    course->kept_q24 = kept_q24;
    course->centre_q24 =
        k->centre_q24 + (int32_t)bw_mul(k->odd_centre_q24 - k->centre_q24, oddness_q24, 24);
    course->per_width_q16 = (int32_t)bw_div(bw_pow2(40), width_q24);
    course->first_q24 = course->centre_q24 - (GATE_WIDTHS * width_q24);
    course->last_q24 = course->centre_q24 + (GATE_WIDTHS * width_q24);
    if (k->knots_per_turn_q16 != 0) {
        const int32_t span_q24 =
            (int32_t)bw_div(SPLINE_END_Q20 * bw_pow2(20), k->knots_per_turn_q16);
        course->first_q24 = bw_min(course->first_q24, k->remainder_start_q24);
        course->last_q24 = bw_max(course->last_q24, k->remainder_start_q24 + span_q24);
    }
    course->height_var_q22 = k->height_var_q22 + odd_q22;
    course->tilt_var_q22 =
        k->shape_var_q22 + odd_q22 + (int32_t)bw_mul(centre_q22, kept_power_q24, 24);
    course->swell_var_q22 = (int32_t)bw_mul(width_q22, kept_power_q24, 24);
}

static int32_t coefficient(const bw_kernel_t *kernel, int32_t knot)
{
    return ((knot >= 0) && (knot < BW_KNOTS)) ? (int32_t)kernel->remainder[knot] : 0;
}

/* Adds the remainder and its slope.
 * Scaling: the spline stays within its 16-bit coefficients, and climbs less than 2^16 counts a
 * knot. With at most 2^13 knots a turn, the slope is below 2^29. */
static void add_remainder(bw_point_t *point, const bw_kernel_t *kernel, int32_t phase_q24)
{
    const int64_t position_q20 =
        bw_mul(phase_q24 - kernel->remainder_start_q24, kernel->knots_per_turn_q16, 20);
    if ((position_q20 > 0) && (position_q20 < SPLINE_END_Q20)) {
        const int32_t knot = (int32_t)position_q20 / 1048576;
        const int32_t within_q20 = (int32_t)position_q20 % 1048576;
        const int32_t left = coefficient(kernel, knot - 2);
        const int32_t middle = coefficient(kernel, knot - 1);
        const int32_t rise_q8 = (middle - left) * 256;
        const int32_t bend = (left - middle) + (coefficient(kernel, knot) - middle);
        const int32_t bent_q8 = (int32_t)bw_mul(bend, within_q20, 12);
        point->mean_q8 +=
            ((left + middle) * 128) + (int32_t)bw_mul((2 * rise_q8) + bent_q8, within_q20, 21);
        point->slope += (int32_t)bw_mul(rise_q8 + bent_q8, kernel->knots_per_turn_q16, 24);
    }
}

/* Scaling: the kernel is within 2^16 counts. Times its offset it is smaller still, and there are
 * at most 2^12 widths a turn, so its slope is below 2^28. */
bw_point_t bw_course_at(const bw_course_t *course, const bw_kernel_t *kernel, int32_t phase_q24)
{
    const int64_t offset_q24 = bw_mul(phase_q24 - course->centre_q24, course->per_width_q16, 16);
    bw_point_t point = {BW_GATE_Q24, 0, 0, 0};
    if ((offset_q24 > -BW_GATE_Q24) && (offset_q24 < BW_GATE_Q24)) {
        const int32_t half_square_q24 =
            (int32_t)bw_mul((int32_t)offset_q24, (int32_t)offset_q24, 25);
        point.offset_q24 = (int32_t)offset_q24;
        point.bell_q30 = bw_exp2_q30(-bw_mul(half_square_q24, BW_LOG2E_Q30, 30));
        point.mean_q8 = (int32_t)bw_mul(kernel->height, point.bell_q30, 22);
        point.slope = -(int32_t)bw_mul((int32_t)bw_mul(point.mean_q8, point.offset_q24, 24),
                                       course->per_width_q16, 24);
    }
    add_remainder(&point, kernel, phase_q24);
    if (course->kept_q24 != BW_ONE_Q24) {
        point.mean_q8 = (int32_t)bw_mul(point.mean_q8, course->kept_q24, 24);
        point.slope = (int32_t)bw_mul(point.slope, course->kept_q24, 24);
    }
    return point;
}
