"""The divergence bounds, read from bounds.toml."""

import tomllib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Bound:
    name: str  # "stage/measure"
    limit: float
    unit: str
    what: str


def _load() -> dict[str, Bound]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    del table["version"]
    return {
        f"{stage}/{measure}": Bound(f"{stage}/{measure}", **row)
        for stage, rows in table.items()
        for measure, row in rows.items()
    }


ALL_BOUNDS = _load()
BOUNDS = {name: bound for name, bound in ALL_BOUNDS.items() if not name.startswith("primitives/")}
