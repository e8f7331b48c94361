#include "bw_ring.h"

#include <stddef.h>

#include "bw_arith.h"

#define FEWEST_BITS 8
#define MOST_BITS 16

static int16_t in_counts(int32_t sample, int32_t bits)
{
    const uint32_t gain = (uint32_t)1U << ((uint32_t)MOST_BITS - (uint32_t)bits);
    return (int16_t)bw_min(bw_max(sample * (int32_t)gain, -INT16_MAX), INT16_MAX);
}

static bool in_range(const bw_converter_t *converter)
{
    bool valid = (converter->bits >= FEWEST_BITS) && (converter->bits <= MOST_BITS) &&
                 (converter->full_scale_uv >= 1) && (converter->full_scale_uv <= BW_ONE_Q24);
    if (valid) {
        const int64_t half = bw_pow2(converter->bits - 1);
        valid = (converter->rail_low >= -half) && (converter->rail_low < converter->rail_high) &&
                (converter->rail_high < half);
    }
    return valid;
}

int32_t bw_ring_init(bw_ring_t *ring, const bw_converter_t *converter)
{
    int32_t status = BW_OK;
    if (converter == NULL) {
        status = BW_ERROR_NULL;
    } else if ((converter->rate_hz < BW_MIN_RATE_HZ) || (converter->rate_hz > BW_MAX_RATE_HZ)) {
        status = BW_ERROR_RATE;
    } else if (!in_range(converter)) {
        status = BW_ERROR_CONVERTER;
    } else {
        ring->count = 0;
        ring->head = 0;
        ring->converter = *converter;
        ring->rail_low = in_counts(converter->rail_low, converter->bits);
        ring->rail_high = in_counts(converter->rail_high, converter->bits);
    }
    return status;
}

int32_t bw_ring_push(bw_ring_t *ring, int16_t sample)
{
    const int16_t count = (sample == BW_GAP) ? sample : in_counts(sample, ring->converter.bits);
    ring->counts[ring->head] = count;
    ring->head = ((ring->head + 1) < BW_RING_SAMPLES) ? (ring->head + 1) : 0;
    ring->count++;
    return count;
}

void bw_ring_copy(const bw_ring_t *ring, int64_t first, int32_t count, int16_t *counts)
{
    for (int32_t i = 0; i < count; i++) {
        counts[i] = (int16_t)bw_ring_count(ring, first + i);
    }
}

bool bw_ring_clipped(const bw_ring_t *ring, int64_t index)
{
    const int32_t count = bw_ring_count(ring, index);
    return (count != BW_GAP) && ((count <= ring->rail_low) || (count >= ring->rail_high));
}

int32_t bw_span(int32_t ms, int32_t rate_hz)
{
    return ((ms * rate_hz) + 500) / 1000;
}
