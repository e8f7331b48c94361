"""`analyze` and `delineate` give what the functions give, in words, JSON and files."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import beatwise
from beatwise.cli.main import main

REFERENCES = ["--reference", "stored/reference1", "stored/reference2.hea"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records") / "stored"
    assert main(["simulate", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def run(stored, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("stored").symlink_to(stored)

    def run(*words, status=0):
        capsys.readouterr()
        assert main(words) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in words else out

    return run


def called(function, name="stored/episode1", **options):
    record = beatwise.read(name)
    return function(record.signal, record.fs, rails_mv=record.rails_mv, **options)


@pytest.mark.parametrize("engine", ["fixed", "ref"])
def test_the_verdict_is_that_of_the_function(run, engine):
    expected = called(beatwise.alternans, method="t", engine=engine, seed=3)
    words = ["analyze", "stored/episode1", "--method", "t", "--engine", engine, "--seed", "3"]
    answer = run(*words, "--json")
    for name in ("detected", "p_value", "amplitude_uv", "onset_s", "engine"):
        assert answer[name] == getattr(expected, name)
    assert f"alternans detected: {expected.amplitude_uv:.0f} µV" in run(*words)


def test_references_add_the_comparison_and_a_report_is_written(run):
    answer = run(
        "analyze", "stored/episode1", *REFERENCES, "--report", "r.html", "--plot", "p.svg", "--json"
    )
    assert answer["comparison"]["detected"] is True
    assert len(answer["comparison"]["parameters"]) == 10
    assert "Against the references" in Path("r.html").read_text("utf-8")
    assert "<svg" in Path("p.svg").read_text("utf-8")


def test_a_dump_is_compared_with_references_at_their_own_rate(run):
    record = beatwise.read("stored/episode1")
    gain = -128 / record.rails_mv[0]
    np.rint(record.signal * gain).astype("i1").tofile("memory.bin")
    dump = ["memory.bin", "--raw", "int8", "--fs", "128", "--gain", str(gain)]
    answers = [run("analyze", *name, *REFERENCES, "--json") for name in (dump, ["stored/episode1"])]
    assert answers[0]["comparison"]["p_value"] == answers[1]["comparison"]["p_value"]
    assert answers[0]["amplitude_uv"] == pytest.approx(answers[1]["amplitude_uv"])


def test_uncalibrated_amplitudes_are_never_microvolts(run):
    np.savetxt("plain.csv", beatwise.read("stored/episode1").signal)
    answer = run("analyze", "plain.csv", "--fs", "128", "--reference", "plain.csv", "--json")
    assert answer.pop("amplitude_uv") is None and "_uv" not in json.dumps(answer)
    assert 1000 * answer["amplitude_au"] == pytest.approx(
        called(beatwise.alternans).amplitude_uv, rel=0.01
    )
    assert "µV" not in run("analyze", "plain.csv", "--fs", "128")
    assert "_uv" not in run("delineate", "plain.csv", "--fs", "128")
    assert "calibrated" in run("analyze", "plain.csv", "--fs", "128", *REFERENCES, status=2)


def test_a_flat_record_gets_no_verdict_and_no_marks(run):
    np.save("flat.npy", np.zeros(1000))
    answer = run("analyze", "flat.npy", "--fs", "128", "--json")
    assert (answer["detected"], answer["p_value"]) == (None, None) and answer["reason"]
    run("delineate", "flat.npy", "--fs", "128", "--out", "flat.csv", "--annotations", "flat.wave")
    assert pd.read_csv("flat.csv").empty and not wfdb.rdann("flat", "wave").sample.size


def test_the_table_is_the_same_printed_saved_and_called(run):
    printed = run("delineate", "stored/episode1")
    run("delineate", "stored/episode1", "--out", "beats.csv")
    assert Path("beats.csv").read_text("utf-8") == printed
    table, expected = pd.read_csv(io.StringIO(printed)), called(beatwise.delineate).beats
    assert table.kind.tolist() == expected.kind.tolist()
    np.testing.assert_allclose(table.drop(columns="kind"), expected.drop(columns="kind"), atol=1e-4)


def test_annotations_go_with_the_file_also_after_the_device(run):
    flags = ["--device", "--out", "beats.csv", "--annotations", "ref.wave", "--json"]
    assert run("delineate", "stored/reference1", *flags)["fs"] == 128
    marks, table = wfdb.rdann("ref", "wave"), pd.read_csv("beats.csv")
    assert marks.fs == 1000
    t_ends = marks.sample[(np.array(marks.symbol) == ")") & (marks.num == 2)]
    np.testing.assert_allclose(t_ends / 1000, table.t_end.dropna(), atol=0.00051)


def test_markers_replace_the_detector(run):
    every_other = wfdb.rdann("stored/episode1", "mrk").sample[2:20:2]
    np.save("rec.npy", beatwise.read("stored/episode1").signal)
    wfdb.wrann("rec", "own", every_other, ["N"] * len(every_other))
    beats = run("delineate", "rec.npy", "--fs", "128", "--markers", "own", "--json")["beats"]
    np.testing.assert_allclose([beat["r"] for beat in beats], every_other / 128, atol=0.06)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("analyze stored/episode1 --plot p.jpg", "png"),
        ("analyze stored --level 2", "level must be"),
        ("analyze stored/episode1 --comparison published", "needs control recordings"),
        ("analyze stored/episode1 --markers qrs", "no annotation file"),
        ("analyze stored/episode1 --report stored/episode1.json", "--force"),
        ("delineate stored/episode1 --out stored/episode1.dat --force", "the recording itself"),
        ("delineate stored/episode1 --method varpro --engine fixed --out a.csv", "no C mirror"),
    ],
)
def test_a_wrong_request_is_refused_and_writes_nothing(run, words, cause):
    assert cause in run(*words.split(), status=2)
    assert os.listdir() == ["stored"]
