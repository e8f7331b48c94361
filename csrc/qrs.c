#include "bw_qrs.h"

#include "bw_arith.h"
#include "bw_ring.h"

/* ref/qrs.py explains the constants. Those named _Q5 are in 32nds. */
#define REFRACTORY_MS 203
#define LOOKAHEAD_MS 1750
#define SMALLEST_COUNTS 48
#define THRESHOLD_Q5 11
#define EXTRA_THRESHOLD_Q5 19
#define MISSED_THRESHOLD_Q5 18
#define MISSED_OVER_NOISE_Q5 42
#define NOISE_GAIN_Q5 4
#define NOISE_CEILING_Q5 18
#define EXTRA_RR_Q5 36
#define MISSED_RR_Q5 56
#define EARLIEST_RR_Q5 20
#define CLEAR_RR_Q5 12
#define CLOSE_MS 310
#define CLOSE_RATIO_Q5 24
#define T_ZONE_MS 600
#define T_BLUNTNESS_Q5 100
#define T_BLUNTER_Q5 38
#define SHARPNESS 5
#define STALE_MS 2000
#define MARKER_GAP_MS 200
#define LONGEST_INTERVAL BW_ONE_Q24

/* The peaks in view of the first in the queue, without its T wave. */
typedef struct {
    const bw_peak_t *peaks[BW_QRS_QUEUE];
    int32_t count;
} ahead_t;

/* Heights are below 2^40, so every product with a constant fits. */
static int64_t part(int64_t height, int32_t share_q5)
{
    return bw_scale(height * share_q5, -5);
}

/* The samples from one peak to a later one. The limit leaves room for a factor in 32nds. */
static int32_t between(const bw_peak_t *first, const bw_peak_t *second)
{
    const int64_t samples = second->at - first->at;
    return (samples < LONGEST_INTERVAL) ? (int32_t)samples : LONGEST_INTERVAL;
}

static int64_t larger(int64_t a, int64_t b)
{
    return (a > b) ? a : b;
}

static bool is_t_wave(const bw_qrs_t *qrs, const bw_peak_t *peak, const bw_peak_t *beat)
{
    bool blunt = (between(beat, peak) < bw_span(T_ZONE_MS, qrs->rate_hz)) &&
                 ((peak->slow * 32) > (peak->height * T_BLUNTNESS_Q5));
    if (blunt) {
        const int64_t own_q16 = bw_ratio(peak->slow, peak->height, 16);
        blunt = own_q16 > part(bw_ratio(beat->slow, beat->height, 16), T_BLUNTER_Q5);
    }
    return blunt;
}

/* The lower median of the last beats' heights. */
static int64_t usual_height(const bw_qrs_t *qrs)
{
    const int32_t count = bw_min(qrs->beats, BW_QRS_HISTORY);
    int32_t lowered[BW_QRS_HISTORY] = {0};
    int64_t tallest = 0;
    for (int32_t i = 0; i < count; i++) {
        tallest = larger(tallest, qrs->heights[i]);
    }
    const int32_t shift = bw_max(bw_bits(tallest) - 30, 0);
    for (int32_t i = 0; i < count; i++) {
        lowered[i] = -(int32_t)bw_scale(qrs->heights[i], -shift);
    }
    return bw_scale(-bw_median(lowered, count), shift);
}

static int64_t beat_level(const bw_qrs_t *qrs, const bw_peak_t *peak, const ahead_t *ahead)
{
    int64_t level = peak->height;
    for (int32_t i = 0; i < ahead->count; i++) {
        level = larger(level, ahead->peaks[i]->height);
    }
    if (qrs->beats > 0) {
        const int64_t usual = usual_height(qrs);
        const int32_t wait = between(&qrs->last, peak);
        const int32_t stale = bw_span(STALE_MS, qrs->rate_hz);
        const int64_t recent = (wait > stale) ? level : larger(level, qrs->last.height);
        level = bw_clamp(recent, bw_div(usual * stale, 2 * (int64_t)bw_max(wait, stale)), usual);
    }
    return level;
}

/* Whether a peak is the best one to fill a hole in the rhythm that lasts `until` samples more. */
static bool fills_a_hole(const bw_qrs_t *qrs, const ahead_t *ahead, int32_t until, int32_t rr)
{
    const bw_peak_t *peak = &qrs->queue[0];
    const int32_t wait = between(&qrs->last, peak);
    bool fills = (((wait + until) * 32) > (MISSED_RR_Q5 * rr)) &&
                 ((wait * 32) > (EARLIEST_RR_Q5 * rr)) && ((until * 32) > (CLEAR_RR_Q5 * rr));
    for (int32_t i = 0; i < ahead->count; i++) {
        const bw_peak_t *other = ahead->peaks[i];
        if (((between(peak, other) * 32) < (CLEAR_RR_Q5 * rr)) && (other->height > peak->height)) {
            fills = false;
        }
    }
    return fills;
}

static int64_t needed_height(const bw_qrs_t *qrs, const ahead_t *ahead)
{
    const bw_peak_t *peak = &qrs->queue[0];
    const int64_t level = beat_level(qrs, peak, ahead);
    const int64_t noise = bw_clamp(qrs->noise, 0, part(level, NOISE_CEILING_Q5));
    const int32_t close = bw_span(CLOSE_MS, qrs->rate_hz);
    int64_t needed = noise + part(level - noise, THRESHOLD_Q5);
    const int32_t wait = between(&qrs->last, peak);
    int32_t until = qrs->lookahead;
    int64_t following = 0; /* the height of the next likely beat */
    for (int32_t i = ahead->count - 1; i >= 0; i--) {
        const bw_peak_t *other = ahead->peaks[i];
        if ((other->height >= needed) && ((2 * other->height) >= peak->height)) {
            following = other->height;
            until = between(peak, other);
        }
    }
    if (qrs->beats > 1) {
        const int32_t rr = bw_median(qrs->intervals, qrs->beats - 1);
        if ((following > 0) && (((wait + until) * 32) < (EXTRA_RR_Q5 * rr))) {
            needed = noise + part(level - noise, EXTRA_THRESHOLD_Q5);
        } else if (fills_a_hole(qrs, ahead, until, rr)) {
            needed = larger(part(needed, MISSED_THRESHOLD_Q5), part(noise, MISSED_OVER_NOISE_Q5));
        } else {
            /* The rhythm has nothing to say. */
        }
    }
    if ((qrs->beats > 0) && (wait < close)) {
        needed = larger(needed, part(qrs->last.height, CLOSE_RATIO_Q5));
    }
    if (until < close) {
        needed = larger(needed, part(following, CLOSE_RATIO_Q5));
    }
    return larger(needed, SMALLEST_COUNTS * (int64_t)bw_envelope_gain(&qrs->envelope));
}

static void remember(bw_qrs_t *qrs, const bw_peak_t *beat)
{
    for (int32_t i = BW_QRS_HISTORY - 1; i > 0; i--) {
        qrs->heights[i] = qrs->heights[i - 1];
        qrs->intervals[i] = qrs->intervals[i - 1];
    }
    qrs->heights[0] = beat->height;
    qrs->intervals[0] = between(&qrs->last, beat);
    qrs->beats = bw_min(qrs->beats, BW_QRS_HISTORY) + 1;
    qrs->last = *beat;
}

/* Judges the first peak in the queue. */
static bool accepts(bw_qrs_t *qrs)
{
    const bw_peak_t *peak = &qrs->queue[0];
    bool accepted = false;
    if ((qrs->beats == 0) || !is_t_wave(qrs, peak, &qrs->last)) {
        ahead_t ahead;
        ahead.count = 0;
        for (int32_t i = 1; i < qrs->queued; i++) {
            const bw_peak_t *other = &qrs->queue[i];
            if ((between(peak, other) <= qrs->lookahead) && !is_t_wave(qrs, other, peak)) {
                ahead.peaks[ahead.count] = other;
                ahead.count++;
            }
        }
        accepted = peak->height > needed_height(qrs, &ahead);
        if (accepted) {
            remember(qrs, peak);
        } else {
            qrs->noise += part(peak->height - qrs->noise, NOISE_GAIN_Q5);
        }
    }
    return accepted;
}

static void enqueue(bw_qrs_t *qrs, const bw_peak_t *peak)
{
    /* A caller that pops never finds the queue full; one that does not loses the newest. */
    const int32_t place = bw_min(qrs->queued, BW_QRS_QUEUE - 1);
    qrs->queue[place] = *peak;
    qrs->queued = place + 1;
}

static void release(bw_qrs_t *qrs)
{
    if (qrs->held.height > 0) {
        enqueue(qrs, &qrs->held);
        qrs->held.height = 0;
    }
}

void bw_qrs_init(bw_qrs_t *qrs, int32_t rate_hz, bool marked)
{
    bw_clear(qrs, sizeof(*qrs));
    bw_envelope_init(&qrs->envelope, rate_hz);
    qrs->rate_hz = rate_hz;
    qrs->marked = marked;
    qrs->refractory = bw_span(REFRACTORY_MS, rate_hz);
    qrs->lookahead = bw_span(LOOKAHEAD_MS, rate_hz);
    qrs->latest.at = -1 - (int64_t)bw_envelope_delay(&qrs->envelope);
    qrs->last_marker = -(int64_t)rate_hz;
}

void bw_qrs_push(bw_qrs_t *qrs, int32_t count)
{
    const bw_peak_t before = qrs->latest;
    qrs->latest.at++;
    if (!qrs->marked) {
        bw_envelope_push(&qrs->envelope, count);
        qrs->latest.height = qrs->envelope.short_sums[0];
        qrs->latest.slow = qrs->envelope.short_sums[1];
        if ((before.at - qrs->held.at) > qrs->refractory) {
            release(qrs);
        }
        const bool rising = qrs->latest.height > before.height;
        if (qrs->rising && !rising && (before.at >= 0)) {
            const int64_t taller = SHARPNESS * (before.height - qrs->held.height);
            if ((qrs->held.height == 0) || (taller > (before.slow - qrs->held.slow))) {
                qrs->held = before;
            }
        }
        qrs->rising = rising;
    }
}

void bw_qrs_finish(bw_qrs_t *qrs)
{
    const int32_t delay = bw_envelope_delay(&qrs->envelope);
    for (int32_t i = 0; i <= delay; i++) {
        bw_qrs_push(qrs, BW_GAP);
    }
    release(qrs);
    qrs->finished = true;
}

int32_t bw_qrs_mark(bw_qrs_t *qrs, int64_t at)
{
    const int64_t newest = qrs->latest.at + bw_envelope_delay(&qrs->envelope);
    const int64_t earliest = larger(qrs->last_marker + bw_span(MARKER_GAP_MS, qrs->rate_hz),
                                    larger(newest - qrs->rate_hz, 0));
    int32_t status = BW_ERROR_ORDER;
    if (qrs->marked && !qrs->finished && (at >= earliest) && (at <= newest)) {
        const bw_peak_t marker = {at, 0, 0};
        enqueue(qrs, &marker);
        qrs->last_marker = at;
        status = BW_OK;
    }
    return status;
}

bool bw_qrs_settled(const bw_qrs_t *qrs, int64_t at)
{
    return qrs->finished || (qrs->latest.at > (at + qrs->lookahead + qrs->refractory + 1));
}

bool bw_qrs_pop(bw_qrs_t *qrs, int64_t *at)
{
    bool found = false;
    while (!found && (qrs->queued > 0) && bw_qrs_settled(qrs, qrs->queue[0].at)) {
        found = qrs->marked || accepts(qrs);
        *at = qrs->queue[0].at;
        qrs->queued--;
        for (int32_t i = 0; i < qrs->queued; i++) {
            qrs->queue[i] = qrs->queue[i + 1];
        }
    }
    return found;
}
