"""A study file, and the grid of scenarios and analyses that it stands for."""

import itertools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from beatwise.api.methods import METHODS, choose
from beatwise.files.documents import load_toml
from beatwise.ref.errors import InputError
from beatwise.ref.settings import MIN_BEATS
from beatwise.sim.scenario import LARGEST_SEED, Scenario, with_paths
from beatwise.sim.schema import Table, flattened, locate, number, unknown, unversioned

VERSION = 1
SHIPPED = Path(__file__).parent / "studies"
AMPLITUDE = "alternans.amplitude_uv"
MOST_POINTS = 10_000
CALLS = {method: call for call in ("alternans", "compare_episode") for method in METHODS[call]}


@dataclass(frozen=True)
class Options(Table):
    """The keys at the top of a study file."""

    title: str = "Study"
    seeds: int = number(100, 1, 10_000_000)
    first_seed: int = number(0, 0, LARGEST_SEED - 10_000_000)
    methods: tuple[str, ...] = ("matched",)
    engines: tuple[str, ...] | None = None  # left out, each method's default
    level: float = number(0.05, 0.0001, 0.5)
    window_beats: int = number(64, 16, 128)
    last_beats: int | None = number(None, MIN_BEATS, 10_000)  # analyse only so many
    power: float = number(0.9, 0.5, 0.999)  # the rate at which alternans counts as detectable


@dataclass(frozen=True)
class Analysis:
    method: str
    engine: str

    @property
    def compares(self) -> bool:
        return CALLS[self.method] == "compare_episode"


@dataclass(frozen=True)
class Point:
    """One scenario of the grid."""

    condition: Mapping[str, Any]  # its case and swept values, other than the amplitude
    scenario: Scenario


@dataclass(frozen=True)
class Study:
    options: Options
    base: Scenario
    points: tuple[Point, ...]
    analyses: tuple[Analysis, ...]

    @property
    def seeds(self) -> range:
        return range(self.options.first_seed, self.options.first_seed + self.options.seeds)

    @property
    def factors(self) -> list[str]:
        """The names of what tells one condition from another."""
        return list(self.points[0].condition)


def load_study(name: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Study:
    """The study in a TOML file, or the shipped one of that name, with some options changed."""
    path = locate(name, SHIPPED)
    document = load_toml(path)
    try:
        table = unversioned(document, VERSION)
        base = Scenario().changed(with_paths(_table(table, "scenario"), path.parent))
        axes = _axes(_table(table, "sweep"), path.parent)
        cases = _cases(_table(table, "cases"), path.parent)
        options = Options().changed(table).changed(changes or {})
        study = Study(options, base, _points(base, cases, axes), _analyses(options))
        _check_references(study)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return study


def _table(parent: dict[str, Any], key: str) -> dict[str, Any]:
    table = parent.pop(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table, not {table!r}")
    return table


def _axes(sweep: Mapping[str, Any], folder: Path) -> dict[str, list[Any]]:
    axes = {}
    for key, values in flattened(sweep).items():
        if not (isinstance(values, list) and values):
            raise InputError(f"the sweep of {key} must be a list of values, not {values!r}")
        if any(isinstance(value, dict) or values.count(value) > 1 for value in values):
            raise InputError(f"the sweep of {key} must list plain values, each of them once")
        axes[key] = [with_paths({key: value}, folder)[key] for value in values]
    return axes


def _cases(cases: dict[str, Any], folder: Path) -> dict[str, dict[str, Any]]:
    return {name: with_paths(_table(cases, name), folder) for name in list(cases)}


def _points(
    base: Scenario, cases: Mapping[str, Mapping[str, Any]], axes: Mapping[str, list[Any]]
) -> tuple[Point, ...]:
    """Every case at every combination of swept values, each with a control without alternans."""
    if (size := max(len(cases), 1) * math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(f"the sweep has {size:,} combinations, and the limit is {MOST_POINTS:,}")
    others = {key: values for key, values in axes.items() if key != AMPLITUDE}
    points = []
    for name, keys in (cases or {"": {}}).items():
        if both := keys.keys() & axes.keys():
            raise InputError(f"{min(both)} is both swept and set by the case {name!r}")
        for values in itertools.product(*others.values()):
            swept = dict(zip(others, values, strict=True))
            scenario = base.changed({**keys, **swept})
            amplitudes = axes.get(AMPLITUDE, [scenario.alternans.amplitude_uv])
            scenarios = {scenario.changed({AMPLITUDE: uv}) for uv in (0, *amplitudes)}
            condition = {k: str(v) if isinstance(v, list) else v for k, v in swept.items()}
            points += [
                Point({"case": name} | condition if cases else condition, one)
                for one in sorted(scenarios, key=lambda one: one.alternans.amplitude_uv)
            ]
    return tuple(points)


def _analyses(options: Options) -> tuple[Analysis, ...]:
    analyses = []
    for method in options.methods:
        if method not in CALLS:
            raise unknown("method", method, CALLS)
        engines: list[str | None] = [*(options.engines or [None])]
        if "ref" in engines and not METHODS[CALLS[method]][method].mirrored:
            engines = [engine for engine in engines if engine != "fixed"]
        analyses += [Analysis(method, choose(CALLS[method], method, one).engine) for one in engines]
    return tuple(dict.fromkeys(analyses))


def _check_references(study: Study) -> None:
    for analysis in study.analyses:
        if analysis.compares and not all(p.scenario.references.count for p in study.points):
            raise InputError(f"the method {analysis.method} needs a references.count of 1 or more")
