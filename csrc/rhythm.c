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

int32_t bw_rhythm_add(bw_rhythm_t *rhythm, int32_t rr_q16, bool usual_shape)
{
    const bool runaway = hurried(rhythm, rr_q16) || ((rr_q16 < BW_MS_Q16(FAST_MS)) && !usual_shape);
    const bool was_racing = rhythm->racing;
    int32_t runaways = runaway ? 1 : 0;
    int32_t first_pair = 0;
    add_interval(rhythm, rr_q16, runaway);
    for (int32_t ago = BW_RHYTHM_RUN - 1; ago > 0; ago--) {
        rhythm->runaways[ago] = rhythm->runaways[ago - 1];
        runaways += rhythm->runaways[ago] ? 1 : 0;
    }
    rhythm->runaways[0] = runaway;
    for (int32_t ago = 1; ago < BW_RHYTHM_RUN; ago++) {
        first_pair = (rhythm->runaways[ago] && rhythm->runaways[ago - 1]) ? ago : first_pair;
    }
    rhythm->racing = runaways >= (was_racing ? (RUN_OVER + 1) : RUN_ONSET);
    return (rhythm->racing && !was_racing) ? first_pair : 0;
}
