"""What `separate` and `denoise` share: their options, and signals written as CSV or WFDB."""

import argparse
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from beatwise import __version__
from beatwise.cli import options
from beatwise.cli.batch import Job
from beatwise.cli.console import Answer
from beatwise.cli.source import RESULT_VERSION, Source
from beatwise.files.output import new_files
from beatwise.files.record import Record
from beatwise.files.writers import write_csv, write_wfdb
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.report.figures import check_plot_name
from beatwise.report.words import UNCALIBRATED, VOLTS

CSV_DECIMALS = 6


def add_arguments(parser: argparse.ArgumentParser, call: str) -> None:
    options.add_record(parser)
    options.add_method(parser, call)
    options.add_beats(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write NAME.csv, or the WFDB record NAME[.hea]"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw 10 s as .png or .svg")
    options.add_force(parser)


def output_paths(job: Job, label: str, **suffixes: str) -> dict[str, Path]:
    """A path for each output option that was given. In a folder, signals go to NAME-label.csv."""
    paths = job.outputs(out=f"-{label}.csv", plot=f"-{label}.png", **suffixes)
    if "plot" in paths:
        check_plot_name(paths["plot"])
    if "out" in paths and paths["out"].suffix.lower() != ".csv":
        if paths["out"].suffix not in ("", ".hea", ".dat"):
            raise InputError(f"--out takes NAME.csv, or NAME for WFDB, but not {paths['out'].name}")
        for option, suffix in (("out", ".hea"), ("samples", ".dat")):
            paths[option] = job.output(paths["out"].with_suffix(suffix), suffix)
    return paths


@contextmanager
def drafts_of(paths: Mapping[str, Path], force: bool) -> Iterator[dict[str, Path]]:
    with new_files(list(paths.values()), force) as drafts:
        yield dict(zip(paths, drafts, strict=True))


def write_signals(draft: Path, signals_mv: Mapping[str, Floats], record: Record) -> None:
    import pandas as pd

    if draft.suffix == ".hea":
        write_wfdb(draft.with_suffix(""), signals_mv, record.fs, calibrated=record.calibrated)
        return
    unit = "_mv" if record.calibrated else ""
    columns = {f"{name}{unit}": x.round(CSV_DECIMALS) for name, x in signals_mv.items()}
    write_csv(draft, pd.DataFrame({"time_s": np.arange(len(record.signal)) / record.fs, **columns}))


def unit_of(record: Record) -> str:
    return (VOLTS if record.calibrated else UNCALIBRATED).mv


def answer(
    source: Source, finding: str, facts: dict[str, Any], paths: Mapping[str, Path]
) -> Answer:
    """`facts` has at least the method and the engine."""
    record = source.record
    heading = (
        f"{source.name}, lead {record.lead}: {source.duration_s:,.0f} s at {record.fs:g} Hz "
        f"({facts['method']}, {facts['engine']} engine)"
    )
    written = [f"Wrote {path}" for path in paths.values()] or ["Give --out to write the signals."]
    data = {
        "version": RESULT_VERSION,
        "beatwise": __version__,
        "record": source.name,
        "lead": record.lead,
        "fs": record.fs,
        "duration_s": source.duration_s,
        "calibrated": record.calibrated,
        **facts,
        "files": list(paths.values()),
    }
    return Answer("\n".join([heading, finding, *written]), data)
