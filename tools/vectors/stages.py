"""The table of stages, and the making of one: its cases, with the library's results for them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from beatwise.fixed.runner import run_vectors
from beatwise.vectors import frames
from beatwise.vectors.cases import (
    alternans,
    arith,
    chain,
    chance,
    front,
    separator,
    variability,
    waves,
)
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.frames import Frame
from beatwise.vectors.judge import Verdict, judge
from beatwise.vectors.layouts import LAYOUTS, PROGRAMS
from beatwise.vectors.results import Results
from beatwise.vectors.suite import IDS_A_STAGE, Case, Stage

# Each stage comes after those that it builds on, so the first one that fails is the cause.
STAGES: dict[str, Callable[[Sources], Iterable[Case]]] = {
    "arith": arith.cases,
    "rng": chance.rng_cases,
    "stats": chance.stats_cases,
    "qrs": front.qrs_cases,
    "align": front.align_cases,
    "front": front.front_cases,
    "search": front.search_cases,
    "gibbs": waves.gibbs_cases,
    "landmarks": waves.landmarks_cases,
    "series": front.series_cases,
    "alternans": alternans.cases,
    "variability": variability.cases,
    "chain": chain.cases,
    "kalman": separator.kalman_cases,
    "smoother": separator.smoother_cases,
    "separator": separator.separator_cases,
}


class Made(NamedTuple):
    stage: Stage
    input: list[Frame]
    expected: list[Frame]


def make(name: str, sources: Sources) -> Made:
    first_id = IDS_A_STAGE * (list(STAGES).index(name) + 1) + 1
    cases = [replace(case, id=id_) for id_, case in enumerate(STAGES[name](sources), first_id)]
    asked = [frames.opening(frames.INPUT_MAGIC)]
    asked += [Frame(case.id, PROGRAMS[case.program], case.words) for case in cases]
    answered = list(frames.split(run_vectors(frames.join(asked))))
    results = Results()
    results.add(name, answered)
    cases = [replace(case, expected=results.tables(case.id, LAYOUTS)) for case in cases]
    used = {record for case in cases for record in case.expected}
    used |= {reference.record for case in cases for reference in case.reference}
    layouts = {record: layout for record, layout in LAYOUTS.items() if record in used}
    return Made(Stage(name, layouts, tuple(cases)), asked, answered)


def beyond_tolerance(made: Made) -> list[Verdict]:
    """The cases in which the library's own results are not within the reference's tolerance."""
    results = Results()
    results.add(made.stage.name, made.expected)
    return [verdict for verdict in judge(made.stage, results, "tolerance") if verdict.failure]
