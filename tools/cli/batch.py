"""Run a command on one record, or on every record of a folder on all cores."""

import argparse
import os
import signal
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from beatwise.api.processes import cores, worker_pool
from beatwise.api.progress import progress_bar
from beatwise.cli.console import USER_ERRORS, Answer, Status, describe, notes_to, tell
from beatwise.cli.options import read_record
from beatwise.files.finding import locate, records_in
from beatwise.files.output import new_files
from beatwise.files.record import Record
from beatwise.ref.errors import InputError


@dataclass(frozen=True)
class Job:
    """One record to work on, with the command's arguments."""

    path: Path
    args: argparse.Namespace
    name: str
    alone: bool  # False for one of a folder's records, which shows no progress bar of its own

    def read(self) -> Record:
        return read_record(self.path, self.args)

    def output(self, given: Path, suffix: str) -> Path:
        """Where this record's output goes: the file given, or NAME + suffix in the folder given."""
        path = given if self.alone and not given.is_dir() else given / f"{self.name}{suffix}"
        if path.is_file() and locate(path).samefile(self.path):
            raise InputError(f"{path} is the recording itself; write to another place")
        return path

    def outputs(self, **suffixes: str) -> dict[str, Path]:
        """The `output` of each of these options that was given."""
        given = {name: path for name in suffixes if (path := getattr(self.args, name))}
        return {name: self.output(path, suffixes[name]) for name, path in given.items()}

    @contextmanager
    def drafts(self, outputs: Mapping[str, Path]) -> Iterator[dict[str, Path]]:
        """A draft for each output, under the same key. All appear when the block ends, or none."""
        with new_files(list(outputs.values()), self.args.force) as paths:
            yield dict(zip(outputs, paths, strict=True))


Work = Callable[[Job], Answer]
Result = tuple[Answer, list[str]]  # with the notes that the work gave


def run_records(args: argparse.Namespace, work: Work) -> Answer:
    """Answer for `args.record`. Other processes import `work`, so it is a module's function."""
    if not is_folder(args.record):
        path = args.record if args.raw else locate(args.record)
        return work(Job(path, args, path.stem, alone=True))
    paths = records_in(args.record, raw=bool(args.raw))
    stems = Counter(path.stem.casefold() for path in paths)
    jobs = [
        Job(path, args, path.stem if stems[path.stem.casefold()] == 1 else path.name, alone=False)
        for path in paths
    ]
    return _summary(run_jobs(jobs, work))


def is_folder(path: Path) -> bool:
    """A WFDB record comes before a folder of the same name."""
    return path.is_dir() and not Path(f"{path}.hea").is_file()


def run_jobs(jobs: list[Job], work: Work) -> list[Answer]:
    """Each job's answer, on all cores. Notes and failures are told as they come."""
    answers = []
    with progress_bar(True, "records") as advance, closing(_results(jobs, work)) as results:
        for job, (answer, notes) in zip(jobs, results, strict=True):
            for note in notes:
                tell(
                    f"note: {note}"
                    if note.startswith(f"{job.name} ")
                    else f"note: {job.name}: {note}"
                )
            if answer.status == Status.BAD_INPUT:
                tell(f"error: {job.name}: {answer.data['error']}")
            answers.append(answer)
            if advance:
                advance(len(answers) / len(jobs))
    return answers


def _summary(answers: list[Answer]) -> Answer:
    failed = sum(answer.status == Status.BAD_INPUT for answer in answers)
    texts = [answer.text for answer in answers if answer.text]
    return Answer(
        "\n\n".join([*texts, f"{len(answers) - failed} of {len(answers)} records done."]),
        {"records": [answer.data for answer in answers], "failed": failed},
        max(answer.status for answer in answers),
    )


def _results(jobs: list[Job], work: Work) -> Generator[Result, None, None]:
    """In the order of the jobs. A record that kills its process fails alone."""
    done = 0
    while done < len(jobs):
        try:
            for result in _in_processes(jobs[done:], work):
                done += 1
                yield result
        except BrokenProcessPool:
            try:
                yield from _in_processes(jobs[done : done + 1], work)
            except BrokenProcessPool:
                yield _failure(jobs[done], "its process was killed, perhaps for memory"), []
            done += 1


def _in_processes(jobs: list[Job], work: Work) -> Iterator[Result]:
    with worker_pool(min(cores(), len(jobs))) as pool:
        yield from pool.map(_attempt, jobs, [work] * len(jobs))


def _attempt(job: Job, work: Work) -> Result:
    notes: list[str] = []
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that unfinished files go
    try:
        with notes_to(notes.append):
            return work(job), notes
    except USER_ERRORS as error:
        return _failure(job, describe(error)), notes
    except Exception as error:  # a fault of ours on one record must not lose the others
        return _failure(job, f"unexpected {error!r}"), notes
    except KeyboardInterrupt:
        os._exit(Status.INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _failure(job: Job, message: str) -> Answer:
    return Answer("", {"record": job.name, "error": message}, Status.BAD_INPUT)
