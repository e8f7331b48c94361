/* From a closed beat to its marks: the search, the sampler and the landmarks in turn. */
#ifndef BW_ESTIMATE_H
#define BW_ESTIMATE_H

#include "bw_search.h"

/* What the alternans tests take from the sampler. */
typedef struct {
    int32_t t_peak; /* in steps; 0 if there was no room for a T wave */
    int32_t t_amplitude_q8;
} bw_t_wave_t;

/* `number` counts the beats, and keys the sampler's draws. */
bw_t_wave_t bw_estimate(bw_search_t *search, const bw_cycle_t *cycle, uint32_t number,
                        const bw_settings_t *settings, const bw_converter_t *converter,
                        bw_beat_t *beat, uint32_t *saturations);

#endif
