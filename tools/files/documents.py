"""JSON and TOML: read within limits of size and nesting, and JSON written strictly."""

import json
import math
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from beatwise.files.text import read_text
from beatwise.ref.errors import InputError

MAX_JSON_BYTES = 16 << 20
MAX_JSON_NESTS = 200_000
MAX_TOML_BYTES = 256 << 10
MAX_DEPTH = 32
PIECE_TOKENS = 10_000
NO_BREAK_SPACE = "\xa0"  # comes unseen with text that is copied from a web page
_KEY = r"""[ \t]*+(?:[-\w]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"^[ \t\[]*+(?:{_KEY}\.){{{MAX_DEPTH}}}", re.MULTILINE)


def load_json(path: Path, max_bytes: int = MAX_JSON_BYTES) -> Any:
    """Strict JSON: no NaN, no infinity and no key given twice."""
    text = read_text(path, max_bytes)
    if text.count("[") + text.count("{") > MAX_JSON_NESTS:  # each takes 30 times its bytes
        raise InputError(f"{path} has more arrays and objects than the limit of {MAX_JSON_NESTS:,}")
    return _parsed(path, "JSON", text, _strict_json)


def load_toml(path: Path) -> dict[str, Any]:
    return _parsed(path, "TOML", read_text(path, MAX_TOML_BYTES), _shallow_toml)


def to_json(value: Any) -> str:
    """JSON that any parser takes: NaN and infinity become null, and numpy's types plain ones."""
    return "".join(json_pieces(value))


def json_pieces(value: Any) -> Iterator[str]:
    """`to_json` a piece at a time, for a text that may be long."""
    tokens = json.JSONEncoder(indent=2, allow_nan=False).iterencode(_plain(value))
    while piece := "".join(islice(tokens, PIECE_TOKENS)):
        yield piece
    yield "\n"


def _parsed(path: Path, kind: str, text: str, parse: Callable[[str], Any]) -> Any:
    try:
        document = parse(text)
        _check_depth(document)
    except RecursionError:
        raise InputError(f"{path} is nested deeper than the limit of {MAX_DEPTH} levels") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid {kind}: {error}") from None
    return document


def _strict_json(text: str) -> Any:
    return json.loads(text, parse_constant=_finite, parse_float=_finite, object_pairs_hook=_unique)


def _shallow_toml(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):  # tomllib's memory grows with the square of a dotted key's length
        raise RecursionError
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        if NO_BREAK_SPACE not in text:
            raise
    return _shallow_toml(text.replace(NO_BREAK_SPACE, " "))


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text[:20]} is not a finite number")
    return number


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"the key {key[:40]!r} is given twice")
        members[key] = value
    return members


def _check_depth(document: Any) -> None:
    level = [document]
    for _ in range(MAX_DEPTH):
        nests = (nest for nest in level if isinstance(nest, dict | list))
        members = (nest.values() if isinstance(nest, dict) else nest for nest in nests)
        level = [item for items in members for item in items if isinstance(item, dict | list)]
        if not level:
            return
    raise RecursionError


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | Iterator):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
