import numpy as np
import pytest
from drawn import draw, error_db, noise

import beatwise
from beatwise.ref.varpro import components

MARKS = ["p_on", "p_peak", "p_end", "qrs_on", "r", "qrs_end", "t_on", "t_peak", "t_end"]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*resampled")


def delineate(x, fs, beats_s=None):
    """The table, once its marks are seen to lie inside the record and in order."""
    beats = beatwise.delineate(x, fs, "varpro", beats=beats_s).beats
    marks = beats[MARKS].to_numpy().ravel()
    marks = np.r_[0, marks[~np.isnan(marks)], len(x) / fs]
    assert (np.diff(marks) >= -1e-9).all()
    return beats


def wander(ecg):
    return 2 + np.sin(2 * np.pi * 0.3 * ecg.time) + 0.5 * np.sin(2 * np.pi * 0.11 * ecg.time)


@pytest.mark.parametrize("st_mv", [-0.25, 0.25])
def test_baseline_goes_and_the_st_level_stays(st_mv):
    ecg = draw(16, st_mv=st_mv)
    left = beatwise.remove_baseline(ecg.x + wander(ecg), 250) - ecg.x
    assert 20 * np.log10(wander(ecg).std() / np.sqrt(np.mean(left**2))) > 27
    assert np.abs(ecg.at(left, 0.1)).mean() < 0.035


def test_baseline_is_followed_through_a_pause_and_up_to_a_gap():
    ecg = draw(16)
    clean = np.where(np.abs(ecg.time - ecg.beats[5] - 0.15) < 1.35, 0, ecg.x)
    clean[2500:2700] = np.nan
    left = beatwise.remove_baseline(clean + 0.3 * wander(ecg), 250) - clean
    assert np.array_equal(np.isnan(left), np.isnan(clean))
    assert np.nanmax(np.abs(left)) < 0.06


def test_components_are_the_waves_without_wander_or_noise():
    ecg = draw(16, 128, t_mv=0.3 * (-1) ** np.arange(16))
    x = ecg.x + noise(ecg.x, 30) + 0.1 * wander(ecg)
    x[:20] = np.nan
    for found, truth in zip(
        components.separate(x, 128, ecg.beats), (ecg.p, ecg.qrs, ecg.t), strict=True
    ):
        assert np.isnan(found[:20]).all()
        assert error_db(found[20:], truth[20:]) > 18


@pytest.mark.parametrize("fs", [100, 130, 257, 512.5, 1000, 2000])
def test_marks_and_t_parameters_are_right_at_any_rate(fs):
    ecg = draw(8, fs)
    beats = delineate(ecg.x + noise(ecg.x, 35), fs)
    np.testing.assert_allclose(beats.p_peak, ecg.beats - 0.17, atol=0.006)
    np.testing.assert_allclose(beats.t_peak, ecg.beats + 0.27, atol=0.004)
    np.testing.assert_allclose(beats.t_end, ecg.beats + 0.27 + 2.34 * 0.045, atol=0.012)
    wanted = {
        "t_amplitude_uv": 300,
        "t_area_uv_ms": 300 * 45 * np.sqrt(2 * np.pi),
        "t_fall_uv_per_ms": 300 / 45 / np.sqrt(np.e),
        "r_to_t_rise_ms": 270 - 45,
    }
    assert beats[list(wanted)].median().to_dict() == pytest.approx(wanted, rel=0.04)


@pytest.mark.parametrize(
    "change",
    [
        {"rr_s": 2.0, "t_s": 0.4},
        {"rr_s": 0.3, "t_s": 0.13, "t_width_s": 0.02, "p_mv": 0},
        {"t_mv": 1.3, "t_s": 0.27},
        {"ectopic": np.arange(12) % 2 == 1, "t_s": 0.27},
    ],
    ids=["30 bpm", "200 bpm", "tall T", "bigeminy"],
)
def test_t_peaks_are_found_in_odd_rhythms(change):
    ecg = draw(12, **change)
    beats = delineate(ecg.x + noise(ecg.x, 35), 250)
    np.testing.assert_allclose(beats.t_peak, ecg.beats + change["t_s"], atol=0.006)


def test_polarity_gain_and_offset_change_no_time():
    ecg = draw(8)
    x = ecg.x + noise(ecg.x, 25)
    plain, changed = delineate(x, 250), delineate(20 - 3 * x, 250)
    np.testing.assert_allclose(changed[MARKS], plain[MARKS], atol=1e-4)
    np.testing.assert_allclose(changed.t_amplitude_uv, -3 * plain.t_amplitude_uv, rtol=0.002)


def test_absent_waves_and_fibrillation_waves_get_no_marks():
    ecg = draw(30, p_mv=0)
    assert delineate(ecg.x + 0.05 * np.sin(2 * np.pi * 6.3 * ecg.time), 250).p_peak.isna().all()
    ecg = draw(12, t_mv=0, p_mv=0.15 * (np.arange(12) != 5))
    beats = delineate(ecg.x + noise(ecg.x, 30), 250)
    assert np.flatnonzero(beats.p_peak.isna()).tolist() == [5]
    assert beats.t_peak.isna().all()


def test_a_wave_cut_by_a_gap_or_an_end_has_no_marks():
    ecg = draw(10)
    x = np.where(np.abs(ecg.time - ecg.beats[4] - 0.3) < 0.04, np.nan, ecg.x)
    beats = delineate(
        x[round(250 * (ecg.beats[0] - 0.15)) : round(250 * (ecg.beats[-1] + 0.25))], 250
    )
    assert np.flatnonzero(beats.p_peak.isna()).tolist() == [0]
    assert np.flatnonzero(beats.t_peak.isna()).tolist() == [4, 9]


@pytest.mark.parametrize(
    ("x", "count"),
    [([0.5], 0), ([0] * 750, 0), ([np.nan] * 750, 0), (draw(1).x, 1), (draw(3).x, 3)],
)
def test_short_and_empty_signals_give_what_there_is(x, count):
    assert delineate(x, 250).t_peak.count() == count
    level = beatwise.remove_baseline(x, 250)
    np.testing.assert_allclose(level, x if count else np.multiply(x, 0), atol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_noise_with_gaps_and_flat_stretches_keeps_marks_in_order(seed):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.standard_normal(1500)) / 10
    x[300:500], x[700:1000] = np.nan, x[700]
    beats_s = np.cumsum(rng.uniform(0.45, 0.9, 12))
    assert np.isfinite(beatwise.remove_baseline(x, 128, beats=beats_s)).sum() == 1300
    assert len(delineate(x, 128, beats_s)) == 12
