import needs
import numpy as np
import pytest
from simulated import CLEAN, episode, simulation

import beatwise
from beatwise import InputError
from beatwise.files.writers import write_wfdb
from beatwise.sim import Scenario, simulate
from beatwise.sim.device import degrade

PLAIN = CLEAN | {"device__rate_hz": 250}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A record of 120 s, and the episode that it was written from."""
    path = tmp_path_factory.mktemp("records") / "heart"
    stored = episode(device__pre_trigger_s=120, heart__t_mv=1.2, **PLAIN)
    write_wfdb(path, {"ECG": stored.signal}, stored.fs)
    return path, stored


def test_alternans_lands_on_the_recordings_own_t_waves(source):
    path, original = source
    keys = PLAIN | {"recording__path": path, "duration_s": 30}
    stored = episode(alternans__amplitude_uv=70, **keys)
    added_uv = 1000 * (stored.signal - episode(**keys).signal)
    beats = original.truth.beats.between(0, 29)
    at_t, at_r = (added_uv[np.rint(250 * times).astype(int)] for times in (beats.t_peak, beats.r))
    assert np.abs(np.diff(at_t[1:])) == pytest.approx(70, abs=3)
    assert np.abs(at_r).max() < 1
    assert stored.truth.alternans_uv == pytest.approx(70, abs=1)


def test_seeds_take_stretches_that_do_not_overlap_and_references_lie_beside_them(source):
    path, original = source
    keys = {"recording__path": f"{path}*.hea", "recording__stretches": True, "duration_s": 30}

    def holds(stored, start_s):
        expected = original.signal[start_s * 250 :][: len(stored.signal)]
        return np.abs(stored.signal - expected)[50:-50].max() < 0.1

    for seed, start_s in ((0, 0), (1, 30), (3, 90), (4, 0)):
        assert holds(episode(seed, **keys, **PLAIN), start_s)
    controls = {"references__count": 2, "references__duration_s": 16, "references__rate_hz": 250}
    before, after = simulation(1, **keys, **controls, **PLAIN).references
    assert holds(before, 14) and holds(after, 64)
    with pytest.raises(InputError, match="no room for reference 1"):
        simulation(references__count=1, **keys)


def test_a_gap_in_the_recording_stays_a_gap(source, tmp_path):
    x = source[1].signal[: 30 * 250].copy()
    x[2500:2750] = np.nan
    write_wfdb(tmp_path / "gappy", {"ECG": x}, 250)
    (tmp_path / "scenario.toml").write_text("recording.path = 'gappy'")
    stored = simulate(Scenario.load(tmp_path / "scenario.toml")).episode
    assert np.flatnonzero(np.isnan(stored.signal))[[0, -1]] / 128 == pytest.approx(
        [10, 11], abs=0.02
    )


def test_recorded_noise_is_scaled_and_differs_by_seed(tmp_path):
    write_wfdb(tmp_path / "hum", {"noise": np.sin(np.arange(40_000) * 2 * np.pi * 7.3 / 360)}, 360)
    keys = {"noise__record": tmp_path / "hum", "noise__rms_uv": 200}
    one, other = (episode(s, **keys, **PLAIN).signal - episode(s, **PLAIN).signal for s in (1, 2))
    assert one.std() == pytest.approx(0.2, rel=0.02)
    assert np.abs(np.fft.rfft(one)).argmax() / 32 == pytest.approx(7.3, abs=0.04)
    assert np.abs(one - other).max() > 0.02


# The onsets are vfdb's rhythm marks; cudb has none here, so its onsets are model-labelled.
# In 426, cu03 and cu11 the QRS detector finds only every second or third wave.
@pytest.mark.parametrize("engine", ["fixed", "ref"])
@pytest.mark.parametrize(
    ("name", "onset_s"),
    [
        ("vfdb/422", 1332),
        ("vfdb/423", 898),
        ("vfdb/426", 646),
        ("cudb/cu01", 214),
        ("cudb/cu03", 465.5),
        ("cudb/cu11", 371.5),
    ],
)
def test_a_real_arrhythmia_triggers_the_device_and_ends_the_analysis(name, onset_s, engine):
    start_s, (folder, record) = onset_s - 40, name.split("/")
    keys = {"recording__start_s": start_s, "duration_s": 55, "device__range_mv": 3.7}
    stored = simulation(recording__path=needs.recordings(folder) / record, **keys).episodes[0]
    onset_s -= start_s + stored.start_s
    assert 0 < stored.trigger_s - onset_s < 8
    result = beatwise.alternans(stored.signal, stored.fs, engine=engine, rails_mv=stored.rails_mv)
    assert result.onset_s == pytest.approx(onset_s, abs=2)
    assert (result.beats.r[result.beats_used] < result.onset_s).all()


def test_heavy_noise_between_slow_beats_is_no_arrhythmia():
    record = degrade(beatwise.read(needs.recordings("mitdb") / "105"))
    noisy = record.signal[1270 * 128 : 1340 * 128]
    assert beatwise.delineate(noisy, record.fs, rails_mv=record.rails_mv).onset_s is None
