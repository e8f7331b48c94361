"""JSON and TOML are read in any encoding, and refused beyond the limits."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from beatwise import InputError
from beatwise.files.documents import MAX_DEPTH, MAX_TOML_BYTES, load_json, load_toml, to_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_toml_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = '# 50 µV\n[heart]\nname = "Zoë"\n'.replace("\n", line_end)
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert load_toml(tmp_path / "a.toml") == {"heart": {"name": "Zoë"}}


def test_a_no_break_space_is_a_space_only_where_toml_would_refuse_it(tmp_path):
    for text, value in (("a\xa0=\xa01", 1), ("a = 'b\xa0c'", "b\xa0c")):
        (tmp_path / "a.toml").write_text(text, "utf-8")
        assert load_toml(tmp_path / "a.toml") == {"a": value}


@pytest.mark.parametrize(
    ("load", "text", "cause"),
    [
        (load_json, "[" * 100_000, "nested deeper"),
        (load_json, "[" * (MAX_DEPTH + 1) + "]" * (MAX_DEPTH + 1), "nested deeper"),
        (load_json, '{"a": NaN}', "not a finite number"),
        (load_json, '{"a": 1e999}', "not a finite number"),
        (load_json, '{"a": 1, "a": 2}', "given twice"),
        (load_json, "1" * 100_000, "not valid JSON"),
        (load_json, '{"a": 1,\n', "line 2"),
        (load_toml, "a = " + "[" * 100_000, "nested deeper"),
        (load_toml, "a." * 100_000 + "a = 1", "nested deeper"),
        (load_toml, '"/".' * 50_000 + "a = 1", "nested deeper"),
        (load_toml, "#" * (MAX_TOML_BYTES + 1), "larger than the limit"),
        (load_toml, "\1\2\3\0" * 99, "not a text file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_document_beyond_the_limits_is_refused_in_little_memory(tmp_path, load, text, cause):
    (tmp_path / "a").write_text(text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            load(tmp_path / "a")
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_json_output_has_no_nan_and_no_numpy_types():
    value = {"p": np.float32("nan"), "x": np.array([1.5, np.inf]), "ok": np.True_, "f": Path("a")}
    assert json.loads(to_json(value)) == {"p": None, "x": [1.5, None], "ok": True, "f": "a"}
