import numpy as np
import pytest
from drawn import draw, noise

from beatwise import InputError
from beatwise.ref.projective.repolarisation import rt_series, summarise


def test_indices_follow_their_definitions_and_skip_missing_beats():
    series = summarise([0, 1, 2, 3, 4], [300, 304, np.nan, 290, 293])
    assert series.sd_ms == pytest.approx(np.std([300, 304, 290, 293], ddof=1))
    assert series.rmssd_ms == pytest.approx(np.sqrt((16 + 9) / 2))
    assert np.isnan(series.psd_ms2_per_hz).all()


def test_spectrum_finds_both_rhythms_and_their_power_despite_errors_and_a_trend():
    time = np.arange(600) * 0.5
    rt = 3 * np.sin(2 * np.pi * 0.1 * time) + 2 * np.sin(2 * np.pi * 0.25 * time)
    rt += 280 + 0.1 * time + np.random.default_rng(0).normal(0, 0.7, 600)
    rt[20::90] += 80
    series = summarise(time, rt)
    hz, psd = series.frequency_hz, series.psd_ms2_per_hz
    for band, wanted_hz, wanted_ms2 in ((hz < 0.17, 0.1, 4.5), (hz >= 0.17, 0.25, 2.3)):
        assert hz[band][psd[band].argmax()] == pytest.approx(wanted_hz, abs=0.01)
        assert psd[band].sum() * hz[1] == pytest.approx(wanted_ms2, rel=0.25)


def test_filtering_brings_the_series_closer_to_the_truth():
    truth_ms = 270 + 8 * np.sin(np.arange(60))
    ecg = draw(60, t_s=truth_ms / 1000, t_mv=-0.3)
    x = ecg.x + noise(ecg.x, 15)
    filtered = np.std(rt_series(x, 250, ecg.beats).rt_ms - truth_ms)
    assert filtered < min(2.5, 0.75 * np.std(rt_series(x, 250, ecg.beats, None).rt_ms - truth_ms))


def test_intervals_are_true_across_blocks_and_missing_at_an_ectopic_beat_or_a_gap():
    truth_ms = 270 + 8 * np.sin(np.arange(150))
    ecg = draw(150, 128, t_s=truth_ms / 1000, ectopic=np.arange(150) == 9)
    x = np.where(np.abs(ecg.time - ecg.beats[20] - 0.27) < 0.02, np.nan, ecg.x)
    truth_ms[[9, 20]] = np.nan
    measured = rt_series(x, 128, ecg.beats, None).rt_ms
    np.testing.assert_allclose(measured, truth_ms, atol=2)


@pytest.mark.parametrize("beats", [[], [0.0], [1.0, 2.0]])
def test_a_flat_signal_has_no_intervals(beats):
    series = rt_series([0] * 750, 250, beats, None)
    assert np.isnan([*series.rt_ms, series.sd_ms, series.rmssd_ms]).all()


def test_beats_given_in_samples_are_refused():
    with pytest.raises(InputError, match="in seconds"):
        rt_series(np.zeros(750), 250, [100, 300])
