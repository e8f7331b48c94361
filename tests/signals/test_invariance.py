"""Polarity, gain and offset change no time, and what only looks like alternans is flagged."""

import numpy as np
import pytest
from simulated import STEADY, episode

import beatwise
from beatwise import InputWarning

FS = 128
TIMES = ["r", "p_on", "p_peak", "p_end", "qrs_on", "qrs_end", "t_on", "t_peak", "t_end"]
SAME_S = 1e-3


@pytest.mark.parametrize(("gain", "offset_mv"), [(-1, 0), (0.01, 0), (7, -5000)])
def test_times_stay_and_amplitudes_follow_the_gain(gain, offset_mv, engine):
    x = episode(alternans__amplitude_uv=100).signal
    both = (x, gain * x + offset_mv)
    plain, changed = (beatwise.delineate(one, FS, engine=engine).beats for one in both)
    np.testing.assert_allclose(changed[TIMES], plain[TIMES], atol=SAME_S)
    np.testing.assert_allclose(changed.t_amplitude_uv, gain * plain.t_amplitude_uv, rtol=0.01)
    plain, changed = (beatwise.alternans(one, FS, engine=engine) for one in both)
    assert changed.detected and plain.detected
    assert changed.amplitude_uv == pytest.approx(abs(gain) * plain.amplitude_uv, rel=0.01)


@pytest.mark.parametrize(
    ("gain", "guess"), [(1e-3, "volts"), (50, "counts"), (2**13, "counts"), (2**29, "counts")]
)
def test_another_unit_draws_a_warning_and_scales_only_the_amplitudes(gain, guess, engine):
    x = episode().signal[: 10 * FS]
    with pytest.warns(InputWarning, match=guess):
        beats = beatwise.delineate(gain * x, FS, engine=engine).beats
    expected = beatwise.delineate(x, FS, engine=engine).beats
    np.testing.assert_allclose(beats[TIMES], expected[TIMES], atol=SAME_S)
    np.testing.assert_allclose(beats.t_amplitude_uv, gain * expected.t_amplitude_uv, rtol=0.001)


def with_alternating_rr(seed):
    """Time runs faster and slower on alternate beats, which also stretches their T waves."""
    stored = episode(seed, heart__rate_bpm=75, device__rate_hz=1000, **STEADY)
    times = np.arange(32 * FS) / FS
    first_r = stored.truth.beats.r[0]
    warped = times + 0.03 * np.cos(np.pi * (times - first_r) * 75 / 60)
    return np.interp(warped, np.arange(len(stored.signal)) / stored.fs, stored.signal)


def with_bigeminy(seed):
    return episode(seed, heart__ectopic_every=2).signal


def with_breathing_at_half_the_rate(seed):
    breathing = {"heart__breaths_per_min": 36, "heart__breathing_percent": 10}
    return episode(seed, heart__rate_bpm=72, heart__rr_variability_percent=0, **breathing).signal


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("signal", "confounder"),
    [
        (with_bigeminy, "bigeminy"),
        (with_alternating_rr, "rr"),
        (with_breathing_at_half_the_rate, "breathing"),
    ],
)
def test_a_confounder_is_flagged_and_not_called_alternans(signal, confounder, seed, engine):
    verdict = beatwise.alternans(signal(seed), FS, engine=engine)
    assert verdict.detected is not True
    assert confounder in " ".join(verdict.confounders).lower()
