"""Judges a stage's results, bit for bit or within the tolerances, and says where they diverge."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref.arrays import Floats
from beatwise.vectors.results import MalformedError, Results
from beatwise.vectors.suite import Case, Layout, Reference, Stage, Table, Tolerance
from beatwise.vectors.tolerances import EXACT

MODES = ("exact", "tolerance")


@dataclass(frozen=True, eq=False)
class Divergence:
    """The first value of a field that is wrong."""

    record: str
    field: str
    each: str  # what a row is
    row: int
    column: int
    wanted: np.ndarray  # the whole field, one row a record
    got: np.ndarray
    tolerance: Tolerance
    distance: float  # by the tolerance's measure

    def __str__(self) -> str:
        at, limit = (self.row, self.column), self.tolerance.limit
        name = f"{self.record}.{self.field}" + f"[{self.column}]" * (self.got.shape[1] > 1)
        got, wanted = _shown(self.got[at]), _shown(self.wanted[at])
        if not limit or np.isinf(self.distance):
            return f"{name} is {got}, not {wanted}"
        measure = {"each": "the distance", "rms": "the rms", "variation": "the total variation"}
        return (
            f"{name} is {got} and the reference {wanted}; {measure[self.tolerance.measure]} "
            f"{self.distance:.7g} is beyond {limit:.7g} ({self.tolerance.bound})"
        )


@dataclass(frozen=True, eq=False)
class Failure:
    what: str
    beat: int | None = None
    sample: int | None = None
    item: str = ""  # such as "call 7", where a record is neither a beat nor a sample
    divergence: Divergence | None = None

    def __str__(self) -> str:
        places = {"beat": self.beat, "sample": self.sample}
        place = [self.item, *(f"{name} {at}" for name, at in places.items() if at is not None)]
        return ": ".join(filter(None, [", ".join(filter(None, place)), self.what]))


@dataclass(frozen=True, eq=False)
class Verdict:
    stage: str
    case: Case
    failure: Failure | None = None
    skipped: bool = False  # it has no reference, so only its bits can be judged


@dataclass
class _Tally:
    """A stage's values under each bound, and how many of them are beyond it."""

    values: Counter[str] = field(default_factory=Counter)
    beyond: Counter[str] = field(default_factory=Counter)

    def fails(self, failure: Failure) -> bool:
        tolerance = failure.divergence.tolerance if failure.divergence else EXACT
        allowed = tolerance.outliers * self.values[tolerance.bound]
        return not tolerance.outliers or self.beyond[tolerance.bound] > allowed


def judge(stage: Stage, results: Results, mode: str) -> list[Verdict]:
    tally, exact = _Tally(), mode == "exact"
    judged = [case for case in stage.cases if exact or case.reference]
    found = {case: _failures(stage, case, results, exact, tally) for case in judged}
    return [
        Verdict(stage.name, case, next(filter(tally.fails, found[case]), None))
        if case in found
        else Verdict(stage.name, case, skipped=True)
        for case in stage.cases
    ]


def _failures(
    stage: Stage, case: Case, results: Results, exact: bool, tally: _Tally
) -> list[Failure]:
    """Record by record, and the earliest row first."""
    if case.id not in results.ids:
        return [Failure("it has no results")]
    if case.id in results.repeated:
        return [Failure("its results are given more than once")]
    references = list(_bits(case) if exact else case.reference)
    records = dict.fromkeys(reference.record for reference in references)
    layouts = stage.layouts if exact else {name: stage.layouts[name] for name in records}
    try:
        tables = results.tables(case.id, layouts)
    except MalformedError as error:
        return [Failure(str(error))]
    failures = []
    for name in records:
        own = [reference for reference in references if reference.record == name]
        failures += _compare(case, name, layouts[name], tables.get(name), own, tally)
    if exact:
        names = {layout.code: name for name, layout in layouts.items()}
        extra = [names.get(code, f"kind {code}") for code in results.codes(case.id)]
        failures += [
            Failure(f"it should have no {name} record") for name in extra if name not in records
        ]
    return failures


def _bits(case: Case) -> Iterator[Reference]:
    for record, table in case.expected.items():
        for name, values in table.items():
            yield Reference(record, name, values.ravel(), (EXACT,))


def _compare(
    case: Case,
    record: str,
    layout: Layout,
    table: Table | None,
    references: list[Reference],
    tally: _Tally,
) -> list[Failure]:
    table = table or layout.table(np.zeros((0, layout.width), np.int32))
    divergences, counts = [], []
    for reference in references:
        got = table[reference.field]
        wanted = reference.values.reshape(-1, got.shape[1])
        counts = [len(wanted), len(got)]
        got, wanted = got[: len(wanted)], wanted[: len(got)]
        for tolerance in reference.tolerances:
            if place := _first_beyond(wanted, got, tolerance, tally):
                row, column, distance = place
                where = record, reference.field, layout.each, row, column
                divergences.append(Divergence(*where, wanted, got, tolerance, distance))
    miscount = [f"there are {counts[1]} {record} records, not {counts[0]}"] * (len(set(counts)) - 1)
    return [
        _located(case, layout.each, found.row, "; ".join([str(found), *miscount]), found)
        for found in sorted(divergences, key=lambda found: found.row)
    ] + [_located(case, layout.each, min(counts), what) for what in miscount]


def _first_beyond(
    wanted: np.ndarray, got: np.ndarray, tolerance: Tolerance, tally: _Tally
) -> tuple[int, int, float] | None:
    """Its row, its column and its distance."""
    errors = distances = _errors(wanted, got)
    if tolerance.measure == "rms" and errors.size:
        rms = np.sqrt(np.mean(errors**2, axis=0))
        distances = np.where(errors == errors.max(axis=0), rms, 0)
    elif tolerance.measure == "variation" and errors.size:
        variation = errors.sum(axis=1, keepdims=True) / 2
        distances = np.where(errors == errors.max(axis=1, keepdims=True), variation, 0)
    beyond = np.argwhere(distances > tolerance.limit)
    tally.values[tolerance.bound] += int(np.count_nonzero(~np.isnan(wanted) | (errors > 0)))
    tally.beyond[tolerance.bound] += len(beyond)
    if not len(beyond):
        return None
    row, column = beyond[0].tolist()
    return row, column, float(distances[row, column])


def _errors(wanted: np.ndarray, got: np.ndarray) -> Floats:
    """A value that only one side has is infinitely far off."""
    errors = np.abs((got - wanted).astype(float))  # whole numbers are subtracted exactly
    if wanted.dtype.kind != "f":
        return errors
    absent = np.isnan(wanted)
    return np.where(absent != (got == lib.BW_NONE), np.inf, np.where(absent, 0, errors))


def _located(
    case: Case, each: str, row: int, what: str, divergence: Divergence | None = None
) -> Failure:
    """In a signal, a beat also has a sample, and a sample belongs to the last beat before it."""
    if each == "sample":
        passed = bisect_right(case.beats, row)
        return Failure(what, passed - 1 if passed else None, row, "", divergence)
    beat, item = (row, "") if each == "beat" else _first_beat(case, each, row)
    sample = case.beats[beat] if beat is not None and 0 <= beat < len(case.beats) else None
    return Failure(what, beat, sample, item, divergence)


def _first_beat(case: Case, each: str, row: int) -> tuple[int | None, str]:
    """A window is placed at its first beat."""
    windows: Mapping[str, np.ndarray] = case.expected.get("window", {}) if each == "window" else {}
    firsts = windows.get("first_beat", np.zeros(0)).ravel()[row : row + 1].tolist()
    return next(iter(firsts), case.settings.get("beat")), "" if each == "case" else f"{each} {row}"


def _shown(value: np.generic) -> str:
    number = value.item()
    return "BW_NONE" if number == lib.BW_NONE or number != number else str(number)
