"""Run what remains of a study, and summarise all of it."""

import hashlib
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from beatwise import __version__
from beatwise.api.progress import progress_bar
from beatwise.files.documents import to_json
from beatwise.ref.errors import InputError, InputWarning
from beatwise.sim.recording import digest
from beatwise.study.journal import open_journal
from beatwise.study.plan import Study
from beatwise.study.summary import Summary, summarise
from beatwise.study.trials import batches
from beatwise.study.workers import on_cores, on_dask


@dataclass(frozen=True, eq=False)
class Finished:
    study: Study
    summary: Summary
    fingerprint: str
    resumed: int  # trials that an earlier run had done


@contextmanager
def run_study(
    study: Study, folder: Path, workers: int = 1, scheduler: str | None = None, force: bool = False
) -> Iterator[Finished]:
    """Gives the finished study, while the folder is still locked for writing its results."""
    identity, each = fingerprint(study), len(study.analyses)
    with open_journal(folder, identity, study.seeds, force) as journal:
        done = resumed = journal.count_rows() // each
        remaining = batches(study, journal.done)
        stream = on_dask(remaining, scheduler) if scheduler else on_cores(remaining, workers)
        with progress_bar(True, "episodes") as advance, closing(stream):
            for rows, notes in stream:
                journal.add(rows)
                for note in notes:
                    warnings.warn(note, InputWarning, stacklevel=1)
                done += len(rows) // each
                if advance:
                    advance(done / (len(study.points) * len(study.seeds)))
        summary = summarise(study, journal.rows())
        _tell_of_failures(summary, each)
        yield Finished(study, summary, identity, resumed)


def fingerprint(study: Study) -> str:
    """A hash of all that decides a trial's result. More seeds can be added under the same one."""
    options = study.options
    deciding: dict[str, Any] = {
        "beatwise": __version__,
        "scenarios": [point.scenario.flat() for point in study.points],
        "recordings": digest(point.scenario for point in study.points),
        "analyses": [asdict(analysis) for analysis in study.analyses],
        "options": [options.level, options.window_beats, options.last_beats],
    }
    return hashlib.sha256(to_json(deciding).encode()).hexdigest()


def _tell_of_failures(summary: Summary, rows_each: int) -> None:
    reasons = summary.trials.reason[summary.trials.outcome == "not simulated"]
    if len(reasons) == len(summary.trials):
        raise InputError(f"no episode could be simulated: {reasons.iloc[0]}")
    if len(reasons):
        count = len(reasons) // rows_each
        message = f"{count} episodes could not be simulated and are left out: {reasons.iloc[0]}"
        warnings.warn(message, InputWarning, stacklevel=1)
