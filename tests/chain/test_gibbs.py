"""Both samplers have the posterior as their stationary distribution.

With theta and the variance integrated out, each position's evidence is a multivariate Student
density. That is enumerated here from the model's definition, without the sampler's algebra.
"""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from beatwise.fixed import gibbs as fixed
from beatwise.ref import gibbs, hermite

SWEEPS, KEY, NOISE_FLOOR = 4000, (3, 5), 60.0


def segment(model, count, width, height, remembered):
    """A faint wave in a short stretch, so that every hypothesis and the variance are in doubt."""
    random, steps = np.random.default_rng(count), np.arange(count) - count // 2
    memory = height * np.exp(-0.5 * (steps / width) ** 2)
    x = np.roll(memory, 1) + random.normal(0, 100, count)
    found = gibbs.Segment(model, x, memory if remembered else None, count // 2, width, 0.0)
    return even_odds(fixed.stored(found))


def even_odds(one):
    none = posterior([one])[0][-1]
    return replace(one, log2_odds=float(np.round(np.log2(none / (1 - none)))) + 2)


def hypotheses(one):
    """Each one's prior probability, and the mean and the scale of the signal under it."""
    model, steps = one.model, np.arange(len(one.x), dtype=float) - one.centre
    order, shifts = len(model.firmness), np.arange(-model.reach, model.reach + 1)

    def columns(shift):
        line = np.c_[np.ones(len(steps)), steps - shift] * gibbs.LINE_SCALES
        return np.c_[hermite.basis(steps - shift, one.width, order), line]

    firmness, mean = np.full(order + gibbs.LINE, gibbs.VAGUE), np.zeros(order + gibbs.LINE)
    if one.memory is not None:
        ridged = np.r_[columns(0), np.diag(firmness**0.5)]
        mean = linalg.lstsq(ridged, np.r_[one.memory, mean])[0]
        firmness[:order] = model.firmness
    prior = stats.norm.pdf(shifts, scale=model.stray)
    designs = [*map(columns, shifts), columns(0) * (np.arange(len(mean)) >= order)]
    for weight, a in zip([*(prior / prior.sum() * 2**one.log2_odds), 1], designs, strict=True):
        yield weight, a @ mean, np.eye(len(steps)) + a / firmness @ a.T


def posterior(segments):
    """The joint probabilities of the positions, and the mean of one over the variance."""
    x, freedom = np.concatenate([one.x for one in segments]), 2 * gibbs.NOISE_SHAPE
    weights, precisions = [], []
    for joint in itertools.product(*map(hypotheses, segments)):
        priors, means, scales = zip(*joint, strict=True)
        away, scale = x - np.concatenate(means), NOISE_FLOOR**2 * linalg.block_diag(*scales)
        weights.append(np.prod(priors) * stats.multivariate_t.pdf(away, shape=scale, df=freedom))
        precisions.append((freedom + len(x)) / (freedom + away @ linalg.solve(scale, away)))
    weights = np.divide(weights, sum(weights))
    shape = [2 * one.model.reach + 2 for one in segments]
    return weights.reshape(shape), weights @ precisions / NOISE_FLOOR**2


def reference_draws(segments):
    waves = [gibbs.Hypotheses(one) for one in segments]
    start = gibbs.first_variance(waves, NOISE_FLOOR)
    return list(gibbs.sweeps(waves, NOISE_FLOOR, start, KEY, SWEEPS))


def fixed_draws(segments):
    chain = fixed.Chain(segments, NOISE_FLOOR)
    return [chain.sweep(KEY, i) for i in range(SWEEPS)]


PROBLEMS = {
    "T": [(gibbs.T_MODEL, 14, 4.0, 300, True)],
    "T, never seen before": [(gibbs.T_MODEL, 12, 4.0, 300, False)],
    "T and P": [(gibbs.T_MODEL, 13, 4.0, 300, True), (gibbs.P_MODEL, 10, 3.25, 250, True)],
}


def misfit(draws, segments):
    """How far the draws are from the posterior: in total variation, and in mean precision."""
    exact, precision = posterior(segments)
    seen = np.zeros_like(exact)
    np.add.at(seen, tuple(np.transpose([sweep.positions for sweep in draws])), 1 / len(draws))
    drawn_precision = np.mean([1 / sweep.variance for sweep in draws])
    by_chance = np.sqrt(exact * (1 - exact) / (2 * np.pi * len(draws))).sum()
    assert exact.max() < 0.6
    return np.abs(seen - exact).sum() / 2 / by_chance, abs(drawn_precision / precision - 1)


@pytest.mark.parametrize("draws", [reference_draws, fixed_draws])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_stationary_distribution_is_the_enumerated_posterior(problem, draws):
    segments = [segment(*wave) for wave in PROBLEMS[problem]]
    times_chance, precision_error = misfit(draws(segments), segments)
    assert times_chance < 2
    assert precision_error < 0.025


def test_the_enumeration_tells_a_wrong_prior_apart():
    segments = [segment(*wave) for wave in PROBLEMS["T"]]
    wrong = [replace(one, log2_odds=one.log2_odds - 1) for one in segments]
    assert misfit(fixed_draws(wrong), segments)[0] > 2


def test_coupled_chains_stay_together():
    segments = [segment(*wave) for wave in PROBLEMS["T and P"]]
    pairs = zip(fixed_draws(segments), reference_draws(segments), strict=True)
    assert np.mean([ours.positions != theirs.positions for ours, theirs in pairs]) < 0.002
