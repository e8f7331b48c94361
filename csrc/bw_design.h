/* The design matrix of a wave: Hermite functions, a level and a slope.
 *
 * Its columns are even and odd in turn, so only the half from the wave's position on is kept, and
 * each product with it takes half of the multiplications. */
#ifndef BW_DESIGN_H
#define BW_DESIGN_H

#include "bw_linalg.h"

#define BW_SEGMENT_STEPS 65 /* the longest stretch */
#define BW_DESIGN_STEPS 35
#define BW_LINE_TERMS 2

typedef struct {
    int32_t rows_q28[BW_DESIGN_STEPS][BW_MOST_TERMS]; /* each entry is at most 1/2 */
    int32_t terms;
} bw_design_t;

/* A stretch of `count` values, with the wave at index `at`. That may lie outside it, but less
 * than the design's steps from either end. */
typedef struct {
    int32_t count;
    int32_t at;
} bw_span_t;

/* `order` Hermite functions, an even number, over `steps` steps and at most 7 widths. */
void bw_design_build(bw_design_t *design, int32_t order, int32_t width_q16, int32_t steps);

/* A'A, exactly: its lower triangle, row after row. The wave must lie inside the stretch. */
void bw_design_gram(const bw_design_t *design, bw_span_t span, int64_t gram_q56[BW_MOST_CELLS]);

/* Adds the row `step` steps from the wave to A'A, or with a sign of -1 takes it out. */
void bw_design_tally(const bw_design_t *design, int32_t step, int32_t sign,
                     int64_t gram_q56[BW_MOST_CELLS]);

/* A'y, exactly, for values below 2^24. Each sum is below 2^58. */
void bw_design_project(const bw_design_t *design, bw_span_t span, const int32_t *y_q8,
                       int64_t sums_q36[BW_MOST_TERMS]);

/* Adds A theta to y, for coefficients of at most 2^28. The result saturates at 2^25. */
void bw_design_add(const bw_design_t *design, bw_span_t span, const int32_t *theta_q8,
                   int32_t *y_q8, uint32_t *saturations);

/* The sum of the squares of gain y - A theta; below 2^53. */
int64_t bw_design_residual_q12(const bw_design_t *design, bw_span_t span, const int32_t *theta_q8,
                               const int32_t *y_q8, int32_t gain, uint32_t *saturations);

#endif
