/* Separates a signal into P, Q, R, S, T and the baseline, from raw samples and a parameter block.
 *
 *     static bw_separator_t separator;
 *     bw_parts_t parts[16];
 *     bw_separator_init(&separator, &patient_converter, &patient_model, BW_METHOD_EKS6);
 *     n = bw_separator_push(&separator, samples, 16, parts);    again for each chunk
 *     n = bw_separator_drain(&separator, 16, parts);            at the end, until n is 0
 *
 * Parts come out in the order of the samples, one for each, and chunks of any size give the same
 * bits. The filter's delay is 4.3 s, because the phase depends on the next beat; the smoother's is
 * 1 s more. A function that refuses returns a negative BW_ERROR_* code. */
#ifndef BW_SEPARATOR_H
#define BW_SEPARATOR_H

#include <stdbool.h>
#include <stdint.h>

#include "bw_config.h"
#include "bw_qrs.h"
#include "bw_ring.h"
#include "bw_smoother.h"
#include "bw_waves.h"

#define BW_METHOD_EKF6 0 /* the filter */
#define BW_METHOD_EKS6 1 /* the filter and the smoother */

/* The fields are private. */
typedef struct {
    bw_ring_t ring;
    bw_qrs_t qrs;
    bw_smoother_t smoother;
    int64_t filtered; /* samples that have gone into the filter */
    int64_t written;  /* and that have come out */
    int32_t lag;      /* of the filter behind the input, in samples */
    bool draining;
} bw_separator_t;

/* A stored record whose beats are known. */
typedef struct {
    const int16_t *samples;
    const int64_t *beats_q16; /* in samples: rising, inside the record, and at most 29 in 5.4 s */
    int32_t sample_count;
    int32_t beat_count;
} bw_marked_t;

/* Returns BW_OK. The model is not copied, so it can stay in flash; it must not change meanwhile. */
int32_t bw_separator_init(bw_separator_t *separator, const bw_converter_t *converter,
                          const bw_wave_model_t *model, int32_t method);

/* Takes `count` samples, and returns how many parts it wrote: at most `count`. */
int32_t bw_separator_push(bw_separator_t *separator, const int16_t samples[], int32_t count,
                          bw_parts_t parts[]);

/* Ends the record. Writes up to `capacity` of the parts that are left, and returns how many. */
int32_t bw_separator_drain(bw_separator_t *separator, int32_t capacity, bw_parts_t parts[]);

/* In place of push and drain, straight after init: separates a whole record with the caller's own
 * beat times. Writes one part for each sample, and returns how many. */
int32_t bw_separator_run_marked(bw_separator_t *separator, const bw_marked_t *record,
                                bw_parts_t parts[]);

/* How often a value has left its range. The parts near such an event are not to be trusted. */
uint32_t bw_separator_saturations(const bw_separator_t *separator);

#endif
