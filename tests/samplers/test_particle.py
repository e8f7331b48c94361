"""The particle filters against the exact posterior of a problem small enough to enumerate."""

from itertools import product

import numpy as np
import pytest
from drawn import draw, noise
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from beatwise.api.signal import digitize
from beatwise.ref.samplers.particle import DRIFT, Cloud, Filters, Observation
from beatwise.ref.samplers.strip import TERMS, Strip, seek

VARIANCE, LOG_ODDS, STEPS, BEATS = 0.5, -0.5, 5, 3
BOTH = pytest.mark.parametrize("marginalised", [False, True], ids=["pf", "mpf"])


def problem(positions, log_odds=LOG_ODDS):
    rng = np.random.default_rng(1)
    design = 0.6 * (
        rng.normal(size=(STEPS, TERMS)) + 0.5 * rng.normal(size=(positions, STEPS, TERMS))
    )
    beats = design[0] @ rng.normal(0, 0.4, TERMS) + 0.5 * rng.normal(size=(BEATS, STEPS))
    return [Observation(x, x, design, 0, log_odds, 0.0) for x in beats]


def exact(seen):
    """The last beat's position and mean coefficients, from every path of positions."""
    designs = [*seen[0].design, np.zeros((STEPS, TERMS))]
    x, beats = np.concatenate([one.x for one in seen]), np.arange(1, BEATS + 1)
    walk = VARIANCE * DRIFT * np.kron(np.minimum.outer(beats, beats), np.eye(TERMS))
    shares, mean = np.zeros(len(designs)), np.zeros(TERMS)
    for path in product(range(len(designs)), repeat=BEATS):
        a = block_diag(*(designs[j] for j in path))
        spread = a @ walk @ a.T + VARIANCE * np.eye(len(x))
        prior = seen[0].log_odds * sum(j < len(designs) - 1 for j in path)
        weight = np.exp(prior + multivariate_normal(cov=spread).logpdf(x))
        shares[path[-1]] += weight
        mean += weight * (walk @ a.T @ np.linalg.solve(spread, x))[-TERMS:]
    return shares / shares.sum(), mean / shares.sum()


def filtered(seen, count, marginalised):
    cloud, rng = Cloud(np.zeros(TERMS), VARIANCE, count, marginalised), np.random.default_rng(0)
    for one in seen:
        cloud.step(one, rng)
    return cloud


@BOTH
def test_many_particles_give_the_exact_posterior(marginalised):
    seen = problem(positions=3)
    shares, mean = exact(seen)
    cloud = filtered(seen, 8000, marginalised)
    assert np.bincount(cloud.positions, cloud.weights, 4) == pytest.approx(shares, abs=0.025)
    assert cloud.weights @ cloud.alphas == pytest.approx(mean, abs=0.035)


def test_given_the_positions_one_marginalised_particle_is_exact_and_a_point_is_not():
    seen = problem(positions=1, log_odds=50.0)
    mean = exact(seen)[1]
    assert filtered(seen, 1, True).alphas[0] == pytest.approx(mean)
    assert filtered(seen, 1, False).alphas[0] != pytest.approx(mean, abs=0.1)


@BOTH
def test_resampling_keeps_the_weights_from_collapsing(marginalised):
    weights = filtered(50 * problem(positions=3), 200, marginalised).weights
    assert 1 / (weights @ weights) > 50


@BOTH
def test_a_t_wave_that_runs_into_the_next_p_wave_is_not_counted_twice(marginalised):
    x = draw(14, rr_s=0.56, t_mv=0.6, t_s=0.26, t_width_s=0.06, p_s=-0.15).x
    waves = [one for one in seek(digitize(x + noise(x, 30), 250), None, True) if one.find][5:25]
    strip, estimates = Strip(waves), Filters(marginalised)(waves, np.random.default_rng(0))
    cover = np.zeros(len(strip.layout.x), int)
    fit = np.zeros(len(cover))
    for part, estimate in zip(strip.segments, estimates, strict=True):
        cover[part] += 1
        fit[part] = estimate.waveform / strip.unit
    shared = cover > 1
    assert shared.sum() > 50
    assert np.abs(fit - strip.layout.x)[shared].mean() < 0.2 * np.abs(strip.layout.x[shared]).mean()
