#include "bw_align.h"

#include "bw_arith.h"
#include "bw_band.h"

#define WINDOW_MS 140
#define REACH_MS 80
#define PASSES 6
#define MOST_SIDE ((((WINDOW_MS + REACH_MS) * BW_MAX_RATE_HZ) / 1000) + 2)
#define BAND_BITS 23
#define MOST_TAPS ((4 * BW_MAX_RATE_HZ / BW_GRID_HZ) + 2)
#define MOST_TRACED (((BW_MOST_TRACE_STEPS * BW_MAX_RATE_HZ) / BW_GRID_HZ) + MOST_TAPS)
#define ONE_Q29 (BW_ONE_Q30 / 2)

/* The cubic B-spline at one sampling phase. */
typedef struct {
    int32_t weights_q27[MOST_TAPS];
    int32_t side;
    int32_t per_tap_q29; /* the spline reaches from -1 to 1 */
    int32_t per_total_q31;
    int32_t fraction_q16;
} spline_t;

/* The band at samples at - side..at + side, scaled so that its largest value has BAND_BITS. */
static void band_around(const bw_ring_t *ring, int64_t at, int32_t side, int32_t *values)
{
    bw_band_t band;
    int32_t largest = 0;
    bw_band_init(&band, ring->converter.rate_hz);
    const int32_t delay = (2 * band.lag) - 1;
    for (int32_t i = -2 * delay; i <= (2 * side); i++) {
        const int32_t value = bw_band_push(&band, bw_ring_count(ring, (at - side) + i + delay));
        if (i >= 0) {
            values[i] = value;
            largest = bw_max(largest, bw_max(value, -value));
        }
    }
    const int32_t shift = BAND_BITS - bw_bits(largest);
    for (int32_t i = 0; i <= (2 * side); i++) {
        values[i] = (int32_t)bw_scale(values[i], shift);
    }
}

/* Scaling: a weighted value has 23 bits and its square 46. At most 145 of those, times offsets
 * below 2^7, stay below 2^61. */
int64_t bw_align_fiducial_q16(const bw_ring_t *ring, int64_t at)
{
    const int32_t half = bw_span(WINDOW_MS, ring->converter.rate_hz);
    const int32_t reach = bw_span(REACH_MS, ring->converter.rate_hz);
    const int32_t per_half_q30 = BW_ONE_Q30 / half;
    int32_t band[(2 * MOST_SIDE) + 1];
    int32_t centre_q16 = 0;
    band_around(ring, at, half + reach, band);
    for (int32_t pass = 0; pass < PASSES; pass++) {
        const int32_t middle = (int32_t)bw_floor(centre_q16);
        int64_t total = 0;
        int64_t moment = 0;
        for (int32_t offset = (middle - half) + 1; offset < (middle + half + 1); offset++) {
            const int32_t away_q16 = (offset * BW_ONE_Q16) - centre_q16;
            const int32_t u_q29 = (int32_t)bw_shift((int64_t)away_q16 * per_half_q30, 17);
            const int32_t root_q29 = ONE_Q29 - bw_mul_q29(u_q29, u_q29);
            const int64_t weighted = bw_mul_q29(band[offset + half + reach], root_q29);
            total += weighted * weighted;
            moment += weighted * weighted * offset;
        }
        if (total > 0) {
            const int64_t reach_q16 = (int64_t)reach * BW_ONE_Q16;
            centre_q16 = (int32_t)bw_clamp(bw_ratio(moment, total, 16), -reach_q16, reach_q16);
        }
    }
    return bw_clamp((at * BW_ONE_Q16) + centre_q16, 0, (ring->count - 1) * BW_ONE_Q16);
}

static int32_t cube_q29(int32_t x_q29)
{
    return bw_mul_q29(bw_mul_q29(x_q29, x_q29), x_q29);
}

/* Sets the weights for taps 1 - side..side around a time with this fraction.
 * Scaling: a weight is at most 1, and they sum to 1.5 times the width, which is 1 to 4. */
static void weigh(spline_t *spline, int32_t fraction_q16)
{
    const int32_t first_q16 = ((1 - spline->side) * BW_ONE_Q16) - fraction_q16;
    int32_t place_q29 = (int32_t)bw_mul(first_q16, spline->per_tap_q29, 16); /* -1 to 1 inside */
    int32_t total_q27 = 0;
    for (int32_t tap = 0; tap < (2 * spline->side); tap++) {
        const int32_t outer_q29 = bw_max(ONE_Q29 - bw_max(place_q29, -place_q29), 0);
        const int32_t inner_q29 = bw_max((2 * outer_q29) - ONE_Q29, 0);
        spline->weights_q27[tap] = ((2 * cube_q29(outer_q29)) - cube_q29(inner_q29)) / 4;
        total_q27 += spline->weights_q27[tap];
        place_q29 += spline->per_tap_q29;
    }
    spline->per_total_q31 = (int32_t)(bw_pow2(58) / bw_max(total_q27, 1));
    spline->fraction_q16 = fraction_q16;
}

static void hold_beyond(bw_extent_t extent, int32_t before, int32_t after, int32_t *values_q8)
{
    for (int32_t step = -before; step <= after; step++) {
        const int32_t nearest = bw_min(bw_max(step, extent.first), extent.last);
        values_q8[before + step] = values_q8[before + nearest];
    }
}

bw_extent_t bw_align_trace(const bw_ring_t *ring, int64_t centre_q16, int32_t before, int32_t after,
                           int32_t *values_q8)
{
    const int32_t step_q16 = ring->converter.rate_hz * (BW_ONE_Q16 / BW_GRID_HZ);
    const int32_t width_q16 = bw_max(step_q16, BW_ONE_Q16);
    const int32_t side = (((2 * width_q16) + BW_ONE_Q16) - 1) / BW_ONE_Q16;
    const int64_t start_q16 = centre_q16 - ((int64_t)before * step_q16);
    const int64_t start = bw_floor(start_q16);
    int32_t time_q16 = (int32_t)(start_q16 - (start * BW_ONE_Q16));
    bw_extent_t extent = {-before, after};
    spline_t spline = {{0}, side, (int32_t)bw_ratio(BW_ONE_Q16, width_q16, 28), 0, -1};
    int16_t counts[MOST_TRACED];
    bw_ring_copy(ring, (start + 1) - side,
                 ((time_q16 + ((before + after) * step_q16)) / BW_ONE_Q16) + (2 * side), counts);
    for (int32_t step = -before; step <= after; step++) {
        const int16_t *taps = &counts[time_q16 / BW_ONE_Q16];
        int64_t sum_q27 = 0;
        int32_t lowest = 0;
        /* At 128, 256 and 512 Hz one set of weights serves every step. */
        if ((time_q16 % BW_ONE_Q16) != spline.fraction_q16) {
            weigh(&spline, time_q16 % BW_ONE_Q16);
        }
        for (int32_t tap = 0; tap < (2 * side); tap++) {
            lowest = bw_min(lowest, taps[tap]);
            sum_q27 += (int64_t)spline.weights_q27[tap] * taps[tap];
        }
        const bool broken = lowest == BW_GAP;
        const int32_t sum_q13 = (int32_t)bw_shift(sum_q27, 14);
        values_q8[before + step] =
            broken ? 0 : (int32_t)bw_shift((int64_t)sum_q13 * spline.per_total_q31, 36);
        time_q16 += step_q16;
        if (broken && (step <= 0)) {
            extent.first = bw_min(step + 1, 0);
        }
        if (broken && (step >= 0)) {
            extent.last = bw_min(extent.last, bw_max(step - 1, 0));
        }
    }
    hold_beyond(extent, before, after, values_q8);
    return extent;
}

int64_t bw_align_samples_q16(int32_t steps_q16, int32_t rate_hz)
{
    return bw_mul(steps_q16, rate_hz, 7);
}

int32_t bw_vertex_q16(const int32_t *y, int32_t count, int32_t i)
{
    int64_t offset_q16 = 0;
    if ((i > 0) && (i < (count - 1))) {
        const int64_t bend = ((2 * (int64_t)y[i]) - y[i - 1]) - y[i + 1];
        if (bend > 0) {
            offset_q16 = bw_div(((int64_t)y[i + 1] - y[i - 1]) * (BW_ONE_Q16 / 2), bend);
        }
    }
    return (i * BW_ONE_Q16) + (int32_t)bw_clamp(offset_q16, -BW_ONE_Q16 / 2, BW_ONE_Q16 / 2);
}

int32_t bw_argmax(const int32_t *y, int32_t first, int32_t last)
{
    int32_t best = first;
    for (int32_t i = first + 1; i <= last; i++) {
        best = (y[i] > y[best]) ? i : best;
    }
    return best;
}
