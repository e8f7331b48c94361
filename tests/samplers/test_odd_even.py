"""Alternans from the odd/even window model."""

import numpy as np
import pytest
from drawn import bump, draw, noise
from scipy import stats

import beatwise
from beatwise.ref.samplers.odd_even import reliability
from beatwise.ref.settings import Settings

BOTH = pytest.mark.parametrize("method", ["bayes-t", "bayes-ks"])
SIGNS = np.resize([0.5, -0.5], 32)


def noisy(seed=1, **waves):
    x = draw(32, **waves).x
    return x + noise(x, 22, seed)


@BOTH
def test_alternans_is_found_with_its_size_and_full_reliability(method):
    found = beatwise.alternans(noisy(t_mv=0.3 + 0.06 * SIGNS), 250, method)
    assert found.detected and found.engine == "ref"
    assert found.amplitude_uv == pytest.approx(60, rel=0.15)
    assert found.statistic > 0.95


@BOTH
def test_the_reliability_falls_with_the_evidence(method):
    none, weak, strong = (
        beatwise.alternans(noisy(t_mv=0.3 + mv * SIGNS), 250, method) for mv in (0, 0.004, 0.04)
    )
    assert none.detected is False
    assert none.statistic < min(0.25, weak.statistic) and weak.statistic < strong.statistic


def test_odd_and_even_beats_have_a_waveform_each():
    """One waveform, scaled and shifted, could not give T waves that alternate in width."""
    widths = 0.045 + 0.01 * SIGNS
    found = beatwise.alternans(noisy(t_width_s=widths), 250, "bayes-t")
    wide, narrow = (300 * bump(found.waveform_time_s, 0.27, width) for width in widths[:2])
    assert np.corrcoef(found.waveform_uv, wide - narrow)[0, 1] > 0.9
    assert found.amplitude_uv == pytest.approx(np.max(wide - narrow), rel=0.25)


def test_the_phase_may_reset_at_an_ectopic_beat():
    signs = np.r_[SIGNS[:16], -SIGNS[16:]]
    x = noisy(t_mv=0.3 + 0.06 * signs, ectopic=np.arange(32) == 15)
    found = beatwise.alternans(x, 250, "bayes-t")
    assert found.detected
    assert found.amplitude_uv == pytest.approx(60, rel=0.15)


@pytest.mark.parametrize(("name", "test"), [("t", stats.ttest_ind), ("ks", stats.ks_2samp)])
def test_the_reliability_is_the_share_of_sweeps_that_reject(name, test):
    odd = np.arange(17) % 2 == 1
    amplitudes = np.random.default_rng(0).normal(size=(60, 17)) + odd
    share = np.mean([test(row[odd], row[~odd]).pvalue <= 0.05 for row in amplitudes])
    assert 0.1 < share < 0.9
    assert reliability(amplitudes, odd, Settings(name)) == pytest.approx(share)


@BOTH
@pytest.mark.parametrize("x", [np.zeros(2500), np.full(2500, np.nan), draw(6).x])
def test_too_little_signal_gives_no_verdict(method, x):
    found = beatwise.alternans(x, 250, method)
    assert found.detected is None and found.reason
