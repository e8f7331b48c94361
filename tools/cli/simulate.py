"""Simulate a heart, or play a recording, and write what a defibrillator would store.

DIR gets the WFDB records episode1, episode2, ... (oldest first) and reference1, ..., each with
the device's markers (.mrk), the true beats (.atr) and the exact truth (.json).
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from beatwise.cli.console import Answer
from beatwise.cli.options import add_force, add_seed
from beatwise.files.output import new_folder
from beatwise.ref.errors import InputError
from beatwise.sim.scenario import SHIPPED, Scenario, with_paths
from beatwise.sim.schema import assignments, shipped
from beatwise.sim.simulation import simulate
from beatwise.sim.store import write_simulation

EXAMPLE = """\
beatwise simulate --out stored
beatwise simulate storm --set device.bits=10 --seed 7 --out storm"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?",
        default="pre-onset",
        help=f"a TOML file, or one of {', '.join(shipped(SHIPPED))} (default: %(default)s)",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a scenario key"
    )
    add_seed(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Answer:
    scenario = Scenario.load(args.scenario).changed(with_paths(assignments(args.set), Path()))
    with new_folder(args.out, args.force) as draft:
        summary = write_simulation(draft, simulate(scenario, args.seed), scenario, args.seed)
        _refuse_leftovers(args.out, draft)
    lines = [_describe(args.out, record) for record in summary["records"]]
    if summary["overwritten"]:
        lines.append(f"The memory was full: {summary['overwritten']} older episodes were lost.")
    return Answer("\n".join(lines), summary)


def _refuse_leftovers(out: Path, draft: Path) -> None:
    """Records of an earlier simulation would pass for part of this one."""
    for pattern in ("episode[0-9]*.mrk", "reference[0-9]*.mrk"):
        for old in sorted(out.glob(pattern)):
            if not (draft / old.name).exists():
                raise InputError(
                    f"{old.with_suffix('')} is from another simulation and would not be "
                    "replaced; remove it, or choose another folder"
                )


def _describe(folder: Path, record: Mapping[str, Any]) -> str:
    facts = ["{duration_s:.0f} s at {rate_hz} Hz and {bits} bits", "{sensed_beats} sensed beats"]
    if record["alternans_uv"]:
        facts.append("{alternans_uv:.0f} uV of alternans after the filters")
    if record["onset_s"] is not None:
        facts.append("onset at {onset_s:.1f} s")
    if record["trigger_s"] is not None:
        facts.append("trigger at {trigger_s:.1f} s")
    elif record["name"].startswith("episode"):
        facts.append("a snapshot, since nothing triggered the device")
    if record["clipped_samples"]:
        facts.append("{clipped_samples} clipped samples")
    return f"{folder / record['name']}: {', '.join(facts).format_map(record)}"
