/* The runner on a host: `runner INPUT OUTPUT`, or from standard input to standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "bw_config.h"
#include "bw_runner.h"

#define WORD_BYTES 4U

typedef struct {
    FILE *input;
    FILE *output;
} files_t;

static bool read_word(void *context, int32_t *word)
{
    const files_t *files = context;
    unsigned char bytes[WORD_BYTES] = {0U};
    const bool whole = fread(bytes, WORD_BYTES, 1U, files->input) == 1U;
    uint32_t bits = 0U;
    for (uint32_t i = 0U; i < WORD_BYTES; i++) {
        bits |= (uint32_t)bytes[i] << (8U * i);
    }
    *word = bw_word(bits);
    return whole;
}

static void write_word(void *context, int32_t word)
{
    const files_t *files = context;
    for (uint32_t i = 0U; i < WORD_BYTES; i++) {
        (void)putc((unsigned char)((uint32_t)word >> (8U * i)), files->output);
    }
}

static int fail(const char *why)
{
    (void)fprintf(stderr, "runner: %s\n", why);
    return EXIT_FAILURE;
}

static int run(files_t files)
{
    const bw_port_t port = {read_word, write_word, &files};
    const int32_t status = bw_run_vectors(&port);
    if ((fflush(files.output) != 0) || ferror(files.output)) {
        return fail("cannot write the results");
    }
    if (status == BW_ERROR_SETTING) {
        return fail("the input is not test vectors of a version that this runner knows");
    }
    return (status == BW_OK) ? EXIT_SUCCESS : fail("a case is cut short or too large");
}

int main(int argc, char *argv[])
{
    if (argc == 1) {
        return run((files_t){stdin, stdout});
    }
    if (argc != 3) {
        return fail("usage: runner [INPUT OUTPUT]");
    }
    FILE *input = fopen(argv[1], "rb");
    if (input == NULL) {
        return fail("cannot open the input");
    }
    FILE *output = fopen(argv[2], "wb");
    if (output == NULL) {
        (void)fclose(input);
        return fail("cannot create the output");
    }
    const int status = run((files_t){input, output});
    (void)fclose(input);
    return (fclose(output) == 0) ? status : fail("cannot close the results");
}
