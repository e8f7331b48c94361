#include "bw_course.h"

#include "bw_arith.h"
#include "bw_config.h"
#include "bw_tables.h"

#define ONE_Q22 4194304
#define ONE_Q28 268435456U
#define GATE_WIDTHS 4
#define GATE_Q28 1073741824
#define INSIDE_Q40 (((int64_t)GATE_Q28 - 1) * 4096) /* what does not round to the gate's edge */
#define LARGEST_BELL_Q15 32767
#define TALLEST 65536
#define LOUDEST_NOISE 32768
#define LARGEST_MISFIT 1048576
#define PHASE_REACH 32
#define WAVE_VAR_LIMIT 400
#define SWELL_OVER_GATE 171 /* the integral of (2 offset)^2 across the gate, rounded up */
#define SPLINE_KNOTS (BW_KNOTS + 2)

typedef struct {
    int32_t mean_q8;
    int32_t slope;
} value_t;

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

static int32_t coefficient(const bw_kernel_t *kernel, uint32_t knot)
{
    return (knot < (uint32_t)BW_KNOTS) ? (int32_t)kernel->remainder[knot] : 0;
}

/* No slope of a wave is steeper than this, in counts a turn. A bell's is below 5/8 a width.
 * Scaling: as in remainder_at and bw_course_step, so it is below 2^30. */
static int32_t steepest(const bw_kernel_t *k)
{
    const int32_t width_q24 = bw_min(k->width_q24, k->odd_width_q24);
    int32_t most = 0;
    for (uint32_t knot = 0U; knot <= (uint32_t)BW_KNOTS; knot++) {
        const int32_t rise = coefficient(k, knot) - coefficient(k, knot - 1U);
        most = bw_max(most, bw_max(rise, -rise));
    }
    return bw_product(most, k->knots_per_turn_q16, 16) +
           (int32_t)bw_div(bw_abs(k->height) * (5 * (BW_ONE_Q24 / 8)), width_q24);
}

static bool bell_valid(int32_t centre_q24, int32_t width_q24, int32_t period)
{
    return within(centre_q24, -BW_ONE_Q24, BW_ONE_Q24) && (width_q24 <= BW_ONE_Q24) &&
           (((int64_t)width_q24 * period) >= (BW_ONE_Q24 / 4));
}

static bool kernel_valid(const bw_kernel_t *k, const bw_wave_model_t *model)
{
    const int32_t period = model->period;
    const int32_t noise = model->noise;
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
        valid = (total_q22 <= (WAVE_VAR_LIMIT * ONE_Q22)) &&
                (((int64_t)steepest(k) * model->phase_sd_q24) <=
                 ((int64_t)noise * PHASE_REACH * BW_ONE_Q24));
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
                 within(model->phase_memory_q16, BW_ONE_Q16 / 2, BW_ONE_Q16 - 1) &&
                 within(model->level_var_q22, 0, ONE_Q22) &&
                 within(model->slope_var_q22, 0, ONE_Q22) && (model->usual_misfit >= 0) &&
                 within(model->odd_misfit, (int64_t)model->usual_misfit + 1, LARGEST_MISFIT);
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        valid = valid && kernel_valid(&model->kernels[wave], model);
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
    const int32_t kept_power_q24 = bw_product(kept_q24, kept_q24, 24);
    const int32_t odd_power_q24 = bw_product(oddness_q24, oddness_q24, 24);
    const int32_t odd_q22 = bw_product(k->odd_var_q22, odd_power_q24, 24);
    const int32_t centre_q22 =
        (int32_t)as_height_var_q22(k->centre_var_q30, k->height, model->noise);
    const int32_t width_q22 = (int32_t)as_height_var_q22(k->width_var_q30, k->height, model->noise);
    const int32_t width_q24 =
        k->width_q24 + bw_product(k->odd_width_q24 - k->width_q24, oddness_q24, 24);

    course->kept_q24 = kept_q24;
    course->offset_q28 = -GATE_Q28;
    course->centre_q24 =
        k->centre_q24 + bw_product(k->odd_centre_q24 - k->centre_q24, oddness_q24, 24);
    course->per_width_q16 = (int32_t)bw_div(bw_pow2(40), width_q24);
    course->first_q24 = course->centre_q24 - (GATE_WIDTHS * width_q24);
    course->last_q24 = course->centre_q24 + (GATE_WIDTHS * width_q24);
    if (k->knots_per_turn_q16 != 0) {
        const int32_t span_q24 = (int32_t)bw_div(SPLINE_KNOTS * bw_pow2(40), k->knots_per_turn_q16);
        course->first_q24 = bw_min(course->first_q24, k->remainder_start_q24);
        course->last_q24 = bw_max(course->last_q24, k->remainder_start_q24 + span_q24);
    }
    course->height_var_q22 = k->height_var_q22 + odd_q22;
    course->tilt_var_q22 = k->shape_var_q22 + odd_q22 + bw_product(centre_q22, kept_power_q24, 24);
    course->swell_var_q22 = bw_product(width_q22, kept_power_q24, 24);
}

/* Scaling: the spline stays within its 16-bit coefficients, and climbs less than 2^16 counts a
 * knot. With at most 2^13 knots a turn, the slope is below 2^29. */
static value_t remainder_at(const bw_kernel_t *kernel, int32_t phase_q24)
{
    const int32_t density_q16 = kernel->knots_per_turn_q16;
    const int64_t signed_q40 = (int64_t)(phase_q24 - kernel->remainder_start_q24) * density_q16;
    const uint64_t position_q40 = (uint64_t)signed_q40; /* beyond every knot if it was negative */
    const uint32_t knot = (uint32_t)(position_q40 >> 40U);
    value_t value = {0, 0};
    if ((density_q16 != 0) && (knot < (uint32_t)SPLINE_KNOTS)) {
        const uint32_t rest_q30 = (uint32_t)(position_q40 >> 10U) % (uint32_t)BW_ONE_Q30;
        const int32_t left = coefficient(kernel, knot - 2U);
        const int32_t middle = coefficient(kernel, knot - 1U);
        const int32_t rise_q8 = (middle - left) * 256;
        const int32_t bend = (left - middle) + (coefficient(kernel, knot) - middle);
        const int32_t bent_q8 = bw_product(bend * 1024, (int32_t)rest_q30, 32);
        value.mean_q8 = ((left + middle) * 128) +
                        bw_product((4 * rise_q8) + (2 * bent_q8), (int32_t)rest_q30, 32);
        value.slope = bw_product(rise_q8 + bent_q8, density_q16, 24);
    }
    return value;
}

/* exp(-offset^2 / 2) inside the gate, within 2^-21: a power of two from the table, times the
 * quadratic series of exp(-rest), where rest < ln 2 / 64.
 * Scaling: the offset is below 4, its square below 16 and the power below 12. */
static int32_t bell_q30(int32_t offset_q28)
{
    const uint32_t step_q28 = ONE_Q28 / (uint32_t)BW_EXP2_STEPS;
    const uint32_t size_q30 = (uint32_t)bw_max(offset_q28, -offset_q28) * 4U;
    const uint32_t power_q28 =
        bw_mul_high(bw_mul_high(size_q30, size_q30), 2U * (uint32_t)BW_LOG2E_Q30);
    const uint32_t rest_q32 = bw_mul_high((power_q28 % step_q28) * 16U, 4U * (uint32_t)BW_LN2_Q30);
    const uint32_t drop_q32 = rest_q32 - (bw_mul_high(rest_q32, rest_q32) / 2U);
    const uint32_t entry_q30 = (uint32_t)bw_exp2_table_q30[(power_q28 % ONE_Q28) / step_q28];
    const uint32_t value_q30 =
        (entry_q30 - bw_mul_high(entry_q30, drop_q32)) >> (power_q28 / ONE_Q28);
    return (int32_t)value_q30;
}

/* The height's variance grows as the phase travels through the gate.
 * Scaling: the travel is below 8 widths and the squared sum of two offsets below 64, and a valid
 * block keeps the variance that they give below 400. */
static void add_noise(bw_point_t *point, const bw_course_t *course, int32_t offset_q28)
{
    const int32_t before_q28 = course->offset_q28;
    const int32_t square_q24 = bw_product(offset_q28 + before_q28, offset_q28 + before_q28, 32);
    const int32_t rate_q22 =
        course->tilt_var_q22 + bw_product(course->swell_var_q22, square_q24, 24);
    point->fresh = before_q28 == -GATE_Q28;
    point->var_q22 = (point->fresh ? course->height_var_q22 : 0) +
                     bw_product(rate_q22, bw_max(offset_q28 - before_q28, 0), 28);
}

/* Scaling: the kernel is within 2^16 counts. Times its offset it is smaller still, and there are
 * at most 2^12 widths a turn, so its slope is below 2^28. */
void bw_course_step(bw_course_t *course, const bw_kernel_t *kernel, int32_t phase_q24,
                    bw_point_t *point)
{
    const int64_t offset_q40 = (int64_t)(phase_q24 - course->centre_q24) * course->per_width_q16;
    value_t value = remainder_at(kernel, phase_q24);
    point->bell_q15 = 0;
    if ((offset_q40 > -INSIDE_Q40) && (offset_q40 < INSIDE_Q40)) {
        const int32_t offset_q28 = bw_narrow(offset_q40, 12);
        const int32_t share_q30 = bell_q30(offset_q28);
        const int32_t own_q8 = bw_product(kernel->height * 1024, share_q30, 32);
        value.mean_q8 += own_q8;
        value.slope -=
            bw_product(bw_product(own_q8 * 16, offset_q28, 32), course->per_width_q16, 24);
        point->bell_q15 = bw_min(bw_narrow(share_q30, 15), LARGEST_BELL_Q15);
        add_noise(point, course, offset_q28);
        course->offset_q28 = offset_q28;
    }
    if (course->kept_q24 != BW_ONE_Q24) {
        value.mean_q8 = bw_product(value.mean_q8, course->kept_q24, 24);
        value.slope = bw_product(value.slope, course->kept_q24, 24);
    }
    point->mean_q8 = value.mean_q8;
    point->slope = value.slope;
}
