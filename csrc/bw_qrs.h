/* Streaming QRS detection of the Pan-Tompkins kind; the twin of ref/qrs.py.
 *
 * Each peak of the envelope is judged with the next 1.75 s of peaks in view, so a beat comes out
 * at most 2.1 s after it went in. After every push, and after finish, pop until it gives false. */
#ifndef BW_QRS_H
#define BW_QRS_H

#include <stdbool.h>

#include "bw_band.h"

#define BW_QRS_HISTORY 8
#define BW_QRS_QUEUE 13 /* peaks or markers are 200 ms apart, and wait for at most 2.2 s */

typedef struct {
    int64_t at;
    int64_t height;
    int64_t slow;
} bw_peak_t;

typedef struct {
    bw_envelope_t envelope;
    bw_peak_t latest; /* the newest value of the envelope */
    bw_peak_t held;   /* the best peak of the refractory time so far; none if its height is 0 */
    bw_peak_t last;   /* the last beat */
    bw_peak_t queue[BW_QRS_QUEUE];
    int64_t heights[BW_QRS_HISTORY];
    int64_t noise;
    int64_t last_marker;
    int32_t intervals[BW_QRS_HISTORY];
    int32_t rate_hz;
    int32_t refractory; /* samples, like the next */
    int32_t lookahead;
    int32_t queued;
    int32_t beats; /* stops at BW_QRS_HISTORY + 1 */
    bool rising;
    bool marked; /* the caller gives the beats */
    bool finished;
} bw_qrs_t;

void bw_qrs_init(bw_qrs_t *qrs, int32_t rate_hz, bool marked);
void bw_qrs_push(bw_qrs_t *qrs, int32_t count);
void bw_qrs_finish(bw_qrs_t *qrs);

/* A caller's beat, at a sample of the last second and at least 200 ms after the one before.
 * Returns BW_OK or BW_ERROR_ORDER. */
int32_t bw_qrs_mark(bw_qrs_t *qrs, int64_t at);

/* Gives the next beat's sample number, if one has been decided. */
bool bw_qrs_pop(bw_qrs_t *qrs, int64_t *at);

/* Whether every beat up to sample `at` is there to be popped. */
bool bw_qrs_settled(const bw_qrs_t *qrs, int64_t at);

#endif
