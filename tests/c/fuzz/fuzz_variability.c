/* The comparison with references. The signal's bytes stand in for beats and for differences. */
#include "fuzz.h"

#define PAIR_BYTES (BW_T_PARAMETERS * sizeof(int32_t))
#define ONE_Q30 1073741824

/* As many items as asked for, filled with the signal from sample `first` on, round and round. */
static void *filled(const signal_t *signal, size_t first, int32_t count, size_t size)
{
    int16_t *words = block(count, size, 0);
    for (size_t i = 0U; (signal->count > 0) && (i < (((size_t)count * size) / sizeof(*words)));
         i++) {
        words[i] = signal->samples[(first + i) % (size_t)signal->count];
    }
    return words;
}

void fuzz_differences(const head_t *head, const signal_t *signal)
{
    const int32_t count = (int32_t)(head->chunk % 1024U);
    const int32_t capacity = (int32_t)(head->capacity % 1024U);
    bw_beat_t *beats = filled(signal, 0U, count, sizeof(*beats));
    int32_t *differences = block(capacity, PAIR_BYTES, 0xA5);
    for (int32_t i = 0; (i < count) && ((head->flags & 1U) != 0U); i++) {
        beats[i].kind &= 1;
        beats[i].onset_ago = 0;
    }
    const int32_t pairs = bw_differences(beats, count, differences, capacity);
    assert((pairs >= 0) && (pairs <= capacity));
    for (int32_t i = 0; i < (pairs * BW_T_PARAMETERS); i++) {
        assert(differences[i] >= 0);
    }
    free(beats);
    free(differences);
}

void fuzz_comparison(const head_t *head, const signal_t *signal)
{
    const int32_t own = (int32_t)(head->chunk % 258U);
    const int32_t others = (int32_t)(head->capacity % 2050U);
    int32_t *episode = filled(signal, 0U, own, PAIR_BYTES);
    int32_t *references = filled(signal, (size_t)signal->count / 2U, others, PAIR_BYTES);
    bw_comparison_t *result = block(1, sizeof(*result), 0xA5);
    if (bw_compare(episode, own, references, others, head->method, head->flags, result) == BW_OK) {
        const int32_t *const p_values[] = {result->t_p_q30, result->ks_p_q30,
                                           result->wilcoxon_p_q30};
        assert((result->p_q30 >= 0) && (result->p_q30 <= ONE_Q30) && (result->t_squared_q16 >= 0));
        for (int32_t i = 0; i < (3 * BW_T_PARAMETERS); i++) {
            assert((p_values[i % 3][i / 3] >= 0) && (p_values[i % 3][i / 3] <= ONE_Q30));
        }
    }
    free(episode);
    free(references);
    free(result);
}
