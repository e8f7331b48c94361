"""What `separate` and `denoise` promise a caller."""

import hearts
import needs
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import beatwise
from beatwise.api import tracking
from beatwise.api.methods import METHODS
from beatwise.api.signal import resample
from beatwise.ref.filters.generator import Heart
from beatwise.ref.filters.measures import nsr

pytestmark = pytest.mark.filterwarnings("ignore:the signal was resampled")
ENGINES = ["fixed", "ref"]


def waves(result):
    return np.c_[result.p, result.qrs, result.t]


def errors(truth, signal=None, fs=128, scored=slice(None), **options):
    result = beatwise.separate(truth.signal if signal is None else signal, fs, **options)
    return nsr(truth.waves[scored], waves(result)[scored])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("case", "limits"),
    [
        ({"snr_db": 10}, [0.25, 0.09, 0.09]),
        ({"snr_db": 30}, [0.06, 0.03, 0.03]),
        ({"snr_db": 18, "flipping_t": True}, [0.25, 0.09, 0.07]),
    ],
)
def test_separation_meets_its_targets(engine, case, limits):
    found = np.mean([errors(hearts.made(seed=s, **case), engine=engine) for s in range(3)], axis=0)
    assert (found <= limits).all(), found


@pytest.mark.parametrize("method", METHODS["separate"])
def test_every_method_separates(method):
    assert (errors(hearts.made(duration_s=12), method=method) < [0.35, 0.1, 0.15]).all()


@pytest.mark.parametrize("method", METHODS["denoise"])
def test_every_method_lowers_the_noise(method):
    truth = hearts.made(duration_s=16, snr_db=10)
    clean = truth.waves.sum(axis=1)
    left = beatwise.denoise(truth.signal, 128, method) - clean
    assert np.sqrt(np.mean(left**2)) < 0.8 * np.std(truth.signal - clean)


def test_only_the_six_state_model_follows_a_flipping_t_wave():
    truth = hearts.made(snr_db=18, flipping_t=True)
    eks6, *others = (errors(truth, method=m)[2] for m in ("eks6", "eks4", "ekf-basis"))
    assert 1.5 * eks6 < min(others)


@pytest.mark.parametrize("fs", [100, 130, 257, 512.5, 1000, 2000])
def test_waves_come_back_at_the_callers_rate(fs):
    assert (errors(hearts.made(fs, 8), fs=fs) < [0.08, 0.04, 0.04]).all()


@pytest.mark.parametrize("bpm", [30, 200])
def test_slow_and_fast_hearts(bpm):
    scale = 1 if bpm > 60 else 0.55  # the waves do not fill a long cycle
    shape = {k: tuple(scale * np.array(getattr(Heart, k))) for k in ("width_rad", "centre_rad")}
    if bpm > 60:
        shape = {
            "width_rad": (0.25, 0.14, 0.17, 0.15, 0.4),
            "centre_rad": (-1.9, -0.5, 0, 0.5, 2.2),
        }
    truth = hearts.made(250, 1200 / bpm, rr_s=60 / bpm, height_spread=0.03, **shape)
    assert (errors(truth, fs=250, scored=slice(250, -250)) < [0.15, 0.03, 0.06]).all()


def test_an_inverted_lead_and_an_offset_change_nothing_else():
    signal = hearts.made().signal
    upright, inverted = beatwise.separate(signal, 128), beatwise.separate(40 - signal, 128)
    assert waves(inverted) == pytest.approx(-waves(upright), abs=1e-3)
    assert inverted.baseline == pytest.approx(40 - upright.baseline, abs=1e-3)
    assert upright.q + upright.r + upright.s == pytest.approx(upright.qrs)


def test_a_missing_p_wave_stays_missing():
    result = beatwise.separate(
        hearts.made(snr_db=20, height_mv=(0, -0.1, 1, -0.3, 0.3)).signal, 128
    )
    assert np.abs(result.p).max() < 0.02


def test_a_biphasic_t_wave_keeps_both_lobes():
    truth = hearts.made()
    early = hearts.made(height_mv=(0, 0, 0, 0, -0.3), centre_rad=(0, 0, 0, 0, 1.2)).waves[:, 2]
    result = beatwise.separate(truth.signal + early, 128)
    assert nsr(truth.waves[:, 2] + early, result.t) < 0.08


def test_a_t_wave_taller_than_r():
    assert (errors(hearts.made(height_mv=(0.1, -0.1, 0.6, -0.2, 0.9))) < [0.15, 0.05, 0.03]).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_wander_ends_up_in_the_baseline(engine):
    truth = hearts.made()
    time_s = np.arange(len(truth.signal)) / 128
    wander = 0.6 * np.sin(2 * np.pi * 0.23 * time_s) + 0.3 * np.sin(2 * np.pi * 0.4 * time_s) + 2
    result = beatwise.separate(truth.signal + wander, 128, engine=engine)
    assert (nsr(truth.waves, waves(result)) < [0.15, 0.03, 0.08]).all()
    assert np.std(result.baseline - wander) < 0.01


def test_mains_hum_stays_out_of_the_waves():
    truth = hearts.made(500, 12)
    hum = 0.1 * np.sin(2 * np.pi * 50 * np.arange(len(truth.signal)) / 500)
    found = waves(beatwise.separate(truth.signal + hum, 500))
    assert (nsr(truth.waves, found) < [0.25, 0.09, 0.09]).all()
    assert np.abs(hum @ (found - truth.waves) / (hum @ hum)).max() < 0.02


@pytest.mark.parametrize("ectopic", [[10], range(3, 20, 2)], ids=["one", "bigeminy"])
def test_ectopic_beats_are_followed_and_harm_no_other(ectopic):
    truth = hearts.made()
    time_s = np.arange(len(truth.signal)) / 128
    expected, odd = truth.waves.copy(), np.zeros(len(time_s), bool)
    for beat_s in truth.beats_s[list(ectopic)]:
        own = np.abs(time_s - beat_s - 0.1) < 0.45
        lobes = (time_s[own, None] - beat_s - [0, 0, 0.28]) / [1, 0.03, 0.06]
        expected[own], odd = [0, -1.5, 0.5] * np.exp(-(lobes**2) / 2), odd | own
    found = waves(beatwise.separate(truth.signal + (expected - truth.waves).sum(axis=1), 128))
    assert (nsr(expected[odd, 1:], found[odd, 1:]) < 0.2).all()
    assert (nsr(expected[~odd], found[~odd]) < [0.15, 0.04, 0.08]).all()


def test_a_pause_holds_no_waves_and_stretches_none():
    truth = hearts.made(rr_spread=0)
    cut = round((truth.beats_s[10] + 0.55) * 128)
    result = beatwise.separate(np.insert(truth.signal, cut, np.zeros(400)), 128)
    assert np.abs(waves(result)[cut + 30 : cut + 370]).max() < 0.005
    assert (nsr(truth.waves, np.delete(waves(result), slice(cut, cut + 400), axis=0)) < 0.06).all()


@pytest.mark.parametrize("fs", [128, 1000])
def test_a_gap_stays_a_gap_and_spoils_nothing(fs):
    truth = hearts.made(fs, 16)
    signal = truth.signal.copy()
    signal[6 * fs : 9 * fs] = np.nan
    result, gap = beatwise.separate(signal, fs), np.isnan(signal)
    for output in (
        result.p,
        result.r,
        result.baseline,
        *result.band("t"),
        beatwise.denoise(signal, fs),
    ):
        assert np.array_equal(np.isnan(output), gap)
    assert (nsr(truth.waves[~gap], waves(result)[~gap]) < 0.08).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "signal", [hearts.made(duration_s=3).signal, np.zeros(2000), [0.1], [np.nan] * 9]
)
def test_too_few_beats_are_refused_with_the_number_needed(signal, engine):
    with pytest.raises(beatwise.InputError, match="at least 4 whole beats"):
        beatwise.separate(signal, 128, engine=engine)


def test_a_callers_beats_replace_the_detectors():
    truth = hearts.made()
    result = beatwise.separate(truth.signal, 128, beats=np.delete(truth.beats_s, 8))
    assert result.beats == pytest.approx(np.delete(truth.beats_s, 8), abs=0.004)


@pytest.mark.parametrize("signal", [np.zeros(1500), np.random.default_rng(0).normal(size=1500)])
def test_beats_marked_on_no_heart_give_next_to_no_waves(signal):
    assert np.std(waves(beatwise.separate(signal, 128, beats=np.arange(1, 11)))) < 0.2


def test_t_qrs_ratio_follows_each_beat():
    result = beatwise.separate(hearts.made(flipping_t=True, height_spread=0).signal, 128)
    expected = 0.32 / 1.1 * (-1) ** np.arange(len(result.beats))
    assert result.t_qrs_ratio[1:-1] == pytest.approx(expected[1:-1], abs=0.025)


@pytest.mark.parametrize(("snr_db", "least"), [(10, 0.8), (30, 0.9)])
def test_bands_hold_the_true_waves_and_are_not_idly_wide(snr_db, least):
    inside = []
    for seed in range(3):
        truth = hearts.made(snr_db=snr_db, seed=seed)
        result = beatwise.separate(truth.signal, 128)
        low, high = np.transpose([result.band(wave) for wave in ("p", "qrs", "t")], (1, 2, 0))
        present = np.abs(truth.waves) > 0.1 * np.abs(truth.waves).max(axis=0)
        inside.append(np.mean((truth.waves >= low) & (truth.waves <= high), axis=0, where=present))
    assert least < np.mean(inside, axis=0).min() <= np.mean(inside, axis=0).max() < 0.99


def test_a_bands_start_is_the_start_of_the_whole_band():
    result = beatwise.separate(hearts.made().signal, 128)
    start = result.band("t", 300)[1]
    assert start == pytest.approx(result.band("t")[1][:300])
    with pytest.raises(beatwise.InputError, match="choose from p, qrs, t"):
        result.band("u")


def test_a_long_record_gets_new_templates_as_it_changes(monkeypatch):
    first, second = (
        hearts.made(rr_spread=0),
        hearts.made(rr_spread=0, centre_rad=(-1.4, -0.21, 0, 0.22, 2.3)),
    )
    monkeypatch.setattr(tracking, "REFIT_S", 24)
    monkeypatch.setattr(tracking, "MARGIN_S", 1)
    result = beatwise.separate(np.r_[first.signal, second.signal], 128)
    assert (nsr(np.r_[first.waves, second.waves], waves(result)) < [0.15, 0.03, 0.08]).all()


@pytest.mark.parametrize("snr_db", [0, 6, 12])
def test_denoising_beats_a_band_pass_under_muscle_noise(snr_db):
    record = beatwise.read(needs.recordings("qtdb") / "sel16265")
    muscle = beatwise.read(needs.recordings("nstdb") / "ma", units="mV")
    band_pass = butter(3, [0.5, 40], "bandpass", fs=250, output="sos")
    clean = sosfiltfilt(band_pass, record.signal[:12500])[1250:-1250]
    noise = resample(muscle.signal[:15000], 360, 250)[: len(clean)]
    noisy = clean + noise * clean.std() / noise.std() * 10 ** (-snr_db / 20)
    ours, theirs = beatwise.denoise(noisy, 250), sosfiltfilt(band_pass, noisy)
    assert np.std(ours - clean) < 0.75 * np.std(theirs - clean)
