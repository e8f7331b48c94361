/* The vector runner: it reads cases, runs them through the library and writes the results.
 *
 * Both streams are frames of 32-bit words, as docs/vectors.md describes. The runner is
 * freestanding and has no static data. It needs up to 15 KiB of stack with the default limits. */
#ifndef BW_RUNNER_H
#define BW_RUNNER_H

#include <stdbool.h>
#include <stdint.h>

/* All that a target has to supply. Byte order and buffering are the port's business. */
typedef struct {
    bool (*read)(void *context, int32_t *word); /* false at the end of the input */
    void (*write)(void *context, int32_t word);
    void *context;
} bw_port_t;

/* Runs every case. Returns BW_OK, BW_ERROR_SETTING for a stream of another kind or version, or
 * BW_ERROR_SIZE for a case that is cut short or too large. Values are not checked against the
 * ranges of the library's internal functions, so run only vectors that you trust. */
int32_t bw_run_vectors(const bw_port_t *port);

/* The same from memory to memory. Returns the number of words in the results, of which the first
 * `capacity` are stored, or an error code. */
int32_t bw_run_vectors_in_memory(const int32_t *input, int32_t count, int32_t *results,
                                 int32_t capacity);

/* For a test image with the vectors compiled in. Returns 0 if the results are the expected ones,
 * the id of the first case whose results are not, or an error code. */
int32_t bw_check_vectors(const int32_t *input, int32_t count, const int32_t *expected,
                         int32_t expected_count);

/* The signed word that has these bits. */
static inline int32_t bw_word(uint32_t bits)
{
    return (bits <= (uint32_t)INT32_MAX) ? (int32_t)bits : (-1 - (int32_t)(UINT32_MAX - bits));
}

#endif
