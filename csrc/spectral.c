#include "bw_spectral.h"

#include "bw_arith.h"

#define NEAREST_PERCENT 2
#define FURTHEST_PERCENT 17
#define MOST_LINES ((FURTHEST_PERCENT * BW_MAX_WINDOW_BEATS) / 100)
#define PRODUCT_BITS 25

/* The cosine and then the sine term of each noise line, in every bin. A term is a mean of values
 * below 2^25, so its energy is below 2^55 and all the energies sum to below 2^61. Here
 * Q8 and Q16 count from the selection's finer unit. */
typedef struct {
    int32_t terms_q8[2 * MOST_LINES][BW_BINS];
    int32_t count;
    int32_t bins;
    int64_t quantum_q16; /* one count squared */
} noise_t;

static void measure_noise(const bw_selection_t *selection, const int32_t mean_q8[BW_BINS],
                          const int32_t alternating_q8[BW_BINS], noise_t *noise)
{
    const int32_t span = selection->span;
    const int32_t first = ((NEAREST_PERCENT * span) + 99) / 100;
    noise->count = 2 * ((((FURTHEST_PERCENT * span) / 100) - first) + 1);
    noise->bins = selection->bins;
    noise->quantum_q16 = bw_pow2(16 + (2 * selection->fine));
    for (int32_t term = 0; term < noise->count; term++) {
        int64_t sums_q38[BW_BINS] = {0};
        for (int32_t n = 0; n < span; n++) {
            const int32_t sign = selection->signs[n];
            const int64_t turns_q30 = (((int64_t)first + (term / 2)) * n * BW_ONE_Q30) / span;
            const int64_t wave_q30 = bw_cos_q30(turns_q30 - ((term % 2) * (BW_ONE_Q30 / 4)));
            for (int32_t i = 0; (sign != 0) && (i < noise->bins); i++) {
                const int32_t turned_q8 = sign * bw_series_deviation(selection, n, i, mean_q8);
                sums_q38[i] += wave_q30 * (turned_q8 - alternating_q8[i]);
            }
        }
        for (int32_t i = 0; i < noise->bins; i++) {
            noise->terms_q8[term][i] = (int32_t)bw_div(bw_scale(sums_q38[i], -30), selection->used);
        }
    }
}

static int64_t product(const noise_t *noise, int32_t i, int32_t j)
{
    return bw_dot(noise->terms_q8[i], noise->terms_q8[j], noise->bins);
}

/* Satterthwaite's count of independent terms. `shift` brings the total energy to PRODUCT_BITS. */
static int32_t terms_q16(const noise_t *noise, int32_t shift)
{
    int64_t apart = 0;
    int64_t shared = 0;
    for (int32_t i = 0; i < noise->count; i++) {
        const int64_t energy = bw_scale(product(noise, i, i), shift);
        for (int32_t j = 0; j < i; j++) {
            const int64_t both = bw_scale(product(noise, i, j), shift);
            apart += energy * bw_scale(product(noise, j, j), shift);
            shared += both * both;
        }
    }
    return (int32_t)bw_clamp(bw_ratio(apart, shared, 16), BW_ONE_Q16,
                             (int64_t)noise->bins * BW_ONE_Q16);
}

static int32_t k_score_q16(const noise_t *noise, int64_t power_q16, int64_t total_q16,
                           int32_t shift)
{
    const int32_t lines = noise->count / 2;
    const int64_t mean_q16 = bw_div(total_q16, lines);
    int64_t scatter = 0;
    for (int32_t i = 0; i < noise->count; i += 2) {
        const int64_t away =
            bw_scale((product(noise, i, i) + product(noise, i + 1, i + 1)) - mean_q16, shift);
        scatter += away * away;
    }
    const int64_t deviation_q16 =
        bw_scale(bw_sqrt(bw_div(scatter, lines)), -shift) + noise->quantum_q16;
    return (int32_t)bw_clamp(bw_ratio(power_q16 - mean_q16, deviation_q16, 16), -INT32_MAX,
                             INT32_MAX);
}

bw_test_t bw_spectral_test(const bw_selection_t *selection)
{
    int32_t mean_q8[BW_BINS] = {0};
    int32_t alternating_q8[BW_BINS] = {0};
    int64_t total_q16 = 0;
    noise_t noise;
    bw_series_mean(selection, 0, mean_q8);
    for (int32_t i = 0; i < selection->bins; i++) {
        int64_t sum_q8 = 0;
        for (int32_t n = 0; n < selection->span; n++) {
            const int32_t sign = selection->signs[n];
            sum_q8 += (sign != 0) ? (sign * bw_series_deviation(selection, n, i, mean_q8)) : 0;
        }
        alternating_q8[i] = (int32_t)bw_div(sum_q8, selection->used);
    }
    measure_noise(selection, mean_q8, alternating_q8, &noise);
    for (int32_t i = 0; i < noise.count; i++) {
        total_q16 += product(&noise, i, i);
    }
    const int64_t power_q16 = bw_dot(alternating_q8, alternating_q8, selection->bins);
    const int32_t shift = PRODUCT_BITS - bw_bits(total_q16);
    const int32_t explained_q30 =
        (int32_t)bw_ratio(power_q16, power_q16 + (2 * total_q16) + noise.quantum_q16, 30);
    const int32_t count_q16 = terms_q16(&noise, shift);
    const int32_t whole = count_q16 / BW_ONE_Q16;
    const int32_t fewer_q30 = bw_beta_tail_q30(explained_q30, whole, whole * noise.count);
    const int32_t more_q30 = bw_beta_tail_q30(explained_q30, whole + 1, (whole + 1) * noise.count);
    return (bw_test_t){k_score_q16(&noise, power_q16, total_q16, shift),
                       fewer_q30 +
                           (int32_t)bw_mul(more_q30 - fewer_q30, count_q16 % BW_ONE_Q16, 16)};
}
