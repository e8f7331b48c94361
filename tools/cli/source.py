"""The recording as the commands that work beat by beat take it, and what they all say about it."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from beatwise import __version__
from beatwise.api.results import Alternans, Delineation
from beatwise.cli.batch import Job
from beatwise.cli.console import Answer
from beatwise.cli.options import read_record
from beatwise.files.channel import warn
from beatwise.files.finding import SUFFIXES, locate
from beatwise.files.record import Record, read
from beatwise.files.wfdb_files import read_markers
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError

RESULT_VERSION = 1  # of what --json prints
UV_PER_MV = 1000


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    record: Record
    beats: Floats | None  # the caller's markers
    file_fs: float  # the rate before --device

    @property
    def duration_s(self) -> float:
        return len(self.record.signal) / self.record.fs

    def answer(self, lines: list[str], facts: dict[str, Any], files: Mapping[str, Path]) -> Answer:
        """A command's findings, after what it read and before what it wrote.

        `facts` has at least the method and the engine.
        """
        heading = (
            f"{self.name}, lead {self.record.lead}: {self.duration_s:,.0f} s at "
            f"{self.record.fs:g} Hz ({facts['method']}, {facts['engine']} engine)"
        )
        data = {
            "version": RESULT_VERSION,
            "beatwise": __version__,
            "record": self.name,
            "lead": self.record.lead,
            "fs": self.record.fs,
            "duration_s": self.duration_s,
            "calibrated": self.record.calibrated,
            **facts,
            "files": list(files.values()),
        }
        written = [f"Wrote {path}" for path in files.values()]
        return Answer("\n".join([heading, *lines, *written]), data)


def beat_facts(result: Alternans | Delineation, seed: int) -> dict[str, Any]:
    return {
        "method": result.method,
        "engine": result.engine,
        "seed": seed,
        "beat_count": len(result.beats),
        "beat_kinds": result.beats["kind"].value_counts().to_dict(),
        "onset_s": result.onset_s,
        "saturations": result.saturations,
    }


def beat_words(result: Alternans | Delineation) -> str:
    kinds = ", ".join(f"{n:,} {kind}" for kind, n in result.beats["kind"].value_counts().items())
    return f"Beats found: {kinds or 'none'}."


def load(job: Job) -> Source:
    """As the options of `add_record` and `add_beats` say."""
    record, beats = job.read(), None
    if job.args.markers:
        marked = read_markers(job.path, job.args.markers, record.fs)
        beats = marked[(marked >= 0) & (marked < len(record.signal) / record.fs)]
        if len(beats) < len(marked):
            warn(f"{len(marked) - len(beats)} markers lie outside the recording, and are left out")
    return Source(job.name, _on_device(record, job.args), beats, record.fs)


def load_reference(path: Path, args: argparse.Namespace, episode: Record) -> Record:
    """A WFDB or EDF reference describes itself: the episode's rate and gain do not apply to it."""
    describes_itself = SUFFIXES.get(locate(path).suffix.lower()) in ("wfdb", "edf")
    if describes_itself:
        reference = read(path, None if args.raw else args.lead)
        if not reference.calibrated and (args.units or args.gain):
            reference = read(path, reference.lead, units=args.units, gain=args.gain)
    else:
        reference = read_record(path, args)
    if reference.calibrated != episode.calibrated:
        raise InputError(
            f"only one of {episode.name} and {reference.name} is calibrated, so their amplitudes "
            "cannot be compared; give the scale with --units or --gain"
        )
    return _on_device(reference, args)


def in_true_units(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """Without calibration, `_uv` in a name becomes `_au`: the file's own, arbitrary unit."""
    if record.calibrated:
        return table
    converted = table.assign(**{name: table[name] / UV_PER_MV for name in table if "_uv" in name})
    return converted.rename(columns=lambda name: name.replace("_uv", "_au"))


def _on_device(record: Record, args: argparse.Namespace) -> Record:
    if not args.device:
        return record
    from beatwise.sim.device import degrade

    return degrade(record)
