/* Turns the fuzzer's bytes into settings and a signal. A few bytes can repeat a stretch, which is
 * how a mutation makes a rhythm. */
#include "fuzz.h"

enum { LITERAL, REPEAT, MARKER, STEPS };

typedef struct {
    uint16_t kind;
    uint16_t length;
    uint16_t back;
} step_t;

static void (*const JOBS[])(const head_t *head, const signal_t *signal) = {
    fuzz_chain, fuzz_separator, fuzz_marked_separator, fuzz_differences, fuzz_comparison};

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);

void *block(int32_t count, size_t size, int fill)
{
    return memset(malloc((size_t)count * size), fill, (size_t)count * size);
}

int32_t chunk_of(const head_t *head, int32_t left)
{
    const int32_t chunk = 1 + (int32_t)(head->chunk % 1024U);
    return (chunk < left) ? chunk : left;
}

static void decode(const uint8_t *at, const uint8_t *end, int32_t most, signal_t *signal)
{
    int16_t *samples = block(most, sizeof(*samples), 0);
    int32_t count = 0;
    while ((size_t)(end - at) >= sizeof(step_t)) {
        step_t step;
        memcpy(&step, at, sizeof(step));
        at += sizeof(step);
        const int32_t stop = ((count + step.length) < most) ? (count + step.length) : most;
        if ((step.kind % STEPS) == LITERAL) {
            for (; (count < stop) && ((size_t)(end - at) >= sizeof(*samples)); count++) {
                memcpy(&samples[count], at, sizeof(*samples));
                at += sizeof(*samples);
            }
        } else if ((step.kind % STEPS) == REPEAT) {
            for (; (count > 0) && (count < stop); count++) {
                samples[count] = samples[count - 1 - (step.back % count)];
            }
        } else if (signal->marker_count < MOST_MARKERS) {
            signal->given[signal->marker_count] = count;
            signal->markers[signal->marker_count++] = count - 1 - step.back;
        }
    }
    signal->samples = block(count, sizeof(*samples), 0);
    signal->count = count;
    memcpy(signal->samples, samples, (size_t)count * sizeof(*samples));
    free(samples);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    head_t head;
    signal_t signal = {0};
    if (size >= sizeof(head)) {
        memcpy(&head, data, sizeof(head));
        /* More iterations get fewer samples, so that every input is quick. */
        const int32_t slowness = (head.iterations > 0) ? (1 + (head.iterations / 32)) : 1;
        decode(data + sizeof(head), data + size, (MOST_SECONDS * BW_MAX_RATE_HZ) / slowness,
               &signal);
        JOBS[head.job % (sizeof(JOBS) / sizeof(JOBS[0]))](&head, &signal);
        free(signal.samples);
    }
    return 0;
}

/* Most ranges end at a power of two, so every other mutation puts a setting at or just below one.
 */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    if ((size < sizeof(head_t)) || ((rand_r(&seed) % 2) == 0)) {
        return LLVMFuzzerMutate(data, size, capacity);
    }
    const size_t reach =
        ((rand_r(&seed) % 2) == 0) ? offsetof(head_t, model.kernels[1]) : sizeof(head_t);
    const size_t place = (size_t)rand_r(&seed) % (reach / sizeof(uint32_t));
    const uint32_t edge = (1U << (rand_r(&seed) % 32)) - (uint32_t)(rand_r(&seed) % 2);
    const uint32_t word = ((rand_r(&seed) % 4) == 0) ? -edge : edge;
    memcpy(data + (place * sizeof(word)), &word, sizeof(word));
    return size;
}
