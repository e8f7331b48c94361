"""Score a method against the annotations of a WFDB database, or of one of its records.

Wave marks, as in the QT Database and LUDB, score a delineator. Beat annotations, as in the
MIT-BIH databases, score the QRS detector.
"""

import argparse
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from beatwise.api.delineation import delineate, detect_qrs
from beatwise.api.methods import choose
from beatwise.cli.batch import Job, is_folder, run_jobs
from beatwise.cli.console import Answer, tell
from beatwise.cli.options import add_method, add_seed
from beatwise.files.finding import locate, records_in
from beatwise.ref.errors import InputError
from beatwise.ref.settings import Settings
from beatwise.scoring import beats, database, waves

EXAMPLE = """\
beatwise score qtdb --method window-gibbs
beatwise score mitdb --device"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "record", metavar="DATABASE", type=Path, help="a folder of WFDB records, or one record"
    )
    parser.add_argument(
        "--annotator",
        metavar="EXT",
        help="the annotation files' extension (default: q1c, atr, or the only one)",
    )
    parser.add_argument(
        "--lead", help="a name, or an index from 0 (default: every ECG lead; for beats, the first)"
    )
    parser.add_argument(
        "--qrs", action="store_true", help="score QRS detection even if waves are marked"
    )
    parser.add_argument(
        "--device", action="store_true", help="first reduce the signal to 128 Hz and 8 bits"
    )
    add_method(parser, "delineate")
    add_seed(parser)


def run(args: argparse.Namespace) -> Answer:
    annotator, headers = _annotated(args.record, args.annotator)
    protocol = database.Protocol(annotator, args.lead, args.device)
    qrs = args.qrs or not any(_marks_waves(header, protocol) for header in headers)
    if qrs and args.method:
        raise InputError("--method chooses a delineator, but only QRS detection is scored here")
    choice = choose("detect_qrs" if qrs else "delineate", args.method, args.engine)
    Settings(seed=args.seed)
    jobs = [Job(header, args, header.stem, alone=len(headers) == 1) for header in headers]
    work = partial(_work, protocol, qrs)
    answers = [work(jobs[0])] if len(jobs) == 1 else run_jobs(jobs, work)
    scored = {a.data["record"]: a.data["score"] for a in answers if "score" in a.data}
    if not scored:
        raise InputError("no record could be scored")
    lines, facts = (_beat_report if qrs else _wave_report)(scored)
    heading = (
        f"{choice.method} ({choice.engine} engine) against .{annotator}, "
        f"{len(scored)} of {len(jobs)} records{', at 128 Hz and 8 bits' * args.device}"
    )
    data: dict[str, Any] = {"method": choice.method, "engine": choice.engine}
    data["annotator"] = annotator
    data |= {"device": args.device, "failed": [a.data for a in answers if "error" in a.data]}
    return Answer("\n".join([heading, *lines]), data | facts, max(a.status for a in answers))


def _annotated(given: Path, annotator: str | None) -> tuple[str, list[Path]]:
    """The annotator, and the headers of the records that have its file."""
    paths = records_in(given) if is_folder(given) else [locate(given)]
    if not (headers := [path for path in paths if path.suffix == ".hea"]):
        raise InputError(f"{given} is no WFDB record, and holds none")
    annotator = annotator.lstrip(".") if annotator else database.usual_annotator(headers)
    annotated = [h for h in headers if Path(f"{h.with_suffix('')}.{annotator}").is_file()]
    if not annotated:
        raise InputError(f"no record of {given} has a .{annotator} annotation file")
    if lacking := len(headers) - len(annotated):
        tell(f"note: {lacking} of {len(headers)} records have no .{annotator} and are left out")
    return annotator, annotated


def _marks_waves(header: Path, protocol: database.Protocol) -> bool:
    try:
        return protocol.marks(header).has_waves
    except (InputError, OSError):  # reported when the record is scored
        return False


def _work(protocol: database.Protocol, qrs: bool, job: Job) -> Answer:
    args = job.args
    score: beats.BeatScore | waves.Errors
    if qrs:
        score = database.score_beats(job.path, protocol, partial(detect_qrs, engine=args.engine))
    else:
        options = {"engine": args.engine, "seed": args.seed, "progress": job.alone}
        score = database.score_waves(
            job.path, protocol, lambda x, fs: delineate(x, fs, args.method, **options).beats
        )
    return Answer("", {"record": job.name, "score": score})


def _beat_report(scored: dict[str, beats.BeatScore]) -> tuple[list[str], dict[str, Any]]:
    def facts(score: beats.BeatScore) -> dict[str, float]:
        shares = ("sensitivity", "predictivity", "f1")
        return score._asdict() | {name: getattr(score, name) for name in shares}

    total = facts(beats.summarise(scored.values()))
    records = {name: facts(score) for name, score in scored.items()}
    rows = [(name, *row.values()) for name, row in (*records.items(), ("all", total))]
    header = ("record", "hits", "false", "missed", "Se %", "P+ %", "F1 %")
    return ["", *_aligned(header, rows, digits=2)], total | {"records": records}


def _wave_report(scored: dict[str, waves.Errors]) -> tuple[list[str], dict[str, Any]]:
    score = waves.summarise(list(scored.values()))
    tables = {"best_lead": score.best_lead, "one_lead": score.one_lead}
    several = any(len(errors.ms["p_peak"]) > 1 for errors in scored.values())
    header = ("point", "marks", "Se %", "P+ %", "m ms", "s ms", "MAE ms")
    lines = []
    for name, table in tables.items():
        if several or name == "one_lead":
            error = _cell(table.error_ms, 1)
            lines += ["", f"{name.replace('_', ' ')}: mean P/T error {error} ms"]
            lines += _aligned(header, [(point, *row) for point, row in table.points.items()], 1)
    if not math.isnan(score.invented_p):
        lines += ["", f"P wave reported where none was marked: {score.invented_p:.1f} % of beats"]
    facts: dict[str, Any] = {
        name: {
            "error_ms": table.error_ms,
            "points": {p: s._asdict() for p, s in table.points.items()},
        }
        for name, table in tables.items()
    }
    facts["invented_p"] = score.invented_p
    facts["records"] = {
        name: {"error_ms": waves.summarise([errors]).one_lead.error_ms}
        for name, errors in scored.items()
    }
    return lines, facts


def _aligned(header: Sequence[str], rows: Sequence[Sequence[Any]], digits: int) -> list[str]:
    cells = [header, *([_cell(value, digits) for value in row] for row in rows)]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells]


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}f}"
    return str(value)
