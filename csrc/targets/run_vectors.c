/* The vector runner's main() on a board: little-endian words in and out through board.h. */
#include <stddef.h>

#include "beatwise.h"
#include "board.h"
#include "bw_runner.h"

#define BUFFER_BYTES 256
#define STATUS_MALFORMED 2

typedef struct {
    uint8_t bytes[BUFFER_BYTES];
    int32_t count;
} buffer_t;

static buffer_t input, output;
static int32_t taken; /* of the input's bytes */
static bool cut_short;

static bool read_word(void *context, int32_t *word)
{
    uint32_t bits = 0U;
    (void)context;
    for (uint32_t shift = 0U; shift < 32U; shift += 8U) {
        if (taken == input.count) {
            input.count = board_read(input.bytes, BUFFER_BYTES);
            taken = 0;
        }
        if (input.count == 0) {
            cut_short = cut_short || (shift > 0U);
            return false;
        }
        bits |= (uint32_t)input.bytes[taken++] << shift;
    }
    *word = bw_word(bits);
    return true;
}

static void write_word(void *context, int32_t word)
{
    (void)context;
    for (uint32_t shift = 0U; shift < 32U; shift += 8U) {
        output.bytes[output.count++] = (uint8_t)((uint32_t)word >> shift);
    }
    if (output.count == BUFFER_BYTES) {
        board_write(output.bytes, output.count);
        output.count = 0;
    }
}

int main(void)
{
    const bw_port_t port = {read_word, write_word, NULL};
    const int32_t status = bw_run_vectors(&port);
    board_write(output.bytes, output.count);
    return ((status == BW_OK) && !cut_short) ? 0 : STATUS_MALFORMED;
}
