/* Small symmetric positive definite systems, by L D L'. */
#ifndef BW_LINALG_H
#define BW_LINALG_H

#include <stdint.h>

#define BW_MOST_TERMS 10
#define BW_MOST_CELLS ((BW_MOST_TERMS * (BW_MOST_TERMS + 1)) / 2)

typedef struct {
    int32_t size;
    /* Before bw_factor, the matrix's lower triangle in Q27, row after row. After it, D on the
     * diagonal in Q27 and L below it in Q24. */
    int32_t cells[BW_MOST_CELLS];
    int32_t inverses[BW_MOST_TERMS]; /* 1 / D, times 2^(its bits + 2) */
    int32_t bits[BW_MOST_TERMS];
} bw_system_t;

/* The place of row i and column j <= i among the cells. */
static inline int32_t bw_cell(int32_t i, int32_t j)
{
    return ((i * (i + 1)) / 2) + j;
}

/* Scaling: the diagonal is below 16 and at most 2^13 times the smallest eigenvalue, so that
 * |L| < 2^6.5. Callers ensure that with a ridge; anything else saturates and is counted. */
void bw_factor(bw_system_t *system, uint32_t *saturations);

/* Replaces b by the solution, in the same format. Values saturate at 2^28. */
void bw_solve(const bw_system_t *system, int32_t *b, uint32_t *saturations);

/* b' inverse(matrix) b, for a form of at most 2. It overwrites b. */
int64_t bw_quadratic_q30(const bw_system_t *system, int32_t *b_q27, uint32_t *saturations);

int32_t bw_log2_determinant_q24(const bw_system_t *system);

#endif
