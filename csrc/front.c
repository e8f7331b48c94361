#include "bw_front.h"

#include <stddef.h>

#include "bw_arith.h"

/* ref/front.py explains the constants. */
#define KNOT_NEAR 1
#define KNOT_FAR 2
#define KNOT_Q16 (((KNOT_NEAR + KNOT_FAR) * BW_ONE_Q16) / 2)
#define ST_T_STEPS 56
#define CLIPPED_QRS_MS 20
#define ROUGH_Q24 1006633    /* 0.06 */
#define ROUGHER_Q24 41943040 /* 2.5 */
#define SMOOTH_Q24 67109     /* 0.004 */
#define DRIFT_Q24 12582912   /* 0.75 */
#define ROUGH_MEMORY 8

/* The baseline on one side of a beat's own knot: how far it goes, and by how much it rises. */
typedef struct {
    int32_t run_q16;
    int32_t rise_q8;
} ramp_t;

static int32_t whole_steps(int32_t steps_q16)
{
    return (int32_t)bw_floor(steps_q16);
}

static int32_t level_q8(const int32_t values_q8[BW_SHAPE_STEPS], int32_t onset_q16)
{
    const int32_t at_q16 = (BW_SHAPE_SIDE * BW_ONE_Q16) + onset_q16;
    const int64_t fraction_q16 = at_q16 % BW_ONE_Q16;
    int64_t sum_q24 = 0;
    for (int32_t back = KNOT_NEAR; back <= KNOT_FAR; back++) {
        const int32_t i = (at_q16 / BW_ONE_Q16) - back;
        sum_q24 += (values_q8[i] * (BW_ONE_Q16 - fraction_q16)) + (values_q8[i + 1] * fraction_q16);
    }
    return (int32_t)bw_shift(sum_q24, 17);
}

static void open_beat(bw_front_t *front, int64_t at, bw_complex_t *beat)
{
    int32_t shape_q8[BW_SHAPE_STEPS];
    beat->at = at;
    beat->fiducial_q16 = bw_align_fiducial_q16(&front->ring, at);
    beat->rr_q16 = BW_MS_Q16(BW_LONGEST_MS);
    if (front->known > 0) {
        const int64_t rr_q16 = bw_ratio(beat->fiducial_q16 - front->newest.fiducial_q16,
                                        front->ring.converter.rate_hz, 7);
        beat->rr_q16 = (int32_t)bw_clamp(rr_q16, 1, beat->rr_q16);
    }
    const bw_extent_t extent =
        bw_align_trace(&front->ring, beat->fiducial_q16, BW_SHAPE_SIDE, BW_SHAPE_SIDE, shape_q8);
    const int32_t origin_q8 = shape_q8[BW_SHAPE_SIDE - BW_SHAPE_CORE];
    int32_t low_q8 = 0;
    int32_t high_q8 = 0;
    for (int32_t i = 0; i < BW_SHAPE_STEPS; i++) {
        shape_q8[i] -= origin_q8;
        if (bw_abs((int64_t)i - BW_SHAPE_SIDE) <= BW_SHAPE_CORE) {
            low_q8 = bw_min(low_q8, shape_q8[i]);
            high_q8 = bw_max(high_q8, shape_q8[i]);
        }
    }
    const bool seen = (extent.first <= -BW_SHAPE_CORE) && (extent.last >= BW_SHAPE_CORE);
    bw_match_t match = {{0, 0, 0, 0}, false, false};
    beat->early = bw_rhythm_early(&front->rhythm, beat->rr_q16);
    if (seen) {
        match = bw_shape_match(&front->shapes, shape_q8, !beat->early);
    } else {
        match.limits = bw_shape_limits(shape_q8, 0);
    }
    beat->onset_ago = 0;
    if (front->known > 0) {
        const int64_t last_at = front->newest.at;
        const bool stray =
            !match.usual && !front->newest.usual_shape &&
            ((at - last_at) <= bw_span(BW_HORIZON_MS, front->ring.converter.rate_hz));
        const int32_t cycles = stray ? bw_rhythm_cycles(&front->ring, last_at, at) : 0;
        beat->onset_ago = bw_rhythm_add(&front->rhythm, beat->rr_q16, match.usual, cycles);
    }
    beat->limits = match.limits;
    beat->usual_shape = match.usual;
    beat->fresh = match.fresh;
    beat->usual_q16 = front->rhythm.usual_q16;
    beat->level_q8 = origin_q8 + level_q8(shape_q8, match.limits.onset_q16);
    beat->height_q8 = high_q8 - low_q8;
    beat->whole = (((extent.first + 1) * BW_ONE_Q16) < match.limits.onset_q16) &&
                  (((extent.last - 1) * BW_ONE_Q16) > match.limits.end_q16);
    const bool normal = match.usual && !beat->early && !front->rhythm.racing;
    beat->kind = normal ? BW_KIND_NORMAL : BW_KIND_ECTOPIC;
    if (!seen || !beat->whole) {
        beat->kind = BW_KIND_NOISY;
    }
}

static int32_t clipped_samples(const bw_ring_t *ring, int64_t fiducial_q16, int32_t first,
                               int32_t last)
{
    const int32_t rate_hz = ring->converter.rate_hz;
    const int64_t start =
        bw_floor(fiducial_q16 + bw_align_samples_q16(first * BW_ONE_Q16, rate_hz));
    const int64_t stop = bw_floor(fiducial_q16 + bw_align_samples_q16(last * BW_ONE_Q16, rate_hz));
    int32_t count = 0;
    for (int64_t i = start; i < stop; i++) {
        count += bw_ring_clipped(ring, i) ? 1 : 0;
    }
    return count;
}

/* Whether the ST-T segment is rough, or the baseline moves too far. Bends are below 2^26. */
static bool is_noisy(bw_front_t *front, const bw_cycle_t *cycle, bw_extent_t st_t, int32_t drift_q8)
{
    const bw_complex_t *beat = &cycle->qrs;
    const int32_t *y = cycle->trace_q8;
    int64_t bends_q8 = 0;
    for (int32_t i = BW_TRACE_BEFORE + st_t.first + 1; i < (BW_TRACE_BEFORE + st_t.last); i++) {
        bends_q8 += bw_abs(((int64_t)y[i - 1] - (2 * (int64_t)y[i])) + y[i + 1]);
    }
    const int32_t rough_q8 = (int32_t)bw_div(bends_q8, ((int64_t)st_t.last - st_t.first) - 1);
    const int32_t usual_q8 = (front->usual_roughness_q8 > 0) ? front->usual_roughness_q8 : rough_q8;
    const int32_t limit_q8 =
        (int32_t)(bw_mul(usual_q8, ROUGHER_Q24, 24) + bw_mul(beat->height_q8, SMOOTH_Q24, 24));
    if (beat->usual_shape) {
        front->usual_roughness_q8 = bw_blend(usual_q8, bw_min(rough_q8, limit_q8), ROUGH_MEMORY);
    }
    const bool unusual =
        (rough_q8 > limit_q8) || (bw_abs(drift_q8) > bw_mul(beat->height_q8, DRIFT_Q24, 24));
    return (rough_q8 > bw_mul(beat->height_q8, ROUGH_Q24, 24)) ||
           ((beat->kind == BW_KIND_NORMAL) && unusual);
}

static int32_t kind_of(bw_front_t *front, const bw_cycle_t *cycle, int32_t drift_q8)
{
    const bw_ring_t *ring = &front->ring;
    const bw_complex_t *beat = &cycle->qrs;
    const int32_t rate_hz = ring->converter.rate_hz;
    const bw_extent_t st_t = {whole_steps(beat->limits.end_q16) + 2,
                              bw_min(cycle->extent.last, ST_T_STEPS)};
    const int32_t on_rail =
        clipped_samples(ring, beat->fiducial_q16, whole_steps(beat->limits.onset_q16), st_t.first);
    const int64_t after_q16 = bw_align_samples_q16(BW_TRACE_AFTER * BW_ONE_Q16, rate_hz);
    const bool at_end = (beat->fiducial_q16 + after_q16) >= (ring->count * BW_ONE_Q16);
    int32_t kind = beat->kind;
    if ((on_rail > bw_span(CLIPPED_QRS_MS, rate_hz)) ||
        (clipped_samples(ring, beat->fiducial_q16, st_t.first, st_t.last) > 0)) {
        kind = BW_KIND_CLIPPED;
    } else if (cycle->cut && (cycle->extent.last < ST_T_STEPS) && !at_end) {
        kind = BW_KIND_NOISY;
    } else if ((st_t.last - st_t.first) >= 2) {
        kind = is_noisy(front, cycle, st_t, drift_q8) ? BW_KIND_NOISY : kind;
    } else {
        /* Too little of the segment is there to judge. */
    }
    return kind;
}

/* Scaling: a distance is limited to its ramp's run, so its product with the slope is at most the
 * rise, below 2^24, in Q32. */
static void remove_baseline(bw_cycle_t *cycle, const ramp_t ramps[2])
{
    const int32_t knot_q16 = cycle->qrs.limits.onset_q16 - KNOT_Q16;
    const int64_t slopes_q16[2] = {bw_ratio(ramps[0].rise_q8, ramps[0].run_q16, 32),
                                   bw_ratio(ramps[1].rise_q8, ramps[1].run_q16, 32)};
    for (int32_t step = -BW_TRACE_BEFORE; step <= BW_TRACE_AFTER; step++) {
        const int32_t away_q16 = (step * BW_ONE_Q16) - knot_q16;
        const int32_t side = (away_q16 < 0) ? 0 : 1;
        const int32_t along_q16 = bw_min(bw_max(away_q16, -away_q16), ramps[side].run_q16);
        const int32_t line_q8 =
            cycle->qrs.level_q8 + (int32_t)bw_shift(along_q16 * slopes_q16[side], 32);
        const bool inside = (step >= cycle->extent.first) && (step <= cycle->extent.last);
        int32_t *value_q8 = &cycle->trace_q8[BW_TRACE_BEFORE + step];
        *value_q8 = inside ? (*value_q8 - line_q8) : 0;
    }
}

/* Cuts the newest beat out between its neighbours. `after` is null if it has no next one. */
static void close_beat(bw_front_t *front, const bw_complex_t *after, bw_cycle_t *cycle)
{
    const bw_complex_t *beat = &front->newest;
    const bw_complex_t *before = &front->before;
    const int32_t horizon = bw_span(BW_HORIZON_MS, front->ring.converter.rate_hz);
    ramp_t ramps[2] = {{0, 0}, {0, 0}};
    cycle->qrs = *beat;
    cycle->extent = bw_align_trace(&front->ring, beat->fiducial_q16, BW_TRACE_BEFORE,
                                   BW_TRACE_AFTER, cycle->trace_q8);
    cycle->cut_before = cycle->extent.first > -BW_TRACE_BEFORE;
    cycle->cut = cycle->extent.last < BW_TRACE_AFTER;
    cycle->next_q16 = BW_MS_Q16(BW_LONGEST_MS);
    if ((front->known > 1) && ((beat->at - before->at) <= horizon)) {
        const int32_t first = bw_min(whole_steps(before->limits.end_q16 - beat->rr_q16) + 1, 0);
        const int32_t run_q16 = (beat->limits.onset_q16 + beat->rr_q16) - before->limits.onset_q16;
        if (first >= cycle->extent.first) {
            cycle->extent.first = first;
            cycle->cut_before = false;
        }
        if (before->whole && (run_q16 > 0)) {
            ramps[0] = (ramp_t){run_q16, before->level_q8 - beat->level_q8};
        }
    }
    if ((after != NULL) && ((after->at - beat->at) <= horizon)) {
        const int32_t onset_q16 = after->rr_q16 + after->limits.onset_q16;
        const int32_t last = bw_max(whole_steps(onset_q16) - KNOT_NEAR, 0);
        cycle->next_q16 = after->rr_q16;
        if (last <= cycle->extent.last) {
            cycle->extent.last = last;
            cycle->cut = false;
        }
        if (after->whole && (onset_q16 > beat->limits.onset_q16)) {
            ramps[1] =
                (ramp_t){onset_q16 - beat->limits.onset_q16, after->level_q8 - beat->level_q8};
        }
    }
    remove_baseline(cycle, ramps);
    cycle->qrs.kind = kind_of(front, cycle, ramps[1].rise_q8);
    front->open = false;
}

int32_t bw_front_init(bw_front_t *front, const bw_converter_t *converter, bool marked)
{
    bw_clear(front, sizeof(*front));
    const int32_t status = bw_ring_init(&front->ring, converter);
    if (status == BW_OK) {
        bw_qrs_init(&front->qrs, converter->rate_hz, marked);
    }
    return status;
}

void bw_front_push(bw_front_t *front, int16_t sample)
{
    bw_qrs_push(&front->qrs, bw_ring_push(&front->ring, sample));
}

void bw_front_finish(bw_front_t *front)
{
    bw_qrs_finish(&front->qrs);
}

bool bw_front_pop(bw_front_t *front, bw_cycle_t *cycle)
{
    bool closed = false;
    int64_t at = 0;
    while (!closed && bw_qrs_pop(&front->qrs, &at)) {
        bw_complex_t after;
        open_beat(front, at, &after);
        closed = front->open;
        if (closed) {
            close_beat(front, &after, cycle);
        }
        front->before = front->newest;
        front->newest = after;
        front->known = bw_min(front->known + 1, 2);
        front->opened++;
        front->open = true;
    }
    if (!closed && front->open) {
        const int32_t horizon = bw_span(BW_HORIZON_MS, front->ring.converter.rate_hz);
        closed = bw_qrs_settled(&front->qrs, front->newest.at + horizon);
        if (closed) {
            close_beat(front, NULL, cycle);
        }
    }
    return closed;
}
