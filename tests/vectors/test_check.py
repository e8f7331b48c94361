"""`vectors check` passes only whole, right results, and says where others first go wrong."""

import json
import shlex
from xml.etree import ElementTree

import numpy as np
import pytest

from beatwise.cli import vectors as command_line
from beatwise.cli.main import main
from beatwise.fixed.library import lib
from beatwise.vectors import command, frames
from beatwise.vectors.layouts import LAYOUTS

MODES = pytest.mark.parametrize("mode", ["exact", "tolerance"])
LSB_Q8 = 65536


@pytest.fixture
def check(loaded, monkeypatch, capsys):
    """Runs the command on some stages, and gives its status with its JSON or its error."""
    monkeypatch.setattr(command_line, "Folder", lambda path: loaded)

    def run(stages, *options):
        chosen = [word for stage in stages.split() for word in ("--stage", stage)]
        capsys.readouterr()
        status = main(["vectors", "check", str(loaded.path), "--json", *chosen, *map(str, options)])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else err

    return run


def read(suite, stage):
    return list(frames.split(np.fromfile(suite / stage / "expected.bin", "<i4")))


def saved(folder, stream, name="results.bin"):
    frames.join(stream).tofile(folder / name)
    return folder / name


def rows(stream, case, record, field):
    """For each of a case's records, a view of the field's words."""
    layout = LAYOUTS[record]
    before = layout.fields[: [part.name for part in layout.fields].index(field)]
    start = sum(part.length * part.words for part in before)
    return [f.words[start:] for f in stream if (f.id, f.kind) == (case.id, layout.code)]


@MODES
@pytest.mark.parametrize("name", ["expected.bin", "align/expected.bin", "align/expected.csv"])
def test_the_expected_results_pass(check, suite, name, mode):
    status, answer = check("align", "--mode", mode, suite / name)
    assert (status, answer["passed"], answer["first"]) == (0, True, None)


def test_results_may_come_in_several_files_or_a_folder(check, suite, tmp_path):
    paths = [saved(tmp_path, read(suite, stage), f"{stage}.bin") for stage in ("rng", "stats")]
    assert check("rng stats", *paths)[0] == check("rng stats", tmp_path)[0] == 0
    assert check("rng stats", paths[0])[1]["first"]["stage"] == "stats"
    assert "more than once" in check("rng", paths[0], paths[0])[1]["first"]["message"]


def test_one_bit_is_traced_to_its_stage_beat_and_sample(check, suite, loaded, tmp_path):
    streams = {stage: read(suite, stage) for stage in ("smoother", "kalman")}
    for stage, sample in (("smoother", 10), ("kalman", 300)):
        case = loaded.stage(stage).cases[0]
        rows(streams[stage], case, "parts", "wave_q8")[sample][4] ^= 1
        rows(streams[stage], case, "parts", "wave_q8")[sample + 50][0] ^= 1
    path = saved(tmp_path, streams["smoother"] + streams["kalman"])
    plot, junit = tmp_path / "first.svg", tmp_path / "junit.xml"
    status, answer = check("smoother kalman", path, "--plot", plot, "--junit", junit)
    first = answer["first"]
    assert (status, first["stage"], first["case"]) == (1, "kalman", "sinus")
    assert (first["beat"], first["sample"]) == (2, 300) and "wave_q8[4]" in first["message"]
    assert plot.read_text().count('id="axes_') == 3
    root = ElementTree.parse(junit).getroot()
    assert (root.get("failures"), [stage.get("failures") for stage in root]) == ("2", ["1", "1"])
    assert root.get("tests") == str(sum(stage["cases"] for stage in answer["stages"]))
    assert check("smoother kalman", path, "--mode", "tolerance")[0] == 0
    assert "exists" in check("kalman", path, "--junit", junit)[1]


def test_a_beat_is_given_its_sample(check, suite, loaded, tmp_path):
    stream, case = read(suite, "align"), loaded.stage("align").cases[0]
    rows(stream, case, "alignment", "fiducial_q16")[3][0] += 65536 // 40
    first = check("align", saved(tmp_path, stream), "--mode", "tolerance")[1]["first"]
    assert first["beat"] == 3 and abs(first["sample"] - 4 * 0.6 * 128) < 4
    assert "align/time" in first["message"]


@pytest.mark.parametrize(
    ("samples", "lsb", "bound"),
    [(1, 0.2, None), (1, 0.3, "kalman/worst"), (9999, 0.03, None), (9999, 0.07, "kalman/rms")],
)
def test_each_bound_of_the_filter_holds(check, suite, loaded, tmp_path, samples, lsb, bound):
    stream, case = read(suite, "kalman"), loaded.stage("kalman").cases[0]
    for words in rows(stream, case, "parts", "baseline_q8")[:samples]:
        words[0] += round(lsb * LSB_Q8)
    first = check("kalman", saved(tmp_path, stream), "--mode", "tolerance")[1]["first"]
    assert bound in first["message"] if bound else first is None


def test_probabilities_are_judged_by_their_total_variation(check, suite, loaded, tmp_path):
    stream, case = read(suite, "gibbs"), loaded.stage("gibbs").cases[0]
    rows(stream, case, "sweep", "probabilities_q30")[0][:4] += round(0.0007 * 2**30)
    first = check("gibbs", saved(tmp_path, stream), "--mode", "tolerance")[1]["first"]
    assert "total variation" in first["message"]


@pytest.mark.parametrize(("beats", "status"), [(2, 0), (30, 1)])
@pytest.mark.parametrize("value", [0, lib.BW_NONE])
def test_one_mark_in_a_hundred_may_be_off(check, suite, loaded, tmp_path, beats, value, status):
    stream, case = read(suite, "front"), loaded.stage("front").cases[1]
    for words in rows(stream, case, "cycle", "onset_q16")[:beats]:
        words[0] = value
    assert check("front", saved(tmp_path, stream), "--mode", "tolerance")[0] == status


def test_another_implementation_gives_only_what_has_a_reference(check, suite, tmp_path):
    stream = [frame for frame in read(suite, "qrs") if frame.kind != LAYOUTS["envelope"].code]
    assert check("qrs", saved(tmp_path, stream), "--mode", "tolerance")[0] == 0
    assert "0 envelope records" in check("qrs", saved(tmp_path, stream))[1]["first"]["message"]


DAMAGE = {
    "no results": lambda s: [frame for frame in s if frame.id != s[1].id],
    "alignment records, not": lambda s: s[:4] + s[5:],
    "19 alignment records, not 18": lambda s: s[:5] + s[4:],
    "more than once": lambda s: s + [frame for frame in s if frame.id == s[1].id],
    "has 3 words": lambda s: [*s[:4], s[4]._replace(words=s[4].words[:3]), *s[5:]],
    "not asked for": lambda s: [*s, s[1]._replace(id=s[1].id + 900)],
    "no opening frame": lambda s: s[1:],
    "its version is 2": lambda s: [s[0]._replace(kind=2), *s[1:]],
}


@MODES
@pytest.mark.parametrize("cause", DAMAGE)
def test_missing_and_duplicated_results_fail(check, suite, tmp_path, cause, mode):
    path = tmp_path / "results.csv"
    lines = ([f.id, f.kind, len(f.words), *f.words] for f in DAMAGE[cause](read(suite, "align")))
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    status, answer = check("align", path, "--mode", mode)
    assert status == 1 and cause in json.dumps(answer)


@MODES
@pytest.mark.parametrize("name", ["expected.bin", "expected.csv"])
@pytest.mark.parametrize("kept", [0, 2, 12, 1000, -16, -9, -4, -3])
def test_a_truncated_file_fails(check, suite, tmp_path, name, kept, mode):
    (tmp_path / name).write_bytes((suite / "align" / name).read_bytes()[:kept])
    outputs = ["--plot", tmp_path / "a.png"] if kept == -3 else []
    assert check("align", tmp_path / name, "--mode", mode, *outputs)[0] == 1


def test_a_record_that_should_not_be_there_fails(check, suite, tmp_path):
    stream = read(suite, "rng")
    path = saved(tmp_path, [*stream, stream[-1]._replace(kind=99)])
    assert "no kind 99 record" in check("rng", path)[1]["first"]["message"]


def test_the_wrong_file_is_named_for_what_it_is(check, suite, tmp_path):
    np.fromfile(suite / "rng/expected.bin", "<i4").byteswap().tofile(tmp_path / "swapped.bin")
    for path, cause in (
        (tmp_path / "swapped.bin", "big-endian"),
        (suite / "input.bin", "the cases"),
    ):
        status, answer = check("rng", path)
        assert status == 1 and cause in answer["stages"][-1]["problems"][0]


@pytest.mark.parametrize("arguments", ["", " {input} {output}"])
def test_a_command_takes_its_cases_by_pipe_or_by_name(check, bench, arguments):
    assert check("rng qrs", "--command", shlex.quote(str(bench.sound)) + arguments)[0] == 0


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('"$0"; echo bus fault >&2; exit 3', "ended with status 3 (bus fault)"),
        ('"$0"; kill -SEGV $$', "ended with signal 11"),
        ('"$0" | head -c 1000', "cut short"),
        ("true", "it is empty"),
        ("sleep 60", "did not end within 0.3 s"),
        ("head -c 200000 /dev/zero; sleep 60", "wrote more than 100,000 bytes"),
    ],
)
def test_a_command_that_goes_wrong_fails(check, bench, monkeypatch, tmp_path, script, cause):
    monkeypatch.setattr(command, "MAX_BYTES", 100_000)
    options = ["--timeout", 0.3 if "end within" in cause else 50, "--junit", tmp_path / "j.xml"]
    line = shlex.join(["sh", "-c", script, str(bench.sound)])
    status, answer = check("rng", "--command", line, *options)
    assert status == 1 and cause in answer["stages"][0]["problems"][0]
    assert cause in ElementTree.parse(tmp_path / "j.xml").find(".//error").get("message")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "give either"),
        (["a.bin", "--command", "true"], "give either"),
        (["nowhere.bin"], "No such file"),
        (["a.bin", "--stage", "fft"], "choose from arith"),
        (["a.bin", "--plot", "a.gif"], ".png or .svg"),
        (["--command", "./nowhere"], "cannot run"),
        (["--command", "'open"], "cannot split"),
        (["--command", " "], "empty"),
        (["--command", "true", "--timeout", "nan"], "timeout"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(check, options, cause):
    status, error = check("rng", *options)
    assert status == 2 and cause in error


def test_the_suite_is_not_its_own_results(check, suite):
    assert "the suite itself" in check("rng", suite)[1]
