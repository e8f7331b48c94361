"""Write test vectors for every stage of the C library, and judge what a device makes of them.

`generate` writes JSON, C headers, binary and CSV. `check` names the first stage, beat and sample
that diverge, and exits with 1 if any result is wrong, missing, cut short or given twice.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from beatwise.api.progress import progress_bar
from beatwise.api.signal import checked, digitize, resample
from beatwise.cli.batch import is_folder
from beatwise.cli.console import Answer, Status
from beatwise.cli.options import add_force, add_reading, add_seed, read_record
from beatwise.files.channel import warn
from beatwise.files.finding import records_in
from beatwise.files.output import new_files, new_folder
from beatwise.ref.errors import InputError
from beatwise.ref.rng import MASK
from beatwise.ref.samples import MAX_RATE_HZ
from beatwise.ref.settings import check_whole
from beatwise.report.figures import check_plot_name, save_figure
from beatwise.vectors import stages
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.check import Checked, check_command, check_files, chosen_stages
from beatwise.vectors.command import Command
from beatwise.vectors.folder import Folder
from beatwise.vectors.formats import write_suite
from beatwise.vectors.judge import MODES, Failure, Verdict
from beatwise.vectors.junit import as_junit
from beatwise.vectors.plot import divergence_figure
from beatwise.vectors.signals import DEVICE_HZ, Signal

EXAMPLES = {
    "generate": "beatwise vectors generate --out suite --seed 7",
    "check": "beatwise vectors check suite results.bin --junit junit.xml --plot first.png\n"
    "beatwise vectors check suite --command build/runner --mode tolerance --stage qrs",
}
EXAMPLE = "\n".join(EXAMPLES.values())
RESULT_VERSION = 1  # of what --json prints
MOST_RECORDS, MOST_SECONDS = 100, 1800


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    for name, summary, add, act in (
        ("generate", "write a suite of vectors", _generate_arguments, _generate),
        ("check", "judge a device's results", _check_arguments, _check),
    ):
        action = actions.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            epilog="example:\n  " + EXAMPLES[name].replace("\n", "\n  "),
            formatter_class=parser.formatter_class,
        )
        add(action)
        add_force(action)
        action.add_argument(
            "--json",
            action="store_true",
            default=argparse.SUPPRESS,
            help="print the result as JSON",
        )
        action.set_defaults(act=act)


def run(args: argparse.Namespace) -> Answer:
    return args.act(args)


def _generate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("records", metavar="RECORD", type=Path, nargs="*", help="recordings to add as cases")
    add("--out", type=Path, required=True, metavar="DIR", help="a new folder")
    add(
        "--max-rate",
        type=int,
        default=DEVICE_HZ,
        metavar="HZ",
        help="the device's BW_MAX_RATE_HZ: no case is faster (default: %(default)s)",
    )
    add("--seconds", type=int, default=60, help="of each recording (default: %(default)s)")
    add_seed(parser)
    add_reading(parser)


def _check_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="DIR", type=Path, help="what generate wrote")
    # With nargs="*", argparse would refuse results that follow an option.
    results = add("results", metavar="RESULTS", type=Path, nargs="+", help="files, or a folder")
    results.required = False
    parser.usage = "%(prog)s DIR (RESULTS... | --command CMD) [options]"
    add(
        "--command",
        metavar="CMD",
        help="run this for each stage: cases on standard input or in {input}, "
        "results on standard output or in {output}",
    )
    add(
        "--mode",
        choices=MODES,
        default=MODES[0],
        help="exact for a port of the library (default), tolerance for your own implementation",
    )
    add("--stage", action="append", default=[], metavar="NAME", help="check only this; repeatable")
    add(
        "--timeout", type=float, default=600, metavar="S", help="of each run (default: %(default)s)"
    )
    add("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    add("--plot", type=Path, metavar="FILE", help="draw the first divergence, as .png or .svg")


def _generate(args: argparse.Namespace) -> Answer:
    check_whole("--seed", args.seed, 0, MASK)
    check_whole("--max-rate", args.max_rate, DEVICE_HZ, MAX_RATE_HZ)
    check_whole("--seconds", args.seconds, 1, MOST_SECONDS)
    with new_folder(args.out, args.force) as draft, progress_bar(True, "generating") as advance:
        sources, made = Sources(args.seed, args.max_rate, list(_recordings(args))), []
        for name in stages.STAGES:
            made.append(stages.make(name, sources))
            if advance:
                advance(len(made) / len(stages.STAGES))
        write_suite(draft, made, sources)
    for failures in filter(None, map(stages.beyond_tolerance, made)):
        warn(f"the library itself fails in tolerance mode, first in {_sentence(failures[0])}")
    counts = {stage.name: len(stage.cases) for stage, _, _ in made}
    text = f"Wrote {sum(counts.values())} cases for {len(counts)} stages to {args.out}"
    data = {"version": RESULT_VERSION, "out": args.out, "seed": args.seed, "cases": counts}
    return Answer(text, data)


def _recordings(args: argparse.Namespace) -> Iterator[Signal]:
    paths = [
        path
        for given in args.records
        for path in (records_in(given, bool(args.raw)) if is_folder(given) else [given])
    ]
    if len(paths) > MOST_RECORDS:
        raise InputError(f"a suite takes at most {MOST_RECORDS} recordings, not {len(paths)}")
    for number, path in enumerate(paths, 1):
        record = read_record(path, args)
        x, fs = checked(record.signal[: round(args.seconds * record.fs)], record.fs)
        if len(x) < len(record.signal):
            warn(f"only the first {args.seconds} s of each recording are used; see --seconds")
        if fs > args.max_rate:
            warn(
                f"{record.name} was resampled from {fs:g} Hz to {args.max_rate} Hz; see --max-rate"
            )
            x, fs = resample(x, fs, args.max_rate), args.max_rate
        reason = f"The recording {record.name}, lead {record.lead}."
        yield Signal(f"record-{number}", reason, digitize(x, fs, record.rails_mv))


def _check(args: argparse.Namespace) -> Answer:
    if bool(args.results) == (args.command is not None):
        raise InputError("give either the RESULTS that a device wrote, or a --command to run")
    if args.plot:
        check_plot_name(args.plot)
    outputs = [path for path in (args.junit, args.plot) if path]
    with new_files(outputs, args.force) as drafts:
        found = _checked(args)
        first = next((stage for stage in found if not stage.passed), None)
        verdict = first.failures[0] if first and first.failures else None
        summary = _summary(found, first, args.mode)
        if args.junit:
            drafts[0].write_bytes(as_junit(found, args.mode))
        if args.plot:
            drawn = (verdict.case, verdict.failure) if verdict else (None, None)
            save_figure(divergence_figure(summary, *drawn), drafts[-1])
    lines = [*_table(found), summary, *(f"Wrote {path}" for path in outputs)]
    data = {
        "version": RESULT_VERSION,
        "mode": args.mode,
        "passed": first is None,
        "first": first and {"stage": first.stage} | (_facts(verdict) if verdict else {}),
        "stages": [_stage_facts(stage) for stage in found],
        "files": outputs,
    }
    return Answer("\n".join(lines), data, Status.CHECK_FAILED if first else Status.DONE)


def _checked(args: argparse.Namespace) -> list[Checked]:
    suite = Folder(args.suite)
    chosen = chosen_stages(suite, args.stage)
    if args.results:
        checks = check_files(suite, chosen, args.mode, args.results)
    else:
        checks = check_command(suite, chosen, args.mode, Command(args.command, args.timeout))
    found = []
    with progress_bar(True, "checking") as advance:
        for stage in checks:
            found.append(stage)
            if advance:
                advance(len(found) / len(chosen))
    return found


def _table(found: Sequence[Checked]) -> Iterator[str]:
    for stage in found:
        failed = len(stage.failures)
        counts = {"passed": len(stage.verdicts) - failed - stage.skipped, "FAILED": failed}
        counts["without a reference"] = stage.skipped
        facts = [f"{count} {what}" for what, count in counts.items() if count]
        yield f"{stage.stage:<12} {'; '.join(filter(None, [', '.join(facts), *stage.problems]))}"


def _summary(found: Sequence[Checked], first: Checked | None, mode: str) -> str:
    if first is None:
        count = sum(len(stage.verdicts) - stage.skipped for stage in found)
        return f"All {count} cases are {'bit-exact' if mode == 'exact' else 'within tolerance'}."
    if not first.failures:
        return f"The check fails in {first.stage}: {first.problems[0]}."
    verdict = first.failures[0]
    return f"First divergence: {_sentence(verdict)}. That case: {verdict.case.reason}"


def _sentence(verdict: Verdict) -> str:
    case = verdict.case
    return f"stage {verdict.stage}, case {case.name} ({case.id}): {verdict.failure}"


def _stage_facts(stage: Checked) -> dict[str, Any]:
    return {
        "stage": stage.stage,
        "cases": len(stage.verdicts),
        "skipped": stage.skipped,
        "failures": [_facts(verdict) for verdict in stage.failures],
        "problems": stage.problems,
    }


def _facts(verdict: Verdict) -> dict[str, Any]:
    failure = verdict.failure or Failure("")
    place = {"beat": failure.beat, "sample": failure.sample, "message": str(failure)}
    return {"case": verdict.case.name, "id": verdict.case.id} | place
