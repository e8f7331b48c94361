#include "bw_posterior.h"

#include <stddef.h>

#include "bw_arith.h"
#include "bw_hermite.h"
#include "bw_tables.h"

/* Scaling: a design entry is at most 1/2, so 2^27. Coefficients saturate at 2^28 and signals at
 * 2^25, so a row's ten products and a column's 65 both stay below 2^59. */
#define SIGNAL_LIMIT (BW_ONE_Q24 * 2)
#define COEFFICIENT_LIMIT (BW_ONE_Q30 / 4)
#define LEVEL_Q28 33554432 /* 1/8 */
#define SLOPE_Q28 2097152  /* 1/128 a step */
#define VAGUE_Q8 1

typedef struct {
    int32_t order;
    int32_t reach;
    int32_t stray_variance;
    int32_t firmness_q8[BW_HERMITE_MOST];
} model_t;

static const model_t MODELS[2] = {
    {8, 4, 4, {16, 32, 64, 128, 256, 256, 512, 512}},
    {6, 3, 1, {256, 512, 512, 1024, 1024, 1024, 0, 0}},
};

/* One segment's regression, at one position after another. */
typedef struct {
    const bw_design_t *design;
    int64_t gram_q56[BW_MOST_TERMS * (BW_MOST_TERMS + 1) / 2];
    int32_t firmness_q8[BW_MOST_TERMS];
    int32_t prior_q8[BW_MOST_TERMS];
    int32_t terms;
    int32_t count;
    int32_t first_row;
    bw_system_t system;
    uint32_t *saturations;
} regression_t;

void bw_posterior_design(const bw_segment_t *segment, bw_design_t *design)
{
    const model_t *model = &MODELS[segment->wave];
    const bw_hermite_t basis = bw_hermite_basis(segment->width_q16);
    const int32_t middle = segment->centre + model->reach;
    for (int32_t i = 0; i < (segment->count + (2 * model->reach)); i++) {
        int32_t *row = design->rows_q28[i];
        if ((i > middle) && (i <= (2 * middle))) {
            const int32_t *mirrored = design->rows_q28[(2 * middle) - i];
            for (int32_t n = 0; n < model->order; n++) {
                row[n] = ((n % 2) == 0) ? mirrored[n] : -mirrored[n];
            }
        } else {
            bw_hermite_row(basis, i - middle, model->order, row);
        }
        row[model->order] = LEVEL_Q28;
        row[model->order + 1] = SLOPE_Q28 * (i - middle);
    }
}

/* Adds a design row to the Gram matrix, or with a sign of -1 takes it out. Both are exact. */
static void tally(regression_t *fit, int32_t row, int32_t sign)
{
    const int32_t *values = fit->design->rows_q28[row];
    int32_t cell = 0;
    for (int32_t i = 0; i < fit->terms; i++) {
        const int32_t value = sign * values[i];
        for (int32_t j = 0; j <= i; j++) {
            fit->gram_q56[cell] += (int64_t)value * values[j];
            cell++;
        }
    }
}

static void slide_to(regression_t *fit, int32_t first_row)
{
    for (; fit->first_row < first_row; fit->first_row++) {
        tally(fit, fit->first_row, -1);
        tally(fit, fit->first_row + fit->count, 1);
    }
    for (; fit->first_row > first_row; fit->first_row--) {
        tally(fit, fit->first_row - 1, 1);
        tally(fit, (fit->first_row + fit->count) - 1, -1);
    }
}

/* Ridge regression of y on the columns from `from` on; the other coefficients are zero.
 * The Gram matrix's diagonal is below 2.1 and the firmness at most 4, which fits Q27. */
static void regress(regression_t *fit, const int32_t *y_q8, int32_t from, int32_t *change_q8)
{
    int32_t cell = 0;
    for (int32_t i = 0; i < fit->terms; i++) {
        int64_t pull_q36 = 0;
        for (int32_t k = 0; (i >= from) && (k < fit->count); k++) {
            pull_q36 += (int64_t)fit->design->rows_q28[fit->first_row + k][i] * y_q8[k];
        }
        change_q8[i] = bw_saturate(bw_shift(pull_q36, 28), COEFFICIENT_LIMIT, fit->saturations);
        for (int32_t j = 0; j <= i; j++) {
            fit->system.cells[i][j] = (j < from) ? 0 : (int32_t)bw_shift(fit->gram_q56[cell], 29);
            cell++;
        }
        fit->system.cells[i][i] += fit->firmness_q8[i] * (int32_t)bw_pow2(19);
    }
    bw_factor(&fit->system, fit->saturations);
    bw_solve(&fit->system, change_q8, fit->saturations);
}

/* Takes the columns from `from` on, times their coefficients, away from y. */
static void subtract(const regression_t *fit, const int32_t *theta_q8, int32_t from,
                     const int32_t *y_q8, int32_t *rest_q8)
{
    for (int32_t k = 0; k < fit->count; k++) {
        const int32_t *row = fit->design->rows_q28[fit->first_row + k];
        const int64_t value_q8 =
            bw_shift(bw_dot(&row[from], &theta_q8[from], fit->terms - from), 28);
        rest_q8[k] = bw_saturate(y_q8[k] - value_q8, SIGNAL_LIMIT, fit->saturations);
    }
}

/* The misfit is summed from the residual itself, so an error in the mean enters it squared. */
static void weigh(regression_t *fit, const int32_t *x_q8, int32_t from, bw_posterior_t *posterior,
                  int32_t hypothesis)
{
    int32_t rest_q8[BW_SEGMENT_STEPS];
    int32_t change_q8[BW_MOST_TERMS];
    subtract(fit, fit->prior_q8, from, x_q8, rest_q8);
    regress(fit, rest_q8, from, change_q8);
    subtract(fit, change_q8, from, rest_q8, rest_q8);
    int64_t misfit_q12 = bw_shift(bw_dot(rest_q8, rest_q8, fit->count), 4);
    for (int32_t i = 0; i < fit->terms; i++) {
        misfit_q12 += bw_mul(change_q8[i], change_q8[i], 12) * fit->firmness_q8[i];
        posterior->mean_q8[hypothesis][i] = fit->prior_q8[i] + change_q8[i];
    }
    posterior->misfit_q12[hypothesis] = misfit_q12;
    posterior->log2_prior_q24[hypothesis] -= bw_shift(bw_log2_determinant_q24(&fit->system), 1);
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
    regression_t fit = {0};
    fit.design = design;
    fit.terms = model->order + BW_LINE_TERMS;
    fit.count = segment->count;
    fit.first_row = model->reach;
    fit.system.size = fit.terms;
    fit.saturations = saturations;
    posterior->count = (2 * model->reach) + 2;
    posterior->terms = fit.terms;
    posterior->samples = fit.count;
    set_priors(segment, model, posterior);
    for (int32_t i = 0; i < fit.terms; i++) {
        fit.firmness_q8[i] = VAGUE_Q8;
    }
    for (int32_t k = 0; k < fit.count; k++) {
        tally(&fit, model->reach + k, 1);
    }
    if (segment->memory_q8 != NULL) {
        regress(&fit, segment->memory_q8, 0, fit.prior_q8);
        for (int32_t i = 0; i < model->order; i++) {
            fit.firmness_q8[i] = model->firmness_q8[i];
        }
    }
    weigh(&fit, segment->x_q8, model->order, posterior, posterior->count - 1);
    for (int32_t i = 0; i <= (2 * model->reach); i++) {
        slide_to(&fit, (2 * model->reach) - i);
        weigh(&fit, segment->x_q8, 0, posterior, i);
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
        int32_t theta_q8[BW_MOST_TERMS];
        for (int32_t n = 0; n < posterior->terms; n++) {
            theta_q8[n] = (int32_t)bw_mul(posterior->mean_q8[i][n], weight_q20, 20);
        }
        for (int32_t k = 0; (weight_q20 > 0) && (k < posterior->samples); k++) {
            const int32_t *row = design->rows_q28[((positions - 1) - i) + k];
            const int64_t value_q8 = bw_shift(bw_dot(row, theta_q8, posterior->terms), 28);
            waveform_q8[k] = bw_saturate(waveform_q8[k] + value_q8, SIGNAL_LIMIT, saturations);
        }
    }
}
