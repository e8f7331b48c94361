/* Programs for the stages that work on a stream of samples. Each gives what one stage hands on. */
#include "bw_arith.h"
#include "bw_programs.h"
#include "bw_search.h"
#include "bw_series.h"

typedef struct {
    bw_front_t front;
    bw_search_t search;
    bw_row_t row;
    uint32_t saturations;
    bool begun; /* `row` is set */
} bench_t;

typedef void (*give_t)(const bw_case_t *run, bench_t *bench, const bw_cycle_t *cycle);

static void give_detections(const bw_case_t *run, bw_qrs_t *qrs)
{
    int64_t at = 0;
    while (bw_qrs_pop(qrs, &at)) {
        const int32_t word = (int32_t)at;
        bw_give(run, BW_RECORD_DETECTION, &word, 1);
    }
}

void bw_run_qrs(bw_case_t *run)
{
    bw_ring_t ring;
    bw_qrs_t qrs;
    const bw_converter_t converter = bw_take_converter(run);
    const int32_t enveloped = bw_take(run);
    const int32_t status = bw_ring_init(&ring, &converter);
    bw_give_status(run, status);
    if (status == BW_OK) {
        bw_qrs_init(&qrs, converter.rate_hz, false);
        for (int32_t i = 0; run->left > 0; i++) {
            bw_qrs_push(&qrs, bw_ring_push(&ring, bw_take_short(run)));
            if (i < enveloped) {
                bw_give_head(run, BW_RECORD_ENVELOPE, 4);
                bw_give_wide(run, qrs.envelope.short_sums[0]);
                bw_give_wide(run, qrs.envelope.short_sums[1]);
            }
            give_detections(run, &qrs);
        }
        bw_qrs_finish(&qrs);
        give_detections(run, &qrs);
    }
}

static void give_alignment(const bw_case_t *run, bench_t *bench, const bw_cycle_t *cycle)
{
    int32_t grid_q8[(2 * BW_SHAPE_CORE) + 1];
    const int64_t fiducial_q16 = cycle->qrs.fiducial_q16;
    (void)bw_align_trace(&bench->front.ring, fiducial_q16, BW_SHAPE_CORE, BW_SHAPE_CORE, grid_q8);
    bw_give_head(run, BW_RECORD_ALIGNMENT, 2 + BW_COUNT(grid_q8));
    bw_give_wide(run, fiducial_q16);
    bw_give_words(run, grid_q8, BW_COUNT(grid_q8));
}

static void give_cycle(const bw_case_t *run, bench_t *bench, const bw_cycle_t *cycle)
{
    const bw_complex_t *qrs = &cycle->qrs;
    const int32_t facts[] = {
        qrs->limits.onset_q16, qrs->limits.peak_q16, qrs->limits.end_q16, qrs->level_q8,
        qrs->height_q8,        qrs->rr_q16,          qrs->usual_q16,      qrs->kind,
        qrs->onset_ago,        cycle->extent.first,  cycle->extent.last};
    (void)bench;
    bw_give_head(run, BW_RECORD_CYCLE, BW_COUNT(facts) + BW_TRACE_STEPS);
    bw_give_words(run, facts, BW_COUNT(facts));
    bw_give_words(run, cycle->trace_q8, BW_TRACE_STEPS);
}

static int32_t peak_of(const bw_find_t *find)
{
    return find->found ? (find->start + find->segment.centre) : BW_NONE;
}

static void give_segments(const bw_case_t *run, bench_t *bench, const bw_cycle_t *cycle)
{
    bw_find_t finds[2];
    bw_search_find(&bench->search, cycle, true, finds);
    for (int32_t wave = 0; wave < 2; wave++) {
        const bw_find_t *find = &finds[wave];
        const int32_t facts[] = {peak_of(find),           find->start,
                                 find->segment.count,     find->polarity,
                                 find->segment.width_q16, find->segment.log2_odds_q16};
        if (wave == 0) {
            bw_give_head(run, BW_RECORD_SEGMENTS, 2 * BW_COUNT(facts));
        }
        bw_give_words(run, facts, BW_COUNT(facts));
    }
    bw_search_learn(&bench->search, cycle, finds);
}

/* No sampler runs here, so a row's T amplitude is the trace's own at the peak. */
static void give_row(const bw_case_t *run, bench_t *bench, const bw_cycle_t *cycle)
{
    const bw_row_t before = bench->row;
    bw_row_t *row = &bench->row;
    bw_find_t finds[2];
    bw_search_find(&bench->search, cycle, false, finds);
    const int32_t t_peak = bw_max(peak_of(&finds[BW_SEGMENT_T]), 0);
    bw_series_row(cycle, t_peak, cycle->trace_q8[BW_TRACE_BEFORE + t_peak],
                  bench->begun ? &before : NULL, row, &bench->saturations);
    bw_search_learn(&bench->search, cycle, finds);
    bench->begun = true;

    const int32_t facts[] = {row->t_amplitude,
                             row->rr_ms_q3,
                             row->swing,
                             row->level,
                             row->qrs_end,
                             row->t_peak,
                             row->last,
                             bw_row_is(row, BW_ROW_USABLE),
                             bw_row_is(row, BW_ROW_ECTOPIC),
                             bw_row_is(row, BW_ROW_ODD),
                             bw_row_is(row, BW_ROW_RESET)};
    bw_give_head(run, BW_RECORD_ROW, BW_BINS + BW_COUNT(facts));
    for (int32_t i = 0; i < BW_BINS; i++) {
        const int32_t bin = row->bins[i];
        bw_give_words(run, &bin, 1);
    }
    bw_give_words(run, facts, BW_COUNT(facts));
}

static void give_beats(const bw_case_t *run, bench_t *bench, give_t give)
{
    bw_cycle_t cycle;
    while (bw_front_pop(&bench->front, &cycle)) {
        give(run, bench, &cycle);
    }
}

static void run_beats(bw_case_t *run, give_t give)
{
    bench_t bench;
    const bw_converter_t converter = bw_take_converter(run);
    bw_clear(&bench, sizeof(bench));
    const int32_t status = bw_front_init(&bench.front, &converter, false);
    bw_give_status(run, status);
    if (status == BW_OK) {
        while (run->left > 0) {
            bw_front_push(&bench.front, bw_take_short(run));
            give_beats(run, &bench, give);
        }
        bw_front_finish(&bench.front);
        give_beats(run, &bench, give);
    }
}

void bw_run_align(bw_case_t *run)
{
    run_beats(run, give_alignment);
}

void bw_run_front(bw_case_t *run)
{
    run_beats(run, give_cycle);
}

void bw_run_search(bw_case_t *run)
{
    run_beats(run, give_segments);
}

void bw_run_series(bw_case_t *run)
{
    run_beats(run, give_row);
}
