"""The scores, on marks and detections few enough to count."""

import numpy as np
import pytest
from wfdb.processing import compare_annotations

from beatwise.api.signal import step_mv
from beatwise.scoring import beats, waves
from beatwise.scoring.database import as_device
from beatwise.scoring.marks import POINTS, parse

OFFSETS = dict(zip(POINTS, (-0.25, -0.2, -0.15, -0.05, 0.05, 0.2, 0.3, 0.4), strict=True))
R = np.arange(1.0, 6.0)


def annotated(with_p):
    """Five beats, a second apart."""
    times = R[:, None] + np.insert([*OFFSETS.values()], 4, 0)
    kept = np.ones(times.shape, bool)
    kept[:, :3] = np.reshape(with_p, (-1, 1))
    return parse(times[kept], np.tile([*"(p)(N)(t)"], (5, 1))[kept].tolist())


def found(late_ms=0.0):
    return {point: R + offset + np.divide(late_ms, 1000) for point, offset in OFFSETS.items()}


def score(*records):
    return waves.summarise([waves.compare(marks, leads) for marks, *leads in records])


def test_brackets_belong_to_the_wave_beside_them_and_may_be_missing():
    marks = parse(np.arange(12.0), [*"p)(V)t)(u)+N"])
    given = {point: times.tolist() for point, times in marks.points.items() if len(times)}
    assert given == {
        "p_peak": [0],
        "p_end": [1],
        "qrs_on": [2],
        "qrs_end": [4],
        "t_peak": [5],
        "t_end": [6],
    }
    assert marks.beats.tolist() == [3, 11]


def test_a_missed_mark_costs_the_window_and_stays_out_of_the_mean():
    row = score((annotated(True), found([10, 20, 30, 160, np.nan]))).one_lead.points["t_peak"]
    assert row == pytest.approx((5, 60, 100, 20, 10, (10 + 20 + 30 + 150 + 150) / 5))


def test_the_deviation_is_within_records_not_between_them():
    table = score((annotated(True), found(40)), (annotated(True), found(-20))).one_lead
    assert table.points["t_end"][3:] == pytest.approx((10, 0, 30), abs=1e-9)


def test_the_best_lead_is_chosen_mark_by_mark():
    both = score((annotated(True), found([2, 2, 2, 50, 50]), found([-30, -30, -30, -2, -2])))
    assert both.best_lead.error_ms == pytest.approx(2)
    assert both.one_lead.error_ms == pytest.approx(20)


def test_a_wave_where_none_was_marked_is_false_in_the_best_lead_only_if_all_report_it():
    with_p = np.array([True, True, False, False, True])
    careful = found() | {"p_peak": (R - 0.2)[[0, 1, 2, 4]]}
    both = score((annotated(with_p), found(), careful))
    assert both.best_lead.points["p_peak"].predictivity == pytest.approx(100 * 3 / 4)
    assert both.one_lead.points["p_peak"].predictivity == pytest.approx(100 * 6 / 9)
    assert np.isnan(both.invented_p)


def test_invented_p_waves_are_counted_in_the_records_without_any():
    inventive = found() | {"p_peak": (R - 0.2)[:2]}
    both = score((annotated(False), inventive), (annotated(True), found()))
    assert both.invented_p == pytest.approx(40)


def test_a_beat_pairs_once_and_flutter_is_left_out():
    marks = parse(np.array([1, 2, 3, 3.5, 4, 4.5, 5]), [*"NNV[!]N"])
    counted = beats.compare(marks, np.array([0.95, 1.05, 2.16, 3.14, 4, 5]))
    assert counted == (3, 2, 1)
    assert (counted.sensitivity, counted.predictivity) == (75, 60)
    assert counted.f1 == pytest.approx(200 / 3)


def test_beats_are_counted_as_wfdb_counts_them():
    rng = np.random.default_rng(0)
    ms = np.cumsum(rng.integers(700, 1200, 500))
    detected = np.unique(np.r_[ms[rng.random(500) < 0.9], rng.integers(0, ms[-1], 40)])
    detected = np.sort(detected + rng.normal(0, 70, len(detected)).round() + 0.5)
    theirs = compare_annotations(ms, detected, 150)
    ours = beats.compare(parse(ms / 1000, ["N"] * 500), detected / 1000)
    assert ours == (theirs.tp, theirs.fp, theirs.fn)


def test_the_device_has_128_hz_and_8_bits_and_moves_no_wave():
    x, fs = as_device(3 + np.sin(2 * np.pi * np.arange(5000) / 500), 500)
    assert fs == 128 and np.abs(x).max() / step_mv(x) == pytest.approx(110)
    assert x == pytest.approx(np.sin(2 * np.pi * np.arange(1280) / 128), abs=0.02)
