#include "bw_linalg.h"

#include "bw_arith.h"

#define SOLUTION_LIMIT (BW_ONE_Q30 / 4)
#define SMALLEST_PIVOT_Q27 1024

/* x / D[i], with `gain` more fraction bits than x. */
static int64_t over_pivot(const bw_system_t *system, int32_t i, int32_t x, int32_t gain)
{
    return bw_mul(x, system->inverses[i], (system->bits[i] + 2) - gain);
}

void bw_factor(bw_system_t *system, uint32_t *saturations)
{
    for (int32_t i = 0; i < system->size; i++) {
        int32_t *row = &system->cells[bw_cell(i, 0)];
        const int32_t *above = system->cells;
        int32_t scaled_q27[BW_MOST_TERMS]; /* row i of L D */
        int64_t taken_q51 = 0;
        for (int32_t j = 0; j < i; j++) {
            int64_t rest_q51 = (int64_t)row[j] * BW_ONE_Q24;
            for (int32_t k = 0; k < j; k++) {
                rest_q51 -= (int64_t)scaled_q27[k] * above[k];
            }
            scaled_q27[j] = bw_narrow_to(rest_q51, 24, 29, saturations);
            row[j] = bw_saturate(over_pivot(system, j, scaled_q27[j], -3), BW_ONE_Q30, saturations);
            taken_q51 += (int64_t)scaled_q27[j] * row[j];
            above = &above[j + 1];
        }
        row[i] = (int32_t)bw_clamp(row[i] - bw_shift(taken_q51, 24), SMALLEST_PIVOT_Q27, INT32_MAX);
        system->bits[i] = bw_bits(row[i]);
        system->inverses[i] = (int32_t)(bw_pow2(system->bits[i] + 29) / row[i]);
    }
}

static void forward(const bw_system_t *system, int32_t *b, uint32_t *saturations)
{
    for (int32_t i = 1; i < system->size; i++) {
        const int64_t rest = b[i] - bw_shift(bw_dot(&system->cells[bw_cell(i, 0)], b, i), 24);
        b[i] = bw_saturate(rest, SOLUTION_LIMIT, saturations);
    }
}

void bw_solve(const bw_system_t *system, int32_t *b, uint32_t *saturations)
{
    forward(system, b, saturations);
    for (int32_t i = system->size - 1; i >= 0; i--) {
        int64_t taken = 0;
        for (int32_t j = i + 1; j < system->size; j++) {
            taken += (int64_t)system->cells[bw_cell(j, i)] * b[j];
        }
        const int64_t rest = over_pivot(system, i, b[i], 0) - bw_shift(taken, 24);
        b[i] = bw_saturate(rest, SOLUTION_LIMIT, saturations);
    }
}

int64_t bw_quadratic_q30(const bw_system_t *system, int32_t *b_q27, uint32_t *saturations)
{
    int64_t sum_q30 = 0;
    forward(system, b_q27, saturations);
    for (int32_t i = 0; i < system->size; i++) {
        sum_q30 += bw_ratio((int64_t)b_q27[i] * b_q27[i], system->cells[bw_cell(i, i)], 3);
    }
    return sum_q30;
}

int32_t bw_log2_determinant_q24(const bw_system_t *system)
{
    /* Each inverse is from 1/2 to 1 in Q30, so their product keeps at least 20 bits. */
    int32_t product_q30 = BW_ONE_Q30;
    int32_t whole = 30;
    for (int32_t i = 0; i < system->size; i++) {
        product_q30 = (int32_t)bw_mul(product_q30, system->inverses[i], 30);
        whole += system->bits[i] - 28;
    }
    return (int32_t)(((int64_t)whole * BW_ONE_Q24) - bw_log2_q24(product_q30));
}
