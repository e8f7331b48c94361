#include "bw_posterior.h"

#include <stddef.h>

#include "bw_arith.h"
#include "bw_hermite.h"
#include "bw_tables.h"

#define COEFFICIENT_LIMIT (BW_ONE_Q30 / 4)
#define VAGUE_Q8 1
#define RAISED_BITS 22
#define MOST_FINE 6

typedef struct {
    int32_t order;
    int32_t reach;
    int32_t stray_variance;
    int32_t firmness_q8[BW_HERMITE_MOST];
} model_t;

static const model_t MODELS[2] = {
    {8, 2, 4, {16, 32, 64, 128, 256, 256, 512, 512}},
    {6, 2, 1, {256, 512, 512, 1024, 1024, 1024, 0, 0}},
};

/* One segment's regression, at one position after another. */
typedef struct {
    const bw_design_t *design;
    int64_t gram_q56[BW_MOST_CELLS];
    int64_t pulls_q36[BW_MOST_TERMS]; /* the columns times the signal */
    int32_t firmness_q8[BW_MOST_TERMS];
    int32_t prior_q8[BW_MOST_TERMS];
    bw_span_t span;
    int32_t gain; /* the signal is raised by this much, and the coefficients with it */
    uint32_t *saturations;
} regression_t;

void bw_posterior_design(const bw_segment_t *segment, bw_design_t *design)
{
    const model_t *model = &MODELS[segment->wave];
    const int32_t farthest = bw_max(segment->centre, (segment->count - 1) - segment->centre);
    bw_design_build(design, model->order, segment->width_q16, farthest + model->reach + 1);
}

static void slide_to(regression_t *fit, int32_t at)
{
    bw_span_t *span = &fit->span;
    for (; span->at < at; span->at++) {
        bw_design_tally(fit->design, (span->count - 1) - span->at, -1, fit->gram_q56);
        bw_design_tally(fit->design, -1 - span->at, 1, fit->gram_q56);
    }
    for (; span->at > at; span->at--) {
        bw_design_tally(fit->design, -span->at, -1, fit->gram_q56);
        bw_design_tally(fit->design, span->count - span->at, 1, fit->gram_q56);
    }
}

/* The posterior mean of a regression on the columns from `from` on; the other coefficients
 * keep their prior. Returns log2 of the precision's determinant.
 * Scaling: the Gram matrix's diagonal is below 2.1 and the firmness at most 4, which fits Q27. */
static int32_t regress(const regression_t *fit, int32_t from, int32_t *theta_q8)
{
    bw_system_t system;
    int32_t cell = 0;
    system.size = fit->design->terms;
    for (int32_t i = 0; i < system.size; i++) {
        const int64_t pull_q36 = ((i >= from) ? (fit->pulls_q36[i] * fit->gain) : 0) +
                                 ((int64_t)fit->prior_q8[i] * (fit->firmness_q8[i] * 1048576));
        theta_q8[i] = bw_saturate(bw_shift(pull_q36, 28), COEFFICIENT_LIMIT, fit->saturations);
        for (int32_t j = 0; j <= i; j++) {
            system.cells[cell] = (j < from) ? 0 : (int32_t)(fit->gram_q56[cell] / (BW_ONE_Q30 / 2));
            cell++;
        }
        system.cells[cell - 1] += fit->firmness_q8[i] * 524288;
    }
    bw_factor(&system, fit->saturations);
    bw_solve(&system, theta_q8, fit->saturations);
    return bw_log2_determinant_q24(&system);
}

/* The misfit is summed from the residual itself, so an error in the mean enters it squared.
 * Scaling: ten squares of 2^29 with a firmness of 4 are below 2^60 in Q12. */
static int64_t misfit_q12(const regression_t *fit, const int32_t *x_q8, int32_t from,
                          int32_t *theta_q8)
{
    int64_t stray_q12 = 0;
    for (int32_t i = 0; i < fit->design->terms; i++) {
        const int32_t change_q8 = theta_q8[i] - fit->prior_q8[i];
        stray_q12 += bw_shift((int64_t)change_q8 * change_q8, 12) * fit->firmness_q8[i];
        theta_q8[i] = (i < from) ? 0 : theta_q8[i];
    }
    return bw_design_residual_q12(fit->design, fit->span, theta_q8, x_q8, fit->gain,
                                  fit->saturations) +
           stray_q12;
}

/* The bits by which a faint segment is raised, to at most RAISED_BITS. Its noise can be a few
 * counts, and against that the rounding of Q8 would show in the probabilities. */
static int32_t fine_bits(const bw_segment_t *segment)
{
    const int32_t *memory_q8 = (segment->memory_q8 != NULL) ? segment->memory_q8 : segment->x_q8;
    int32_t largest = 0;
    for (int32_t k = 0; k < segment->count; k++) {
        largest = bw_max(largest, bw_max(segment->x_q8[k], -segment->x_q8[k]));
        largest = bw_max(largest, bw_max(memory_q8[k], -memory_q8[k]));
    }
    return bw_min(bw_max(RAISED_BITS - bw_bits(largest), 0), MOST_FINE);
}

static void set_priors(const bw_segment_t *segment, const model_t *model, bw_posterior_t *posterior)
{
    const int32_t none = posterior->count - 1;
    int64_t total_q30 = 0;
    for (int32_t i = 0; i < none; i++) {
        const int32_t shift = i - model->reach;
        posterior->log2_prior_q24[i] =
            -bw_mul(shift * shift, BW_LOG2E_Q30 / model->stray_variance, 7);
        total_q30 += bw_exp2_q30(posterior->log2_prior_q24[i]);
    }
    const int32_t log2_total_q24 = bw_log2_q24(total_q30) - (30 * BW_ONE_Q24);
    for (int32_t i = 0; i < none; i++) {
        posterior->log2_prior_q24[i] += ((int64_t)segment->log2_odds_q16 * 256) - log2_total_q24;
    }
    posterior->log2_prior_q24[none] = 0;
}

void bw_posterior_prepare(const bw_segment_t *segment, const bw_design_t *design,
                          bw_posterior_t *posterior, uint32_t *saturations)
{
    const model_t *model = &MODELS[segment->wave];
    const int32_t none = (2 * model->reach) + 1;
    const int32_t fine = fine_bits(segment);
    regression_t fit;
    fit.design = design;
    fit.gain = (int32_t)bw_pow2(fine);
    fit.span = (bw_span_t){segment->count, segment->centre};
    fit.saturations = saturations;
    posterior->count = none + 1;
    posterior->terms = design->terms;
    posterior->samples = segment->count;
    posterior->first_at = segment->centre - model->reach;
    set_priors(segment, model, posterior);
    for (int32_t i = 0; i < BW_MOST_TERMS; i++) {
        fit.firmness_q8[i] = VAGUE_Q8;
        fit.prior_q8[i] = 0;
    }
    bw_design_gram(design, fit.span, fit.gram_q56);
    if (segment->memory_q8 != NULL) {
        bw_design_project(design, fit.span, segment->memory_q8, fit.pulls_q36);
        (void)regress(&fit, 0, fit.prior_q8);
        for (int32_t i = 0; i < model->order; i++) {
            fit.firmness_q8[i] = model->firmness_q8[i];
        }
    }
    for (int32_t i = none; i >= 0; i--) {
        const int32_t from = (i == none) ? model->order : 0;
        slide_to(&fit, (i == none) ? segment->centre : (posterior->first_at + i));
        bw_design_project(design, fit.span, segment->x_q8, fit.pulls_q36);
        posterior->log2_prior_q24[i] -= regress(&fit, from, posterior->mean_q8[i]) / 2;
        posterior->misfit_q12[i] =
            bw_scale(misfit_q12(&fit, segment->x_q8, from, posterior->mean_q8[i]), -2 * fine);
        for (int32_t n = 0; n < design->terms; n++) {
            posterior->mean_q8[i][n] /= fit.gain;
        }
    }
}

void bw_posterior_waveform(const bw_posterior_t *posterior, const bw_design_t *design,
                           const int32_t *probabilities_q30, int32_t *waveform_q8,
                           uint32_t *saturations)
{
    const int32_t positions = posterior->count - 1;
    int32_t present_q30 = 0;
    for (int32_t i = 0; i < positions; i++) {
        present_q30 += probabilities_q30[i];
    }
    for (int32_t k = 0; k < posterior->samples; k++) {
        waveform_q8[k] = 0;
    }
    for (int32_t i = 0; i < positions; i++) {
        const int32_t weight_q20 = (int32_t)bw_ratio(probabilities_q30[i], present_q30, 20);
        if (weight_q20 > 0) {
            int32_t theta_q8[BW_MOST_TERMS];
            for (int32_t n = 0; n < posterior->terms; n++) {
                theta_q8[n] = (int32_t)bw_shift((int64_t)posterior->mean_q8[i][n] * weight_q20, 20);
            }
            bw_design_add(design, (bw_span_t){posterior->samples, posterior->first_at + i},
                          theta_q8, waveform_q8, saturations);
        }
    }
}
