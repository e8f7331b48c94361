/* Frames, and the table of programs. */
#include "bw_programs.h"

#define WIDE_UNIT 4294967296

static void (*const PROGRAMS[BW_PROGRAMS])(bw_case_t *run) = {
    [BW_PROGRAM_ARITH] = bw_run_arith,
    [BW_PROGRAM_RNG] = bw_run_rng,
    [BW_PROGRAM_TAILS] = bw_run_tails,
    [BW_PROGRAM_TWO_SAMPLES] = bw_run_two_samples,
    [BW_PROGRAM_QRS] = bw_run_qrs,
    [BW_PROGRAM_ALIGN] = bw_run_align,
    [BW_PROGRAM_FRONT] = bw_run_front,
    [BW_PROGRAM_SEARCH] = bw_run_search,
    [BW_PROGRAM_GIBBS] = bw_run_gibbs,
    [BW_PROGRAM_LANDMARKS] = bw_run_landmarks,
    [BW_PROGRAM_SERIES] = bw_run_series,
    [BW_PROGRAM_ALTERNANS] = bw_run_alternans,
    [BW_PROGRAM_DIFFERENCES] = bw_run_differences,
    [BW_PROGRAM_COMPARE] = bw_run_compare,
    [BW_PROGRAM_CHAIN] = bw_run_chain,
    [BW_PROGRAM_CHAIN_MISUSE] = bw_run_chain_misuse,
    [BW_PROGRAM_SEPARATOR] = bw_run_separator,
    [BW_PROGRAM_SEPARATOR_MARKED] = bw_run_separator_marked,
    [BW_PROGRAM_SEPARATOR_MISUSE] = bw_run_separator_misuse,
};

static void give_up(bw_case_t *run)
{
    run->broken = true;
    run->left = 0;
}

int32_t bw_take(bw_case_t *run)
{
    int32_t word = 0;
    if ((run->left > 0) && run->port->read(run->port->context, &word)) {
        run->left--;
    } else {
        give_up(run);
    }
    return word;
}

int16_t bw_take_short(bw_case_t *run)
{
    return (int16_t)bw_take_within(run, INT16_MIN, INT16_MAX);
}

void bw_take_words(bw_case_t *run, int32_t *words, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        words[i] = bw_take(run);
    }
}

int64_t bw_take_wide(bw_case_t *run)
{
    const uint32_t low = (uint32_t)bw_take(run);
    return ((int64_t)bw_take(run) * WIDE_UNIT) + (int64_t)low;
}

bw_converter_t bw_take_converter(bw_case_t *run)
{
    int32_t w[5];
    bw_take_words(run, w, BW_COUNT(w));
    return (bw_converter_t){w[0], w[1], w[2], w[3], w[4]};
}

int32_t bw_take_within(bw_case_t *run, int32_t low, int32_t high)
{
    int32_t word = bw_take(run);
    if ((word < low) || (word > high)) {
        give_up(run);
        word = low;
    }
    return word;
}

void bw_give_words(const bw_case_t *run, const int32_t *words, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        run->port->write(run->port->context, words[i]);
    }
}

void bw_give_head(const bw_case_t *run, int32_t record, int32_t count)
{
    const int32_t head[BW_FRAME_HEAD] = {run->id, record, count};
    bw_give_words(run, head, BW_FRAME_HEAD);
}

void bw_give_wide(const bw_case_t *run, int64_t value)
{
    const uint64_t bits = (uint64_t)value;
    const int32_t halves[] = {bw_word((uint32_t)bits), bw_word((uint32_t)(bits >> 32U))};
    bw_give_words(run, halves, BW_COUNT(halves));
}

void bw_give(const bw_case_t *run, int32_t record, const int32_t *words, int32_t count)
{
    bw_give_head(run, record, count);
    bw_give_words(run, words, count);
}

void bw_give_status(const bw_case_t *run, int32_t status)
{
    bw_give(run, BW_RECORD_STATUS, &status, 1);
}

void bw_give_saturations(const bw_case_t *run, uint32_t saturations)
{
    const int32_t word = bw_word(saturations);
    bw_give(run, BW_RECORD_SATURATIONS, &word, 1);
}

/* Reads the rest of a frame whose first word is `id`, and runs it. */
static int32_t run_frame(const bw_port_t *port, int32_t id, bool first)
{
    bw_case_t run = {port, id, BW_FRAME_HEAD - 1, false};
    const int32_t kind = bw_take(&run);
    int32_t status = BW_OK;
    run.left = bw_take_within(&run, 0, INT32_MAX);
    if ((id == BW_INPUT_MAGIC) && (kind == BW_VECTORS_VERSION)) {
        run.id = BW_RESULTS_MAGIC;
        bw_give_head(&run, BW_VECTORS_VERSION, 0);
    } else if (first || (id == BW_INPUT_MAGIC) || (kind < 0) || (kind >= BW_PROGRAMS)) {
        status = BW_ERROR_SETTING;
    } else {
        PROGRAMS[kind](&run);
        while (run.left > 0) { /* what a refusal left unread */
            (void)bw_take(&run);
        }
    }
    return ((status == BW_OK) && run.broken) ? BW_ERROR_SIZE : status;
}

int32_t bw_run_vectors(const bw_port_t *port)
{
    int32_t id = 0;
    int32_t status = port->read(port->context, &id) ? run_frame(port, id, true) : BW_ERROR_SIZE;
    while ((status == BW_OK) && port->read(port->context, &id)) {
        status = run_frame(port, id, false);
    }
    return status;
}
