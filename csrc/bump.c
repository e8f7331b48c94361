#include "bw_bump.h"

#include "bw_arith.h"

/* ref/bump.py explains the constants. */
#define FLOOR_Q6 6
#define RELIEF_STEPS 6
#define UNDERSHOOT_STEPS 24
#define UNDERSHOOT_FALL_Q3 5
#define COUNT_Q10 1024

typedef struct {
    int32_t flank_steps;
    int32_t weights_q4[3];
    int32_t crowding_q4; /* its sign is the side of the neighbouring wave */
    int32_t undershoot_q4;
} taste_t;

static const taste_t TASTES[2] = {{8, {4, 10, 4}, 7, 24}, {2, {10, 13, 10}, -2, 0}};

/* Scaling: distances are below 2^8 steps and spreads above 2^-3, so the square is below 2^54. */
static int64_t cost_q24(int32_t step, const bw_prior_t *prior, const taste_t *taste)
{
    const int32_t away_q16 = (step * BW_ONE_Q16) - prior->expected_q16;
    const int64_t z_q16 =
        bw_ratio(away_q16, (away_q16 < 0) ? prior->early_q16 : prior->late_q16, 16);
    const int64_t crowding_q20 =
        (((int64_t)step * BW_ONE_Q16) - prior->crowded_q16) * taste->crowding_q4;
    return bw_shift(z_q16 * z_q16, 8) + ((crowding_q20 > 0) ? (crowding_q20 * 16) : 0);
}

/* How far the upright signal falls from y[i] in a direction, before it passes y[i] again. */
static int32_t depth(const int32_t *y, int32_t i, int32_t polarity, int32_t direction,
                     int32_t steps)
{
    int32_t deepest = 0;
    int32_t drop = 0;
    for (int32_t k = 1; (k <= steps) && (drop >= 0); k++) {
        drop = polarity * (y[i] - y[i + (direction * k)]);
        deepest = bw_max(deepest, drop);
    }
    return deepest;
}

bw_bump_t bw_bump_best(const int32_t *values_q8, bw_extent_t range, const bw_prior_t *prior,
                       int32_t wave)
{
    const taste_t *taste = &TASTES[wave];
    const int32_t last = range.last - range.first;
    int32_t smooth_q10[BW_BUMP_STEPS] = {0};
    int32_t low = INT32_MAX;
    int32_t high = INT32_MIN;
    for (int32_t i = 0; i <= last; i++) {
        smooth_q10[i] =
            values_q8[bw_max(i - 1, 0)] + (2 * values_q8[i]) + values_q8[bw_min(i + 1, last)];
        low = bw_min(low, smooth_q10[i]);
        high = bw_max(high, smooth_q10[i]);
    }
    const int64_t floor_q10 = bw_mul(high - low, FLOOR_Q6, 6) + COUNT_Q10;
    const int32_t nearest = (int32_t)bw_floor((int64_t)prior->expected_q16 + (BW_ONE_Q16 / 2));
    bw_bump_t bump = {bw_min(bw_max(nearest, range.first + 2), range.last - 2), 1, 0};
    int64_t best_q24 = INT64_MIN;
    int32_t lobe_q10 = 0; /* the height of the best so far, if it has a rising flank */
    for (int32_t i = 2; i <= (last - 2); i++) {
        const int32_t polarity = (smooth_q10[i] > smooth_q10[i - 1]) ? 1 : -1;
        if ((smooth_q10[i] != smooth_q10[i - 1]) &&
            ((polarity * (smooth_q10[i + 1] - smooth_q10[i])) <= 0)) {
            const int32_t sizes_q10[3] = {
                depth(smooth_q10, i, polarity, -1, bw_min(taste->flank_steps, i)),
                depth(smooth_q10, i, polarity, 1, bw_min(taste->flank_steps, last - i)),
                bw_max(polarity * smooth_q10[i], 0),
            };
            int64_t score_q24 = -cost_q24(range.first + i, prior, taste);
            for (int32_t k = 0; k < 3; k++) {
                score_q24 += bw_mul(bw_log2_q24(sizes_q10[k] + floor_q10), taste->weights_q4[k], 4);
            }
            if ((polarity != bump.polarity) && (lobe_q10 > sizes_q10[2]) &&
                ((8 * (int64_t)sizes_q10[1]) < ((int64_t)UNDERSHOOT_FALL_Q3 * sizes_q10[2])) &&
                (((range.first + i) - bump.step) <= UNDERSHOOT_STEPS)) {
                score_q24 -= taste->undershoot_q4 * (BW_ONE_Q24 / 16);
            }
            if (score_q24 > best_q24) {
                lobe_q10 = ((4 * sizes_q10[0]) > sizes_q10[2]) ? sizes_q10[2] : 0;
                best_q24 = score_q24;
                bump = (bw_bump_t){range.first + i, polarity, 0};
            }
        }
    }
    const int32_t top = bump.step - range.first;
    const int32_t rise_q10 = depth(smooth_q10, top, bump.polarity, -1, bw_min(RELIEF_STEPS, top));
    const int32_t fall_q10 =
        depth(smooth_q10, top, bump.polarity, 1, bw_min(RELIEF_STEPS, last - top));
    bump.relief_q11 = rise_q10 + fall_q10;
    return bump;
}

static void straighten(const int32_t *y_q8, int32_t count, int32_t *rest_q8)
{
    int64_t sum = 0;
    int64_t moment = 0;
    int32_t squares = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t ramp = ((2 * i) + 1) - count;
        sum += y_q8[i];
        moment += (int64_t)ramp * y_q8[i];
        squares += ramp * ramp;
    }
    const int32_t mean_q8 = (int32_t)bw_div(sum, count);
    const int32_t slope_q12 = (int32_t)bw_div(moment * 16, squares);
    for (int32_t i = 0; i < count; i++) {
        rest_q8[i] = (y_q8[i] - mean_q8) - (int32_t)bw_mul(slope_q12, ((2 * i) + 1) - count, 4);
    }
}

/* Scaling: taking a line out cannot raise the energy, which is below 2^48 times 92. */
int32_t bw_bump_coherence_q24(const int32_t *a_q8, const int32_t *b_q8, int32_t count)
{
    int32_t a[BW_BUMP_STEPS] = {0};
    int32_t b[BW_BUMP_STEPS] = {0};
    straighten(a_q8, count, a);
    straighten(b_q8, count, b);
    const int64_t norms = (int64_t)bw_sqrt(bw_dot(a, a, count) + BW_ONE_Q16) *
                          bw_sqrt(bw_dot(b, b, count) + BW_ONE_Q16);
    return (int32_t)bw_ratio(bw_dot(a, b, count), norms, 24);
}
