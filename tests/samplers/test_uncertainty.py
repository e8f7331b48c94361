"""The convergence diagnostic and the credible intervals."""

import numpy as np
import pytest
from drawn import draw, noise

import beatwise
from beatwise.ref.samplers import mpsrf

SAMPLERS = pytest.mark.parametrize("method", ["gibbs", "window-gibbs", "pcgs"])
DRAWING = draw(14)


def noisy(snr_db=20, seed=1):
    return DRAWING.x + noise(DRAWING.x, snr_db, seed)


def posterior(x, method, **options):
    return beatwise.sample_posterior(x, 250, method, **{"first_beat": 4, "beat_count": 6} | options)


def test_the_mpsrf_of_one_parameter_is_the_ratio_of_gelman_and_rubin():
    draws = np.random.default_rng(0).normal([[0], [0.5], [2]], 1, (3, 50))
    between, within = draws.mean(axis=1).var(ddof=1), draws.var(axis=1, ddof=1).mean()
    assert mpsrf(draws[..., None]) == pytest.approx(49 / 50 + 4 / 3 * between / within)


def test_the_mpsrf_sees_chains_that_differ_in_no_single_parameter():
    rng = np.random.default_rng(0)
    mixed = rng.normal(size=(4, 500, 1)) + rng.normal(0, 0.01, (4, 500, 2))
    apart = mixed + np.outer([0.02, -0.02, 0, 0], [1, -1])[:, None]
    assert max(mpsrf(mixed), mpsrf(apart[..., :1]), mpsrf(apart[..., 1:])) < 1.02
    assert mpsrf(apart) > 2


def test_chains_that_never_move_have_not_mixed():
    assert mpsrf(np.arange(3.0)[:, None, None] * np.ones((3, 10, 1))) == np.inf


@pytest.mark.parametrize("draws", [np.ones((3, 9)), np.eye(3)[None], np.full((2, 9, 1), np.nan)])
def test_the_mpsrf_refuses_what_is_no_set_of_chains(draws):
    with pytest.raises(beatwise.InputError, match="chains, sweeps, parameters"):
        mpsrf(draws)


@SAMPLERS
def test_the_mpsrf_falls_as_the_chains_forget_their_scattered_starts(method):
    early, late = (
        posterior(noisy(15), method, first_beat=2, beat_count=10, **run).mpsrf()
        for run in ({"burn_in": 0, "sweeps": 20}, {})
    )
    assert early > 2 * late


@pytest.mark.parametrize("method", ["gibbs", "pcgs"])
def test_the_beat_wise_and_the_collapsed_sampler_mix(method):
    assert posterior(noisy(15), method, first_beat=2, beat_count=10, sweeps=400).mpsrf() < 1.2


@SAMPLERS
def test_the_intervals_hold_the_true_wave_and_narrow_with_the_noise(method):
    widths = []
    for snr_db in (10, 20):
        found, inside = posterior(noisy(snr_db), method, chains=2, sweeps=60), []
        for beat in range(4, 10):
            times, band = found.waveform(beat, "t")
            truth = 1000 * np.interp(times, DRAWING.time, DRAWING.t)
            inside += [*((band.low <= truth) & (truth <= band.high))]
        assert np.mean(inside) > 0.85
        widths.append(np.mean(band.high - band.low))
    assert 2 < widths[0] / widths[1] < 4.5


@SAMPLERS
def test_the_marks_of_delineate_lie_in_their_intervals(method):
    found = posterior(noisy(), method, chains=2, sweeps=60)
    beats = beatwise.delineate(noisy(), 250, method).beats
    for wave in "pt":
        assert found.probability(6, wave) > 0.9
        for name, (low, median, high) in found.marks(6, wave).items():
            assert low < median < high < low + 0.06
            assert low - 0.004 < beats[f"{wave}_{name}"][6] < high + 0.004


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: posterior(noisy(), "pf"), "choose from gibbs, window-gibbs, pcgs"),
        (lambda: posterior(noisy(), "pcgs", first_beat=99), "no P or T wave"),
        (lambda: posterior(noisy(), "pcgs", sweeps=1), "sweeps must be"),
        (lambda: posterior(noisy(), "pcgs", chains=1).mpsrf(), "at least 2 chains"),
        (lambda: posterior(noisy(), "pcgs").marks(0, "t"), "no 't' wave of beat 0"),
        (lambda: posterior(noisy(), "pcgs").marks(5, "t", 95), "between 0 and 1"),
    ],
)
def test_a_question_without_an_answer_is_refused_with_the_cause(ask, cause):
    with pytest.raises(beatwise.InputError, match=cause):
        ask()
