/* What the runner's programs share. A program takes a case's words and gives records.
 * docs/vectors.md lists the programs, and each stage's vectors.json the fields of its records. */
#ifndef BW_PROGRAMS_H
#define BW_PROGRAMS_H

#include "bw_runner.h"
#include "bw_types.h"

#define BW_INPUT_MAGIC 0x49565742   /* "BWVI" */
#define BW_RESULTS_MAGIC 0x52565742 /* "BWVR" */
#define BW_VECTORS_VERSION 1
#define BW_FRAME_HEAD 3 /* words: the case's id, the program or record, and how many follow */

#define BW_PROGRAM_ARITH 0
#define BW_PROGRAM_RNG 1
#define BW_PROGRAM_TAILS 2
#define BW_PROGRAM_TWO_SAMPLES 3
#define BW_PROGRAM_QRS 4
#define BW_PROGRAM_ALIGN 5
#define BW_PROGRAM_FRONT 6
#define BW_PROGRAM_SEARCH 7
#define BW_PROGRAM_GIBBS 8
#define BW_PROGRAM_LANDMARKS 9
#define BW_PROGRAM_SERIES 10
#define BW_PROGRAM_ALTERNANS 11
#define BW_PROGRAM_DIFFERENCES 12
#define BW_PROGRAM_COMPARE 13
#define BW_PROGRAM_CHAIN 14
#define BW_PROGRAM_CHAIN_MISUSE 15
#define BW_PROGRAM_SEPARATOR 16
#define BW_PROGRAM_SEPARATOR_MARKED 17
#define BW_PROGRAM_SEPARATOR_MISUSE 18
#define BW_PROGRAMS 19

#define BW_RECORD_STATUS 0
#define BW_RECORD_SATURATIONS 1
#define BW_RECORD_VALUE 2
#define BW_RECORD_DRAW 3
#define BW_RECORD_TAIL 4
#define BW_RECORD_TEST 5
#define BW_RECORD_ENVELOPE 6
#define BW_RECORD_DETECTION 7
#define BW_RECORD_ALIGNMENT 8
#define BW_RECORD_CYCLE 9
#define BW_RECORD_SEGMENTS 10
#define BW_RECORD_ROW 11
#define BW_RECORD_HYPOTHESIS 12
#define BW_RECORD_SWEEP 13
#define BW_RECORD_WAVEFORM 14
#define BW_RECORD_AVERAGE 15
#define BW_RECORD_MARKS 16
#define BW_RECORD_WINDOW 17
#define BW_RECORD_PAIR 18
#define BW_RECORD_PARAMETER 19
#define BW_RECORD_COMPARISON 20
#define BW_RECORD_BEAT 21
#define BW_RECORD_VERDICT 22
#define BW_RECORD_PARTS 23
#define BW_RECORD_LOST 24

/* In a stream of samples, this plus a sample's number marks a beat there. */
#define BW_MARKER 65536
#define BW_LARGEST_CHUNK 32

#define BW_COUNT(array) ((int32_t)(sizeof(array) / sizeof((array)[0])))

typedef struct {
    const bw_port_t *port;
    int32_t id;
    int32_t left; /* words that have not been taken */
    bool broken;  /* a word was missing or a size out of range; nothing is left after that */
} bw_case_t;

/* The next word, or 0 if there is none. */
int32_t bw_take(bw_case_t *run);
int16_t bw_take_short(bw_case_t *run);
void bw_take_words(bw_case_t *run, int32_t *words, int32_t count);
int64_t bw_take_wide(bw_case_t *run);
bw_converter_t bw_take_converter(bw_case_t *run);

/* A word that sizes or indexes a buffer. If it is out of range it gives `low`. */
int32_t bw_take_within(bw_case_t *run, int32_t low, int32_t high);

/* Starts a record, whose `count` words must follow. A wide value is two: low, then high. */
void bw_give_head(const bw_case_t *run, int32_t record, int32_t count);
void bw_give_words(const bw_case_t *run, const int32_t *words, int32_t count);
void bw_give_wide(const bw_case_t *run, int64_t value);

/* Whole records. */
void bw_give(const bw_case_t *run, int32_t record, const int32_t *words, int32_t count);
void bw_give_status(const bw_case_t *run, int32_t status);
void bw_give_saturations(const bw_case_t *run, uint32_t saturations);
void bw_give_window(const bw_case_t *run, int32_t record, const bw_window_t *window);

void bw_run_arith(bw_case_t *run);
void bw_run_rng(bw_case_t *run);
void bw_run_tails(bw_case_t *run);
void bw_run_two_samples(bw_case_t *run);
void bw_run_qrs(bw_case_t *run);
void bw_run_align(bw_case_t *run);
void bw_run_front(bw_case_t *run);
void bw_run_search(bw_case_t *run);
void bw_run_gibbs(bw_case_t *run);
void bw_run_landmarks(bw_case_t *run);
void bw_run_series(bw_case_t *run);
void bw_run_alternans(bw_case_t *run);
void bw_run_differences(bw_case_t *run);
void bw_run_compare(bw_case_t *run);
void bw_run_chain(bw_case_t *run);
void bw_run_chain_misuse(bw_case_t *run);
void bw_run_separator(bw_case_t *run);
void bw_run_separator_marked(bw_case_t *run);
void bw_run_separator_misuse(bw_case_t *run);

#endif
