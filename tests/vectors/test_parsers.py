"""Damaged suites and results get a verdict or a clear refusal, in little time and memory."""

import hashlib
import json
import shutil
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatwise import InputError
from beatwise.files.documents import MAX_JSON_BYTES
from beatwise.fixed.runner import run_vectors
from beatwise.vectors import frames, results
from beatwise.vectors.check import check_files
from beatwise.vectors.folder import Folder
from beatwise.vectors.junit import as_junit
from beatwise.vectors.suite import IDS_A_STAGE

STAGE = "landmarks"
MODES = st.sampled_from(["exact", "tolerance"])
MANY = settings(max_examples=4 * settings().max_examples)
ODD = st.sampled_from(
    [None, True, -1, 0, 1, 2, 1.0, 0.5, 2**31, 2**63, -(2**63), 10**400, 1e300, "", "marks", "../x"]
) | st.sampled_from([[], {}, [[]], [None], [1], [0.5, 1], ["a"], {"a": 1}, {"count": []}])
SPLICES = st.lists(
    st.tuples(
        st.integers(0, 4000),
        st.integers(0, 9),
        st.binary(max_size=8) | st.sampled_from([b"\n", b",", b"-", b"9" * 99, b"\xff" * 4, b"#"]),
    ),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module")
def copy(suite, tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    shutil.copytree(suite / STAGE, folder / STAGE)
    return folder


def checked(folder, mode, path):
    found = list(check_files(folder, [STAGE], mode, [path]))
    as_junit(found, mode)
    return all(stage.passed for stage in found)


def rewritten(suite, copy, data):
    """The suite with other vectors for the stage, and their hash in the manifest."""
    manifest = json.loads((suite / "manifest.json").read_text())
    manifest["sha256"][f"{STAGE}/vectors.json"] = hashlib.sha256(data).hexdigest()
    (copy / "manifest.json").write_text(json.dumps(manifest))
    (copy / STAGE / "vectors.json").write_bytes(data)
    return Folder(copy)


def spliced(data, splices):
    for at, length, new in splices:
        at %= len(data) + 1
        data = data[:at] + new + data[at + length :]
    return data


def places(nest):
    for key, value in nest.items() if isinstance(nest, dict) else enumerate(nest[:2]):
        yield nest, key
        if isinstance(value, dict | list):
            yield from places(value)


def mutate(document, data):
    nest, key = data.draw(st.sampled_from(list(places(document))))
    if data.draw(st.booleans()):
        del nest[key]
    else:
        nest[key] = data.draw(ODD)


@MANY
@given(splices=SPLICES)
def test_binary_results_pass_only_if_no_bit_changed(suite, loaded, copy, splices):
    whole = (suite / STAGE / "expected.bin").read_bytes()
    (copy / "results").write_bytes(data := spliced(whole, splices))
    assert checked(loaded, "exact", copy / "results") == (data == whole)


@MANY
@given(splices=SPLICES, mode=MODES)
def test_damaged_text_results_get_a_verdict(suite, loaded, copy, splices, mode):
    whole = (suite / STAGE / "expected.csv").read_bytes()
    (copy / "results").write_bytes(data := spliced(whole, splices))
    assert checked(loaded, mode, copy / "results") or data != whole


@MANY
@given(data=st.data(), mode=MODES)
def test_a_suite_with_any_value_changed_is_read_or_refused(suite, copy, data, mode):
    document = json.loads((suite / STAGE / "vectors.json").read_text())
    document["cases"] = document["cases"][:1]
    mutate(document, data)
    try:
        folder = rewritten(suite, copy, json.dumps(document).encode())
        assert not checked(folder, mode, suite / STAGE / "expected.bin")  # it has more cases
    except InputError as error:
        assert "vectors.json" in str(error) and len(str(error)) < 400


@given(data=st.data())
def test_a_manifest_with_any_value_changed_is_read_or_refused(suite, copy, data):
    rewritten(suite, copy, (suite / STAGE / "vectors.json").read_bytes())
    manifest = json.loads((copy / "manifest.json").read_text())
    mutate(manifest, data)
    (copy / "manifest.json").write_text(json.dumps(manifest))
    try:
        assert Folder(copy).stage(STAGE).cases
    except InputError as error:
        assert ".json" in str(error)


def test_a_suite_that_was_edited_or_is_of_another_version_is_refused(suite, copy):
    whole = (suite / STAGE / "vectors.json").read_bytes()
    with pytest.raises(InputError, match="has version 2"):
        rewritten(suite, copy, whole.replace(b'"version": 1', b'"version": 2')).stage(STAGE)
    (copy / STAGE / "vectors.json").write_bytes(whole)
    with pytest.raises(InputError, match="hash"):
        Folder(copy).stage(STAGE)
    with pytest.raises(InputError, match="is missing"):
        Folder(copy).stage("rng")
    with pytest.raises(InputError, match=r"has no manifest\.json"):
        Folder(copy / STAGE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("separator", "form"), [(";", '"{}"'), ("\t", "{}"), (" ", "0x{:08X}")])
def test_text_results_are_the_same_however_saved(suite, loaded, copy, encoding, separator, form):
    lines = ["# café", ""]
    for id_, kind, words in frames.split(np.fromfile(suite / STAGE / "expected.bin", "<i4")):
        cells = [form.format(word % 2**32) for word in (id_, kind, len(words), *words.tolist())]
        lines.append(separator.join(cells) + separator * 2)
    (copy / "results").write_bytes("\r\n".join(lines).encode(encoding))
    assert checked(loaded, "exact", copy / "results")


def test_the_runner_refuses_any_case_that_is_cut_short(suite):
    opening, *cases = frames.split(np.fromfile(suite / "input.bin", "<i4"))
    for case in (case for case in cases if case.id % IDS_A_STAGE < 6 or case.id < 2 * IDS_A_STAGE):
        whole = frames.join([opening, case])
        for kept in {4, 5, 6, 7, 12, min(len(whole) - 1, 300)} & set(range(len(whole))):
            with pytest.raises(InputError, match="more values than"):
                run_vectors(whole[:kept], 1 << 12)
    for stream in ([cases[0]], [opening._replace(kind=2)], [opening, cases[0]._replace(kind=99)]):
        with pytest.raises(InputError, match="setting"):
            run_vectors(frames.join(stream))


def refused(cause, read):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read()
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("cause", "data"),
    [
        ("nested deeper", b"[" * 100_000),
        ("larger than the limit", b" " * (MAX_JSON_BYTES + 1)),
        ("more arrays", b"[" + b"[]," * (MAX_JSON_BYTES // 4) + b"[]]"),
    ],
    ids=["deep", "large", "wide"],
)
def test_a_suite_beyond_the_limits_is_refused_in_little_memory(suite, copy, cause, data):
    refused(cause, lambda: rewritten(suite, copy, data).stage(STAGE))


def test_results_beyond_the_limits_are_refused_in_little_memory(tmp_path, monkeypatch):
    path, opening = tmp_path / "results", [frames.RESULTS_MAGIC, frames.VERSION, 0]

    def read():
        results.Results().read(path)

    with path.open("wb") as file:
        file.truncate(results.MAX_BYTES + 1)
    refused("larger than the limit", read)
    path.write_text("1," * results.MAX_LINE)
    refused("characters", read)
    numbers = np.arange(results.MAX_CASES + 1)
    for cause, ids, kinds in (("cases", numbers, 0), ("kinds", 1, numbers), ("frames", 1, 0)):
        monkeypatch.setattr(results, "MAX_FRAMES", 1000 if cause == "frames" else 10**6)
        heads = np.column_stack(np.broadcast_arrays(ids, kinds, 0 * numbers))
        np.r_[opening, heads.ravel()].astype("<i4").tofile(path)
        refused(cause, read)
