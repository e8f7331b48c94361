"""Mark each beat's P wave, QRS complex and T wave, and measure the T wave.

The table has one row a beat, with times in seconds. Without --out or --annotations it is printed.
"""

import argparse
import io
from pathlib import Path

import numpy as np
import pandas as pd

from beatwise.api.delineation import delineate
from beatwise.cli import options
from beatwise.cli.batch import Job, run_records
from beatwise.cli.console import Answer, tell
from beatwise.cli.source import Source, beat_facts, beat_words, in_true_units, load
from beatwise.files.writers import write_annotations, write_csv

EXAMPLE = """\
beatwise simulate --out stored
beatwise delineate stored/episode1 --out beats.csv --annotations stored/episode1.wave"""

# column: (symbol, wave number), as in the QT Database's annotations
MARKS = {
    "p_on": ("(", 0),
    "p_peak": ("p", 0),
    "p_end": (")", 0),
    "qrs_on": ("(", 1),
    "r": ("N", 0),
    "qrs_end": (")", 1),
    "t_on": ("(", 2),
    "t_peak": ("t", 0),
    "t_end": (")", 2),
}
UNCLASSIFIED = "Q"  # the symbol of a beat that is not normal; its note gives the kind
DECIMALS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_record(parser)
    options.add_method(parser, "delineate")
    options.add_beats(parser)
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="write the table")
    parser.add_argument(
        "--annotations", type=Path, metavar="RECORD.EXT", help="write the marks for WFDB tools"
    )
    options.add_seed(parser)
    options.add_force(parser)


def run(args: argparse.Namespace) -> Answer:
    return run_records(args, _delineate)


def _delineate(job: Job) -> Answer:
    args = job.args
    outputs = job.outputs(out=".csv", annotations=".wave")
    with job.drafts(outputs) as drafts:
        source = load(job)
        record = source.record
        result = delineate(
            record.signal,
            record.fs,
            args.method,
            engine=args.engine,
            beats=source.beats,
            seed=args.seed,
            rails_mv=record.rails_mv,
            progress=job.alone,
        )
        table = in_true_units(result.beats, record).round(DECIMALS)
        if "out" in drafts:
            write_csv(drafts["out"], table)
        if "annotations" in drafts:
            _annotate(drafts["annotations"], table, source)
    answer = source.answer([beat_words(result)], beat_facts(result, args.seed), outputs)
    return _with_table(answer, table, args.json) if job.alone and not outputs else answer


def _with_table(answer: Answer, table: pd.DataFrame, as_json: bool) -> Answer:
    """Standard output holds nothing but the CSV, so that it can be piped."""
    if as_json:
        rows = (row._asdict() for row in table.itertuples(index=False))
        return Answer("", {**answer.data, "beats": rows})
    for line in answer.text.splitlines():
        tell(line)
    write_csv(text := io.StringIO(), table)
    return Answer(text.getvalue().rstrip("\n"), answer.data)


def _annotate(path: Path, beats: pd.DataFrame, source: Source) -> None:
    """At the rate of the file that was read, so that the marks go with it."""
    times = beats[list(MARKS)].to_numpy(float)
    rows, columns = np.nonzero(~np.isnan(times))
    symbols, numbers = (np.array(values)[columns] for values in zip(*MARKS.values(), strict=True))
    kinds = beats["kind"].to_numpy(object)[rows]
    unusual = (symbols == "N") & (kinds != "normal")
    write_annotations(
        path,
        np.minimum(times[rows, columns], source.duration_s - 1 / source.file_fs),
        np.where(unusual, UNCLASSIFIED, symbols).tolist(),
        source.file_fs,
        numbers=numbers,
        notes=np.where(unusual, kinds, "").tolist(),
    )
