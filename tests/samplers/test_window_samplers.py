"""The steps that make `pcgs` and `window-gibbs` what they are."""

from itertools import pairwise, product

import numpy as np
import pytest
from drawn import draw, noise
from scipy.stats import multivariate_normal

from beatwise.api.signal import digitize
from beatwise.ref.samplers import pcgs, pulses, window_gibbs
from beatwise.ref.samplers.strip import HALF, TAPS, Layout, Strip, T, seek

SAMPLERS = pytest.mark.parametrize("sampler", [pcgs, window_gibbs], ids=["pcgs", "window-gibbs"])


def t_waves(x):
    """Of ten beats at 250 Hz, and the mV in a count."""
    samples = digitize(x, 250)
    waves = [one for one in seek(samples, None, False) if one.wave is T and one.find]
    return waves[2:12], samples.uv_per_count / 1000


def settled(sampler, strip):
    start, rng = pulses.expected_start(strip.layout), np.random.default_rng(0)
    return sampler.sample(strip, start, 140, rng).after(40)


def test_a_pulse_is_weighed_with_its_amplitude_integrated_out():
    y, waveform = np.random.default_rng(0).normal(size=30), np.exp(-((TAPS / 5) ** 2))
    ends, zero = np.array([[0, 30]]), np.zeros(1, int)
    layout = Layout(y, ends, ends, zero, zero, np.array([-1.5]))
    pulse = waveform[HALF - 12 :][:30]
    wave, none = (
        multivariate_normal(cov=0.7 * np.eye(30) + size * np.outer(pulse, pulse)).logpdf(y)
        for size in (1, 0)
    )
    assert pulses.match(y, layout, 0, 12, waveform, 0.7)[0] == pytest.approx(wave - none - 1.5)


def test_the_collapsed_scan_draws_from_the_posterior_under_the_minimum_distance():
    rng, distance, sweeps = np.random.default_rng(0), 3, 8000
    log_weights = rng.normal(size=8)
    allowed = [
        state
        for state in product([False, True], repeat=8)
        if all(b - a >= distance for a, b in pairwise(np.flatnonzero(state)))
    ]
    exact = np.exp(np.array(allowed) @ log_weights)
    indicators, visits = np.zeros(8, bool), dict.fromkeys(allowed, 0)
    for _ in range(sweeps):
        pcgs.scan(indicators, log_weights, distance, rng)
        visits[tuple(indicators.tolist())] += 1
    assert np.abs(np.array([*visits.values()]) / sweeps - exact / exact.sum()).sum() / 2 < 0.03


def test_the_collapsed_scan_moves_an_indicator_that_the_data_will_not_let_vanish():
    log_weights = np.array([-np.inf, 100, 200, 300, 200, 100, -np.inf])
    for start in (1, 5):
        indicators = np.arange(7) == start
        pcgs.scan(indicators, log_weights, 5, np.random.default_rng(0))
        assert np.flatnonzero(indicators).tolist() == [3]


@SAMPLERS
def test_each_beat_of_a_window_has_its_own_amplitude_and_position(sampler):
    sizes, delays = np.resize([0.3, 0.4, 0.22], 14), np.resize([0, 2, 0, -2], 14)
    x = draw(14, t_mv=sizes, t_s=0.27 + delays / 128).x
    strip = Strip(t_waves(x + noise(x, 25))[0])
    chain = settled(sampler, strip)
    amplitudes = np.abs(chain.amplitudes.mean(axis=0))
    assert amplitudes / amplitudes.mean() == pytest.approx(sizes[2:12] / sizes[2:12].mean(), 0.1)
    origins = [
        part.start - find.start for part, find in zip(strip.segments, strip.finds, strict=True)
    ]
    assert np.ptp(chain.positions.mean(axis=0) - origins - delays[2:12]) < 1.2


@SAMPLERS
def test_the_beats_of_a_window_lend_each_other_their_waveform(sampler):
    drawing, rng = draw(14), np.random.default_rng(0)
    waves, mv = t_waves(drawing.x + noise(drawing.x, 12))

    def roughness(estimates):
        """Of the error, which a level or a tilt does not enter."""
        errors = []
        for sought, estimate in zip(waves, estimates, strict=True):
            steps = sought.find.start + np.arange(len(estimate.waveform))
            truth = np.interp(sought.beat.fiducial / 250 + steps / 128, drawing.time, drawing.t)
            errors += [*np.diff(mv * estimate.waveform - truth)]
        return np.std(errors)

    alone = [sampler.estimate([sought], rng)[0] for sought in waves]
    assert roughness(sampler.estimate(waves, rng)) < 0.7 * roughness(alone)


def test_only_the_block_sampler_follows_each_beat_s_own_baseline():
    x, rng = draw(14).x, np.random.default_rng(0)
    strip = Strip(t_waves(x + noise(x, 30))[0])
    for part in strip.segments:
        strip.layout.x[part] += np.linspace(*rng.uniform(-15, 15, 2), part.stop - part.start)
    block, collapsed = (
        np.std(settled(sampler, strip).fit.mean(axis=0) - strip.layout.x)
        for sampler in (window_gibbs, pcgs)
    )
    assert block < collapsed / 4
