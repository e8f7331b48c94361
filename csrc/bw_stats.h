/* Tail probabilities and two-sided two-sample tests; the twin of ref/stats.py. */
#ifndef BW_STATS_H
#define BW_STATS_H

#include <stdint.h>

#define BW_MOST_FIRST 256   /* values in the first sample */
#define BW_MOST_SECOND 2048 /* and in the second */

/* Values 0, stride, 2 stride, ... of an array; at least two of them. */
typedef struct {
    const int32_t *values;
    int32_t count;
    int32_t stride;
} bw_sample_t;

typedef struct {
    int32_t statistic_q16; /* stops at its maximum */
    int32_t p_q30;
} bw_test_t;

/* The chance that `terms` regressors explain this share of pure noise or more, within 10^-6.
 * It takes (terms + freedom) / 2 steps. */
int32_t bw_beta_tail_q30(int32_t explained_q30, int32_t terms, int32_t freedom);

/* Student's test of a term that explains `part` of `part + rest`, both below 2^61. */
bw_test_t bw_student(int64_t part, int64_t rest, int32_t freedom);

bw_test_t bw_t_test(bw_sample_t a, bw_sample_t b);
bw_test_t bw_ks_test(bw_sample_t a, bw_sample_t b);
bw_test_t bw_wilcoxon_test(bw_sample_t a, bw_sample_t b);

#endif
