#include "bw_search.h"

#include <stddef.h>

#include "bw_arith.h"
#include "bw_bump.h"

/* ref/search.py explains the constants. */
#define MEMORY 8
#define SHORTEST 8
#define DEFAULT_RR_MS 1000
#define SLOWEST_RR_MS 2000
#define T_PEAK_ROOT 34
#define T_PEAK_STEPS 2
#define T_EARLY_ROOT 12
#define T_LATE_ROOT 15
#define T_CLEAR_STEPS 20
#define T_TAIL_STEPS 10
#define T_WIDTH_ROOT_Q24 97307853 /* 5.8 */
#define T_NARROWEST 4
#define T_WIDEST 8
#define T_EXTENT 4
#define T_LOG2_ODDS 7
#define P_PEAK_STEPS 14
#define P_SPREAD_STEPS 25
#define P_AFTER_T_STEPS 4
#define P_CLEAR_STEPS 26
#define P_ROOM_STEPS 12
#define P_WIDTH_Q16 212992 /* 3.25 */
#define P_EXTENT_STEPS 14
#define P_SEEN_STEPS 24
#define P_UNKNOWN_COHERENCE_Q24 8388608 /* 0.5 */
#define P_PERFECT_Q24 17039360          /* 1 + 1/64 */
#define P_JUMP_FROM_Q24 3145728         /* 0.1875 */
#define P_JUMP_MOST_Q24 6291456         /* 0.375 */
#define P_JUMPINESS_MOST_Q24 1310720    /* 5/64 */
#define P_COHERENCE_WEIGHT 48
#define P_JUMP_WEIGHT 1536
#define P_FAINT_PARTS 64
#define P_CHANCE_Q24 5242880 /* 0.3125 */
#define P_DOUBT_WEIGHT 256
#define P_LEAST_LOG2_ODDS (-256)
#define P_LOG2_ODDS (-20)
#define P_VENTRICULAR_LOG2_ODDS (-128)

static bool remembers(const bw_search_t *search, const bw_cycle_t *cycle, int32_t wave)
{
    return cycle->qrs.usual_shape && (search->beats[wave] > 0);
}

/* The mean with this beat in it, or the beat alone, at one step. */
static int32_t guide_q8(const bw_search_t *search, const bw_cycle_t *cycle, int32_t wave,
                        int32_t step)
{
    const int32_t i = BW_TRACE_BEFORE + step;
    const int32_t beats = remembers(search, cycle, wave) ? search->beats[wave] : 0;
    return bw_blend(search->mean_q8[i], cycle->trace_q8[i], beats + 1);
}

/* Finds the best bump in `range`, and cuts the segment out to `extent` steps around it.
 * Returns the bump's relief. */
static int32_t cut_out(const bw_search_t *search, const bw_cycle_t *cycle, bw_extent_t range,
                       const bw_prior_t *prior, int32_t extent, bw_find_t *find)
{
    const int32_t wave = find->segment.wave;
    int32_t values_q8[BW_BUMP_STEPS] = {0};
    for (int32_t step = range.first; step <= range.last; step++) {
        values_q8[step - range.first] = guide_q8(search, cycle, wave, step);
    }
    const bw_bump_t bump = bw_bump_best(values_q8, range, prior, wave);
    find->found = true;
    find->polarity = bump.polarity;
    find->start = bw_max(range.first, bump.step - extent);
    find->segment.count = (bw_min(range.last, bump.step + extent) - find->start) + 1;
    find->segment.centre = bump.step - find->start;
    find->segment.x_q8 = &cycle->trace_q8[BW_TRACE_BEFORE + find->start];
    find->segment.memory_q8 =
        remembers(search, cycle, wave) ? &search->mean_q8[BW_TRACE_BEFORE + find->start] : NULL;
    return bump.relief_q11;
}

static void find_t(const bw_search_t *search, const bw_cycle_t *cycle, bw_find_t *find)
{
    const bw_limits_t *limits = &cycle->qrs.limits;
    int32_t rr_q16 = cycle->qrs.usual_q16;
    if (rr_q16 == 0) {
        rr_q16 = (cycle->next_q16 < BW_MS_Q16(BW_HORIZON_MS)) ? cycle->next_q16
                                                              : BW_MS_Q16(DEFAULT_RR_MS);
    }
    const int32_t root_q24 =
        bw_sqrt(bw_min(rr_q16, BW_MS_Q16(SLOWEST_RR_MS)) * (bw_pow2(32) / BW_GRID_HZ));
    const int32_t root_q16 = (root_q24 + 128) / 256;
    const bw_extent_t range = {(int32_t)bw_floor(limits->end_q16) + 2, cycle->extent.last};
    bw_prior_t prior;
    prior.expected_q16 =
        (T_PEAK_ROOT * root_q16) + (limits->end_q16 / 2) + (T_PEAK_STEPS * BW_ONE_Q16);
    prior.early_q16 = T_EARLY_ROOT * root_q16;
    prior.late_q16 = T_LATE_ROOT * root_q16;
    prior.crowded_q16 = (cycle->next_q16 + limits->onset_q16) - (T_CLEAR_STEPS * BW_ONE_Q16);
    const bool cut_off =
        cycle->cut && (((range.last - T_TAIL_STEPS) * BW_ONE_Q16) < prior.expected_q16);
    if (((range.last - range.first) >= SHORTEST) && !cut_off) {
        const int32_t width_q16 = (int32_t)bw_mul(T_WIDTH_ROOT_Q24, root_q24, 32);
        find->segment.width_q16 =
            bw_min(bw_max(width_q16, T_NARROWEST * BW_ONE_Q16), T_WIDEST * BW_ONE_Q16);
        find->segment.log2_odds_q16 = T_LOG2_ODDS * BW_ONE_Q16;
        (void)cut_out(search, cycle, range, &prior,
                      (T_EXTENT * find->segment.width_q16) / BW_ONE_Q16, find);
    }
}

static int32_t p_log2_odds_q16(const bw_search_t *search, int32_t relief_q11, int32_t height_q8)
{
    const int32_t coherence_q24 = P_UNKNOWN_COHERENCE_Q24 + search->p_coherence_q24;
    const int32_t bits_q24 = (24 * BW_ONE_Q24) - bw_log2_q24(P_PERFECT_Q24 - coherence_q24);
    const int64_t clear_q24 = bw_ratio((int64_t)relief_q11 * P_FAINT_PARTS, height_q8, 21);
    const int64_t faint_q24 = BW_ONE_Q24 - bw_clamp(clear_q24, 0, BW_ONE_Q24);
    const int64_t chance_q24 = bw_max(P_CHANCE_Q24 - coherence_q24, 0);
    const int64_t jumpiness_q24 = bw_min(search->jumpiness_q24, P_JUMPINESS_MOST_Q24);
    const int64_t odds_q24 = ((int64_t)bits_q24 * P_COHERENCE_WEIGHT) -
                             ((faint_q24 + chance_q24) * P_DOUBT_WEIGHT) -
                             (jumpiness_q24 * P_JUMP_WEIGHT);
    return bw_max((P_LOG2_ODDS * BW_ONE_Q16) + (int32_t)bw_shift(odds_q24, 8),
                  P_LEAST_LOG2_ODDS * BW_ONE_Q16);
}

static void find_p(bw_search_t *search, const bw_cycle_t *cycle, bw_find_t *find)
{
    const bw_complex_t *beat = &cycle->qrs;
    const int32_t long_ago_q16 = -2 * BW_TRACE_BEFORE * BW_ONE_Q16;
    const int32_t t_peak_q16 =
        (search->t_peak > 0) ? bw_max((search->t_peak * BW_ONE_Q16) - beat->rr_q16, long_ago_q16)
                             : long_ago_q16;
    bw_extent_t range;
    range.last = (int32_t)bw_floor(beat->limits.onset_q16);
    range.first =
        bw_max(cycle->extent.first,
               bw_min((int32_t)bw_floor(t_peak_q16) + P_AFTER_T_STEPS, range.last - P_ROOM_STEPS));
    const bool cut_off = cycle->cut_before && ((range.last - cycle->extent.first) < P_SEEN_STEPS);
    if (((range.last - range.first) >= SHORTEST) && !cut_off) {
        bw_segment_t *segment = &find->segment;
        bw_prior_t prior;
        prior.expected_q16 = beat->limits.onset_q16 - (P_PEAK_STEPS * BW_ONE_Q16);
        prior.early_q16 = P_SPREAD_STEPS * BW_ONE_Q16;
        prior.late_q16 = prior.early_q16;
        prior.crowded_q16 = t_peak_q16 + (P_CLEAR_STEPS * BW_ONE_Q16);
        const int32_t relief_q11 = cut_out(search, cycle, range, &prior, P_EXTENT_STEPS, find);
        if (segment->memory_q8 != NULL) {
            const int32_t coherence_q24 =
                bw_bump_coherence_q24(segment->x_q8, segment->memory_q8, segment->count);
            search->p_compared = bw_min(search->p_compared + 1, MEMORY - 1);
            search->p_coherence_q24 =
                bw_blend(search->p_coherence_q24, coherence_q24 - P_UNKNOWN_COHERENCE_Q24,
                         search->p_compared + 1);
        }
        segment->width_q16 = P_WIDTH_Q16;
        segment->log2_odds_q16 = (beat->early && !beat->usual_shape)
                                     ? (P_VENTRICULAR_LOG2_ODDS * BW_ONE_Q16)
                                     : p_log2_odds_q16(search, relief_q11, beat->height_q8);
    }
}

/* Follows the jumps between consecutive intervals that only beats of the usual shape bound. */
static void follow_rhythm(bw_search_t *search, const bw_complex_t *beat)
{
    const bool plain = beat->usual_shape && search->was_usual;
    if (plain && (search->rr_q16 > 0)) {
        const int64_t jump_q24 =
            bw_ratio(bw_abs((int64_t)beat->rr_q16 - search->rr_q16), beat->usual_q16, 24);
        search->jumps = bw_min(search->jumps + 1, MEMORY);
        search->jumpiness_q24 = bw_blend(
            search->jumpiness_q24,
            (int32_t)bw_clamp(jump_q24 - P_JUMP_FROM_Q24, 0, P_JUMP_MOST_Q24), search->jumps);
    }
    search->rr_q16 = plain ? beat->rr_q16 : 0;
    search->was_usual = beat->usual_shape;
}

void bw_search_find(bw_search_t *search, const bw_cycle_t *cycle, bool p_waves, bw_find_t finds[2])
{
    bw_find_t *t = &finds[BW_SEGMENT_T];
    for (int32_t wave = 0; wave < 2; wave++) {
        finds[wave] = (bw_find_t){0};
        finds[wave].segment.wave = wave;
        search->beats[wave] = cycle->qrs.fresh ? 0 : search->beats[wave];
    }
    follow_rhythm(search, &cycle->qrs);
    if (cycle->qrs.whole) {
        if (p_waves) {
            find_p(search, cycle, &finds[BW_SEGMENT_P]);
        }
        find_t(search, cycle, t);
    }
    search->t_peak = t->start + t->segment.centre;
}

void bw_search_learn(bw_search_t *search, const bw_cycle_t *cycle, const bw_find_t finds[2])
{
    static const bw_extent_t PARTS[2] = {{0, BW_TRACE_AFTER}, {-BW_TRACE_BEFORE, -1}};
    for (int32_t wave = 0; wave < 2; wave++) {
        if (finds[wave].found && cycle->qrs.usual_shape &&
            ((cycle->qrs.kind != BW_KIND_NOISY) || (search->beats[wave] == 0))) {
            for (int32_t step = PARTS[wave].first; step <= PARTS[wave].last; step++) {
                search->mean_q8[BW_TRACE_BEFORE + step] = guide_q8(search, cycle, wave, step);
            }
            search->beats[wave] = bw_min(search->beats[wave] + 1, MEMORY - 1);
        }
    }
}
