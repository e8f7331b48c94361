#include "bw_gibbs.h"

#include "bw_arith.h"
#include "bw_rng.h"
#include "bw_tables.h"

#define NOISE_SHAPE 2
#define SLOTS 16
#define VARIANCE_BITS 22
#define MOST_ENERGY_BITS 58

/* The variance as a mantissa of VARIANCE_BITS: variance = mantissa 2^shift. */
typedef struct {
    int32_t mantissa;
    int32_t shift;
} variance_t;

static int64_t prior_energy_q12(const bw_gibbs_t *chain)
{
    return 2 * NOISE_SHAPE * bw_mul(chain->noise_floor_q8, chain->noise_floor_q8, 4);
}

static int64_t least_misfit_q12(const bw_posterior_t *wave)
{
    int64_t least = wave->misfit_q12[0];
    for (int32_t i = 1; i < wave->count; i++) {
        least = (wave->misfit_q12[i] < least) ? wave->misfit_q12[i] : least;
    }
    return least;
}

/* Lin 2012, eq. 3.14. Misfits count from the least, and stop 2^9 variances above it: such a
 * hypothesis is at least 369 bits behind, which no prior makes up. */
static void condition(const bw_posterior_t *wave, variance_t variance, int32_t *probabilities_q30)
{
    const int64_t least_q12 = least_misfit_q12(wave);
    const int32_t per_variance = (int32_t)((BW_LOG2E_Q30 * bw_pow2(20)) / variance.mantissa);
    int64_t log2_weights_q24[BW_MOST_HYPOTHESES];
    int64_t best_q24 = INT64_MIN;
    int64_t total_q30 = 0;
    for (int32_t i = 0; i < wave->count; i++) {
        const int64_t excess = bw_scale(wave->misfit_q12[i] - least_q12, -variance.shift);
        log2_weights_q24[i] = wave->log2_prior_q24[i] -
                              bw_mul((int32_t)bw_clamp(excess, 0, INT32_MAX), per_variance, 27);
        best_q24 = (log2_weights_q24[i] > best_q24) ? log2_weights_q24[i] : best_q24;
    }
    for (int32_t i = 0; i < wave->count; i++) {
        probabilities_q30[i] = bw_exp2_q30(log2_weights_q24[i] - best_q24);
        total_q30 += probabilities_q30[i];
    }
    const int32_t per_total_q30 = (int32_t)bw_div(bw_pow2(60), total_q30);
    for (int32_t i = 0; i < wave->count; i++) {
        probabilities_q30[i] = (int32_t)bw_shift((int64_t)probabilities_q30[i] * per_total_q30, 30);
    }
}

/* By the inverse of the cumulative distribution. */
static int32_t draw_position(const int32_t *probabilities_q30, int32_t count, uint32_t bits)
{
    const int32_t uniform_q30 = bw_rng_uniform_q30(bits);
    int32_t below_q30 = 0;
    int32_t position = 0;
    for (int32_t i = 0; i < (count - 1); i++) {
        below_q30 += probabilities_q30[i];
        position += (below_q30 <= uniform_q30) ? 1 : 0;
    }
    return position;
}

/* Wilson and Hilferty's cube root. Twice the shape is at least 15, so the root stays above 0.3. */
static int32_t twice_gamma_q16(int32_t twice_shape, int32_t z_q20)
{
    const int32_t ninth_q30 = BW_ONE_Q30 / 9 * 2 / twice_shape;
    const int32_t spread_q30 = bw_sqrt((int64_t)ninth_q30 * BW_ONE_Q30);
    const int32_t root_q24 =
        (int32_t)bw_shift((BW_ONE_Q30 - ninth_q30) + bw_mul(z_q20, spread_q30, 20), 6);
    const int32_t cube_q24 = (int32_t)bw_mul((int32_t)bw_mul(root_q24, root_q24, 24), root_q24, 24);
    return (int32_t)bw_mul(cube_q24, twice_shape, 8);
}

void bw_gibbs_start(bw_gibbs_t *chain)
{
    int64_t energy_q12 = prior_energy_q12(chain);
    int32_t samples = 2 * NOISE_SHAPE;
    for (int32_t w = 0; w < chain->count; w++) {
        energy_q12 += least_misfit_q12(&chain->waves[w]);
        samples += chain->waves[w].samples;
    }
    chain->variance_q12 = bw_div(energy_q12, samples);
}

/* The coefficients are drawn in whitened form, mean + deviation L^-T z. Their energy is then the
 * misfit at the mean plus variance z'z, and nothing else of them is needed. */
void bw_gibbs_sweep(bw_gibbs_t *chain, uint32_t key)
{
    variance_t variance;
    variance.shift = bw_bits(chain->variance_q12) - VARIANCE_BITS;
    variance.mantissa =
        bw_max((int32_t)bw_scale(chain->variance_q12, -variance.shift), BW_ONE_Q24 / 8);
    int64_t energy_q12 = prior_energy_q12(chain);
    int64_t squares_q40 = 0;
    int32_t twice_shape = 2 * NOISE_SHAPE;
    for (int32_t w = 0; w < chain->count; w++) {
        const bw_posterior_t *wave = &chain->waves[w];
        const int32_t slot = 1 + (w * SLOTS);
        condition(wave, variance, chain->probabilities_q30[w]);
        const int32_t position =
            draw_position(chain->probabilities_q30[w], wave->count, bw_rng_bits(key, slot));
        const int32_t from = (position == (wave->count - 1)) ? (wave->terms - BW_LINE_TERMS) : 0;
        for (int32_t term = from; term < wave->terms; term++) {
            const int64_t z_q20 = bw_rng_normal_q20(bw_rng_bits(key, slot + 1 + term));
            squares_q40 += z_q20 * z_q20;
        }
        chain->positions[w] = position;
        energy_q12 += wave->misfit_q12[position];
        twice_shape += (wave->samples + wave->terms) - from;
    }
    const int64_t most_q12 = bw_pow2(MOST_ENERGY_BITS);
    const int64_t drawn = bw_mul(variance.mantissa, (int32_t)bw_shift(squares_q40, 20), 20);
    energy_q12 += bw_clamp(bw_scale(drawn, variance.shift), 0, most_q12);
    const int32_t divisor_q16 =
        twice_gamma_q16(twice_shape, bw_rng_normal_q20(bw_rng_bits(key, 0)));
    chain->variance_q12 = bw_clamp(bw_ratio(energy_q12, divisor_q16, 16), 1, most_q12);
}

void bw_gibbs_sample(bw_gibbs_t *chain, uint32_t seed, uint32_t beat, int32_t iterations)
{
    int64_t sums_q30[2][BW_MOST_HYPOTHESES] = {{0}, {0}};
    bw_gibbs_start(chain);
    for (int32_t sweep = 0; sweep < (BW_GIBBS_BURN_IN + iterations); sweep++) {
        bw_gibbs_sweep(chain, bw_rng_key(seed, beat, sweep));
        for (int32_t w = 0; (sweep >= BW_GIBBS_BURN_IN) && (w < chain->count); w++) {
            for (int32_t i = 0; i < chain->waves[w].count; i++) {
                sums_q30[w][i] += chain->probabilities_q30[w][i];
            }
        }
    }
    for (int32_t w = 0; w < chain->count; w++) {
        for (int32_t i = 0; i < chain->waves[w].count; i++) {
            chain->probabilities_q30[w][i] = (int32_t)bw_div(sums_q30[w][i], iterations);
        }
    }
}
