"""Simulate a defibrillator's episode, and analyse it with the C library and with the reference.

It needs no data and writes no file.
"""

import argparse
from typing import Any

import beatwise
from beatwise.api.methods import ENGINES
from beatwise.api.results import Alternans
from beatwise.cli.console import Answer, Status
from beatwise.cli.options import add_seed
from beatwise.report.divergence import divergence, divergence_words
from beatwise.report.words import Units, verdict_words

EXAMPLE = "beatwise demo --seed 3"
ASCII = Units(uv="uV")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_seed(parser)


def run(args: argparse.Namespace) -> Answer:
    from beatwise.sim import Scenario, simulate

    scenario = Scenario.load("pre-onset").changed({"references.count": 0})
    episode = simulate(scenario, args.seed).episode
    control = simulate(scenario.changed({"alternans.amplitude_uv": 0}), args.seed).episode
    results = {
        name: [
            beatwise.alternans(
                one.signal, one.fs, engine=engine, seed=args.seed, rails_mv=one.rails_mv
            )
            for engine in ENGINES
        ]
        for name, one in (("episode", episode), ("control", control))
    }
    truth, (fixed, ref) = episode.truth, results["episode"]
    lines = [
        f"A simulated episode, {len(episode.signal) / episode.fs:.0f} s at {episode.fs:.0f} Hz and "
        f"{episode.samples.bits} bits, holds {truth.alternans_uv:.0f} uV of alternans",
        f"before a ventricular tachycardia at {truth.onset_s:.1f} s.",
        *map(_verdict, results["episode"]),
        "\nThe same heart without alternans:",
        *map(_verdict, results["control"]),
        "\nFixed-point C against the reference, on the first episode:",
        *(f"  {name:34}{gap}" for name, gap in divergence_words(fixed, ref, ASCII).items()),
        "\nNext: beatwise simulate --out stored",
        "      beatwise analyze stored/episode1 --report episode.html",
    ]
    data = {name: _facts(*pair) for name, pair in results.items()}
    data["truth"] = {"alternans_uv": truth.alternans_uv, "onset_s": truth.onset_s}
    agree = all(one.detected == other.detected for one, other in results.values())
    return Answer("\n".join(lines), data, Status.DONE if agree else Status.CHECK_FAILED)


def _verdict(result: Alternans) -> str:
    onset = "" if result.onset_s is None else f" Onset at {result.onset_s:.1f} s."
    return f"  {result.engine:6} {verdict_words(result, ASCII)}{onset}"


def _facts(fixed: Alternans, ref: Alternans) -> dict[str, Any]:
    keys = ("detected", "p_value", "amplitude_uv", "onset_s")
    verdicts = {one.engine: {key: getattr(one, key) for key in keys} for one in (fixed, ref)}
    return verdicts | {"divergence": divergence(fixed, ref)}
