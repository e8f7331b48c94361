"""Writes a suite: JSON, binary, CSV and C for each stage, with the schema and the manifest."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from beatwise import __version__
from beatwise.files.documents import MAX_JSON_BYTES
from beatwise.ref.errors import InputError
from beatwise.vectors import frames
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.folder import INPUT, MANIFEST, SCHEMA, VECTORS
from beatwise.vectors.frames import Frame
from beatwise.vectors.results import CSV_HEADER
from beatwise.vectors.stages import Made
from beatwise.vectors.suite import Case, Reference, Stage

WORDS_A_LINE = 8


def write_suite(folder: Path, stages: Sequence[Made], sources: Sources) -> None:
    files = {
        SCHEMA.name: SCHEMA.read_bytes(),
        INPUT: _binary(frame for made in stages for frame in made.input),
        "expected.bin": _binary(frame for made in stages for frame in made.expected),
    }
    for made in stages:
        files |= {f"{made.stage.name}/{name}": data for name, data in _stage_files(made).items()}
    manifest = {
        "format": "beatwise-manifest",
        "version": frames.VERSION,
        "beatwise": __version__,
        "seed": sources.seed,
        "max_rate_hz": sources.max_rate_hz,
        "stages": [made.stage.name for made in stages],
        "sha256": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()},
    }
    for name, data in (files | {MANIFEST: _json(manifest)}).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(data)


def _stage_files(made: Made) -> dict[str, bytes]:
    document = _json(_stage(made.stage))
    if len(document) > MAX_JSON_BYTES:
        raise InputError(
            f"the {made.stage.name} vectors would be larger than the limit of {MAX_JSON_BYTES:,} "
            "bytes; give fewer records, or fewer --seconds"
        )
    return {
        VECTORS: document,
        INPUT: _binary(made.input),
        "expected.bin": _binary(made.expected),
        "input.csv": _csv(made.input),
        "expected.csv": _csv(made.expected),
        "vectors.h": _header(made),
    }


def _binary(stream: Iterable[Frame]) -> bytes:
    return frames.join(stream).tobytes()


def _csv(stream: Iterable[Frame]) -> bytes:
    rows = (",".join(map(str, _numbers(frame))) for frame in stream)
    return "\n".join([CSV_HEADER, *rows, ""]).encode()


def _numbers(frame: Frame) -> list[int]:
    return [frame.id, frame.kind, len(frame.words), *frame.words.tolist()]


def _header(made: Made) -> bytes:
    """Only names go into the comments. A reason may hold a user's text."""
    prefix = f"bw_vectors_{made.stage.name}"
    lines = [
        f"/* Beatwise test vectors, version {frames.VERSION}. Generated; do not edit. */",
        f"#ifndef {prefix.upper()}_H\n#define {prefix.upper()}_H\n\n#include <stdint.h>\n",
    ]
    for part, stream in (("input", made.input), ("expected", made.expected)):
        names = {case.id: case.name for case in made.stage.cases}
        size = f"{prefix}_{part}_words".upper()
        lines.append(f"#define {size} {sum(frames.HEAD + len(frame.words) for frame in stream)}")
        lines.append(f"static const int32_t {prefix}_{part}[{size}] = {{")
        for frame in stream:
            if frame.id in names:
                lines.append(f"    /* {frame.id}: {names.pop(frame.id)} */")
            words = [f"{word}," for word in _numbers(frame)]
            starts = range(0, len(words), WORDS_A_LINE)
            lines += ["    " + " ".join(words[at : at + WORDS_A_LINE]) for at in starts]
        lines.append("};\n")
    return "\n".join([*lines, "#endif\n"]).encode()


def _stage(stage: Stage) -> dict[str, Any]:
    records = {
        name: asdict(layout) | {"fields": [field._asdict() for field in layout.fields]}
        for name, layout in stage.layouts.items()
    }
    return {
        "format": "beatwise-vectors",
        "version": frames.VERSION,
        "stage": stage.name,
        "records": records,
        "cases": [_case(case) for case in stage.cases],
    }


def _case(case: Case) -> dict[str, Any]:
    return {
        "id": case.id,
        "name": case.name,
        "reason": case.reason,
        "program": case.program,
        "settings": {name: int(value) for name, value in case.settings.items()},
        "input": case.words[len(case.settings) :].tolist(),
        "beats": list(case.beats),
        "expected": {
            record: {name: values.ravel().tolist() for name, values in table.items()}
            for record, table in case.expected.items()
        },
        "reference": [_reference(reference) for reference in case.reference],
    }


def _reference(reference: Reference) -> dict[str, Any]:
    return {
        "record": reference.record,
        "field": reference.field,
        "values": [value if value == value else None for value in reference.values.tolist()],
        "tolerances": [asdict(tolerance) for tolerance in reference.tolerances],
    }


def _json(document: Any) -> bytes:
    return (_laid_out(document, "") + "\n").encode()


def _laid_out(value: Any, indent: str) -> str:
    """An object has a line for each member, and an array of numbers is one line."""
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        members = (f"{inner}{json.dumps(k)}: {_laid_out(v, inner)}" for k, v in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return "[" + ", ".join(_laid_out(item, indent) for item in value) + "]"
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
