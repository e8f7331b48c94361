/* Ports that read from an array, and store or compare what is written. */
#include "bw_programs.h"

typedef struct {
    const int32_t *input;
    const int32_t *expected;
    int32_t *results;
    int32_t count; /* of the input */
    int32_t taken;
    int32_t capacity; /* of the results, or of what is expected */
    int32_t given;
    int32_t agreed; /* leading words that are as expected */
} memory_t;

static bool load(void *context, int32_t *word)
{
    memory_t *memory = context;
    const bool more = memory->taken < memory->count;
    if (more) {
        *word = memory->input[memory->taken];
        memory->taken++;
    }
    return more;
}

static void store(void *context, int32_t word)
{
    memory_t *memory = context;
    if (memory->given < memory->capacity) {
        memory->results[memory->given] = word;
    }
    memory->given++;
}

static void compare(void *context, int32_t word)
{
    memory_t *memory = context;
    if ((memory->agreed == memory->given) && (memory->given < memory->capacity) &&
        (memory->expected[memory->given] == word)) {
        memory->agreed++;
    }
    memory->given++;
}

int32_t bw_run_vectors_in_memory(const int32_t *input, int32_t count, int32_t *results,
                                 int32_t capacity)
{
    memory_t memory = {.input = input, .results = results, .count = count, .capacity = capacity};
    const bw_port_t port = {load, store, &memory};
    const int32_t status = bw_run_vectors(&port);
    return (status == BW_OK) ? memory.given : status;
}

/* The id in the frame that holds a word, or in the last frame for a word beyond them all. */
static int32_t case_at(const int32_t *frames, int32_t count, int32_t word)
{
    int32_t id = BW_ERROR_SIZE;
    for (int32_t at = 0; (at <= word) && (at <= (count - BW_FRAME_HEAD));
         at += BW_FRAME_HEAD + frames[at + 2]) {
        id = frames[at];
    }
    return id;
}

int32_t bw_check_vectors(const int32_t *input, int32_t count, const int32_t *expected,
                         int32_t expected_count)
{
    memory_t memory = {
        .input = input, .expected = expected, .count = count, .capacity = expected_count};
    const bw_port_t port = {load, compare, &memory};
    int32_t status = bw_run_vectors(&port);
    if ((status == BW_OK) &&
        ((memory.agreed != expected_count) || (memory.given != expected_count))) {
        status = case_at(expected, expected_count, memory.agreed);
    }
    return status;
}
