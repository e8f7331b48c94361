/* The beat-wise block Gibbs sampler; the twin of ref/gibbs.py. */
#ifndef BW_GIBBS_H
#define BW_GIBBS_H

#include "bw_posterior.h"

#define BW_GIBBS_BURN_IN 4
#define BW_GIBBS_MOST_ITERATIONS 1024

/* The chain of one beat, over T alone, P alone, or T and then P. */
typedef struct {
    bw_posterior_t waves[2];
    int64_t variance_q12; /* of the noise, in counts squared */
    int32_t probabilities_q30[2][BW_MOST_HYPOTHESES];
    int32_t positions[2];
    int32_t count;          /* of waves */
    int32_t noise_floor_q8; /* the prior's noise deviation: 1 to 2^17 counts */
} bw_gibbs_t;

/* Sets the variance that the chain starts from. The waves, count and floor must be set. */
void bw_gibbs_start(bw_gibbs_t *chain);

/* One sweep with the draws of `key`: sets the conditional probabilities given the variance, the
 * drawn positions, and then the drawn variance. */
void bw_gibbs_sweep(bw_gibbs_t *chain, uint32_t key);

/* Starts and runs the chain. Leaves the probabilities averaged over the sweeps after burn-in. */
void bw_gibbs_sample(bw_gibbs_t *chain, uint32_t seed, uint32_t beat, int32_t iterations);

#endif
