/* The spectral alternans test; the twin of ref/spectral.py. */
#ifndef BW_SPECTRAL_H
#define BW_SPECTRAL_H

#include "bw_series.h"
#include "bw_stats.h"

/* The K score and a calibrated p-value, for a selection of at least 12 beats. */
bw_test_t bw_spectral_test(const bw_selection_t *selection);

#endif
