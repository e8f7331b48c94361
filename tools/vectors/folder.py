"""Reads a generated suite, and refuses one that is not as it was written."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from beatwise.files.documents import load_json
from beatwise.ref.errors import InputError
from beatwise.vectors import frames
from beatwise.vectors.suite import IDS_A_STAGE, Case, Field, Layout, Reference, Stage, Tolerance

MANIFEST, VECTORS, INPUT = "manifest.json", "vectors.json", "input.bin"
SCHEMA = Path(__file__).with_name("schema.json")
SHOWN = 120  # characters of the schema's complaint


class Folder:
    def __init__(self, path: Path) -> None:
        if not (path / MANIFEST).is_file():
            raise InputError(
                f"{path} has no {MANIFEST}; `beatwise vectors generate` writes a suite"
            )
        self.path = path
        self.manifest = _document(path / MANIFEST, "manifest")
        self.stages: list[str] = self.manifest["stages"]

    def ids(self, stage: str) -> range:
        """The ids that are set aside for a stage's cases."""
        first = IDS_A_STAGE * (self.stages.index(stage) + 1)
        return range(first, first + IDS_A_STAGE)

    def file(self, stage: str, name: str) -> Path:
        path = self.path / stage / name
        if not path.is_file():
            raise InputError(f"{path} is missing; generate the suite again")
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
        if digest != self.manifest["sha256"].get(f"{stage}/{name}"):
            raise InputError(f"{path} does not have its hash in {MANIFEST}; generate it again")
        return path

    def stage(self, name: str) -> Stage:
        path = self.file(name, VECTORS)
        document = _document(path, "stage")
        layouts = {record: _layout(layout) for record, layout in document["records"].items()}
        try:
            cases = tuple(_case(case, layouts) for case in document["cases"])
        except (KeyError, ValueError) as error:
            raise InputError(f"{path} has values that do not fit its records: {error}") from None
        if len({case.id for case in cases} & set(self.ids(name))) < len(cases):
            raise InputError(f"{path} has an id twice, or one of another stage")
        return Stage(name, layouts, cases)


def _layout(layout: Mapping[str, Any]) -> Layout:
    fields = (Field(f["name"], int(f["length"]), int(f["words"])) for f in layout["fields"])
    return Layout(int(layout["code"]), layout["each"], tuple(fields))


def _case(case: Mapping[str, Any], layouts: Mapping[str, Layout]) -> Case:
    def rows(record: str, name: str, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, {f.name: f.length for f in layouts[record].fields}[name])

    def reference(item: Mapping[str, Any]) -> Reference:
        whole = set(map(type, item["values"])) <= {int}
        values = np.array(item["values"], np.int64 if whole else float)
        tolerances = (
            Tolerance(t["bound"], t["limit"], t["measure"], t["outliers"])
            for t in item["tolerances"]
        )
        where = item["record"], item["field"]
        return Reference(*where, rows(*where, values).ravel(), tuple(tolerances))

    expected = {
        record: {
            field.name: rows(record, field.name, np.array(table[field.name], np.int64))
            for field in layouts[record].fields
        }
        for record, table in case["expected"].items()
    }
    return Case(
        case["name"],
        case["reason"],
        case["program"],
        {name: int(value) for name, value in case["settings"].items()},
        np.array(case["input"], np.int64),
        tuple(map(reference, case["reference"])),
        tuple(map(int, case["beats"])),
        int(case["id"]),
        expected,
    )


def _document(path: Path, kind: str) -> Any:
    document = load_json(path)
    version = document.get("version") if isinstance(document, dict) else None
    if isinstance(version, int) and version != frames.VERSION:
        raise InputError(f"{path} has version {version}, and this release reads {frames.VERSION}")
    if error := next(_validator(kind).iter_errors(document), None):
        wrong = f"{error.json_path}: {error.message}"
        raise InputError(f"{path} does not follow the schema: {wrong[:SHOWN]}")
    return document


@cache
def _validator(kind: str) -> Any:
    """jsonschema takes many microseconds a number, and a suite has a million of them."""
    from jsonschema import Draft202012Validator, ValidationError, validators

    def in_bulk(keyword: str, holder: type) -> Callable[..., Iterator[Any]]:
        def errors(validator: Any, rule: Any, held: Any, schema: Any) -> Iterator[Any]:
            if "minimum" not in rule or not isinstance(held, holder):
                yield from Draft202012Validator.VALIDATORS[keyword](validator, rule, held, schema)
            elif not _are_numbers(held.values() if isinstance(held, dict) else held, rule):
                yield ValidationError(f"each value must be {json.dumps(rule)}")

        return errors

    holders = {"items": list, "additionalProperties": dict}
    keywords = {keyword: in_bulk(keyword, holder) for keyword, holder in holders.items()}
    definitions = json.loads(SCHEMA.read_bytes())["$defs"]
    extended = validators.extend(Draft202012Validator, keywords)
    return extended({"$ref": f"#/$defs/{kind}", "$defs": definitions})


def _are_numbers(values: Any, rule: Mapping[str, Any]) -> bool:
    kinds = {int} if rule["type"] == "integer" else {int, float, type(None)}
    if not set(map(type, values)) <= kinds:
        return False
    numbers = [value for value in values if value is not None]
    return not numbers or rule["minimum"] <= min(numbers) <= max(numbers) <= rule["maximum"]
