#include "bw_design.h"

#include <stdbool.h>

#include "bw_arith.h"
#include "bw_hermite.h"

#define LEVEL_Q28 33554432 /* 1/8 */
#define SLOPE_Q28 2097152  /* 1/128 a step */
#define SIGNAL_LIMIT (BW_ONE_Q24 * 2)

static int32_t farthest(bw_span_t span)
{
    return bw_max(span.at, (span.count - 1) - span.at);
}

static bool inside(bw_span_t span, int32_t index)
{
    return (index >= 0) && (index < span.count);
}

void bw_design_build(bw_design_t *design, int32_t order, int32_t width_q16, int32_t steps)
{
    const bw_hermite_t basis = bw_hermite_basis(width_q16);
    design->terms = order + BW_LINE_TERMS;
    for (int32_t step = 0; step < steps; step++) {
        int32_t *row = design->rows_q28[step];
        bw_hermite_row(basis, step, order, row);
        row[order] = LEVEL_Q28;
        row[order + 1] = SLOPE_Q28 * step;
    }
}

void bw_design_tally(const bw_design_t *design, int32_t step, int32_t sign,
                     int64_t gram_q56[BW_MOST_CELLS])
{
    const int32_t *kept = design->rows_q28[bw_max(step, -step)];
    int32_t row[BW_MOST_TERMS];
    int32_t cell = 0;
    for (int32_t i = 0; i < design->terms; i++) {
        row[i] = ((step < 0) && ((i % 2) != 0)) ? -kept[i] : kept[i];
        const int32_t value = sign * row[i];
        for (int32_t j = 0; j <= i; j++) {
            gram_q56[cell] += (int64_t)value * row[j];
            cell++;
        }
    }
}

/* Over the steps that have a mirror image, an even column times an odd one cancels. */
void bw_design_gram(const bw_design_t *design, bw_span_t span, int64_t gram_q56[BW_MOST_CELLS])
{
    const int32_t paired = bw_min(span.at, (span.count - 1) - span.at);
    int32_t cell = 0;
    for (int32_t i = 0; i < design->terms; i++) {
        for (int32_t j = 0; j <= i; j++) {
            const int32_t last = (((i + j) % 2) == 0) ? paired : 0;
            int64_t half_q56 = 0;
            for (int32_t step = 1; step <= last; step++) {
                half_q56 += (int64_t)design->rows_q28[step][i] * design->rows_q28[step][j];
            }
            gram_q56[cell] = 2 * half_q56;
            cell++;
        }
    }
    bw_design_tally(design, 0, 1, gram_q56);
    for (int32_t step = paired + 1; step <= farthest(span); step++) {
        bw_design_tally(design, (span.at > paired) ? -step : step, 1, gram_q56);
    }
}

void bw_design_project(const bw_design_t *design, bw_span_t span, const int32_t *y_q8,
                       int64_t sums_q36[BW_MOST_TERMS])
{
    const int32_t last = farthest(span);
    int32_t folded_q8[BW_DESIGN_STEPS][2];
    for (int32_t step = 0; step <= last; step++) {
        const int32_t ahead = inside(span, span.at + step) ? y_q8[span.at + step] : 0;
        const int32_t behind =
            ((step > 0) && inside(span, span.at - step)) ? y_q8[span.at - step] : 0;
        folded_q8[step][0] = ahead + behind;
        folded_q8[step][1] = ahead - behind;
    }
    for (int32_t n = 0; n < design->terms; n += 2) {
        int64_t even_q36 = 0;
        int64_t odd_q36 = 0;
        for (int32_t step = 0; step <= last; step++) {
            even_q36 += (int64_t)design->rows_q28[step][n] * folded_q8[step][0];
            odd_q36 += (int64_t)design->rows_q28[step][n + 1] * folded_q8[step][1];
        }
        sums_q36[n] = even_q36;
        sums_q36[n + 1] = odd_q36;
    }
}

/* Scaling: five products of 2^27 by 2^28 are below 2^58, so each half is below 2^30, and both
 * with a value of at most 2^25 are below 2^31. The halves are cut toward zero. */
void bw_design_add(const bw_design_t *design, bw_span_t span, const int32_t *theta_q8,
                   int32_t *y_q8, uint32_t *saturations)
{
    const int32_t last = farthest(span);
    const int32_t terms = design->terms;
    for (int32_t step = 0; step <= last; step++) {
        const int32_t *row = design->rows_q28[step];
        int64_t even_q36 = 0;
        int64_t odd_q36 = 0;
        for (int32_t n = 0; n < terms; n += 2) {
            even_q36 += (int64_t)row[n] * theta_q8[n];
            odd_q36 += (int64_t)row[n + 1] * theta_q8[n + 1];
        }
        const int32_t even_q8 = (int32_t)(even_q36 / (BW_ONE_Q30 / 4));
        const int32_t odd_q8 = (int32_t)(odd_q36 / (BW_ONE_Q30 / 4));
        if (inside(span, span.at + step)) {
            y_q8[span.at + step] += even_q8 + odd_q8;
        }
        if ((step > 0) && inside(span, span.at - step)) {
            y_q8[span.at - step] += even_q8 - odd_q8;
        }
    }
    for (int32_t k = 0; k < span.count; k++) {
        y_q8[k] = bw_saturate32(y_q8[k], SIGNAL_LIMIT, saturations);
    }
}

int64_t bw_design_residual_q12(const bw_design_t *design, bw_span_t span, const int32_t *theta_q8,
                               const int32_t *y_q8, int32_t gain, uint32_t *saturations)
{
    int32_t rest_q8[BW_SEGMENT_STEPS] = {0};
    for (int32_t k = 0; k < span.count; k++) {
        rest_q8[k] = -y_q8[k] * gain;
    }
    bw_design_add(design, span, theta_q8, rest_q8, saturations);
    return bw_shift(bw_dot(rest_q8, rest_q8, span.count), 4);
}
