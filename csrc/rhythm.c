#include "bw_rhythm.h"

#include "bw_align.h"
#include "bw_arith.h"

/* ref/rhythm.py explains the constants. */
#define PREMATURE_Q4 13
#define SUDDEN_Q4 12
#define FAST_MS 490
#define FLUTTER_MS 270
#define FIRST_CALM 3
#define CALM_MEMORY 8
#define RUN_ONSET 9
#define RUN_OVER 3
#define CYCLE_MS 400
#define MOST_MISSED 3

int32_t bw_rhythm_cycles(const bw_ring_t *ring, int64_t first, int64_t last)
{
    int32_t low = INT16_MAX;
    int32_t high = INT16_MIN;
    int32_t swings = 0;
    /* The first pass finds the range, and the second counts against it. */
    for (int32_t pass = 0; pass < 2; pass++) {
        int32_t extreme = BW_GAP;
        int32_t direction = 1;
        swings = 0;
        for (int64_t i = first; i <= last; i++) {
            const int32_t count = bw_ring_count(ring, i);
            if (count != BW_GAP) {
                const int32_t retreat = direction * (extreme - count);
                low = bw_min(low, count);
                high = bw_max(high, count);
                const bool turned = (2 * retreat) > (high - low);
                swings += turned ? 1 : 0;
                direction = turned ? -direction : direction;
                extreme = (turned || (retreat < 0)) ? count : extreme;
            }
        }
    }
    return swings / 2;
}

static bool hurried(const bw_rhythm_t *rhythm, int32_t rr_q16)
{
    return ((rr_q16 < BW_MS_Q16(FAST_MS)) && ((rr_q16 * 16) < (SUDDEN_Q4 * rhythm->calm_q16))) ||
           (rr_q16 < BW_MS_Q16(FLUTTER_MS));
}

bool bw_rhythm_early(const bw_rhythm_t *rhythm, int32_t rr_q16)
{
    return ((rr_q16 * 16) < (PREMATURE_Q4 * rhythm->usual_q16)) || hurried(rhythm, rr_q16);
}

static void add_interval(bw_rhythm_t *rhythm, int32_t rr_q16, bool runaway)
{
    for (int32_t i = BW_RHYTHM_HISTORY - 1; i > 0; i--) {
        rhythm->intervals_q16[i] = rhythm->intervals_q16[i - 1];
    }
    rhythm->intervals_q16[0] = rr_q16;
    rhythm->count = bw_min(rhythm->count + 1, BW_RHYTHM_HISTORY);
    rhythm->usual_q16 = bw_median(rhythm->intervals_q16, rhythm->count);
    if (rhythm->count == FIRST_CALM) {
        rhythm->calm_q16 = rhythm->usual_q16;
    } else if (!runaway && !rhythm->racing) {
        const int32_t bounded_q16 = bw_min(rr_q16, (rhythm->calm_q16 * 16) / PREMATURE_Q4);
        rhythm->calm_q16 = bw_blend(rhythm->calm_q16, bounded_q16, CALM_MEMORY);
    } else {
        /* The calm interval waits for the run to end. */
    }
}

int32_t bw_rhythm_add(bw_rhythm_t *rhythm, int32_t rr_q16, bool usual_shape, int32_t stray_cycles)
{
    const bool fast = hurried(rhythm, rr_q16) || ((rr_q16 < BW_MS_Q16(FAST_MS)) && !usual_shape);
    const bool undersensed = rr_q16 < ((int64_t)stray_cycles * BW_MS_Q16(CYCLE_MS));
    const int32_t missed = undersensed ? bw_min(stray_cycles - 1, MOST_MISSED) : 0;
    const int32_t runaway = fast ? 1 : missed;
    const bool was_racing = rhythm->racing;
    int8_t *run = rhythm->runaways;
    int32_t runaways = runaway;
    int32_t first_pair = 0;
    add_interval(rhythm, rr_q16, runaway > 0);
    for (int32_t ago = BW_RHYTHM_RUN - 1; ago > 0; ago--) {
        run[ago] = run[ago - 1];
        runaways += run[ago];
    }
    run[0] = (int8_t)runaway;
    for (int32_t ago = 1; ago < BW_RHYTHM_RUN; ago++) {
        first_pair = ((run[ago] > 0) && ((run[ago] + run[ago - 1]) > 1)) ? ago : first_pair;
    }
    rhythm->racing = runaways >= (was_racing ? (RUN_OVER + 1) : RUN_ONSET);
    return (rhythm->racing && !was_racing) ? first_pair : 0;
}
