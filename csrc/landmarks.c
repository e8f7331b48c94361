#include "bw_landmarks.h"

#include "bw_align.h"
#include "bw_arith.h"

/* ref/landmarks.py explains the constants. */
#define PEAK_REACH 3
#define SECOND_LOBE_Q4 8
#define SECOND_SLOPE_Q4 6
#define HALF_Q16 (BW_ONE_Q16 / 2)
#define LONGEST_FLANK 28 /* no rule has more steep and knee steps together */
#define SIZE_PARAMETERS 4

typedef struct {
    int32_t steep_steps;
    int32_t knee_steps;
    int32_t fraction_q4;
    int32_t stretch_q4;
    int32_t lead_q4;
} flank_t;

/* For T and for P: the rising flank and the falling one. */
static const flank_t RULES[2][2] = {
    {{19, 9, 5, 16, 20}, {10, 6, 5, 16, 16}},
    {{8, 8, 5, 12, 40}, {8, 6, 8, 12, 28}},
};

/* Steps from the peak. */
typedef struct {
    int32_t steepest_q16;
    int32_t slope_q8;
    int32_t boundary_q16;
} side_t;

/* The parabola through y[i] and its neighbours, within half a step of i. */
static int32_t height_at(const int32_t *y, int32_t i, int32_t at_q16)
{
    const int32_t away_q16 = at_q16 - (i * BW_ONE_Q16);
    int32_t height = y[i];
    if (away_q16 != 0) {
        const int32_t bend = (y[i + 1] - y[i]) + (y[i - 1] - y[i]);
        const int32_t twice_slope = (y[i + 1] - y[i - 1]) + (int32_t)bw_mul(away_q16, bend, 16);
        height += (int32_t)bw_mul(away_q16, twice_slope, 17);
    }
    return height;
}

/* From y[0] outwards, over at least two values. `sign` turns the descent downwards.
 * Scaling: drops and slopes are at most 2^26, and 28 steps of half a slope stay below 2^30. */
static side_t descent(const int32_t *y, int32_t count, int32_t sign, const flank_t *flank)
{
    const int32_t steps = bw_min(count - 1, flank->steep_steps + flank->knee_steps);
    int32_t values[LONGEST_FLANK + 1] = {0};
    int32_t searched = bw_min(steps, flank->steep_steps);
    int32_t deepest = 0;
    side_t side;
    for (int32_t i = 0; i < steps; i++) {
        const int32_t drop = sign * (y[0] - y[i]);
        deepest = bw_max(deepest, drop);
        searched = ((deepest > 0) && ((2 * drop) < deepest)) ? bw_min(searched, i) : searched;
        values[i] = sign * (y[i] - y[i + 1]);
    }
    const int32_t steepest = bw_argmax(values, 0, searched - 1);
    const int32_t vertex_q16 = bw_vertex_q16(values, steps, steepest);
    side.steepest_q16 = vertex_q16 + HALF_Q16;
    side.slope_q8 = bw_max(height_at(values, steepest, vertex_q16), 0);
    for (int32_t i = 0; i <= steps; i++) {
        values[i] =
            (sign * (y[0] - y[i])) - (int32_t)bw_mul(side.slope_q8, flank->fraction_q4 * i, 4);
    }
    const int32_t knee =
        bw_argmax(values, steepest + 1, bw_min(steepest + 1 + flank->knee_steps, steps));
    side.boundary_q16 = bw_vertex_q16(values, steps + 1, knee);
    return side;
}

/* From the peak of an upright wave outwards, in a direction, across a second lobe if it has one. */
static side_t side_of(const int32_t *upright, int32_t count, int32_t top, int32_t direction,
                      const flank_t *flank)
{
    const int32_t length = (direction > 0) ? (count - top) : (top + 1);
    const int32_t reach = flank->steep_steps + flank->knee_steps;
    int32_t y[BW_SEGMENT_STEPS] = {0};
    int32_t trough = 0;
    for (int32_t i = 0; i < length; i++) {
        y[i] = upright[top + (direction * i)];
        trough = ((i <= reach) && (y[i] < y[trough])) ? i : trough;
    }
    side_t side = descent(y, length, 1, flank);
    const int32_t lobe = (int32_t)bw_mul(y[0], SECOND_LOBE_Q4, 4);
    if ((lobe > 0) && (lobe < -y[trough]) && (trough < (length - 1))) {
        const side_t second = descent(&y[trough], length - trough, -1, flank);
        if (second.slope_q8 > bw_mul(side.slope_q8, SECOND_SLOPE_Q4, 4)) {
            side.boundary_q16 = (trough * BW_ONE_Q16) + second.boundary_q16;
        }
    }
    side.boundary_q16 = (int32_t)bw_mul(side.boundary_q16, flank->stretch_q4, 4) +
                        (flank->lead_q4 * (BW_ONE_Q16 / 16));
    return side;
}

bw_marks_t bw_landmarks_measure(const int32_t *waveform_q8, int32_t count, int32_t near,
                                int32_t polarity, int32_t wave)
{
    int32_t upright[BW_SEGMENT_STEPS] = {0};
    bw_marks_t marks;
    for (int32_t i = 0; i < count; i++) {
        upright[i] = polarity * waveform_q8[i];
    }
    const int32_t top =
        bw_argmax(upright, bw_max(near - PEAK_REACH, 1), bw_min(near + PEAK_REACH, count - 2));
    const int32_t top_q16 = top * BW_ONE_Q16;
    const side_t rising = side_of(upright, count, top, -1, &RULES[wave][0]);
    const side_t falling = side_of(upright, count, top, 1, &RULES[wave][1]);
    marks.peak_q16 = bw_vertex_q16(upright, count, top);
    marks.onset_q16 = bw_max(top_q16 - rising.boundary_q16, 0);
    marks.end_q16 = bw_min(top_q16 + falling.boundary_q16, (count - 1) * BW_ONE_Q16);
    marks.rise_q16 = bw_min(bw_max(top_q16 - rising.steepest_q16, marks.onset_q16), marks.peak_q16);
    marks.fall_q16 = bw_max(bw_min(top_q16 + falling.steepest_q16, marks.end_q16), marks.peak_q16);
    marks.amplitude_q8 = polarity * height_at(upright, top, marks.peak_q16);
    marks.rise_slope_q8 = rising.slope_q8;
    marks.fall_slope_q8 = falling.slope_q8;

    int64_t area_q24 = 0;
    int32_t from_q16 = marks.onset_q16;
    for (int32_t i = 0; i < count; i++) {
        const int32_t to_q16 =
            bw_min(bw_max((i * BW_ONE_Q16) + HALF_Q16, marks.onset_q16), marks.end_q16);
        area_q24 += (int64_t)waveform_q8[i] * (to_q16 - from_q16);
        from_q16 = to_q16;
    }
    marks.area_q8 = bw_scale(area_q24, -16);
    return marks;
}

bw_marks_t bw_landmarks_of_mean(const bw_posterior_t *posterior, const bw_design_t *design,
                                const int32_t *probabilities_q30, const bw_find_t *find,
                                uint32_t *saturations)
{
    const bw_segment_t *segment = &find->segment;
    int32_t waveform_q8[BW_SEGMENT_STEPS];
    bw_posterior_waveform(posterior, design, probabilities_q30, waveform_q8, saturations);
    return bw_landmarks_measure(waveform_q8, segment->count, segment->centre, find->polarity,
                                segment->wave);
}

/* A count is full_scale_uv / 2^15 uV, and a step 125 / 16 ms. The area is below 2^31 and the
 * full scale at most 2^24, so the largest product is below 2^62. */
void bw_landmarks_parameters(const bw_marks_t *marks, int32_t r_q16, int32_t full_scale_uv,
                             int32_t parameters_q8[BW_T_PARAMETERS], uint32_t *saturations)
{
    const int64_t sizes_q8[SIZE_PARAMETERS] = {
        bw_mul(marks->amplitude_q8, full_scale_uv, 15),
        bw_scale(marks->area_q8 * full_scale_uv * 125, -19),
        bw_div((int64_t)marks->rise_slope_q8 * full_scale_uv, 125 * bw_pow2(11)),
        bw_div((int64_t)marks->fall_slope_q8 * full_scale_uv, 125 * bw_pow2(11)),
    };
    const int32_t times_q16[BW_T_PARAMETERS - SIZE_PARAMETERS] = {
        marks->end_q16 - marks->onset_q16, marks->end_q16 - marks->peak_q16,
        marks->peak_q16 - r_q16,           marks->rise_q16 - r_q16,
        marks->fall_q16 - r_q16,           marks->end_q16 - r_q16,
    };
    for (int32_t i = 0; i < SIZE_PARAMETERS; i++) {
        parameters_q8[i] = bw_saturate(sizes_q8[i], INT32_MAX, saturations);
    }
    for (int32_t i = SIZE_PARAMETERS; i < BW_T_PARAMETERS; i++) {
        parameters_q8[i] = (int32_t)bw_mul(times_q16[i - SIZE_PARAMETERS], 125, 12);
    }
}
