import numpy as np
import pytest
from simulated import episode, simulation

from beatwise import InputError
from beatwise.files.record import Record
from beatwise.sim.device import amplify, degrade, triggers
from beatwise.sim.scenario import Device


def gain(hz, device):
    t = np.arange(40 * 1024) / 1024
    return np.sqrt(2) * amplify(np.sin(2 * np.pi * hz * t), device)[10 * 1024 :].std()


def test_the_band_pass_has_its_corners_at_1_5_and_300_hz():
    assert [gain(hz, Device()) for hz in (1.5, 30, 300)] == pytest.approx(
        [0.707, 1, 0.707], abs=0.01
    )


@pytest.mark.parametrize(("anti_alias", "least_uv", "most_uv"), [(False, 900, 1000), (True, 0, 70)])
def test_100_hz_folds_to_28_hz_unless_it_is_filtered(anti_alias, least_uv, most_uv):
    hum = episode(device__anti_alias=anti_alias, noise__mains_uv=1000, noise__mains_hz=100).signal
    added = hum - episode(device__anti_alias=anti_alias).signal
    folded_uv = 2000 * abs(np.mean(added * np.exp(2j * np.pi * 28 * np.arange(len(added)) / 128)))
    assert least_uv <= folded_uv <= most_uv


@pytest.mark.parametrize(("range_mv", "bits"), [(3.7, 8), (7.4, 8), (10.6, 10)])
def test_samples_lie_on_the_converters_grid_and_clip_at_its_rails(range_mv, bits):
    stored = episode(device__range_mv=range_mv, device__bits=bits, heart__r_mv=-20)
    step_mv = range_mv / 2 ** (bits - 1)
    assert stored.signal == pytest.approx(stored.samples.values * step_mv)
    assert stored.rails_mv == pytest.approx((-range_mv, range_mv - step_mv))
    assert stored.signal.min() == stored.rails_mv[0]
    assert stored.samples.clipped().sum() >= len(stored.markers)


@pytest.mark.parametrize("seed", range(4))
def test_each_beat_is_sensed_once(seed):
    stored = episode(seed, heart__ectopic_percent=10, arrhythmia__kind="vt")
    apart = np.abs(stored.markers[:, None] - stored.truth.beats.r)
    assert apart.min(axis=0)[1:-1].max() < 0.03
    assert apart.min(axis=1)[1:-1].max() < 0.03


@pytest.mark.parametrize("kind", ["vt", "vf"])
def test_an_arrhythmia_triggers_once_and_the_32_s_before_are_kept(kind):
    for seed in range(10):
        (stored,) = simulation(seed, arrhythmia__kind=kind).episodes
        assert stored.trigger_s == pytest.approx(32, abs=1 / 128)
        assert len(stored.signal) == 34 * 128
        assert 1.5 < stored.trigger_s - stored.truth.onset_s < 5


def test_an_early_trigger_keeps_what_the_ring_buffer_has():
    stored = episode(arrhythmia__kind="vt", arrhythmia__onset_s=5)
    assert stored.start_s == 0 and 8 < stored.trigger_s < 11


def test_a_tachycardia_below_the_trigger_rate_leaves_only_a_snapshot():
    stored = episode(arrhythmia__kind="vt", arrhythmia__rate_bpm=130)
    assert (stored.trigger_s, stored.start_s, len(stored.signal)) == (None, 20, 32 * 128)


def test_the_trigger_needs_12_fast_intervals_of_16():
    def times(intervals):
        return triggers(np.cumsum([0, *intervals]), Device())

    assert times([0.3] * 11 + [1] * 20) == []
    assert times([0.3, 0.3, 1] * 20) == []
    assert times([0.3] * 6 + [1] * 4 + [0.3] * 40) == pytest.approx([7.6])


def test_a_full_memory_loses_the_oldest_episodes():
    keys = {"arrhythmia__kind": "vt", "arrhythmia__every_s": 50, "duration_s": 210}
    everything, small = simulation(**keys), simulation(device__memory_s=70, **keys)
    assert (len(everything.episodes), everything.overwritten) == (4, 0)
    assert small.overwritten == 2
    assert [e.start_s for e in small.episodes] == [e.start_s for e in everything.episodes[2:]]


def test_degrading_fits_8_bits_at_128_hz_to_the_signal_and_keeps_gaps():
    t = np.arange(20 * 500) / 500
    x = 40 + 0.3 * np.sin(2 * np.pi * 15 * t)
    x[5000:5500] = np.nan
    record = degrade(Record(x, 500, "tone", "I"))
    low, high = record.rails_mv
    assert (record.fs, len(record.signal)) == (128, 20 * 128)
    steps = record.signal[:1000] / ((high - low) / 255)
    assert steps == pytest.approx(np.rint(steps)) and 80 < steps.max() < 127
    assert np.nanstd(record.signal) == pytest.approx(0.3 / np.sqrt(2), rel=0.02)
    assert np.isnan(record.signal).sum() == pytest.approx(128, abs=2)


def test_a_flat_record_cannot_be_degraded():
    with pytest.raises(InputError, match="flat"):
        degrade(Record(np.ones(1000), 250, "line", "I"))
