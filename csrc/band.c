#include "bw_band.h"

#include "bw_arith.h"
#include "bw_ring.h"

static int32_t next_place(int32_t place, int32_t length)
{
    return ((place + 1) < length) ? (place + 1) : 0;
}

void bw_band_init(bw_band_t *band, int32_t rate_hz)
{
    *band = (bw_band_t){0};
    band->lag = bw_span(BW_BAND_MS, rate_hz);
    band->previous = BW_GAP;
}

int32_t bw_band_push(bw_band_t *band, int32_t count)
{
    const int32_t place = band->place;
    int32_t value =
        ((count == BW_GAP) || (band->previous == BW_GAP)) ? 0 : (count - band->previous);
    band->previous = count;
    for (int32_t i = 0; i < BW_BAND_SUMS; i++) {
        band->sums[i] += value - band->lines[i][place];
        band->lines[i][place] = value;
        value = band->sums[i];
    }
    const int32_t result = value - band->lines[BW_BAND_SUMS][place];
    band->lines[BW_BAND_SUMS][place] = value;
    band->place = next_place(place, band->lag);
    return result;
}

void bw_envelope_init(bw_envelope_t *envelope, int32_t rate_hz)
{
    *envelope = (bw_envelope_t){0};
    bw_band_init(&envelope->band, rate_hz);
    envelope->long_length = bw_span(BW_INTEGRATE_LONG_MS, rate_hz);
    envelope->short_length = bw_span(BW_INTEGRATE_SHORT_MS, rate_hz);
}

void bw_envelope_push(bw_envelope_t *envelope, int32_t count)
{
    int32_t *delayed = envelope->delayed[envelope->band.place];
    int32_t *long_line = envelope->long_lines[envelope->long_place];
    int64_t *short_line = envelope->short_lines[envelope->short_place];
    const int32_t newest = bw_band_push(&envelope->band, count);
    const int32_t bands[2] = {delayed[0], newest + (2 * delayed[0]) + delayed[1]};
    delayed[1] = delayed[0];
    delayed[0] = newest;
    for (int32_t i = 0; i < 2; i++) {
        const int32_t rectified = bw_max(bands[i], -bands[i]);
        envelope->long_sums[i] += rectified - long_line[i];
        long_line[i] = rectified;
        envelope->short_sums[i] += envelope->long_sums[i] - short_line[i];
        short_line[i] = envelope->long_sums[i];
    }
    envelope->long_place = next_place(envelope->long_place, envelope->long_length);
    envelope->short_place = next_place(envelope->short_place, envelope->short_length);
}

int32_t bw_envelope_delay(const bw_envelope_t *envelope)
{
    const int32_t integral = (envelope->long_length + envelope->short_length - 1) / 2;
    return ((3 * envelope->band.lag) - 1) + integral;
}

int32_t bw_envelope_gain(const bw_envelope_t *envelope)
{
    return envelope->band.lag * envelope->band.lag * envelope->long_length * envelope->short_length;
}
