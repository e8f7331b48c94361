"""Run the C library and the reference on the same samples, and hold their gaps to the bounds.

Without a RECORD it uses simulated episodes. Shares and percentiles are taken over all the
records together. The exit status is 1 if a bound is exceeded.
"""

import argparse
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from beatwise import __version__
from beatwise.api.progress import progress_bar
from beatwise.cli import options
from beatwise.cli.batch import Job, is_folder, run_jobs
from beatwise.cli.console import Answer, Status
from beatwise.files.finding import locate, records_in
from beatwise.files.output import new_files
from beatwise.ref.errors import InputError
from beatwise.ref.settings import Settings, check_whole
from beatwise.report import validation as report
from beatwise.validation import inputs
from beatwise.validation.engines import divergences
from beatwise.validation.findings import Divergence, by_record, findings, saturations

EXAMPLE = """\
beatwise validate --report validation.html
beatwise validate mitdb --device --seconds 60"""

RESULT_VERSION = 1  # of what --json prints
MOST_EPISODES = 100_000
RECORD_OPTIONS = ("lead", "fs", "units", "gain", "raw", "decimal", "device", "start", "seconds")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records", metavar="RECORD", nargs="*", type=Path, help="recordings, or folders of them"
    )
    options.add_reading(parser)
    parser.add_argument(
        "--device", action="store_true", help="first degrade to a device's 128 Hz and 8 bits"
    )
    parser.add_argument("--start", type=float, metavar="S", help="skip this much of each recording")
    parser.add_argument("--seconds", type=float, metavar="S", help="and use at most this much")
    parser.add_argument(
        "--episodes",
        type=int,
        metavar="N",
        help=f"simulated episodes, without a RECORD (default: {len(inputs.EPISODES)})",
    )
    parser.add_argument(
        "--p-waves", action="store_true", help="sample P and T, not T alone as a device does"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a one-page report")
    options.add_seed(parser)
    options.add_force(parser)


def run(args: argparse.Namespace) -> Answer:
    _check(args)
    jobs = _jobs(args)
    outputs = [args.report] if args.report else []
    if args.report and args.report.is_file():
        _spare_recordings(args.report, jobs)
    with new_files(outputs, args.force) as drafts:
        answers = [_validate(job) for job in jobs] if len(jobs) < 2 else run_jobs(jobs, _validate)
        found = [one for answer in answers for one in answer.data.get("divergences", ())]
        found = found if jobs else _simulated(args)
        failed = [answer.data for answer in answers if answer.status == Status.BAD_INPUT]
        if not found:
            raise InputError("no record could be validated")
        if not any(one.gaps["qrs/unmatched"].sizes.size for one in found):
            raise InputError("neither engine found a beat, so there is nothing to compare")
        names = ("seed", "p_waves", "device", "start", "seconds")
        settings = {name: getattr(args, name) for name in names}
        for draft in drafts:
            report.write_report(draft, found, failed, settings)
    facts = _facts(found)
    data = {
        "version": RESULT_VERSION,
        "beatwise": __version__,
        **settings,
        **facts,
        "records": [{"record": name, **_facts(own)} for name, own in by_record(found).items()],
        "failed": failed,
        "files": outputs,
    }
    lines = [report.text_table(found), "", *report.summary(found, failed)]
    status = Status.BAD_INPUT if failed else Status.DONE
    return Answer(
        "\n".join([*lines, *(f"Wrote {path}" for path in outputs)]),
        data,
        status if facts["passed"] else Status.CHECK_FAILED,
    )


def _check(args: argparse.Namespace) -> None:
    _settings(args)
    if args.episodes is not None:
        if args.records:
            raise InputError("--episodes counts simulated episodes; give it or a RECORD, not both")
        check_whole("--episodes", args.episodes, 1, MOST_EPISODES)
    for name in RECORD_OPTIONS:
        value = getattr(args, name)
        if not args.records and value is not None and value is not False:
            raise InputError(f"--{name} applies to a RECORD, and none is given")
    if not 0 <= (args.start or 0) < math.inf:
        raise InputError(f"--start must be 0 or more seconds, not {args.start:g}")
    if args.seconds is not None and not args.seconds > 0:
        raise InputError(f"--seconds must be above 0, not {args.seconds:g}")


def _settings(args: argparse.Namespace) -> Settings:
    return Settings(p_waves=args.p_waves, seed=args.seed)


def _jobs(args: argparse.Namespace) -> list[Job]:
    """Each recording once, named by its path: two folders may hold the same name."""
    paths: dict[Path, Path] = {}
    for given in args.records:
        if is_folder(given):
            found = records_in(given, raw=bool(args.raw))
        else:
            found = [given if args.raw else locate(given)]
        paths |= {path.resolve(): path for path in found}
    return [
        Job(path, args, str(path).removesuffix(".hea"), alone=len(paths) == 1)
        for path in paths.values()
    ]


def _spare_recordings(output: Path, jobs: list[Job]) -> None:
    if any(locate(output).samefile(job.path) for job in jobs):
        raise InputError(f"{output} is one of the recordings; write to another place")


def _validate(job: Job) -> Answer:
    args, start_s = job.args, job.args.start or 0.0
    samples = inputs.recorded(job.read(), start_s, args.seconds or math.inf, args.device)
    found = []
    with progress_bar(job.alone, "validating") as advance:
        for one in divergences(job.name, samples, _settings(args), advance):
            found.append(replace(one, start_s=start_s + one.start_s))
    return Answer("", {"record": job.name, "divergences": found})


def _simulated(args: argparse.Namespace) -> list[Divergence]:
    count = args.episodes or len(inputs.EPISODES)
    found: list[Divergence] = []
    with progress_bar(True, "episodes") as advance:
        for name, samples in inputs.simulated(count, args.seed):
            found += divergences(name, samples, _settings(args))
            if advance:
                advance(len(found) / count)
    return found


def _facts(found: list[Divergence]) -> dict[str, Any]:
    bounds = [
        asdict(one.bound)
        | {
            "measured": one.measured,
            "compared": one.compared,
            "exceeded": one.exceeded,
            "worst_record": one.record,
            "worst_s": one.time_s,
        }
        for one in findings(found)
    ]
    passed = not any(bound["exceeded"] for bound in bounds)
    return {"passed": passed, "bounds": bounds, "saturations": saturations(found)}
