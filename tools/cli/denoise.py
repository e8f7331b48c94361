"""Remove the noise from a recording, with a model of its own heartbeat."""

import argparse

import numpy as np

from beatwise.api.methods import choose
from beatwise.api.separation import denoise
from beatwise.cli import signals
from beatwise.cli.batch import Job, run_records
from beatwise.cli.console import Answer
from beatwise.cli.source import load
from beatwise.report.figures import save_figure
from beatwise.report.waves import denoised_figure

EXAMPLE = """\
beatwise simulate quiet --out stored
beatwise denoise stored/episode1 --out clean --plot clean.png"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    signals.add_arguments(parser, "denoise")


def run(args: argparse.Namespace) -> Answer:
    return run_records(args, _denoise)


def _denoise(job: Job) -> Answer:
    args, paths = job.args, signals.output_paths(job, "denoised")
    choice = choose("denoise", args.method, args.engine)
    with signals.drafts_of(paths, args.force) as drafts:
        source = load(job)
        record, unit = source.record, signals.unit_of(source.record)
        clean = denoise(
            record.signal,
            record.fs,
            choice.method,
            engine=choice.engine,
            beats=source.beats,
            rails_mv=record.rails_mv,
            progress=job.alone,
        )
        if "out" in drafts:
            signals.write_signals(drafts["out"], {"denoised": clean}, record)
        if "plot" in drafts:
            figure = denoised_figure(record.signal, clean, record.fs, job.name, unit)
            save_figure(figure, drafts["plot"])
    removed = float(np.nanstd(record.signal - clean))
    facts = {"method": choice.method, "engine": choice.engine, "removed_rms": removed}
    return signals.answer(source, f"Removed {removed:.3g} {unit} rms.", facts, paths)
