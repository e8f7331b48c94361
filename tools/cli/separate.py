"""Split a recording into its P, QRS and T waves and its baseline, and give the T/QRS ratio."""

import argparse
from pathlib import Path

import numpy as np

from beatwise.api.separation import separate
from beatwise.api.tracking import find_beats
from beatwise.cli import signals
from beatwise.cli.batch import Job, run_records
from beatwise.cli.console import Answer
from beatwise.cli.source import load
from beatwise.files.wave_model import as_c
from beatwise.ref.filters.fit import fit
from beatwise.report.figures import save_figure
from beatwise.report.waves import waves_figure

EXAMPLE = """\
beatwise simulate quiet --out stored
beatwise separate stored/episode1 --out waves.csv --plot waves.png"""

PARTS = ("p", "qrs", "t", "q", "r", "s", "baseline")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    signals.add_arguments(parser, "separate")
    parser.add_argument(
        "--model", type=Path, metavar="FILE.c", help="write the parameter block for the C library"
    )


def run(args: argparse.Namespace) -> Answer:
    return run_records(args, _separate)


def _separate(job: Job) -> Answer:
    args, paths = job.args, signals.output_paths(job, "waves", model="-model.c")
    with signals.drafts_of(paths, args.force) as drafts:
        source = load(job)
        record = source.record
        result = separate(
            record.signal,
            record.fs,
            args.method,
            engine=args.engine,
            beats=source.beats,
            rails_mv=record.rails_mv,
            progress=job.alone,
        )
        if "out" in drafts:
            parts = {name: x for name in PARTS if (x := getattr(result, name)) is not None}
            signals.write_signals(drafts["out"], parts, record)
        if "plot" in drafts:
            save_figure(waves_figure(result, job.name, signals.unit_of(record)), drafts["plot"])
        if "model" in drafts:
            found = find_beats(
                record.signal, record.fs, result.engine, source.beats, record.rails_mv
            )
            block = as_c(found.samples, fit(found.samples, found.front.fiducial))
            drafts["model"].write_text(block, encoding="ascii")
    ratios = result.t_qrs_ratio
    median = float(np.nanmedian(ratios)) if np.isfinite(ratios).any() else None
    finding = f"{len(result.beats):,} beats"
    if median is not None:
        finding += f"; the median T/QRS ratio is {median:.3f}"
    facts = {
        "method": result.method,
        "engine": result.engine,
        "saturations": result.saturations,
        "median_t_qrs_ratio": median,
        "beats_s": result.beats,
        "t_qrs_ratio": ratios,
    }
    return signals.answer(source, f"{finding}.", facts, paths)
