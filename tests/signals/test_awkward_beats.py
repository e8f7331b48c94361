"""Awkward signals give one row a beat, marks in order, and a sound verdict, in both engines."""

import numpy as np
import pytest
from awkward import EDGES, FS, HEARTS, LOSSES, LOST_S, NO_BEATS, RATES, SHORT, simulated

import beatwise

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::beatwise.InputWarning")

MARKS = ["p_on", "p_peak", "p_end", "qrs_on", "r", "qrs_end", "t_on", "t_peak", "t_end"]
R_TOLERANCE_S, T_TOLERANCE_S = 0.06, 0.03
RIGHT_T_SHARE = 0.8
EDGE_S = 0.5


def delineated(x, fs, engine):
    """The beats, once their marks are known to be inside the record and in order."""
    beats = beatwise.delineate(x, fs, engine=engine).beats
    times = beats[MARKS].to_numpy(float).ravel()
    known = np.flatnonzero(~np.isnan(times))
    assert beats.r.notna().all() and (np.diff(beats.r) > 0).all()
    assert ((times[known] >= 0) & (times[known] <= len(x) / fs)).all()
    early = known[1:][np.diff(times[known]) < 0]
    assert [f"{MARKS[i % len(MARKS)]} at {times[i]:.3f} s" for i in early] == []
    return beats


def assert_finds(beats, case, start_s=0, end_s=32):
    """Within the span, there is one row for each true beat, and the T peaks are right."""
    true = case.truth[case.truth.r.between(start_s + EDGE_S, end_s - EDGE_S)]
    found = beats[beats.r.between(true.r.min() - R_TOLERANCE_S, true.r.max() + R_TOLERANCE_S)]
    np.testing.assert_allclose(found.r, true.r, atol=R_TOLERANCE_S)
    errors = (found.t_peak.to_numpy() - true.t_peak.to_numpy())[true.kind != "ectopic"]
    right = np.mean(np.abs(errors) < T_TOLERANCE_S)
    assert right >= RIGHT_T_SHARE, f"T peaks are off by {np.nanmedian(errors):.3f} s"


@pytest.mark.parametrize("name", HEARTS)
def test_an_unusual_heart_gives_one_row_a_beat(name, engine):
    case = HEARTS[name]()
    assert_finds(delineated(case.x, case.fs, engine), case)


@pytest.mark.parametrize("name", RATES)
def test_any_usual_rate_gives_the_true_beats_and_alternans(name, engine):
    case = RATES[name]()
    assert_finds(delineated(case.x, case.fs, engine), case)
    verdict = beatwise.alternans(case.x, case.fs, engine=engine)
    assert verdict.detected
    assert verdict.amplitude_uv == pytest.approx(case.alternans_uv, rel=0.3)


@pytest.mark.parametrize("name", LOSSES)
def test_a_lost_stretch_loses_only_its_own_beats(name, engine):
    case = LOSSES[name]()
    beats = delineated(case.x, FS, engine)
    assert_finds(beats, case, end_s=LOST_S[0])
    assert_finds(beats, case, start_s=LOST_S[1])
    assert not (beats.r.between(*LOST_S) & (beats.kind == "normal")).any()
    assert beatwise.alternans(case.x, FS, engine=engine).detected


@pytest.mark.parametrize("name", SHORT)
def test_a_short_signal_gives_its_beats_and_no_verdict(name, engine):
    case = SHORT[name]()
    np.testing.assert_allclose(delineated(case.x, FS, engine).r, case.truth.r, atol=R_TOLERANCE_S)
    alone = beatwise.alternans(case.x, FS, engine=engine)
    compared = beatwise.compare_episode(case.x, [simulated().x], FS, engine=engine)
    assert (alone.detected, compared.detected) == (None, None)
    assert alone.reason and compared.reason


@pytest.mark.parametrize("name", EDGES)
def test_beats_at_the_very_edges_keep_their_marks_inside(name, engine):
    case = EDGES[name]()
    found, true = delineated(case.x, FS, engine).r.to_numpy(), case.truth.r.to_numpy()
    nearest = np.abs(found[:, None] - true).argmin(axis=1)
    np.testing.assert_allclose(found, true[nearest], atol=R_TOLERANCE_S)
    whole_qrs = (true > R_TOLERANCE_S) & (true < len(case.x) / FS - R_TOLERANCE_S)
    assert set(nearest) >= set(np.flatnonzero(whole_qrs))


@pytest.mark.parametrize("name", NO_BEATS)
def test_a_signal_without_beats_gives_no_rows_and_no_verdict(name, engine):
    x = NO_BEATS[name]
    assert beatwise.detect_qrs(x, FS, engine=engine).size == 0
    assert delineated(x, FS, engine).empty
    verdict = beatwise.alternans(x, FS, engine=engine)
    assert verdict.detected is None and verdict.reason


def test_noise_alone_gives_no_verdict(engine):
    x = np.random.default_rng(0).normal(0, 0.05, 32 * FS)
    assert beatwise.alternans(x, FS, engine=engine).detected is None
    delineated(x, FS, engine)
