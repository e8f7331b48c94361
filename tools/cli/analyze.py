"""Test a recording for T-wave alternans, and give the verdict in plain words.

With --reference, also ask whether its T wave varies more from beat to beat than it does in the
patient's control recordings. The exit status is 0 whatever the verdict is.
"""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from beatwise.api.comparison import compare_episode
from beatwise.api.methods import ENGINES, METHODS
from beatwise.api.results import Alternans, Comparison
from beatwise.api.verdict import alternans
from beatwise.cli import options
from beatwise.cli.batch import Job, run_records
from beatwise.cli.console import Answer
from beatwise.cli.source import Source, beat_facts, beat_words, in_true_units, load, load_reference
from beatwise.files.record import Record
from beatwise.ref.errors import InputError
from beatwise.ref.settings import Settings
from beatwise.report.words import findings

EXAMPLE = """\
beatwise simulate --out stored
beatwise analyze stored/episode1 --reference stored/reference1 stored/reference2 --report e1.html"""

BOTH_ENGINES_S = 600  # a report of a longer recording leaves out the other engine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_record(parser)
    options.add_method(parser, "alternans")
    options.add_beats(parser)
    parser.add_argument(
        "--level",
        type=float,
        default=Settings.level,
        help="the false-alarm rate (default: %(default)s)",
    )
    parser.add_argument(
        "--window-beats",
        type=int,
        default=Settings.window_beats,
        metavar="N",
        help="beats in each window of a long recording (default: %(default)s)",
    )
    parser.add_argument(
        "--past-onset", action="store_true", help="go on after a tachycardia, as for a Holter"
    )
    parser.add_argument(
        "--reference",
        action="extend",
        nargs="+",
        type=Path,
        default=[],
        metavar="RECORD",
        help="the patient's control recordings",
    )
    parser.add_argument(
        "--comparison",
        choices=METHODS["compare_episode"],
        help="how to compare with them (default: calibrated)",
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a one-page report")
    parser.add_argument("--plot", type=Path, metavar="FILE.png|svg", help="write a picture")
    options.add_seed(parser)
    options.add_force(parser)


def run(args: argparse.Namespace) -> Answer:
    Settings(level=args.level, window_beats=args.window_beats, seed=args.seed)  # refuse them once
    if args.comparison and not args.reference:
        raise InputError("--comparison needs control recordings; give them with --reference")
    return run_records(args, _analyze)


def _analyze(job: Job) -> Answer:
    args = job.args
    outputs = job.outputs(report=".html", plot=".png")
    if "plot" in outputs:
        from beatwise.report.figures import check_plot_name

        check_plot_name(outputs["plot"])
    with job.drafts(outputs) as drafts:
        source = load(job)
        references = [load_reference(path, args, source.record) for path in args.reference]
        result = _alternans(source, job, args.engine)
        comparison = _compare(source, references, args) if references else None
        if outputs:
            _draw(drafts, source, job, result, comparison)
    facts = {
        **beat_facts(result, args.seed),
        **_verdict_facts(result, source.record),
        "comparison": comparison and _comparison_facts(comparison, source.record),
    }
    lines = [*findings(source.record, result, comparison), beat_words(result)]
    return source.answer(lines, facts, outputs)


def _alternans(source: Source, job: Job, engine: str | None) -> Alternans:
    record, args = source.record, job.args
    return alternans(
        record.signal,
        record.fs,
        args.method,
        engine=engine,
        beats=source.beats,
        seed=args.seed,
        level=args.level,
        window_beats=args.window_beats,
        stop_at_onset=not args.past_onset,
        rails_mv=record.rails_mv,
        progress=job.alone,
    )


def _compare(source: Source, references: list[Record], args: argparse.Namespace) -> Comparison:
    return compare_episode(
        source.record.signal,
        references,
        source.record.fs,
        args.comparison,
        engine=args.engine,
        seed=args.seed,
        level=args.level,
        beats=source.beats,
        rails_mv=source.record.rails_mv,
    )


def _draw(
    drafts: dict[str, Path],
    source: Source,
    job: Job,
    result: Alternans,
    comparison: Comparison | None,
) -> None:
    from beatwise.report.episode import episode_figure, write_report
    from beatwise.report.figures import save_figure

    record = source.record
    if "plot" in drafts:
        save_figure(episode_figure(record, result), drafts["plot"])
    if "report" in drafts:
        other = None
        if METHODS["alternans"][result.method].mirrored and source.duration_s <= BOTH_ENGINES_S:
            other = _alternans(source, job, next(e for e in ENGINES if e != result.engine))
        names = ("seed", "level", "window_beats", "past_onset", "device", "markers")
        settings = {name: getattr(job.args, name) for name in names}
        settings["references"] = ", ".join(path.name for path in job.args.reference) or None
        write_report(
            drafts["report"], record, result, comparison=comparison, other=other, settings=settings
        )


def _verdict_facts(result: Alternans, record: Record) -> dict[str, Any]:
    names = ("detected", "reason", "p_value", "level", "statistic", "confounders")
    amplitudes = pd.DataFrame({"amplitude_uv": [result.amplitude_uv]})
    return {
        **{name: getattr(result, name) for name in names},
        "amplitude_uv": None,
        **in_true_units(amplitudes, record).iloc[0],
        "beats_used": len(result.beats_used),
        "windows": in_true_units(result.windows, record).to_dict("records"),
    }


def _comparison_facts(comparison: Comparison, record: Record) -> dict[str, Any]:
    facts = {
        field.name: getattr(comparison, field.name) for field in fields(comparison) if field.repr
    }
    table = comparison.table
    means = ["episode_mean", "reference_mean"]
    converted = in_true_units(table[means].T, record).T
    rest = table.drop(columns=means).set_axis(converted.index)
    return {**facts, "parameters": converted.join(rest).to_dict("index")}
