/* Hermite functions; the twin of ref/hermite.py. */
#ifndef BW_HERMITE_H
#define BW_HERMITE_H

#include <stdint.h>

#define BW_HERMITE_MOST 8

/* A basis that is stretched to a width of 2 to 16 steps, with columns of a norm of one. */
typedef struct {
    int32_t per_width_q30;
    int32_t peak_q30;
} bw_hermite_t;

bw_hermite_t bw_hermite_basis(int32_t width_q16);

/* The first `count` functions at a step within 7 widths of the centre. */
void bw_hermite_row(bw_hermite_t basis, int32_t step, int32_t count, int32_t *row_q28);

#endif
