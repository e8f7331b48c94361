#include "bw_shape.h"

#include "bw_align.h"
#include "bw_arith.h"

/* ref/shape.py explains the constants. */
#define SEARCH_BEFORE 16
#define SEARCH_AFTER 20
#define BUSY_BEFORE_Q24 1845494 /* 0.11 */
#define BUSY_AFTER_Q24 1342177  /* 0.08 */
#define LEAD_BEFORE_Q16 57344   /* 0.875 */
#define LEAD_AFTER_Q16 24576    /* 0.375 */
#define LATEST_END 16
#define BENT_Q24 1677722 /* 0.1 */
#define BUSY_CAP 2
#define LIKENESS_Q24 12079596 /* 0.72 */
#define ENERGY_RATIO 4
#define MEMORY 8
#define POLARITY_MARGIN_TENTHS 13
#define CORE_STEPS ((2 * BW_SHAPE_CORE) + 1)

/* |bend|, and |slope| with it if asked for, at each step but the outermost; below 2^28. */
static void activity(const int32_t shape_q8[BW_SHAPE_STEPS], bool with_slope,
                     int32_t activity_q9[BW_SHAPE_STEPS])
{
    for (int32_t i = 1; i < (BW_SHAPE_STEPS - 1); i++) {
        const int32_t slope_q9 = with_slope ? (shape_q8[i + 1] - shape_q8[i - 1]) : 0;
        const int32_t bend_q9 = 2 * ((shape_q8[i + 1] - (2 * shape_q8[i])) + shape_q8[i - 1]);
        activity_q9[i] = bw_max(slope_q9, -slope_q9) + bw_max(bend_q9, -bend_q9);
    }
}

/* How many steps out, in a direction, activity is on balance above a share of its largest. */
static int32_t extent_q16(const int32_t activity_q9[BW_SHAPE_STEPS], int32_t direction,
                          int32_t steps, int32_t share_q24)
{
    const int32_t *centre = &activity_q9[BW_SHAPE_SIDE];
    const int32_t largest =
        bw_argmax(activity_q9, BW_SHAPE_SIDE - BW_SHAPE_CORE, BW_SHAPE_SIDE + BW_SHAPE_CORE);
    const int32_t busy_q9 = (int32_t)bw_mul(activity_q9[largest], share_q24, 24);
    int32_t balance = 0;
    int32_t best = INT32_MIN;
    int32_t last = 1;
    for (int32_t i = 1; i <= steps; i++) {
        balance += bw_min(centre[direction * i], BUSY_CAP * busy_q9) - busy_q9;
        if (balance > best) {
            best = balance;
            last = i;
        }
    }
    const int32_t above = centre[direction * last] - busy_q9;
    const int32_t below = busy_q9 - centre[direction * (last + 1)];
    const int64_t part_q16 = ((above > 0) && (below > 0)) ? bw_ratio(above, above + below, 16) : 0;
    return (last * BW_ONE_Q16) + (int32_t)part_q16;
}

static bw_limits_t boundaries(const int32_t shape_q8[BW_SHAPE_STEPS])
{
    int32_t activity_q9[BW_SHAPE_STEPS] = {0};
    bw_limits_t limits = {0, 0, 0, 0};
    activity(shape_q8, true, activity_q9);
    limits.onset_q16 =
        -extent_q16(activity_q9, -1, SEARCH_BEFORE, BUSY_BEFORE_Q24) - LEAD_BEFORE_Q16;
    limits.end_q16 = extent_q16(activity_q9, 1, SEARCH_AFTER, BUSY_AFTER_Q24) - LEAD_AFTER_Q16;
    if (limits.end_q16 > (LATEST_END * BW_ONE_Q16)) {
        activity(shape_q8, false, activity_q9);
        limits.end_q16 = extent_q16(activity_q9, 1, SEARCH_AFTER, BENT_Q24) - LEAD_AFTER_Q16;
    }
    return limits;
}

bw_limits_t bw_shape_limits(const int32_t shape_q8[BW_SHAPE_STEPS], int32_t polarity)
{
    bw_limits_t limits = boundaries(shape_q8);
    const int32_t first = BW_SHAPE_SIDE + (limits.onset_q16 / BW_ONE_Q16);
    const int32_t last = BW_SHAPE_SIDE + (limits.end_q16 / BW_ONE_Q16);
    int32_t up = INT32_MIN;
    int32_t down = INT32_MIN;
    for (int32_t i = first; i <= last; i++) {
        up = bw_max(up, shape_q8[i] - shape_q8[first - 1]);
        down = bw_max(down, shape_q8[first - 1] - shape_q8[i]);
    }
    up *= (polarity > 0) ? POLARITY_MARGIN_TENTHS : 10;
    down *= (polarity < 0) ? POLARITY_MARGIN_TENTHS : 10;
    limits.polarity = (up >= down) ? 1 : -1;

    int32_t upright_q8[BW_SHAPE_STEPS];
    for (int32_t i = 0; i < BW_SHAPE_STEPS; i++) {
        upright_q8[i] = limits.polarity * shape_q8[i];
    }
    const int32_t top_q16 =
        bw_vertex_q16(upright_q8, BW_SHAPE_STEPS, bw_argmax(upright_q8, first, last));
    limits.peak_q16 =
        bw_min(bw_max(top_q16 - (BW_SHAPE_SIDE * BW_ONE_Q16), limits.onset_q16), limits.end_q16);
    return limits;
}

static void centred_core(const int32_t shape_q8[BW_SHAPE_STEPS], int32_t core_q8[CORE_STEPS])
{
    const int32_t *middle_q8 = &shape_q8[BW_SHAPE_SIDE - BW_SHAPE_CORE];
    int32_t sum_q8 = 0;
    for (int32_t i = 0; i < CORE_STEPS; i++) {
        sum_q8 += middle_q8[i];
    }
    const int32_t mean_q8 = (int32_t)bw_div(sum_q8, CORE_STEPS);
    for (int32_t i = 0; i < CORE_STEPS; i++) {
        core_q8[i] = middle_q8[i] - mean_q8;
    }
}

/* Scaling: 25 products of 2^25 by 2^25 are below 2^55. With energies within a ratio of 4, each
 * regression coefficient is at most 2. */
static bool alike(const int32_t a_q8[BW_SHAPE_STEPS], const int32_t b_q8[BW_SHAPE_STEPS])
{
    int32_t a[CORE_STEPS];
    int32_t b[CORE_STEPS];
    centred_core(a_q8, a);
    centred_core(b_q8, b);
    const int64_t aa = bw_dot(a, a, CORE_STEPS);
    const int64_t ab = bw_dot(a, b, CORE_STEPS);
    const int64_t bb = bw_dot(b, b, CORE_STEPS);
    return (ab > 0) && (aa < (ENERGY_RATIO * bb)) && (bb < (ENERGY_RATIO * aa)) &&
           (bw_shift(bw_ratio(ab, aa, 24) * bw_ratio(ab, bb, 24), 24) > LIKENESS_Q24);
}

static void add(bw_family_t *family, const int32_t shape_q8[BW_SHAPE_STEPS])
{
    family->beats = bw_min(family->beats + 1, MEMORY);
    for (int32_t i = 0; i < BW_SHAPE_STEPS; i++) {
        family->mean_q8[i] = bw_blend(family->mean_q8[i], shape_q8[i], family->beats);
    }
}

bw_match_t bw_shape_match(bw_shapes_t *shapes, const int32_t shape_q8[BW_SHAPE_STEPS], bool votes)
{
    bw_family_t *usual = &shapes->families[shapes->usual];
    bw_family_t *rival = &shapes->families[1 - shapes->usual];
    const int32_t vote = votes ? 1 : 0;
    bw_match_t match;
    match.usual = alike(shape_q8, usual->mean_q8);
    match.fresh = false;
    if (match.usual) {
        add(usual, shape_q8);
        usual->votes = bw_min(usual->votes + vote, MEMORY);
        rival->votes = bw_max(rival->votes - vote, 0);
    } else {
        if (!alike(shape_q8, rival->mean_q8)) {
            *rival = (bw_family_t){0};
        }
        add(rival, shape_q8);
        rival->votes = bw_min(rival->votes + vote, MEMORY + 1);
        if (rival->votes > usual->votes) {
            usual->votes = 0;
            usual = rival;
            shapes->usual = 1 - shapes->usual;
            match.usual = true;
            match.fresh = true;
        }
    }
    if (match.usual) {
        match.limits = bw_shape_limits(usual->mean_q8, usual->polarity);
        usual->polarity = match.limits.polarity;
    } else {
        match.limits = bw_shape_limits(shape_q8, 0);
    }
    return match;
}
