import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated import CLEAN, STEADY, episode, simulation

from beatwise import InputError


def at(stored, times):
    return np.interp(times, np.arange(len(stored.signal)) / stored.fs, stored.signal)


def st_windows(stored):
    """One row a beat, in uV, with the beats' changes."""
    beats = stored.truth.beats
    times = beats.r[:-1, None] + np.arange(0.07, 0.45, 0.002)
    return 1000 * at(stored, times), beats.change_uv[:-1]


def test_a_seed_gives_the_same_episode_and_another_seed_another_patient():
    assert np.array_equal(episode(3).signal, episode(3).signal)
    peaks = {round(episode(seed, **CLEAN, **STEADY).signal.max(), 2) for seed in range(4)}
    assert len(peaks) == 4
    same = [episode(seed, heart__patient=7, **CLEAN, **STEADY) for seed in (1, 2)]
    assert same[0].signal.max() == pytest.approx(same[1].signal.max(), abs=0.005)
    assert same[0].truth.beats.r[0] != same[1].truth.beats.r[0]


def test_changing_the_converter_or_the_alternans_leaves_the_beats_alone():
    other = episode(device__rate_hz=256, device__bits=10, alternans__amplitude_uv=50)
    assert np.array_equal(episode().truth.beats.r, other.truth.beats.r)


@pytest.mark.parametrize("t_shape", ["monophasic", "biphasic"])
def test_true_landmarks_are_where_the_waves_are(t_shape):
    stored = episode(heart__r_mv=4, heart__t_mv=-1.5, heart__t_shape=t_shape, **CLEAN, **STEADY)
    beats = stored.truth.beats.between(0, 31)
    assert at(stored, beats.r) == pytest.approx(4, abs=0.02)
    assert at(stored, beats.t_peak) == pytest.approx(-1.5, abs=0.002)
    for edge in (beats.p_on[1:], beats.p_end[1:], beats.qrs_end, beats.t_on, beats.t_end):
        assert np.abs(at(stored, edge)).max() < 0.002
    assert at(stored, beats.t_end - 0.01).max() < -0.01
    assert (at(stored, beats.t_on + 0.03) > 0).all() == (t_shape == "biphasic")


def test_the_rate_and_its_variability_are_as_asked():
    stored = episode(heart__rate_bpm=75, heart__rr_variability_percent=5, device__pre_trigger_s=300)
    rr = np.diff(stored.truth.beats.r)
    assert rr.mean() == pytest.approx(0.8, rel=0.01)
    assert rr.std() / rr.mean() == pytest.approx(0.05, rel=0.15)


def test_qt_follows_the_rate_with_a_lag():
    def last_qt(**keys):
        beats = episode(**keys, **STEADY).truth.beats
        return (beats.t_end - beats.qrs_on)[-1]

    slow, fast = last_qt(heart__rate_bpm=60), last_qt(heart__rate_bpm=120)
    assert slow / fast == pytest.approx(np.sqrt(2))
    assert 1.05 * fast < last_qt(heart__rate_bpm=60, heart__final_rate_bpm=120) < 0.95 * slow


def test_breathing_swells_the_beats_at_its_own_rate():
    stored = episode(heart__r_mv=4, heart__breathing_percent=10, heart__breaths_per_min=15, **CLEAN)
    r = stored.truth.beats.r
    swing = 2 * np.mean((at(stored, r) / 4 - 1) * np.exp(2j * np.pi * r / 4))
    assert abs(swing) == pytest.approx(0.1, rel=0.1)


def test_paced_beats_are_regular_and_wide_and_have_no_p_wave():
    beats = episode(heart__paced=True, heart__rate_bpm=80).truth.beats
    assert np.diff(beats.r) == pytest.approx(0.75)
    assert (beats.qrs_end - beats.qrs_on).min() > 0.135
    assert np.isnan(beats.p_peak).all()


def test_an_ectopic_beat_is_early_and_its_pause_makes_up_for_it():
    beats = episode(heart__ectopic_every=5, heart__rate_bpm=60, **STEADY).truth.beats
    ectopic = np.flatnonzero(beats.kind[1:-1] == "ectopic") + 1
    assert set(np.diff(ectopic)) == {5}
    assert (beats.r[ectopic] - beats.r[ectopic - 1]).max() < 0.75
    assert beats.r[ectopic + 1] - beats.r[ectopic - 1] == pytest.approx(2)


@pytest.mark.parametrize("kind", ["amplitude", "duration", "shape"])
@pytest.mark.parametrize("high_pass_hz", [0, 1.5])
def test_the_true_amplitude_is_what_the_samples_hold(kind, high_pass_hz):
    keys = CLEAN | STEADY | {"device__high_pass_hz": high_pass_hz}
    stored = episode(alternans__amplitude_uv=80, alternans__kind=kind, **keys)
    windows, _ = st_windows(stored)
    measured = np.abs(windows[0::2].mean(axis=0) - windows[1::2].mean(axis=0)).max()
    assert stored.truth.alternans_uv == pytest.approx(measured, rel=0.02)
    assert high_pass_hz or measured == pytest.approx(80, rel=0.02)


@pytest.mark.parametrize(
    ("kind", "moved"), [("amplitude", []), ("duration", ["t_peak", "t_end"]), ("shape", ["t_peak"])]
)
def test_each_kind_of_alternans_moves_its_own_landmarks(kind, moved):
    plain = episode().truth.beats
    beats = episode(alternans__amplitude_uv=80, alternans__kind=kind).truth.beats
    shifts = {m: getattr(beats, m) - getattr(plain, m) for m in ("t_on", "t_peak", "t_end")}
    assert [mark for mark, shift in shifts.items() if np.abs(shift).max() > 1e-6] == moved


@pytest.mark.parametrize(
    ("pattern", "cycle"), [("ABC", [50, 0, -50]), ("AAB", [50, 50, -50]), ([2, 0.5], [100, 25])]
)
def test_the_t_wave_follows_any_pattern(pattern, cycle):
    keys = {"alternans__amplitude_uv": 100, "alternans__pattern": pattern, "heart__t_mv": 1}
    stored = episode(**keys, **CLEAN, **STEADY)
    windows, change_uv = st_windows(stored)
    assert windows.max(axis=1) - 1000 == pytest.approx(change_uv, abs=1.5)
    rotations = [np.resize(np.roll(cycle, k), len(change_uv)) for k in range(len(cycle))]
    assert any(np.array_equal(change_uv, rotation) for rotation in rotations)


def test_random_variability_has_the_rms_of_abab_and_no_order():
    keys = {"alternans__amplitude_uv": 100, "device__pre_trigger_s": 300}
    change_uv = episode(alternans__pattern="random", **keys).truth.beats.change_uv
    assert change_uv.std() == pytest.approx(50, rel=0.1)
    assert abs(np.corrcoef(change_uv[1:], change_uv[:-1])[0, 1]) < 0.15


def test_alternans_grows_towards_the_onset():
    truth = episode(
        alternans__amplitude_uv=100, alternans__growth_s=20, arrhythmia__kind="vt"
    ).truth
    expected = 50 * np.clip(1 - (truth.onset_s - truth.beats.r) / 20, 0, 1) * truth.beats.regular
    assert np.abs(truth.beats.change_uv) == pytest.approx(expected)


@pytest.mark.parametrize("reset", [False, True])
def test_the_phase_resets_at_an_ectopic_beat_only_if_asked(reset):
    keys = {"alternans__amplitude_uv": 100, "heart__ectopic_every": 7}
    beats = episode(alternans__reset_at_ectopic=reset, **keys).truth.beats
    ectopic = np.flatnonzero(beats.kind[1:-1] == "ectopic") + 1
    assert not beats.change_uv[ectopic].any()
    assert set(beats.change_uv[ectopic - 1] * beats.change_uv[ectopic + 1] < 0) == {reset}


def test_the_phase_resets_at_the_given_share_of_beats():
    keys = {"alternans__amplitude_uv": 100, "device__pre_trigger_s": 600}
    change_uv = episode(alternans__reset_percent=10, **keys).truth.beats.change_uv
    assert np.mean(np.diff(change_uv) == 0) == pytest.approx(0.1, abs=0.03)


def test_a_shift_that_the_t_wave_cannot_give_is_refused():
    with pytest.raises(InputError, match=r"alternans\.amplitude_uv is 500.* at most"):
        episode(alternans__amplitude_uv=500, alternans__kind="shape", heart__t_mv=0.1)


@pytest.mark.parametrize(("model", "band_hz"), [("muscle", (15, 250)), ("electrode", (0, 15))])
def test_noise_has_the_ratio_and_the_band_of_its_model(model, band_hz):
    clean = episode(duration_s=32, **CLEAN).signal
    noise = episode(duration_s=32, noise__model=model, noise__snr_db=12, **CLEAN).signal - clean
    assert 20 * np.log10(clean.std() / noise.std()) == pytest.approx(12, abs=0.3)
    power, hz = np.abs(np.fft.rfft(noise)) ** 2, np.fft.rfftfreq(len(noise), 1 / 2000)
    assert power[(hz >= band_hz[0]) & (hz <= band_hz[1])].sum() > 0.9 * power.sum()


def test_references_are_the_same_patient_at_rest_and_finely_sampled():
    keys = {"alternans__amplitude_uv": 100, "arrhythmia__kind": "vf", "noise__wander_uv": 0}
    run = simulation(references__count=2, references__duration_s=20, **keys)
    first, second = run.references
    assert (first.fs, first.samples.bits, len(first.signal)) == (1000, 12, 20_000)
    assert (first.truth.alternans_uv, set(first.truth.beats.kind)) == (0, {"normal"})
    assert first.signal.max() == pytest.approx(run.episode.signal[:3000].max(), rel=0.03)
    assert not np.array_equal(first.signal, second.signal)


@given(
    st.fixed_dictionaries(
        {
            "seed": st.integers(0, 2**32 - 1),
            "duration_s": st.floats(1, 20),
            "heart__rate_bpm": st.floats(25, 220),
            "heart__final_rate_bpm": st.floats(25, 220),
            "heart__rr_variability_percent": st.floats(0, 20),
            "heart__ectopic_percent": st.floats(0, 50),
            "heart__paced": st.booleans(),
            "heart__t_shape": st.sampled_from(["monophasic", "biphasic"]),
            "alternans__amplitude_uv": st.floats(0, 200),
            "alternans__kind": st.sampled_from(["amplitude", "duration", "shape"]),
            "arrhythmia__kind": st.sampled_from(["none", "vt", "vf"]),
            "arrhythmia__onset_s": st.floats(0, 0.9),
            "arrhythmia__rate_bpm": st.floats(100, 400),
            "device__rate_hz": st.integers(100, 2000),
            "device__anti_alias": st.booleans(),
        }
    )
)
def test_any_scenario_gives_samples_and_landmarks_in_order(keys):
    stored = episode(**keys)
    beats = stored.truth.beats
    assert np.isfinite(stored.signal).all() and np.isfinite(stored.truth.alternans_uv)
    assert (np.diff(beats.r) > 0).all()
    marks = np.array([beats.qrs_on, beats.r, beats.qrs_end, beats.t_on, beats.t_peak, beats.t_end])
    assert (np.diff(marks[:, beats.kind != "vf"], axis=0) > -1e-9).all()


def test_a_rate_that_drifts_steeply_is_not_extended_before_the_start():
    keys = {"heart__rate_bpm": 25, "heart__final_rate_bpm": 220, "duration_s": 1}
    assert (np.diff(episode(9631796, **keys).truth.beats.r) > 0).all()
