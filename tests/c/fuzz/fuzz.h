/* A libFuzzer target over the whole public interface. Every buffer is a heap block of exactly the
 * promised size, so that AddressSanitizer sees a step beyond it. */
#ifndef FUZZ_H
#define FUZZ_H

#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "beatwise.h"

#define MOST_SECONDS 100
#define MOST_MARKERS 512

/* An input starts with this, and goes on with the steps that make its signal. */
typedef struct {
    uint32_t job;
    uint32_t chunk;
    uint32_t capacity;
    uint32_t flags;
    int32_t method;
    int32_t level_q30;
    int32_t window_beats;
    int32_t iterations;
    bw_converter_t converter;
    bw_wave_model_t model;
} head_t;

typedef struct {
    int16_t *samples;
    int32_t count;
    int32_t marker_count;
    int32_t given[MOST_MARKERS]; /* how many samples there were when each marker came */
    int64_t markers[MOST_MARKERS];
} signal_t;

/* A block full of `fill`, since the library may assume nothing about what it is given. */
void *block(int32_t count, size_t size, int fill);

/* The size of the next chunk of a stream, with `left` to go. */
int32_t chunk_of(const head_t *head, int32_t left);

void fuzz_chain(const head_t *head, const signal_t *signal);
void fuzz_separator(const head_t *head, const signal_t *signal);
void fuzz_marked_separator(const head_t *head, const signal_t *signal);
void fuzz_differences(const head_t *head, const signal_t *signal);
void fuzz_comparison(const head_t *head, const signal_t *signal);

#endif
