"""What `vectors generate` writes: formats that agree, the same bits for a seed, true reasons."""

import hashlib
import json
import subprocess
from xml.etree import ElementTree

import needs
import numpy as np
import pytest
from jsonschema import Draft202012Validator

from beatwise.cli.main import main
from beatwise.fixed.library import lib
from beatwise.ref.bounds import ALL_BOUNDS
from beatwise.ref.results import Confounder, Kind, Outcome
from beatwise.vectors import formats, frames, stages
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.folder import Folder
from beatwise.vectors.layouts import PROGRAMS
from beatwise.vectors.signals import simulated
from scripts.targets import CSRC
from scripts.vectors.build import RUNNER

IMAGE = """
#include <stdio.h>
#include "bw_runner.h"
#include "arith/vectors.h"
#include "gibbs/vectors.h"
#define CHECK(stage, STAGE, fewer) (int)bw_check_vectors( \\
    bw_vectors_##stage##_input, BW_VECTORS_##STAGE##_INPUT_WORDS, \\
    bw_vectors_##stage##_expected, BW_VECTORS_##STAGE##_EXPECTED_WORDS - fewer)
int main(void)
{
    printf("%d %d %d", CHECK(arith, ARITH, 0), CHECK(gibbs, GIBBS, 0), CHECK(gibbs, GIBBS, 1));
    return 0;
}
"""


def only(monkeypatch, *names):
    monkeypatch.setattr(stages, "STAGES", {name: stages.STAGES[name] for name in names})


def expected(loaded, stage, name, record, field):
    (case,) = [case for case in loaded.stage(stage).cases if case.name == name]
    return case.expected[record][field].ravel().tolist()


def test_the_manifest_has_the_hash_of_every_other_file(suite):
    files = (path for path in suite.rglob("*.*") if path.name != "manifest.json")
    hashes = {
        path.relative_to(suite).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }
    assert Folder(suite).manifest["sha256"] == hashes
    assert len(hashes) == 6 * len(stages.STAGES) + 3


def test_an_ordinary_validator_accepts_the_documents_and_no_other(suite):
    schema = json.loads((suite / "schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    for name in ("manifest.json", "stats/vectors.json", "landmarks/vectors.json"):
        validator.validate(document := json.loads((suite / name).read_text()))
    del document["cases"][0]["reason"]
    assert not validator.is_valid(document)


@pytest.mark.parametrize("name", stages.STAGES)
def test_the_formats_of_a_stage_agree(suite, loaded, name):
    for part in ("input", "expected"):
        lines = (suite / name / f"{part}.csv").read_text().splitlines()[1:]
        binary = np.fromfile(suite / name / f"{part}.bin", "<i4")
        assert np.array_equal(np.array(",".join(lines).split(","), int), binary)
    cases = loaded.stage(name).cases
    _, *asked = frames.split(np.fromfile(suite / name / "input.bin", "<i4"))
    assert [(frame.id, frame.kind, frame.words.tolist()) for frame in asked] == [
        (case.id, PROGRAMS[case.program], case.words.tolist()) for case in cases
    ]
    assert len({case.name for case in cases}) == len(cases)
    assert any(case.reference for case in cases)


def test_tolerances_are_those_of_the_table(loaded):
    tolerances = {
        (name, reference.field, tolerance.bound): tolerance
        for name in loaded.stages
        for reference in loaded.stage(name).cases[0].reference
        for tolerance in reference.tolerances
    }
    assert {bound for _, _, bound in tolerances} <= {"exact", *ALL_BOUNDS}
    lsb_q8, marks = 256 * 256, tolerances["chain", "t_q16", "landmarks/marks"]
    assert tolerances["kalman", "wave_q8", "kalman/rms"].limit == pytest.approx(0.05 * lsb_q8)
    assert (marks.limit, marks.outliers) == (65536, 0.01)


def test_the_headers_make_a_test_image(suite, bench, loaded, tmp_path):
    (tmp_path / "image.c").write_text(IMAGE)
    objects = [path for path in bench.objects if path.stem != "host"]
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wconversion", "-Werror"]
    folders = [f"-I{folder}" for folder in (suite, CSRC, RUNNER)]
    command = [needs.tool("gcc"), *flags, *folders, "image.c", *objects, "-o", "image"]
    subprocess.run(command, cwd=tmp_path, check=True)
    last = loaded.stage("gibbs").cases[-1].id
    assert subprocess.check_output([tmp_path / "image"], text=True) == f"0 0 {last}"


def test_a_seed_gives_the_same_signals_on_any_host():
    def digest(seed):
        values = [signal.samples.values for signal in simulated(seed, 512).values()]
        return hashlib.sha256(np.concatenate(values).astype("<i2").tobytes()).hexdigest()[:16]

    assert digest(0) == "b1d7329be25d67f1" != digest(1)


@pytest.mark.parametrize("name", ["arith", "stats", "gibbs", "landmarks", "separator"])
def test_a_stage_is_the_same_again_alone_and_differs_with_the_seed(suite, name):
    again, other = (frames.join(stages.make(name, Sources(seed, 128)).input) for seed in (0, 1))
    assert again.tobytes() == (suite / name / "input.bin").read_bytes() != other.tobytes()


@pytest.mark.parametrize(
    ("stage", "name", "record", "field", "value"),
    [
        ("chain", "device", "verdict", "outcome", Outcome.DETECTED),
        ("chain", "ectopy", "verdict", "outcome", Outcome.DETECTED),
        ("chain", "fibrillation", "verdict", "outcome", Outcome.ARRHYTHMIA),
        ("chain", "bigeminy", "verdict", "confounders", Confounder.BIGEMINY),
        ("chain", "flat", "verdict", "outcome", Outcome.TOO_FEW_BEATS),
        ("chain", "absent-t", "beat", "t_q16", lib.BW_NONE),
        ("chain", "absent-p", "beat", "p_q16", lib.BW_NONE),
        ("chain", "low-rail", "beat", "kind", Kind.CLIPPED),
        ("chain", "artefacts", "beat", "kind", Kind.NOISY),
        ("search", "inverted-t", "segments", "t_polarity", -1),
        ("landmarks", "saturated", "marks", "t_area_uv_ms_q8", 2**31 - 1),
        ("alternans", "matched-rr", "window", "confounders", Confounder.ALTERNATING_RR),
        ("alternans", "matched-swelling", "window", "confounders", Confounder.BREATHING),
        ("alternans", "matched-reset", "window", "outcome", Outcome.DETECTED),
    ],
)
def test_a_case_shows_what_its_reason_says(loaded, stage, name, record, field, value):
    assert value in expected(loaded, stage, name, record, field)


@pytest.mark.parametrize(
    ("stage", "name"), [("chain", "square"), ("kalman", "saturated"), ("smoother", "saturated")]
)
def test_a_case_saturates(loaded, stage, name):
    assert expected(loaded, stage, name, "saturations", "count") > [0]


def test_a_recording_becomes_a_case_and_its_name_stays_text(tmp_path, monkeypatch, capsys):
    only(monkeypatch, "align", "smoother")
    record = tmp_path / "a<b>*\x01.npy"
    np.save(record, simulated(5, 512)["rate-360"].samples.values * (7.4 / 2048))
    out, reading = tmp_path / "suite", [str(record), "--fs", "360", "--units", "mV"]
    assert main(["vectors", "generate", "--out", str(out), "--max-rate", "250", *reading]) == 0
    assert "resampled from 360 Hz to 250 Hz" in capsys.readouterr().err
    cases = {case.name: case for case in Folder(out).stage("smoother").cases}
    assert "rate-250" in cases and "rate-360" not in cases
    assert (cases["record-1"].settings["rate_hz"], len(cases["record-1"].beats)) == (250, 5)
    assert "<b>" not in (out / "smoother" / "vectors.h").read_text()

    check = ["vectors", "check", str(out), "--mode", "tolerance"]
    assert main([*check, str(out / "expected.bin")]) == 0
    assert main([*check, str(out / "align/expected.bin"), "--junit", str(tmp_path / "j.xml")]) == 1
    texts = [failure.text for failure in ElementTree.parse(tmp_path / "j.xml").iter("failure")]
    assert any(r"a<b>*\x01" in text for text in texts)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--seed", "-1"], "--seed must be"),
        (["--max-rate", "100"], "--max-rate must be"),
        (["--seconds", "0"], "--seconds must be"),
        (["nowhere"], "nowhere"),
        ([], "fewer records"),
    ],
)
def test_a_refusal_leaves_no_folder(tmp_path, monkeypatch, capsys, options, cause):
    only(monkeypatch, "rng")
    monkeypatch.setattr(formats, "MAX_JSON_BYTES", 1000)
    assert main(["vectors", "generate", "--out", str(tmp_path / "suite"), *options]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_manual_lists_every_stage_and_program():
    page = (needs.ROOT / "docs" / "vectors.md").read_text("utf-8")
    rows = [f"| `{name}` |" for name in stages.STAGES]
    rows += [f"| {code} | `{name}` |" for name, code in PROGRAMS.items()]
    assert [row for row in rows if row not in page] == []
