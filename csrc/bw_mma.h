/* The modified moving average; the twin of ref/mma.py. */
#ifndef BW_MMA_H
#define BW_MMA_H

#include "bw_series.h"
#include "bw_stats.h"

/* The size in uV at the window's end, and its p-value from 255 shuffles of the beats. */
bw_test_t bw_mma_test(const bw_selection_t *selection, uint32_t seed, uint32_t beat,
                      int32_t full_scale_uv);

#endif
