"""Extract the fetal ECG from a lead on the mother's abdomen, and find the fetal heartbeats."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from beatwise.api.fetal import Fetal, extract_fetal
from beatwise.cli.batch import Job, run_records
from beatwise.cli.console import Answer
from beatwise.cli.options import add_force, add_method, add_record
from beatwise.cli.source import Source
from beatwise.files.writers import write_csv
from beatwise.ref.arrays import Floats

EXAMPLE = "beatwise fetal abdomen.edf --lead 2 --out fetal.csv --beats-out fetal-beats.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_record(parser)
    add_method(parser, "extract_fetal")
    parser.add_argument("--out", type=Path, metavar="CSV", help="write the fetal signal")
    parser.add_argument("--beats-out", type=Path, metavar="CSV", help="write the fetal beat times")
    add_force(parser)


def run(args: argparse.Namespace) -> Answer:
    return run_records(args, _work)


def _work(job: Job) -> Answer:
    paths = job.outputs(out=".csv", beats_out=".beats.csv")
    with job.drafts(paths) as drafts:
        record = job.read()
        fetal = extract_fetal(
            record.signal, record.fs, job.args.method, engine=job.args.engine, progress=job.alone
        )
        name = "fetal_mv" if record.calibrated else "fetal"
        columns = {
            "out": {"time_s": np.arange(len(fetal.signal)) / fetal.fs, name: fetal.signal},
            "beats_out": {"qrs_s": fetal.qrs},
        }
        for option, draft in drafts.items():
            write_csv(draft, pd.DataFrame(columns[option]))
    facts = {
        "method": fetal.method,
        "engine": "ref",
        "fetal_rate_bpm": _rate_bpm(fetal.qrs),
        "maternal_rate_bpm": _rate_bpm(fetal.maternal_qrs),
        "qrs_s": fetal.qrs,
        "maternal_qrs_s": fetal.maternal_qrs,
    }
    return Source(job.name, record, None, record.fs).answer(
        [f"Found {_words(fetal)}."], facts, paths
    )


def _rate_bpm(beats_s: Floats) -> float | None:
    return float(60 / np.median(np.diff(beats_s))) if len(beats_s) > 1 else None


def _words(fetal: Fetal) -> str:
    return " and ".join(
        f"{len(beats)} {whose} beats at {rate:.0f} bpm"
        if (rate := _rate_bpm(beats))
        else f"no {whose} rhythm"
        for whose, beats in (("fetal", fetal.qrs), ("maternal", fetal.maternal_qrs))
    )
