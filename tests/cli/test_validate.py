"""`beatwise validate`: what it prints, when it fails, and how records are pooled."""

import json
import math

import numpy as np
import pytest
from simulated import episode

from beatwise.cli.main import main
from beatwise.files.writers import write_wfdb
from beatwise.fixed import chain
from beatwise.ref.bounds import BOUNDS
from beatwise.validation import engines
from beatwise.validation.findings import Divergence, Gaps, findings


@pytest.fixture
def record(tmp_path):
    write_wfdb(tmp_path / "a", {"EGM": episode(heart__rate_bpm=60).signal}, 128)
    return tmp_path / "a"


def validate(capsys, *words):
    status = main(["validate", *map(str, words), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_simulated_episodes_measure_every_bound(capsys):
    assert main(["validate", "--episodes", "2", "--p-waves"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines if " ok " in line] == list(BOUNDS)
    assert lines[-1] == "Saturations: 0 in the chain, 0 in the Kalman filter, 0 in the smoother."


def test_a_fault_gives_status_1_and_says_where(record, tmp_path, capsys, monkeypatch):
    def late_sixth_beat(*args, run=chain.run):
        output = run(*args)
        output.beats["fiducial_q16"][5] += 2**13
        return output

    monkeypatch.setattr(chain, "run", late_sixth_beat)
    page = tmp_path / "page.html"
    status, data = validate(capsys, record, "--start", 20, "--seconds", 9, "--report", page)
    (found,) = [bound for bound in data["bounds"] if bound["name"] == "align/time"]
    assert (status, data["passed"], found["exceeded"]) == (1, False, True)
    assert found["measured"] == pytest.approx(1 / 8, abs=0.001)
    assert found["worst_record"] == str(record) and 24 < found["worst_s"] < 27
    assert "Beyond its bound: align/time: 0.125 against 0.02 sample" in page.read_text("utf-8")


def test_a_folder_goes_on_past_a_bad_record_and_names_stay_text(record, tmp_path, capsys):
    (tmp_path / "<b>.csv").write_text("not a recording")
    page = tmp_path / "page.html"
    status, data = validate(capsys, tmp_path, record, "--seconds", 3, "--report", page)
    assert (status, data["passed"]) == (2, True)
    assert [one["record"] for one in data["records"]] == [str(record)]
    assert [one["record"] for one in data["failed"]] == [str(tmp_path / "<b>.csv")]
    html = page.read_text("utf-8")
    assert "&lt;b&gt;.csv" in html and "<b>.csv" not in html
    assert "Not measured, for want of clean beats: kalman/worst" in html


def test_a_long_record_is_covered_in_stretches(record, capsys, monkeypatch):
    monkeypatch.setattr(engines, "STRETCH_S", 8)
    status, data = validate(capsys, record, "--seconds", 16, "--device")
    counts = {bound["name"]: bound["compared"] for bound in data["bounds"]}
    assert (status, len(data["records"]), counts["kalman/worst"]) == (0, 1, 2 * 6)
    assert 15 <= counts["qrs/unmatched"] <= 17


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--episodes 0", "--episodes must be a whole number"),
        ("--device", "--device applies to a RECORD"),
        ("--start 0", "--start applies to a RECORD"),
        ("--seed -1", "seed must be"),
        ("a --episodes 2", "not both"),
        ("a --start nan", "--start must be 0 or more"),
        ("a --start 99", "a lasts 32 s"),
        ("a --seconds 0", "--seconds must be above 0"),
        ("a --report a.dat --force", "one of the recordings"),
        ("a --report flat.npy", "exists"),
        ("missing", "there is no recording"),
        ("flat.npy --fs 128 --units mV --report page.html", "neither engine found a beat"),
    ],
)
def test_bad_input_is_refused_with_its_cause(words, cause, record, capsys, monkeypatch):
    monkeypatch.chdir(record.parent)
    np.save("flat.npy", np.zeros(2000))
    before = {path: path.read_bytes() for path in record.parent.iterdir()}
    assert main(["validate", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in record.parent.iterdir()} == before


def measured(name, *records):
    pool = [
        Divergence(str(i), {key: Gaps.of(sizes, 0) for key, sizes in gaps.items()}, {})
        for i, gaps in enumerate(records)
    ]
    return next(one for one in findings(pool) if one.bound.name == name)


@pytest.mark.parametrize(
    ("name", "good"), [("qrs/unmatched", 999), ("landmarks/marks", 99), ("alternans/decisions", 99)]
)
def test_a_share_is_pooled_and_fails_just_past_its_limit(name, good):
    assert not measured(name, {name: np.zeros(good)}, {name: [math.inf]}).exceeded
    found = measured(name, {name: np.zeros(good - 1)}, {name: [math.inf]})
    assert (found.exceeded, found.compared, found.record) == (True, good, "1")


def test_one_bad_value_breaks_a_bound_on_the_largest_gap():
    name = "align/time"
    assert measured(name, {name: np.zeros(10_000)}, {name: [0.021]}).exceeded


@pytest.mark.parametrize(
    ("own", "by_seed", "exceeded"),
    [(0.3, 0.2, True), (0.2, 0.3, False), (0.009, 0, False), (0.011, 0, True)],
)
def test_the_c_may_not_be_further_off_than_another_seed(own, by_seed, exceeded):
    gaps = {"landmarks/marks": [own], "landmarks/marks_by_seed": [by_seed]}
    assert measured("landmarks/marks_by_seed", gaps).exceeded == exceeded
