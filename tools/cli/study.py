"""Sweep scenario keys over many seeds, methods and engines, and measure what is detected.

DIR gets rates.csv, roc.csv, limits.csv, trials.csv, study.json and plots. After an interruption,
or with more seeds, the same command goes on where it stopped.
"""

import argparse
from contextlib import nullcontext
from pathlib import Path

from beatwise.api.processes import cores
from beatwise.cli.console import Answer
from beatwise.files.output import new_file
from beatwise.ref.errors import InputError
from beatwise.report.figures import PLOT_FORMATS
from beatwise.sim.schema import assignments, shipped
from beatwise.study.plan import SHIPPED, load_study

EXAMPLE = """\
beatwise study --out sensitivity
beatwise study converter --set seeds=400 --out converter --report converter.html"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study",
        metavar="STUDY",
        nargs="?",
        default="sensitivity",
        help=f"a TOML file, or one of {', '.join(shipped(SHIPPED))} (default: %(default)s)",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the study's folder")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key at the top of the study file, such as seeds",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes (default: every core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="also write one page")
    parser.add_argument("--plots", choices=PLOT_FORMATS, default="png", help="(default: png)")
    parser.add_argument(
        "--force", action="store_true", help="discard another study in DIR; overwrite the report"
    )


def run(args: argparse.Namespace) -> Answer:
    from beatwise.report.study import limit_table, rate_table, write_study_report
    from beatwise.study.runner import run_study
    from beatwise.study.store import write_results

    if args.workers is not None and args.workers < 1:
        raise InputError(f"--workers must be 1 or more, not {args.workers}")
    study = load_study(args.study, assignments(args.set))
    with (
        new_file(args.report, args.force) if args.report else nullcontext() as page,
        run_study(study, args.out, args.workers or cores(), args.scheduler, args.force) as finished,
    ):
        document = write_results(args.out, finished, args.plots)
        if page:
            write_study_report(page, finished)
    tables = [rate_table(finished), limit_table(finished)]
    parts = [table.to_string(index=False) for table in tables if not table.empty]
    total = len(study.points) * len(study.seeds)
    earlier = f", {finished.resumed} of them from an earlier run" if finished.resumed else ""
    ending = f"{total} episodes{earlier}. Tables and plots are in {args.out}."
    text = "\n\n".join([study.options.title, *parts, ending])
    return Answer(text, document | {"episodes": total, "resumed": finished.resumed})
