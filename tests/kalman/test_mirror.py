"""The C filter and smoother against the reference, and against themselves."""

from dataclasses import replace

import hearts
import needs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatwise
from beatwise.api.signal import digitize
from beatwise.fixed import separator as fixed
from beatwise.fixed.front import detect
from beatwise.fixed.library import ffi, lib
from beatwise.ref import separator as ref
from beatwise.ref import smoother
from beatwise.ref.filters import phase, system
from beatwise.ref.filters.fit import fit
from beatwise.ref.filters.model import Parts, R, T
from beatwise.ref.samples import LSB

STAGES = {"kalman": "ekf6", "smoother": "eks6"}
UPSETS = ("clipping", "flat line", "gap", "fibrillation", "rail to rail", "step")


def compare(stage, samples, beats, model):
    found = getattr(fixed, STAGES[stage])(samples, beats, model)
    hearts.assert_within_bounds(stage, found, getattr(ref, STAGES[stage])(samples, beats, model))
    assert found.saturations == 0


def upset(signal_mv, kind, span, fs=128):
    time_s = np.arange(span.stop - span.start) / fs
    spoilt = signal_mv.copy()
    spoilt[span] = {
        "clipping": 5 * signal_mv[span] + 1.5,
        "flat line": 0.7,
        "gap": np.nan,
        "fibrillation": np.sin(33 * time_s + 3 * np.sin(4 * time_s)) * (1.2 + np.sin(2 * time_s)),
        "rail to rail": 1.95 * np.sign(np.sin(9 * time_s)),
        "step": signal_mv[span] - 1.4,
    }[kind]
    return spoilt


@given(
    fs=st.sampled_from([100, 128, 128, 128, 257, 512]),
    bits=st.sampled_from([8, 12, 16]),
    snr_db=st.integers(0, 60),
    rr_s=st.floats(0.35, 1.2),
    heights=st.tuples(
        *[st.floats(-0.6, 0.6)] * 2, st.floats(0.1, 2.5), *[st.floats(-0.9, 0.9)] * 2
    ),
    flipping=st.booleans(),
    kind=st.sampled_from(UPSETS),
    seed=st.integers(0, 999),
)
def test_both_stages_stay_within_their_bounds(
    fs, bits, snr_db, rr_s, heights, flipping, kind, seed
):
    heart = {"rr_s": rr_s, "rr_spread": 0.2, "height_mv": heights, "flipping_t": flipping}
    truth = hearts.made(fs, 14, snr_db, seed, **heart)
    model = fit(hearts.quantised(truth.signal, fs, bits), truth.beats_s * fs)
    samples = hearts.quantised(upset(truth.signal, kind, slice(5 * fs, 9 * fs), fs), fs, bits)
    beats = detect(samples).fiducial
    for stage in STAGES:
        compare(stage, samples, beats, model)


@given(
    fs=st.sampled_from([100, 128, 512]),
    rr_s=st.sampled_from([0.21, 0.25, 0.3, 0.6, 2.5]),
    wave_hz=st.floats(0.5, 12),
    locked=st.booleans(),
    noise_mv=st.sampled_from([0, 0.01, 1]),
    seed=st.integers(0, 999),
)
def test_whatever_is_fitted_the_c_takes_and_follows(fs, rr_s, wave_hz, locked, noise_mv, seed):
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(12 * rr_s * fs)) / fs
    angle = 2 * np.pi * time_s * (1 / rr_s if locked else wave_hz)
    signal = sum(rng.normal() / k * np.sin(k * angle + rng.uniform(0, 7)) for k in range(1, 6))
    samples = hearts.quantised(signal / 2 + noise_mv * rng.normal(size=len(time_s)), fs)
    beats = np.arange(1, 12) * rr_s * fs
    compare("smoother", samples, beats, fit(samples, beats))


def test_the_engines_agree_in_a_long_pause_before_an_odd_beat():
    samples, beats, model = hearts.inputs(snr_db=10)
    values = samples.values.copy()
    values[round(beats[20]) - 20 :][:40] *= -1
    compare("smoother", replace(samples, values=values), np.delete(beats, slice(4, 20)), model)


@pytest.mark.parametrize(
    ("folder", "name", "start_s"), [("mitdb", "203", 0), ("cudb", "cu10", 330)]
)
def test_the_bounds_hold_through_real_ectopy_and_fibrillation(folder, name, start_s):
    record = beatwise.read(needs.recordings(folder) / name)
    samples = digitize(
        record.signal[round(start_s * record.fs) :][: round(60 * record.fs)], record.fs
    )
    beats = detect(samples).fiducial
    for stage in STAGES:
        compare(stage, samples, beats, fit(samples, beats))


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("measure", ["worst", "rms"])
@pytest.mark.parametrize(
    ("module", "name", "wrong"), [(system, "SLOPE_SPAN_S", 0.125), (phase, "DELAY_MS", 0)]
)
def test_a_planted_fault_breaks_each_bound(monkeypatch, stage, measure, module, name, wrong):
    samples, beats, model = hearts.inputs(snr_db=10)
    found = getattr(fixed, STAGES[stage])(samples, beats + 0.5, model)
    monkeypatch.setattr(module, name, wrong)
    apart = hearts.divergence(found, getattr(ref, STAGES[stage])(samples, beats + 0.5, model))
    assert apart[measure] > hearts.BOUNDS[f"{stage}/{measure}"].limit


def test_a_smoother_that_looks_too_little_ahead_is_caught(monkeypatch):
    monkeypatch.setattr(ref, "smooth", lambda s, f, block: smoother.smooth(s, f, block // 2))
    compare("kalman", *hearts.inputs(snr_db=10))
    with pytest.raises(AssertionError, match="smoother/worst"):
        compare("smoother", *hearts.inputs(snr_db=10))


@pytest.mark.parametrize("method", STAGES.values())
@given(cuts=st.lists(st.integers(0, 24 * 128), max_size=30))
def test_raw_samples_in_any_chunks_give_the_same_bits(method, cuts):
    signal = upset(hearts.made().signal, "fibrillation", slice(900, 1900))
    samples, model = hearts.quantised(signal), hearts.inputs()[2]
    whole = fixed.Separator(samples, model, method).run_marked(
        samples.values, detect(samples).fiducial
    )
    stream = fixed.Separator(samples, model, method)
    chunks = [stream.push(chunk) for chunk in np.split(samples.values, sorted(cuts))]
    assert np.array_equal(np.concatenate([*chunks, stream.drain()]), whole)


@pytest.mark.parametrize(("method", "delay_s"), [("ekf6", 4.3), ("eks6", 5.3)])
def test_the_delay_is_as_stated(method, delay_s):
    samples, _, model = hearts.inputs()
    stream = fixed.Separator(samples, model, method)
    assert len(samples.values) - len(stream.push(samples.values)) == round(delay_s * 128)


@pytest.mark.parametrize("kind", UPSETS)
def test_the_smoother_recovers_within_three_beats(kind):
    truth, (calm, _, model) = hearts.made(), hearts.inputs()
    samples = hearts.quantised(upset(truth.signal, kind, slice(6 * 128, 14 * 128)))
    upset_waves, calm_waves = (
        fixed.eks6(s, detect(s).fiducial, model).waves for s in (samples, calm)
    )
    later = round((truth.beats_s[truth.beats_s > 14][2] + 0.55) * 128)
    assert np.abs(upset_waves - calm_waves)[later:].max() < LSB


def open_covariance(stream):
    """The filter's covariance over the states that the last sample used."""
    smoothing = stream.state.smoother
    last = smoothing.updates[(smoothing.slot - 1) % (2 * smoothing.block)]
    used = np.r_[True, True, True, last.open >> np.arange(5) & 1 == 1]
    lower = np.tril([list(row) for row in smoothing.filter.estimate.covariance_q22])
    return (lower + np.tril(lower, -1).T)[used][:, used]


def test_a_day_of_upsets_leaves_the_covariance_sound_and_the_output_undrifted():
    minute = hearts.made(duration_s=60).signal
    for number, kind in enumerate(UPSETS):
        minute = upset(minute, kind, slice((2 + 7 * number) * 128, (7 + 7 * number) * 128))
    samples, model = hearts.quantised(minute), hearts.inputs()[2]
    stream, rng = fixed.Separator(samples, model), np.random.default_rng(0)
    for _ in range(24 * 60):
        rows = []
        for chunk in np.split(samples.values, [rng.integers(600, len(minute))]):
            rows.append(stream.push(chunk))
            assert np.linalg.eigvalsh(open_covariance(stream)).min() > 0
    assert stream.saturations == 0
    last = np.concatenate([*rows, stream.drain()])[-len(minute) :] / 2**8
    short = replace(samples, values=np.tile(samples.values, 2))
    expected = ref.eks6(short, detect(short).fiducial, model)
    hearts.assert_within_bounds(
        "smoother",
        Parts(last[:, :-1], last[:, -1]),
        Parts(expected.waves[len(minute) :], expected.baseline[len(minute) :]),
    )


def test_the_beat_counter_wraps_harmlessly():
    samples, _, model = hearts.inputs()
    fresh, old = (fixed.Separator(samples, model) for _ in range(2))
    smoothing = old.state.smoother
    smoothing.phase.count = smoothing.ahead.next = smoothing.behind.next = 2**32 - 31
    dense = np.arange(64, len(samples.values), 40.0)
    assert np.array_equal(
        old.run_marked(samples.values, dense), fresh.run_marked(samples.values, dense)
    )
    assert smoothing.phase.count < len(dense)


@pytest.mark.parametrize(
    ("field", "value"), [("variance", 2**31 - 1), ("variance", -1 << 24), ("level", 2**29)]
)
def test_a_value_out_of_range_is_counted_and_survived(field, value):
    samples, _, model = hearts.inputs()
    calm, hurt = (fixed.Separator(samples, model) for _ in range(2))
    first, rest = np.split(samples.values, [1000])
    calm.push(first), hurt.push(first)
    estimate = hurt.state.smoother.filter.estimate
    if field == "level":
        estimate.state_q8[lib.BW_STATE_LEVEL] = value
    else:
        estimate.covariance_q22[lib.BW_STATE_LEVEL][lib.BW_STATE_LEVEL] = value
    apart = np.abs(hurt.push(rest) - calm.push(rest))
    assert hurt.saturations > calm.saturations == 0
    assert apart[-8 * 128 :].max() < 0.01 * LSB * 2**8


@pytest.mark.parametrize(
    "spoil",
    [
        lambda m: replace(m, version=2),
        lambda m: replace(m, noise=0),
        lambda m: replace(m, period=257),
        lambda m: replace(m, phase_sd_q24=2**22),
        lambda m: replace(m, phase_memory_q16=2**15 - 1),
        lambda m: replace(m, odd_misfit=m.usual_misfit),
        lambda m: hearts.with_kernel(m, R, width_q24=0),
        lambda m: hearts.with_kernel(m, T, shape_var_q22=50 << 22),
        lambda m: hearts.with_kernel(m, T, knots_per_turn_q16=1),
    ],
)
def test_a_block_out_of_range_is_refused(spoil):
    samples, _, model = hearts.inputs()
    with pytest.raises(beatwise.InputError, match="a setting is out of range"):
        fixed.Separator(samples, spoil(model))


def test_misuse_is_refused():
    samples, beats, model = hearts.inputs()
    with pytest.raises(beatwise.InputError, match="rate"):
        fixed.Separator(replace(samples, rate_hz=256), model)
    for times, cause in (
        (beats[::-1], "order"),
        (beats + 999, "order"),
        (np.arange(99.0), "buffers"),
    ):
        with pytest.raises(beatwise.InputError, match=cause):
            fixed.eks6(samples, times, model)
    stream = fixed.Separator(samples, model)
    assert lib.bw_separator_push(stream.state, ffi.NULL, 1, ffi.NULL) == lib.BW_ERROR_NULL
    assert len(stream.drain()) == 0
    with pytest.raises(beatwise.InputError, match="order"):
        stream.push(samples.values)
