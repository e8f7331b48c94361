#include "bw_matched.h"

#include "bw_arith.h"

/* ref/matched.py explains the constants. */
#define T_STEPS 28
#define LOBE_STEPS 16
#define LOBE_OFFSET_STEPS 9
#define SLOWEST_BREATH_PERCENT 6
#define FASTEST_BREATH_PERCENT 40
#define OVERSAMPLING 4
#define BREATHING_POWER 5
#define NOISE_TENTHS 7
#define MOST_COLUMNS 5
#define SEARCH_BITS 20
#define WAVE_BITS 26
#define NEGLIGIBLE_Q24 16 /* a column with a smaller norm holds nothing new */

static const int32_t SHARES_PERCENT[BW_SHAPES] = {80, 5, 5, 5, 5};

/* Orthonormal columns over a selection's span, zero at the beats that it does not use. */
typedef struct {
    int32_t columns_q28[MOST_COLUMNS][BW_MAX_WINDOW_BEATS];
    int32_t count;
    int32_t span;
} basis_t;

/* Takes the part along a unit vector out of y, and returns it. y's norm is below 2^31. */
static int32_t take_out(int32_t *y, const int32_t *unit_q28, int32_t count)
{
    const int32_t along = (int32_t)bw_shift(bw_dot(y, unit_q28, count), 28);
    for (int32_t i = 0; i < count; i++) {
        y[i] -= (int32_t)bw_shift((int64_t)along * unit_q28[i], 28);
    }
    return along;
}

/* Scales y, of a norm below 2^31, to a norm of one in Q28, or to zero. Returns the norm. */
static int32_t normalise(int32_t *y, int32_t count)
{
    const int32_t norm = bw_sqrt(bw_dot(y, y, count));
    const int32_t bits = bw_bits(norm);
    const int32_t inverse = (norm > NEGLIGIBLE_Q24) ? (int32_t)(bw_pow2(bits + 29) / norm) : 0;
    for (int32_t i = 0; i < count; i++) {
        y[i] = (int32_t)bw_mul(y[i], inverse, bits + 1);
    }
    return norm;
}

/* y, below 2^28, less its mean and as a unit vector. */
static void make_unit(int32_t *y, int32_t count)
{
    int64_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += y[i];
    }
    const int32_t mean = (int32_t)bw_div(sum, count);
    for (int32_t i = 0; i < count; i++) {
        y[i] -= mean;
    }
    (void)normalise(y, count);
}

static int32_t hann_q24(int32_t step, int32_t length)
{
    const bool inside = (2 * bw_max(step, -step)) < length;
    const int64_t cosine_q30 = bw_cos_q30(((int64_t)step * BW_ONE_Q30) / length);
    return inside ? (int32_t)bw_shift(BW_ONE_Q30 + cosine_q30, 7) : 0;
}

/* The mean beat to WAVE_BITS, however flat it is: no shape minds its level or its scale. A mean in
 * Q8 of at most 128 beats gives their sum back exactly. */
static void outline(const bw_selection_t *selection, const int32_t mean_q8[BW_BINS],
                    int32_t wave[BW_BINS])
{
    const int64_t first = bw_mul(mean_q8[0], selection->used, 8);
    int32_t largest = 0;
    for (int32_t i = 0; i < selection->bins; i++) {
        wave[i] = (int32_t)(bw_mul(mean_q8[i], selection->used, 8) - first);
        largest = bw_max(largest, bw_max(wave[i], -wave[i]));
    }
    const int32_t gain = (int32_t)bw_pow2(WAVE_BITS - bw_bits(largest));
    for (int32_t i = 0; i < selection->bins; i++) {
        wave[i] *= gain;
    }
}

static void make_shape(const bw_selection_t *selection, const int32_t mean_q8[BW_BINS],
                       int32_t shape, int32_t shape_q28[BW_BINS])
{
    const int32_t count = selection->bins;
    int32_t tilt_q28[BW_BINS] = {0};
    int32_t wave_q28[BW_BINS] = {0};
    outline(selection, mean_q8, wave_q28);
    for (int32_t i = 0; i < count; i++) {
        const int32_t centre = BW_BIN_FIRST_STEP + (BW_BIN_STEPS * (selection->first_bin + i)) + 1;
        const int32_t step = centre - selection->t_peak;
        const int32_t offset = (shape == 1) ? LOBE_OFFSET_STEPS : -LOBE_OFFSET_STEPS;
        if ((shape == 1) || (shape == 2)) {
            shape_q28[i] = hann_q24(step + offset, LOBE_STEPS);
        } else if (shape == 4) {
            shape_q28[i] = wave_q28[bw_min(i + 1, count - 1)] - wave_q28[bw_max(i - 1, 0)];
        } else {
            shape_q28[i] = hann_q24(step, T_STEPS) * ((shape == 3) ? step : 1);
        }
        tilt_q28[i] = step * BW_ONE_Q16 * 16;
    }
    make_unit(shape_q28, count);
    make_unit(tilt_q28, count);
    if (shape == 0) {
        make_unit(wave_q28, count);
        const int32_t sign = (bw_dot(shape_q28, wave_q28, count) >= 0) ? 1 : -1;
        for (int32_t i = 0; i < count; i++) {
            shape_q28[i] += sign * wave_q28[i];
        }
    }
    const int32_t along_q28 = (int32_t)bw_shift(bw_dot(shape_q28, tilt_q28, count), 28);
    for (int32_t i = 0; i < count; i++) {
        shape_q28[i] -= (int32_t)bw_mul(along_q28, tilt_q28[i], 29);
    }
    (void)normalise(shape_q28, count);
}

/* Scaling: a beat less the mean is below 2^24 in each of 24 bins, so along a unit shape 2^26.3. */
void bw_matched_project(const bw_selection_t *selection, int32_t shape, int32_t *series_q8)
{
    int32_t mean_q8[BW_BINS] = {0};
    int32_t shape_q28[BW_BINS] = {0};
    bw_series_mean(selection, 0, mean_q8);
    make_shape(selection, mean_q8, shape, shape_q28);
    for (int32_t n = 0; n < selection->span; n++) {
        int64_t sum_q36 = 0;
        for (int32_t i = 0; (selection->signs[n] != 0) && (i < selection->bins); i++) {
            sum_q36 += (int64_t)bw_series_deviation(selection, n, i, mean_q8) * shape_q28[i];
        }
        series_q8[n] = (int32_t)bw_shift(sum_q36, 28);
    }
}

/* Makes the basis's next column, which the caller has filled in Q24, orthonormal to the others.
 * Returns the norm of what was new in it. */
static int32_t extend(basis_t *basis, const int8_t *signs)
{
    int32_t *column = basis->columns_q28[basis->count];
    for (int32_t n = 0; n < basis->span; n++) {
        column[n] = (signs[n] != 0) ? column[n] : 0;
    }
    for (int32_t i = 0; i < basis->count; i++) {
        (void)take_out(column, basis->columns_q28[i], basis->span);
    }
    basis->count++;
    return normalise(column, basis->span);
}

/* Ends the basis with the signs and takes it all out of the series. Returns the series along
 * that last column, whose norm goes to *norm_q24. */
static int32_t regress(basis_t *basis, const int8_t *signs, const int32_t *series_q8,
                       int32_t *residual_q8, int32_t *norm_q24)
{
    int32_t along_q8 = 0;
    for (int32_t n = 0; n < basis->span; n++) {
        basis->columns_q28[basis->count][n] = signs[n] * BW_ONE_Q24;
        residual_q8[n] = (signs[n] != 0) ? series_q8[n] : 0;
    }
    *norm_q24 = extend(basis, signs);
    for (int32_t i = 0; i < basis->count; i++) {
        along_q8 = take_out(residual_q8, basis->columns_q28[i], basis->span);
    }
    return along_q8;
}

/* The strongest breathing line, in cycles over OVERSAMPLING spans, or 0 if it is too weak.
 * Scaling: the residual is brought to a norm of 20 bits, and Goertzel's recurrence gains at most
 * 2^3.5 / sin(0.12 pi), so its states are below 2^25. */
static int32_t breathing_line(int32_t *residual_q8, int32_t span, int64_t quantum_q16)
{
    const int64_t energy_q16 = bw_dot(residual_q8, residual_q8, span) + quantum_q16;
    const int32_t shift = SEARCH_BITS - ((bw_bits(energy_q16) + 1) / 2);
    const int32_t turn = OVERSAMPLING * span;
    int64_t strongest = BREATHING_POWER * bw_scale(energy_q16, 2 * shift);
    int32_t line = 0;
    for (int32_t n = 0; n < span; n++) {
        residual_q8[n] = (int32_t)bw_scale(residual_q8[n], shift);
    }
    for (int32_t trial = ((SLOWEST_BREATH_PERCENT * turn) + 99) / 100;
         (trial * 100) < (FASTEST_BREATH_PERCENT * turn); trial++) {
        const int32_t twice_cosine_q29 = bw_cos_q30(((int64_t)trial * BW_ONE_Q30) / turn);
        int32_t state = 0;
        int32_t before = 0;
        for (int32_t n = 0; n < span; n++) {
            const int32_t next = (residual_q8[n] + bw_mul_q29(twice_cosine_q29, state)) - before;
            before = state;
            state = next;
        }
        const int64_t power = ((int64_t)state * state) +
                              ((int64_t)before * (before - bw_mul_q29(twice_cosine_q29, state)));
        if (power > strongest) {
            strongest = power;
            line = trial;
        }
    }
    return line;
}

/* The energy of the residual in the `orders` cosine terms next to 0.5 cycles a beat.
 * Scaling: the residual's norm is below 2^30.5 and a cosine's 2^3.5, so a term in Q4 has 30
 * bits; the terms' squares sum to at most the span times the residual's energy. */
static int64_t noise_q8(const int8_t *signs, const int32_t *residual_q8, int32_t span,
                        int32_t orders)
{
    int64_t energy_q8 = 0;
    int64_t weights_q48 = 0;
    for (int32_t order = 1; order <= orders; order++) {
        const int64_t half_step_q30 = ((int64_t)order * (BW_ONE_Q30 / 4)) / span;
        const int32_t twice_cosine_q29 = bw_cos_q30(2 * half_step_q30);
        int32_t cosine_q28 = bw_cos_q30(half_step_q30) / 4;
        int32_t before_q28 = cosine_q28;
        int64_t term_q32 = 0;
        for (int32_t n = 0; n < span; n++) {
            const int32_t signed_q24 = signs[n] * (cosine_q28 / 16);
            const int32_t next_q28 = bw_mul_q29(twice_cosine_q29, cosine_q28) - before_q28;
            term_q32 += (int64_t)signed_q24 * residual_q8[n];
            weights_q48 += (int64_t)signed_q24 * signed_q24;
            before_q28 = cosine_q28;
            cosine_q28 = next_q28;
        }
        const int64_t term_q4 = bw_shift(term_q32, 28);
        energy_q8 += term_q4 * term_q4;
    }
    return bw_ratio(energy_q8, weights_q48 / orders, 48);
}

bw_alternation_t bw_matched_alternation(const bw_selection_t *selection, const int32_t *series_q8)
{
    const int8_t *signs = selection->signs;
    const int32_t span = selection->span;
    const int32_t orders =
        bw_min((NOISE_TENTHS * span) / 10, ((NOISE_TENTHS * selection->used) / 10) + 1);
    const int64_t quantum_q8 = bw_pow2(8 + (2 * selection->fine)); /* one count squared */
    int32_t residual_q8[BW_MAX_WINDOW_BEATS] = {0};
    int32_t norm_q24 = 0;
    int32_t freedom = orders;
    basis_t basis;
    basis.count = 0;
    basis.span = span;
    for (int32_t power = 0; power < 2; power++) {
        for (int32_t n = 0; n < span; n++) {
            basis.columns_q28[power][n] = (power == 0) ? BW_ONE_Q24 : (n * (BW_ONE_Q24 / 32));
        }
        (void)extend(&basis, signs);
    }
    (void)regress(&basis, signs, series_q8, residual_q8, &norm_q24);
    const int32_t line = breathing_line(residual_q8, span, quantum_q8 * 256);
    basis.count = 2;
    for (int32_t quarter = 0; (line > 0) && (quarter < 2); quarter++) {
        for (int32_t n = 0; n < span; n++) {
            const int64_t turns_q30 = ((int64_t)line * n * (BW_ONE_Q30 / OVERSAMPLING)) / span;
            basis.columns_q28[basis.count][n] =
                bw_cos_q30(turns_q30 - (quarter * (BW_ONE_Q30 / 4))) / 64;
        }
        (void)extend(&basis, signs);
        freedom -= ((OVERSAMPLING * (span - orders)) < (2 * line)) ? 1 : 0;
    }
    const int32_t along_q8 = regress(&basis, signs, series_q8, residual_q8, &norm_q24);
    const int64_t rest_q8 = noise_q8(signs, residual_q8, span, orders) + quantum_q8;
    bw_alternation_t found;
    found.test = bw_student(bw_mul(along_q8, along_q8, 8), rest_q8, freedom);
    found.size_q8 = bw_ratio(along_q8, norm_q24, 25 - selection->fine);
    return found;
}

bw_test_t bw_matched_test(const bw_selection_t *selection)
{
    int32_t series_q8[BW_MAX_WINDOW_BEATS] = {0};
    int64_t least_q30 = INT64_MAX;
    bw_test_t best = {0, BW_ONE_Q30};
    for (int32_t shape = 0; shape < BW_SHAPES; shape++) {
        bw_matched_project(selection, shape, series_q8);
        const bw_test_t test = bw_matched_alternation(selection, series_q8).test;
        const int64_t weighted_q30 = bw_div((int64_t)test.p_q30 * 100, SHARES_PERCENT[shape]);
        if (weighted_q30 < least_q30) {
            least_q30 = weighted_q30;
            best = (bw_test_t){test.statistic_q16, (int32_t)bw_clamp(weighted_q30, 1, BW_ONE_Q30)};
        }
    }
    return best;
}
