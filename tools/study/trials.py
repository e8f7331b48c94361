"""A trial is one point of a study at one seed: a simulation, and every analysis of it."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import filterfalse, islice
from typing import Any, NamedTuple

import numpy as np

import beatwise
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError, InputWarning
from beatwise.sim.episode import Episode, Simulation
from beatwise.sim.scenario import Scenario
from beatwise.sim.simulation import simulate
from beatwise.study.plan import Analysis, Options, Study

ANALYSES_PER_BATCH = 16  # enough to hide the cost of sending one, and little to redo after a kill
CUT_BEFORE_BEAT = 0.35  # of the interval: after one beat's T wave, before the next one's P wave


class Row(NamedTuple):
    point: int
    seed: int
    method: str
    engine: str
    outcome: str  # "detected", "absent", "no verdict" or "not simulated"
    p_value: float = np.nan
    measured_uv: float = np.nan
    stored_uv: float = np.nan  # the truth after the device's filters
    reason: str = ""


@dataclass(frozen=True)
class Batch:
    """Some seeds of one point, with all that a worker needs to run them."""

    point: int
    seeds: tuple[int, ...]
    scenario: Scenario
    analyses: tuple[Analysis, ...]
    options: Options
    version: str


Results = tuple[list[Row], set[str]]  # with the warnings that the work gave


def batches(study: Study, done: Callable[[int], set[int]]) -> Iterator[Batch]:
    """The trials that remain, given the seeds that are `done` at each point."""
    size = max(ANALYSES_PER_BATCH // len(study.analyses), 1)
    for index, point in enumerate(study.points):
        finished = done(index)
        seeds = filterfalse(finished.__contains__, study.seeds)
        while some := tuple(islice(seeds, size)):
            yield Batch(
                index, some, point.scenario, study.analyses, study.options, beatwise.__version__
            )


def run_batch(batch: Batch) -> Results:
    if batch.version != beatwise.__version__:
        raise InputError(f"a worker has Beatwise {beatwise.__version__}, not {batch.version}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        rows = [row for seed in batch.seeds for row in _trial(batch, seed)]
    return rows, {str(one.message) for one in caught if one.category is InputWarning}


def _trial(batch: Batch, seed: int) -> Iterator[Row]:
    simulation, reason = None, ""
    try:
        simulation = simulate(batch.scenario, seed)
    except InputError as error:  # such as a stretch of a recording that has no beats
        reason = str(error)
    for analysis in batch.analyses:
        row = Row(batch.point, seed, analysis.method, analysis.engine, "not simulated")
        if simulation is None:
            yield row._replace(reason=reason)
        else:
            yield _analysed(row, simulation, analysis, batch.options)


def _analysed(row: Row, simulation: Simulation, analysis: Analysis, options: Options) -> Row:
    episode = simulation.episode
    x = _last_beats(episode, options.last_beats)
    shared: dict[str, Any] = {"engine": row.engine, "seed": row.seed, "level": options.level}
    shared |= {"fs": episode.fs, "method": row.method, "rails_mv": episode.rails_mv}
    result = (
        beatwise.compare_episode(x, simulation.references, **shared)
        if analysis.compares
        else beatwise.alternans(x, window_beats=options.window_beats, **shared)
    )
    return row._replace(
        outcome={True: "detected", False: "absent", None: "no verdict"}[result.detected],
        p_value=float(result.p_value),
        measured_uv=float(getattr(result, "amplitude_uv", np.nan)),
        stored_uv=episode.truth.alternans_uv,
        reason=result.reason or "",
    )


def _last_beats(episode: Episode, count: int | None) -> Floats:
    """The signal, cut to the last whole beats before the onset or the end."""
    r = episode.truth.beats.r
    r = r[r < (episode.truth.onset_s or np.inf)]
    if count is None or len(r) < count + 2:
        return episode.signal
    cuts = np.rint((r[1:] - CUT_BEFORE_BEAT * np.diff(r)) * episode.fs).astype(int)
    return episode.signal[cuts[-count - 1] : cuts[-1]]
