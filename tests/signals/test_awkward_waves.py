"""Awkward signals are separated and denoised soundly, or refused, in both engines."""

import numpy as np
import pytest
from awkward import EDGES, FS, HEARTS, LOSSES, LOST_S, NO_BEATS, RATES, SHORT, simulated

import beatwise
from beatwise import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::beatwise.InputWarning")

CASES = HEARTS | RATES | LOSSES | EDGES
LENGTH_S = 22
QRS_HALF_S = 0.05


def assert_sound(x, fs, engine):
    """Each wave is known wherever the signal is, and no larger than it."""
    waves = beatwise.separate(x, fs, engine=engine)
    for wave in (waves.p, waves.qrs, waves.t):
        assert wave.shape == x.shape and np.isfinite(wave[np.isfinite(x)]).all()
        assert np.nanmax(np.abs(wave)) < 1.5 * (np.nanmax(x) - np.nanmin(x))
    return waves


@pytest.mark.parametrize("name", CASES)
def test_the_qrs_component_holds_the_beats(name, engine):
    case = CASES[name]()
    x = case.x[: int(LENGTH_S * case.fs)]
    qrs = assert_sound(x, case.fs, engine).qrs
    normal = case.truth.r[case.truth.kind != "ectopic"]
    r = normal[
        normal.between(1, len(x) / case.fs - 1) & ~normal.between(LOST_S[0] - 1, LOST_S[1] + 1)
    ]
    half = round(QRS_HALF_S * case.fs)
    around = np.rint(r.to_numpy() * case.fs).astype(int)[:, None] + np.arange(-half, half + 1)
    heights = np.ptp(qrs[around], axis=1) / np.ptp(x[around], axis=1)
    assert np.median(heights) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("name", SHORT)
def test_a_short_signal_is_separated_or_refused_for_its_few_beats(name, engine):
    try:
        assert_sound(SHORT[name]().x, FS, engine)
    except InputError as error:
        assert "beat" in str(error)


@pytest.mark.parametrize("name", NO_BEATS)
@pytest.mark.parametrize("function", ["separate", "denoise"])
def test_a_signal_without_beats_is_refused(function, name, engine):
    with pytest.raises(InputError, match=r"beat|flat|missing"):
        getattr(beatwise, function)(NO_BEATS[name], FS, engine=engine)


@pytest.mark.parametrize(("gain", "offset_mv"), [(-1, 0), (0.01, 0), (7, -5000)])
def test_the_waves_follow_the_gain_and_ignore_an_offset(gain, offset_mv, engine):
    x = simulated().x
    plain = beatwise.separate(x, FS, engine=engine).t
    changed = beatwise.separate(gain * x + offset_mv, FS, engine=engine).t
    np.testing.assert_allclose(changed / gain, plain, atol=0.02 * np.abs(plain).max())
