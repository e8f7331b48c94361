"""The marks and T parameters of both engines, against waves whose true ones are known."""

import numpy as np
import pandas as pd
import pytest
import wfdb
from drawn import bump, draw, noise
from needs import recordings
from simulated import episode

import beatwise

pytestmark = pytest.mark.parametrize("engine", ["fixed", "ref"])
SETTLED = slice(4, -1)


def typical(x, fs, engine):
    """The median beat, with its marks in ms from R."""
    table = beatwise.delineate(x, fs, engine=engine).beats[SETTLED]
    marks = table.loc[:, "p_on":"t_end"].sub(table.r, axis=0) * 1000
    return pd.concat([marks, table.loc[:, "p_probability":"r_to_t_end_ms"]], axis=1).median()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("fs", [128, 360])
def test_a_gaussian_t_wave_has_its_ten_parameters(sign, fs, engine):
    found = typical(draw(fs=fs, t_mv=0.3 * sign).x, fs, engine)
    height, peak, width = 300, 270, 45
    slope = height / width * np.exp(-0.5)
    knee = 2.21 * width + 9  # where the slope is 5/16 of its steepest, and the rule's lead
    sizes = [sign * height, sign * height * width * np.sqrt(2 * np.pi), slope, slope]
    times = [2 * knee, knee, peak, peak - width, peak + width, peak + knee]
    assert list(found["t_amplitude_uv":"t_fall_uv_per_ms"]) == pytest.approx(sizes, rel=0.04)
    assert list(found["t_duration_ms":"r_to_t_end_ms"]) == pytest.approx(times, abs=6)


@pytest.mark.parametrize("first_mv, second_mv", [(0.3, -0.25), (-0.25, 0.3)])
def test_a_biphasic_t_wave_spans_both_lobes(first_mv, second_mv, engine):
    drawing = draw(t_mv=first_mv, t_s=0.24, t_width_s=0.03)
    x = drawing.x + second_mv * bump(drawing.time[:, None] - drawing.beats, 0.33, 0.03).sum(axis=1)
    found = typical(x, drawing.fs, engine)
    assert [found.t_on, found.t_end] == pytest.approx([240 - 75, 330 + 75], abs=15)


@pytest.mark.parametrize("seed", range(8))
def test_the_undershoot_of_a_devices_high_pass_is_not_the_t_wave(seed, engine):
    stored = episode(seed, heart__paced=seed > 5)
    table, truth = beatwise.delineate(stored.signal, stored.fs, engine=engine).beats, stored.truth
    true_s = np.median(truth.beats.t_peak - truth.beats.r)
    assert list((table.t_peak - table.r)[SETTLED]) == pytest.approx(
        [true_s] * (len(table) - 5), abs=0.05
    )
    assert (table.t_amplitude_uv * table.t_area_uv_ms > 0)[SETTLED].all()


def test_a_u_wave_is_not_the_t_wave(engine):
    drawing = draw(rr_s=1.1, t_mv=0.2)
    x = drawing.x + 0.12 * bump(drawing.time[:, None] - drawing.beats, 0.5, 0.04).sum(axis=1)
    assert typical(x, drawing.fs, engine).t_peak == pytest.approx(270, abs=5)


@pytest.mark.parametrize("p_ms", [-130, -200, -340])
@pytest.mark.parametrize("p_mv", [0.12, -0.12])
def test_a_p_wave_is_found_at_any_pr_interval(p_ms, p_mv, engine):
    x = draw(rr_s=1.1, p_s=p_ms / 1000, p_mv=p_mv).x
    assert typical(x + noise(x, 25), 250, engine).p_peak == pytest.approx(p_ms, abs=5)


def test_fibrillation_waves_are_no_p_waves(engine):
    rng = np.random.default_rng(2)
    drawing = draw(60, rr_s=rng.uniform(0.65, 1.15, 60), p_mv=0)
    turns = np.cumsum(rng.normal(6, 8, len(drawing.x))) / drawing.fs
    x = drawing.x + 0.06 * np.sin(2 * np.pi * turns)
    table = beatwise.delineate(x, drawing.fs, engine=engine).beats[SETTLED]
    assert table.p_peak.notna().mean() < 0.1
    assert table.t_peak.notna().all()


def test_the_bend_before_a_paced_beat_is_seldom_a_p_wave(engine):
    record = beatwise.read(recordings("mitdb") / "102", 1)
    table = beatwise.delineate(record.signal[108000:130000], record.fs, engine=engine).beats
    assert table.p_peak.notna().mean() < 0.2


def test_a_steep_t_wave_is_left_out_of_the_qrs(engine):
    found = typical(draw(rr_s=0.5, t_mv=0.7, t_s=0.14, t_width_s=0.03).x, 250, engine)
    assert found.qrs_end < 70
    assert found.t_peak == pytest.approx(140, abs=5)


def test_the_beats_of_a_paced_recording_are_found(engine):
    path = str(recordings("mitdb") / "102")
    record, marks = beatwise.read(path), wfdb.rdann(path, "atr", sampto=43000)
    true = marks.sample[np.isin(marks.symbol, list("N/fV"))] / record.fs
    found = beatwise.detect_qrs(record.signal[:43000], record.fs, engine=engine)
    assert found == pytest.approx(true, abs=0.15)
