#include "bw_mma.h"

#include "bw_arith.h"
#include "bw_rng.h"
#include "bw_tables.h"

/* ref/mma.py explains the constants. */
#define MEMORY 8
#define LIMIT_COUNTS 128
#define SHUFFLES 255
#define NEAR_SHARE 64 /* one part in this many, like the next */
#define TAIL_SHARE 4
#define ONE_Q12 4096
#define NEAR_Q12 (ONE_Q12 / 2)
#define WIDEST_GAP_Q12 (MEMORY * LIMIT_COUNTS * ONE_Q12)

/* The used beats in time order: their places in the selection. */
typedef struct {
    uint8_t places[BW_MAX_WINDOW_BEATS];
} order_t;

/* Scaling: an average stays between the values that it follows, so below 2^27. It moves at most
 * 2^19 a beat, so a distance is below 2^26, and the sum of 255 squares below 2^60. */
static int32_t distances(const bw_selection_t *selection, const int32_t mean_q8[BW_BINS],
                         const order_t *slots, const order_t *beats, int64_t squares_q24[BW_BINS])
{
    const int32_t count = selection->bins;
    int32_t averages_q12[2][BW_BINS];
    int32_t largest_q12 = 0;
    for (int32_t i = 0; i < count; i++) {
        averages_q12[0][i] = mean_q8[i] * 16;
        averages_q12[1][i] = mean_q8[i] * 16;
    }
    for (int32_t k = 0; k < selection->used; k++) {
        int32_t *average_q12 = averages_q12[(selection->signs[slots->places[k]] < 0) ? 1 : 0];
        const int16_t *bins = &selection->rows[beats->places[k]].bins[selection->first_bin];
        for (int32_t i = 0; i < count; i++) {
            const int32_t gap_q12 = (bins[i] * ONE_Q12) - average_q12[i];
            average_q12[i] += bw_min(bw_max(gap_q12, -WIDEST_GAP_Q12), WIDEST_GAP_Q12) / MEMORY;
        }
    }
    for (int32_t i = 0; i < count; i++) {
        const int32_t distance_q12 = averages_q12[0][i] - averages_q12[1][i];
        squares_q24[i] += (int64_t)distance_q12 * distance_q12;
        largest_q12 = bw_max(largest_q12, bw_max(distance_q12, -distance_q12));
    }
    return largest_q12;
}

/* A bound on the chance of a size, for normal distances with these sums of squares. */
static int64_t tail_bound_q30(int32_t size_q12, const int64_t squares_q24[BW_BINS], int32_t count)
{
    int64_t bound_q30 = 0;
    for (int32_t i = 0; i < count; i++) {
        const int64_t variance_q24 = bw_div(squares_q24[i], SHUFFLES) + (NEAR_Q12 * NEAR_Q12);
        const int64_t exponent_q24 = bw_ratio((int64_t)size_q12 * size_q12, variance_q24, 23);
        bound_q30 +=
            bw_exp2_q30(-bw_mul((int32_t)bw_clamp(exponent_q24, 0, BW_ONE_Q30), BW_LOG2E_Q30, 30));
    }
    return bound_q30 / TAIL_SHARE;
}

static order_t shuffled(const order_t *slots, int32_t count, uint32_t key)
{
    order_t beats = *slots;
    for (int32_t i = 1; i < count; i++) {
        const int32_t other = bw_rng_below(bw_rng_bits(key, i), i + 1);
        beats.places[i] = beats.places[other];
        beats.places[other] = slots->places[i];
    }
    return beats;
}

bw_test_t bw_mma_test(const bw_selection_t *selection, uint32_t seed, uint32_t beat,
                      int32_t full_scale_uv)
{
    const int32_t share_q30 = BW_ONE_Q30 / (SHUFFLES + 1);
    int32_t mean_q8[BW_BINS] = {0};
    int64_t squares_q24[BW_BINS] = {0};
    order_t slots = {{0U}};
    int32_t used = 0;
    int64_t reached_q12 = 0; /* in units of near_q12 */
    bw_series_mean(selection, 0, mean_q8);
    for (int32_t n = 0; n < selection->span; n++) {
        slots.places[used] = (uint8_t)n;
        used += (selection->signs[n] != 0) ? 1 : 0;
    }
    const int32_t observed_q12 = distances(selection, mean_q8, &slots, &slots, squares_q24);
    const int32_t near_q12 = (observed_q12 / NEAR_SHARE) + NEAR_Q12;
    bw_clear(squares_q24, sizeof(squares_q24));
    for (int32_t shuffle = 0; shuffle < SHUFFLES; shuffle++) {
        const order_t beats = shuffled(&slots, used, bw_rng_key(seed, beat, shuffle));
        const int32_t size_q12 = distances(selection, mean_q8, &slots, &beats, squares_q24);
        reached_q12 += bw_min(bw_max((size_q12 - observed_q12) + near_q12, 0), near_q12);
    }
    const int64_t own_q30 =
        bw_clamp(tail_bound_q30(observed_q12, squares_q24, selection->bins), 1, share_q30);
    return (bw_test_t){(int32_t)bw_clamp(bw_mul(observed_q12, full_scale_uv, 11), 0, INT32_MAX),
                       (int32_t)(own_q30 + bw_div(reached_q12 * share_q30, near_q12))};
}
