/* The last five seconds of input, on the 16-bit scale. */
#ifndef BW_RING_H
#define BW_RING_H

#include <stdbool.h>

#include "bw_config.h"

#define BW_RING_SAMPLES (5 * BW_MAX_RATE_HZ)

typedef struct {
    int64_t count; /* samples pushed so far; it cannot wrap in a device's life */
    bw_converter_t converter;
    int32_t head; /* where the next sample goes */
    int16_t rail_low;
    int16_t rail_high;
    int16_t counts[BW_RING_SAMPLES];
} bw_ring_t;

/* Returns BW_OK, or the error code for what is wrong with the converter. */
int32_t bw_ring_init(bw_ring_t *ring, const bw_converter_t *converter);

/* Stores a sample, and returns it in counts, which stop at +-32767. BW_GAP stays BW_GAP. */
int32_t bw_ring_push(bw_ring_t *ring, int16_t sample);

/* Sample number `index` in counts, or BW_GAP if it is missing or not in the ring. */
static inline int32_t bw_ring_count(const bw_ring_t *ring, int64_t index)
{
    const int64_t age = ring->count - index;
    int32_t count = BW_GAP;
    if ((index >= 0) && (age > 0) && (age <= BW_RING_SAMPLES)) {
        const int32_t place = ring->head - (int32_t)age;
        count = ring->counts[(place < 0) ? (place + BW_RING_SAMPLES) : place];
    }
    return count;
}

/* The same for `count` samples from number `first` on. */
void bw_ring_copy(const bw_ring_t *ring, int64_t first, int32_t count, int16_t *counts);

/* Whether sample number `index` is at or beyond a rail. */
bool bw_ring_clipped(const bw_ring_t *ring, int64_t index);

/* A duration of up to an hour as a whole number of samples. */
int32_t bw_span(int32_t ms, int32_t rate_hz);

#endif
