"""The reference against independent statements of its mathematics."""

from dataclasses import replace

import hearts
import numpy as np
import pytest

from beatwise.ref import separator
from beatwise.ref.filters import dynamics, measures
from beatwise.ref.filters.course import course_at
from beatwise.ref.filters.model import KNOTS, R
from beatwise.ref.filters.phase import Phase
from beatwise.ref.filters.system import system_of
from beatwise.ref.kalman import run_filter
from beatwise.ref.samples import GAP
from beatwise.ref.smoother import smooth, smoothed_covariance


def course(model, phases):
    phases = np.array(phases, float)[:, None].repeat(5, axis=1)
    return course_at(model, phases, np.zeros(phases.shape, int), np.zeros(phases.shape))


def nonlinear_step(model, observed, state, noise):
    """The model's equations, on the phase and the five waves themselves."""
    width = model.column("width_q24") + noise[dynamics.WIDTH]
    centre = model.column("centre_q24") + noise[dynamics.CENTRE]
    memory = dynamics.phase_memory(model)
    phase = observed[1] + memory * (state[0] - observed[0]) + noise[dynamics.OMEGA]
    before, after = course(model, [state[0], phase]).remainder
    ratio = np.exp(((state[0] - centre) ** 2 - (phase - centre) ** 2) / (2 * width**2))
    return np.r_[phase, after + ratio * (state[1:] - before) + noise[dynamics.ETA]]


def finite_differences(function, at, steps):
    moves = np.diag(steps)
    return np.transpose([function(at + move) - function(at - move) for move in moves]) / (2 * steps)


@pytest.mark.parametrize("wave", range(5))
def test_jacobians_match_finite_differences(wave):
    bumps = tuple(np.random.default_rng(0).integers(-900, 900, KNOTS).tolist())
    model = hearts.with_kernel(hearts.inputs()[2], R, remainder=bumps)
    first = model.column("centre_q24")[wave] - 1.3 * model.column("width_q24")[wave]
    observed = [first, first + 1 / model.period]
    along = course(model, observed)
    step = dynamics.Step(along[:1], along[1:])
    by_state, by_noise = dynamics.jacobians(step, dynamics.phase_memory(model))
    state, noise = np.r_[first, along.mean[0]], np.zeros(dynamics.OMEGA + 1)
    rows = np.r_[True, step.goes_on[0]]
    assert rows[1 + wave]

    assert nonlinear_step(model, observed, state, noise)[rows][1:] == pytest.approx(
        along.mean[1][rows[1:]]
    )
    measured = finite_differences(
        lambda x: nonlinear_step(model, observed, x, noise), state, np.r_[1e-8, np.ones(5)]
    )
    assert by_state[0][rows] == pytest.approx(measured[rows], rel=1e-4, abs=1e-6)
    measured = finite_differences(
        lambda w: nonlinear_step(model, observed, state, w), noise, np.full(len(noise), 1e-7)
    )
    assert by_noise[0][rows] == pytest.approx(measured[rows], rel=1e-3, abs=1e-3)


def dense_posterior(system, seen):
    """All states at once, by least squares on the first `seen` samples."""
    count, size = system.push.shape
    chain, noise = np.eye(count * size), np.zeros((count * size, count * size))
    for k in range(count):
        rows = slice(k * size, (k + 1) * size)
        noise[rows, rows] = system.process_cov[k]
        if k:
            chain[rows] += system.transition[k] @ chain[(k - 1) * size : k * size]
    mean, prior = chain @ system.push.ravel(), chain @ noise @ chain.T
    used = np.flatnonzero(~np.isnan(system.y[:seen]))
    observe = np.kron(np.eye(count), system.weights)[used]
    spread = observe @ prior @ observe.T + system.noise_var * np.eye(len(used))
    gain = np.linalg.solve(spread, observe @ prior).T
    mean += gain @ (system.y[used] - observe @ mean)
    variance = (prior - gain @ observe @ prior).diagonal()
    return mean.reshape(count, size), variance.reshape(count, size)


@pytest.fixture(scope="module")
def short_system():
    samples, beats, model = hearts.inputs(snr_db=15)
    values = samples.values.copy()
    values[70:75] = GAP
    samples = replace(samples, values=values)
    system = system_of(samples, Phase(samples, beats, model), dynamics.six_states, 0, 120)
    return system, run_filter(system, np.zeros(8), np.zeros((8, 8)))


@pytest.mark.parametrize(
    ("block", "rows", "seen"), [(120, slice(120), 120), (30, slice(30, 60), 90)]
)
def test_smoother_equals_dense_least_squares(short_system, block, rows, seen):
    system, filtered = short_system
    mean, variance = dense_posterior(system, seen)
    assert smooth(system, filtered, block)[rows] == pytest.approx(mean[rows], rel=1e-5, abs=1e-7)
    found = np.diagonal(smoothed_covariance(system, filtered, block), axis1=1, axis2=2)
    assert found[rows] == pytest.approx(variance[rows], rel=1e-5, abs=1e-12)


def test_filter_equals_dense_least_squares(short_system):
    system, filtered = short_system
    assert filtered.state[59] == pytest.approx(dense_posterior(system, 60)[0][59], rel=1e-5)


def test_bounded_delay_costs_less_than_a_third_of_the_noise():
    inputs = hearts.inputs(snr_db=10)
    bounded, whole = (separator.eks6(*inputs, whole=whole).waves for whole in (False, True))
    assert 0 < np.abs(bounded - whole).max() < inputs[2].noise / 3


def test_working_in_pieces_changes_nothing(monkeypatch):
    at_once = separator.eks6(*hearts.inputs())
    monkeypatch.setattr(separator, "BLOCKS_AT_ONCE", 3)
    assert separator.eks6(*hearts.inputs()).waves == pytest.approx(at_once.waves, abs=1e-6)


def test_measures_have_their_textbook_values():
    true, noise = np.eye(4)[:, :3] * 2, np.eye(4)[:, 3]
    signal, estimate = true.sum(axis=1) + noise, true + 0.2 * noise[:, None]
    assert measures.nsr(true, estimate) == pytest.approx(0.1)
    assert measures.imp_db(true, estimate, signal) == pytest.approx(10 * np.log10(9 / 0.04))
    assert measures.snr_improvement_db(true, estimate, signal) == pytest.approx(10 * np.log10(225))
