/* The detector's filters: a band-pass of 8 to 22 Hz, and its rectified moving integral.
 * They only add and subtract, so they are exact and never drift. */
#ifndef BW_BAND_H
#define BW_BAND_H

#include "bw_config.h"

#define BW_BAND_MS 23
#define BW_INTEGRATE_LONG_MS 70
#define BW_INTEGRATE_SHORT_MS 39
#define BW_BAND_LAG (((BW_BAND_MS * BW_MAX_RATE_HZ) + 500) / 1000)
#define BW_INTEGRATE_LONG (((BW_INTEGRATE_LONG_MS * BW_MAX_RATE_HZ) + 500) / 1000)
#define BW_INTEGRATE_SHORT (((BW_INTEGRATE_SHORT_MS * BW_MAX_RATE_HZ) + 500) / 1000)
#define BW_BAND_SUMS 3

typedef struct {
    int32_t lag;
    int32_t place;
    int32_t previous;
    int32_t sums[BW_BAND_SUMS];
    int32_t lines[BW_BAND_SUMS + 1][BW_BAND_LAG];
} bw_band_t;

/* Both hold (height, slow): the integral of the band, and of the band an octave lower. */
typedef struct {
    int64_t long_sums[2];
    int64_t short_sums[2];
    int64_t short_lines[BW_INTEGRATE_SHORT][2];
    int32_t long_lines[BW_INTEGRATE_LONG][2];
    int32_t delayed[BW_BAND_LAG][2];
    bw_band_t band;
    int32_t long_length;
    int32_t short_length;
    int32_t long_place;
    int32_t short_place;
} bw_envelope_t;

void bw_band_init(bw_band_t *band, int32_t rate_hz);

/* The band at the sample 2 lag - 1 before this one. A gap counts as flat.
 * Scaling: lag^2 times counts. Steps are below 2^16 and lag <= 12, so |result| < 2^28. */
int32_t bw_band_push(bw_band_t *band, int32_t count);

void bw_envelope_init(bw_envelope_t *envelope, int32_t rate_hz);

/* Takes a sample; short_sums is then the envelope at bw_envelope_delay() samples before it.
 * Scaling: bw_envelope_gain() times counts, below 2^40. */
void bw_envelope_push(bw_envelope_t *envelope, int32_t count);

int32_t bw_envelope_delay(const bw_envelope_t *envelope);
int32_t bw_envelope_gain(const bw_envelope_t *envelope);

#endif
