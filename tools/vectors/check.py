"""Checks a device's results against a suite, stage by stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from beatwise.ref.errors import InputError
from beatwise.vectors.command import Command
from beatwise.vectors.folder import INPUT, Folder
from beatwise.vectors.judge import Verdict, judge
from beatwise.vectors.results import Results

RESULT_SUFFIXES = (".bin", ".csv", ".txt")
FILES = "results"  # what is reported in place of a stage for a fault in the files themselves


@dataclass(frozen=True)
class Checked:
    stage: str
    verdicts: Sequence[Verdict]
    problems: Sequence[str]  # that belong to no one case

    @property
    def failures(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.failure]

    @property
    def skipped(self) -> int:
        return sum(verdict.skipped for verdict in self.verdicts)

    @property
    def passed(self) -> bool:
        return not (self.failures or self.problems)


def chosen_stages(suite: Folder, wanted: Sequence[str]) -> list[str]:
    for name in wanted:
        if name not in suite.stages:
            raise InputError(f"there is no stage {name!r}; choose from {', '.join(suite.stages)}")
    return [name for name in suite.stages if name in wanted or not wanted]


def check_command(
    suite: Folder, stages: Sequence[str], mode: str, command: Command
) -> Iterator[Checked]:
    """A run for each stage, so that a crash costs no other stage its results."""
    for name in stages:
        stage, results = suite.stage(name), command.run(suite.file(name, INPUT))
        unknown = set(results.ids) - {case.id for case in stage.cases}
        yield Checked(name, judge(stage, results, mode), results.problems + _strangers(unknown))


def check_files(
    suite: Folder, stages: Sequence[str], mode: str, paths: Sequence[Path]
) -> Iterator[Checked]:
    """The results of stages that were not chosen are ignored."""
    results = Results()
    for path in paths:
        for file in _files(suite, path):
            results.read(file)
    others = [suite.ids(name) for name in suite.stages if name not in stages]
    unknown = {id_ for id_ in results.ids if not any(id_ in ids for ids in others)}
    for name in stages:
        stage = suite.stage(name)
        unknown -= {case.id for case in stage.cases}
        yield Checked(name, judge(stage, results, mode), [])
    if problems := results.problems + _strangers(unknown):
        yield Checked(FILES, [], problems)


def _files(suite: Folder, path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if path.samefile(suite.path):
        raise InputError(f"{path} is the suite itself; name the files that the device wrote")
    return sorted(file for file in path.iterdir() if file.suffix.lower() in RESULT_SUFFIXES)


def _strangers(ids: set[int]) -> list[str]:
    return [f"there are results for case {min(ids)}, which was not asked for"] if ids else []
