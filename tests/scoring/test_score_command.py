"""`beatwise score` on databases whose marks are known."""

import json

import needs
import numpy as np
import pytest
from drawn import draw, noise

import beatwise
from beatwise.cli.main import main
from beatwise.files.writers import write_annotations, write_wfdb
from beatwise.scoring.database import Protocol, score_waves
from beatwise.scoring.marks import POINTS

DRAWING = draw(12)
X = DRAWING.x + noise(DRAWING.x, 30)
OFFSETS = np.array([-0.22, -0.17, -0.12, -0.044, 0, 0.052, 0.17, 0.27, 0.37])


def add_record(folder, name, late_s=0.0):
    write_wfdb(folder / name, {"I": X, "II": np.roll(X, 10)}, 250)
    times = (DRAWING.beats[1:-1, None] + OFFSETS + late_s).ravel()
    write_annotations(folder / f"{name}.q1c", times, [*"(p)(N)(t)"] * 10, 250)
    write_annotations(folder / f"{name}.atr", DRAWING.beats[1:], ["N"] * 11, 250)
    return folder / name


@pytest.fixture
def record(tmp_path):
    return add_record(tmp_path, "a")


@pytest.fixture
def score(capsys):
    def run(*words, status=0):
        assert main(["score", *map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("device", [[], ["--device"]])
def test_waves_are_scored_in_every_lead_or_in_the_one_asked_for(record, score, device):
    both, second = score(record, *device), score(record, "--lead", "ii", *device)
    assert (both["annotator"], both["method"], both["engine"]) == ("q1c", "gibbs", "fixed")
    peaks = [
        table["points"]["t_peak"]
        for table in (both["best_lead"], both["one_lead"], second["one_lead"])
    ]
    assert [peak["marks"] for peak in peaks] == [10, 20, 10]
    assert [peak["mean_ms"] for peak in peaks] == pytest.approx([0, 20, 40], abs=3)


def test_the_method_asked_for_is_the_one_scored(record, score):
    means = []
    for method in ("gibbs", "pcgs"):
        ends = beatwise.delineate(beatwise.read(record).signal, 250, method).beats.t_end[1:-1]
        means.append(1000 * np.mean(ends - np.rint(250 * (DRAWING.beats[1:-1] + 0.37)) / 250))
        table = score(record, "--method", method, "--lead", 0)["one_lead"]
        assert table["points"]["t_end"]["mean_ms"] == pytest.approx(means[-1], abs=1e-3)
    assert means[0] != pytest.approx(means[1], abs=0.01)


def test_beat_annotations_score_the_detector(record, score, capsys):
    counted = score(record, "--annotator", "atr")
    assert (counted["hits"], counted["false"], counted["missed"]) == (11, 1, 0)
    assert main(["score", str(record), "--qrs"]) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.split() == ["all", "10", "2", "0", "100.00", "83.33", "90.91"]


def test_a_record_that_fails_is_named_and_the_others_are_scored(record, tmp_path, score):
    add_record(tmp_path, "b", late_s=0.02)
    add_record(tmp_path, "c").with_suffix(".dat").write_bytes(b"")
    scored = score(tmp_path, "--lead", 0, status=2)
    assert [*scored["records"]] == ["a", "b"]
    assert [failure["record"] for failure in scored["failed"]] == ["c"]
    assert scored["one_lead"]["points"]["t_peak"]["mean_ms"] == pytest.approx(-10, abs=3)


def test_marks_far_apart_are_delineated_apart_and_keep_their_times(tmp_path):
    x, peaks = np.zeros(250 * 400), np.array([100.2, 101.2, 300.4])
    x[np.rint(250 * peaks).astype(int)] = 1
    write_wfdb(tmp_path / "a", {"I": x}, 250)
    write_annotations(tmp_path / "a.q1c", peaks, ["t"] * 3, 250)
    lengths = []

    def spikes(x, fs):
        lengths.append(len(x) / fs)
        return dict.fromkeys(POINTS, np.flatnonzero(x > 0.5) / fs)

    errors = score_waves(tmp_path / "a.hea", Protocol("q1c"), spikes)
    assert errors.ms["t_peak"] == pytest.approx(np.zeros((1, 3)), abs=1e-6)
    assert lengths == pytest.approx([66.2, 65.4], abs=0.01)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--annotator", "xyz"], "has a .xyz annotation file"),
        (["--qrs", "--method", "pf"], "only QRS detection"),
        (["--method", "pf", "--engine", "fixed"], "no C mirror"),
        (["--lead", "V9"], "V9"),
        (["--annotator", "late"], "runs past the signal's end"),
    ],
)
def test_what_cannot_be_scored_is_refused_with_the_cause(record, capsys, words, cause):
    write_annotations(record.with_suffix(".late"), [500], ["t"], 250)
    assert main(["score", str(record), *words]) == 2
    assert cause in capsys.readouterr().err


def test_an_annotator_is_not_guessed(record, capsys):
    for old, new in ((".q1c", ".one"), (".atr", ".two")):
        record.with_suffix(old).rename(record.with_suffix(new))
    assert main(["score", str(record)]) == 2
    assert "--annotator: one, two" in capsys.readouterr().err


def test_ludb_is_scored_in_the_lead_that_the_annotator_is_named_after(score):
    record = min(needs.recordings("ludb").glob("*.hea"))
    default, second, first = (
        score(record, *lead)["one_lead"] for lead in ([], ["--lead", "ii"], ["--lead", "i"])
    )
    assert default == second != first
