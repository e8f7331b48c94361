#include "bw_mma.h"

#include "bw_arith.h"
#include "bw_rng.h"

#define MEMORY 8
#define LIMIT_Q8 (128 * 256)
#define SHUFFLES 1999
#define TIE_SHIFT 12

/* The used beats in time order: their places in the selection. */
typedef struct {
    int32_t places[BW_MAX_WINDOW_BEATS];
} order_t;

/* Scaling: an average stays between the values that it follows, so below 2^23. */
static int32_t size_q8(const bw_selection_t *selection, const int32_t mean_q8[BW_BINS],
                       const order_t *slots, const order_t *beats)
{
    int32_t averages_q8[2][BW_BINS];
    int32_t largest = 0;
    for (int32_t i = 0; i < BW_BINS; i++) {
        averages_q8[0][i] = mean_q8[i];
        averages_q8[1][i] = mean_q8[i];
    }
    for (int32_t k = 0; k < selection->used; k++) {
        int32_t *average_q8 = averages_q8[(selection->signs[slots->places[k]] < 0) ? 1 : 0];
        const int16_t *bins = &selection->rows[beats->places[k]].bins[selection->first_bin];
        for (int32_t i = 0; i < selection->bins; i++) {
            const int32_t step_q8 = bw_blend(0, (bins[i] * 256) - average_q8[i], MEMORY);
            average_q8[i] += bw_min(bw_max(step_q8, -LIMIT_Q8), LIMIT_Q8);
        }
    }
    for (int32_t i = 0; i < BW_BINS; i++) {
        largest = bw_max(largest, (int32_t)bw_abs((int64_t)averages_q8[0][i] - averages_q8[1][i]));
    }
    return largest;
}

bw_test_t bw_mma_test(const bw_selection_t *selection, uint32_t seed, uint32_t beat,
                      int32_t full_scale_uv)
{
    int32_t mean_q8[BW_BINS] = {0};
    order_t slots = {{0}};
    int32_t used = 0;
    int32_t reached = 1;
    bw_series_mean(selection, 0, mean_q8);
    for (int32_t n = 0; n < selection->span; n++) {
        slots.places[used] = n;
        used += (selection->signs[n] != 0) ? 1 : 0;
    }
    const int32_t observed_q8 = size_q8(selection, mean_q8, &slots, &slots);
    const int32_t near_q8 = observed_q8 - (int32_t)bw_shift(observed_q8, TIE_SHIFT);
    for (int32_t shuffle = 0; shuffle < SHUFFLES; shuffle++) {
        const uint32_t key = bw_rng_key(seed, beat, shuffle);
        order_t beats = slots;
        for (int32_t i = 1; i < used; i++) {
            const int32_t other = bw_rng_below(bw_rng_bits(key, i), i + 1);
            const int32_t place = beats.places[i];
            beats.places[i] = beats.places[other];
            beats.places[other] = place;
        }
        reached += (size_q8(selection, mean_q8, &slots, &beats) >= near_q8) ? 1 : 0;
    }
    return (bw_test_t){(int32_t)bw_clamp(bw_mul(observed_q8, full_scale_uv, 7), 0, INT32_MAX),
                       (int32_t)bw_ratio(reached, SHUFFLES + 1, 30)};
}
