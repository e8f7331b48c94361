#include "bw_hermite.h"

#include "bw_arith.h"
#include "bw_tables.h"

bw_hermite_t bw_hermite_basis(int32_t width_q16)
{
    bw_hermite_t basis;
    basis.per_width_q30 = (int32_t)bw_ratio(BW_ONE_Q16, width_q16, 30);
    const int32_t root_q30 = bw_sqrt((int64_t)basis.per_width_q30 * BW_ONE_Q30);
    basis.peak_q30 = (int32_t)bw_mul(BW_HERMITE_PEAK_Q30, root_q30, 30);
    return basis;
}

/* Scaling: |t| <= 7 fits Q28. Every function is below 0.54, and t times one below 1.9. */
void bw_hermite_row(bw_hermite_t basis, int32_t step, int32_t count, int32_t *row_q28)
{
    const int32_t t_q28 = (int32_t)bw_mul(step, basis.per_width_q30, 2);
    const int32_t square_q24 = (int32_t)bw_mul(t_q28, t_q28, 32);
    const int32_t bell_q30 = bw_exp2_q30(-bw_mul(square_q24, BW_LOG2E_Q30, 31));
    int32_t before_q30 = 0;
    int32_t value_q30 = (int32_t)bw_mul(bell_q30, basis.peak_q30, 30);
    row_q28[0] = (int32_t)bw_shift(value_q30, 2);
    for (int32_t n = 1; n < count; n++) {
        const int32_t product_q30 = (int32_t)bw_mul(t_q28, value_q30, 28);
        const int64_t next_q60 = ((int64_t)product_q30 * bw_hermite_up_q30[n - 1]) -
                                 ((int64_t)before_q30 * bw_hermite_back_q30[n - 1]);
        before_q30 = value_q30;
        value_q30 = (int32_t)bw_shift(next_q60, 30);
        row_q28[n] = (int32_t)bw_shift(value_q30, 2);
    }
}
