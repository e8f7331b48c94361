/* Runs each job through the public interface, one sample a call, and reports the timer's ticks,
 * the size of the state and the depth of the stack. */
#include "probe.h"

#include <stddef.h>

#define PAINT 0xC5A3E187U
#define PAINTED_WORDS 4096
#define STATUS_FAILED 1

typedef struct job {
    const char *name;
    int32_t (*run)(const struct job *job); /* returns the beats, samples or calls it got through */
    int32_t method;
    bool p_waves;
    uint32_t state_size;
} job_t;

extern uint32_t bss_end[], stack_top[];

static union {
    bw_analyzer_t analyzer;
    bw_separator_t separator;
    bw_comparison_t comparison;
} state;
static meter_t calls;
static const char *running;
static uintptr_t stack_at_call;

static inline uintptr_t stack_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mov %0, sp" : "=r"(pointer));
    return pointer;
}

#define TIMED(call)                                                                                \
    do {                                                                                           \
        stack_at_call = stack_pointer();                                                           \
        const uint32_t start = board_ticks();                                                      \
        call;                                                                                      \
        meter_add(&calls, board_ticks() - start);                                                  \
    } while (0)

static int32_t run_chain(const job_t *job)
{
    static bw_window_t verdict;
    bw_settings_t settings = bw_default_settings();
    settings.test = job->method;
    settings.p_waves = job->p_waves;
    int32_t status = bw_init(&state.analyzer, &patient_converter, &settings);
    for (int32_t i = 0; (status == BW_OK) && (i < sample_count); i++) {
        TIMED(status = bw_push(&state.analyzer, &samples[i], 1, NULL));
    }
    const uint32_t worst_push = calls.worst;
    TIMED(status = bw_finish(&state.analyzer, NULL, &verdict));
    calls.worst = worst_push; /* bw_finish() takes several beats at once */
    return ((status == BW_OK) && (verdict.p_q30 != BW_NONE)) ? (int32_t)state.analyzer.beats : 0;
}

static int32_t run_separator(const job_t *job)
{
    static bw_parts_t parts;
    int32_t written = 0;
    int32_t count =
        bw_separator_init(&state.separator, &patient_converter, &patient_model, job->method);
    for (int32_t i = 0; (count >= 0) && (i < sample_count); i++) {
        TIMED(count = bw_separator_push(&state.separator, &samples[i], 1, &parts));
        written += count;
    }
    while ((count > 0) && (written < sample_count)) {
        TIMED(count = bw_separator_drain(&state.separator, 1, &parts));
        written += count;
    }
    return (written == sample_count) ? written : 0;
}

static int32_t run_comparison(const job_t *job)
{
    int32_t status;
    TIMED(status = bw_compare(episode_differences, episode_pairs, reference_differences,
                              reference_pairs, job->method, 0U, &state.comparison));
    return (status == BW_OK) ? 1 : 0;
}

static const job_t JOBS[] = {
    {"matched", run_chain, BW_TEST_MATCHED, false, sizeof(bw_analyzer_t)},
    {"t", run_chain, BW_TEST_T, false, sizeof(bw_analyzer_t)},
    {"ks", run_chain, BW_TEST_KS, false, sizeof(bw_analyzer_t)},
    {"wilcoxon", run_chain, BW_TEST_WILCOXON, false, sizeof(bw_analyzer_t)},
    {"spectral", run_chain, BW_TEST_SPECTRAL, false, sizeof(bw_analyzer_t)},
    {"mma", run_chain, BW_TEST_MMA, false, sizeof(bw_analyzer_t)},
    {"p-and-t", run_chain, BW_TEST_MATCHED, true, sizeof(bw_analyzer_t)},
    {"ekf6", run_separator, BW_METHOD_EKF6, false, sizeof(bw_separator_t)},
    {"eks6", run_separator, BW_METHOD_EKS6, false, sizeof(bw_separator_t)},
    {"calibrated", run_comparison, BW_COMPARE_CALIBRATED, false, sizeof(bw_comparison_t)},
    {"published", run_comparison, BW_COMPARE_PUBLISHED, false, sizeof(bw_comparison_t)},
};

static void print_word(const char *word)
{
    int32_t length = 0;
    while (word[length] != '\0') {
        length++;
    }
    board_write(word, length);
    board_write(" ", 1);
}

static void print_number(uint64_t number)
{
    char digits[21] = {0};
    char *first = &digits[sizeof(digits) - 1U];
    do {
        *--first = (char)('0' + (number % 10U));
        number /= 10U;
    } while (number > 0U);
    print_word(first);
}

void report(const char *name, uint64_t a, uint32_t b, uint32_t c)
{
    print_word(running);
    print_word(name);
    print_number(a);
    print_number(b);
    print_number(c);
    board_write("\n", 1);
}

void meter_add(meter_t *meter, uint32_t ticks)
{
    meter->ticks += ticks;
    meter->worst = (ticks > meter->worst) ? ticks : meter->worst;
    meter->calls++;
}

void meter_report(const char *name, meter_t *meter)
{
    if (meter->calls > 0U) {
        report(name, meter->ticks, meter->worst, meter->calls);
    }
    *meter = (meter_t){0U, 0U, 0U};
}

__attribute__((weak)) void report_profile(void)
{
}

static uint32_t *paint_start(void)
{
    const uintptr_t lowest = (uintptr_t)stack_top - (PAINTED_WORDS * sizeof(uint32_t));
    return (lowest > (uintptr_t)bss_end) ? (uint32_t *)lowest : bss_end;
}

static void paint_stack(void)
{
    for (volatile uint32_t *word = paint_start(); (uintptr_t)word < stack_pointer(); word++) {
        *word = PAINT;
    }
}

static uintptr_t deepest_stack(void)
{
    const volatile uint32_t *word = paint_start();
    while (*word == PAINT) {
        word++;
    }
    return (uintptr_t)word;
}

int main(void)
{
    board_start_timer();
    for (size_t i = 0U; i < (sizeof(JOBS) / sizeof(JOBS[0])); i++) {
        running = JOBS[i].name;
        paint_stack();
        const int32_t done = JOBS[i].run(&JOBS[i]);
        const uintptr_t deepest = deepest_stack();
        if ((done <= 0) || (deepest == (uintptr_t)paint_start())) {
            return STATUS_FAILED;
        }
        report("memory", JOBS[i].state_size, stack_at_call - deepest, 0U);
        calls.calls = (uint32_t)done;
        meter_report("whole", &calls);
        report_stages();
        report_profile();
    }
    return 0;
}
