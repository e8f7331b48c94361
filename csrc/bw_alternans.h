/* One window's alternans test; the twin of `test` in ref/alternans.py. */
#ifndef BW_ALTERNANS_H
#define BW_ALTERNANS_H

#include "bw_series.h"

/* Tests up to BW_MAX_WINDOW_BEATS consecutive beats, the first of which has the number
 * `first_beat`, with the test that the settings name. */
void bw_alternans_test(const bw_row_t *rows, int32_t count, uint32_t first_beat,
                       const bw_settings_t *settings, int32_t full_scale_uv, bw_window_t *window,
                       uint32_t *saturations);

int32_t bw_alternans_outcome(const bw_window_t *window, int32_t level_q30);

#endif
