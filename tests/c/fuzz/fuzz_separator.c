/* The separator: one part for each sample, and the same ones for any chunking. */
#include "fuzz.h"

/* Null if the settings are refused. */
static bw_separator_t *started(const head_t *head, int fill)
{
    bw_separator_t *separator = block(1, sizeof(*separator), fill);
    if (bw_separator_init(separator, &head->converter, &head->model, head->method) != BW_OK) {
        free(separator);
        separator = NULL;
    }
    return separator;
}

static bw_parts_t *stream(const head_t *head, const signal_t *signal, bw_separator_t *separator,
                          int fill)
{
    bw_parts_t *parts = block(signal->count, sizeof(*parts), fill);
    int32_t written = 0;
    for (int32_t at = 0; at < signal->count; at += chunk_of(head, signal->count - at)) {
        const int32_t count = chunk_of(head, signal->count - at);
        const int32_t got =
            bw_separator_push(separator, &signal->samples[at], count, &parts[written]);
        assert((got >= 0) && (got <= count));
        written += got;
    }
    while (written < signal->count) {
        const int32_t count = chunk_of(head, signal->count - written);
        assert(bw_separator_drain(separator, count, &parts[written]) == count);
        written += count;
    }
    bw_parts_t more;
    assert(bw_separator_drain(separator, 1, &more) == 0);
    assert(bw_separator_push(separator, signal->samples, 0, &more) == BW_ERROR_ORDER);
    return parts;
}

void fuzz_separator(const head_t *head, const signal_t *signal)
{
    head_t other = *head;
    other.chunk = head->capacity;
    bw_separator_t *first = started(head, 0xA5);
    bw_separator_t *second = started(&other, 0x5A);
    if (first != NULL) {
        bw_parts_t *parts = stream(head, signal, first, 0xA5);
        bw_parts_t *again = stream(&other, signal, second, 0x5A);
        assert(!memcmp(parts, again, (size_t)signal->count * sizeof(*parts)));
        assert(bw_separator_saturations(first) == bw_separator_saturations(second));
        free(parts);
        free(again);
    }
    free(first);
    free(second);
}

void fuzz_marked_separator(const head_t *head, const signal_t *signal)
{
    bw_separator_t *separator = started(head, 0xA5);
    bw_parts_t *parts = block(signal->count, sizeof(*parts), 0xA5);
    int64_t *beats_q16 = block(signal->marker_count, sizeof(*beats_q16), 0);
    for (int32_t i = 0; i < signal->marker_count; i++) {
        beats_q16[i] = (signal->markers[i] * 65536) + (head->flags % 65536U);
    }
    const bw_marked_t record = {signal->samples, beats_q16, signal->count, signal->marker_count};
    const int32_t result = bw_separator_run_marked(separator, &record, parts);
    assert((result < 0) || (result == signal->count));
    free(beats_q16);
    free(parts);
    free(separator);
}
