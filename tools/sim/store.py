"""A simulation as a folder of WFDB records, each with its markers and its truth."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from beatwise import __version__
from beatwise.files.documents import to_json
from beatwise.files.writers import write_annotations, write_wfdb
from beatwise.sim.episode import Episode, Simulation, in_mv, step_mv
from beatwise.sim.scenario import Scenario

VERSION = 1
SYMBOLS = {"normal": "N", "paced": "/", "ectopic": "V", "vt": "V", "vf": "!"}
RHYTHMS = {"vt": "(VT", "vf": "(VFL"}
UNCLASSIFIED, RHYTHM_CHANGE, COMMENT = "Q", "+", '"'


def write_simulation(
    folder: Path, simulation: Simulation, scenario: Scenario, seed: int
) -> dict[str, Any]:
    """Write `episode1`, ..., `reference1`, ... and `simulation.json`, whose content is returned."""
    named = {f"episode{n}": one for n, one in enumerate(simulation.episodes, 1)}
    named |= {f"reference{n}": one for n, one in enumerate(simulation.references, 1)}
    for name, episode in named.items():
        _write_record(folder / name, episode, seed)
    summary = {
        "version": VERSION,
        "beatwise": __version__,
        "seed": seed,
        "scenario": scenario.flat(),
        "overwritten": simulation.overwritten,
        "records": [{"name": name} | _facts(episode) for name, episode in named.items()],
    }
    (folder / "simulation.json").write_text(to_json(summary), encoding="utf-8")
    return summary


def _facts(episode: Episode) -> dict[str, Any]:
    return {
        "rate_hz": episode.samples.rate_hz,
        "bits": episode.samples.bits,
        "start_s": episode.start_s,
        "duration_s": len(episode.samples.values) / episode.fs,
        "trigger_s": episode.trigger_s,
        "sensed_beats": len(episode.markers),
        "clipped_samples": int(episode.samples.clipped().sum()),
        "onset_s": episode.truth.onset_s,
        "alternans_uv": episode.truth.alternans_uv,
    }


def _write_record(base: Path, episode: Episode, seed: int) -> None:
    leads = {"far-field EGM": episode.signal}
    if episode.near_samples is not None:
        leads["near-field EGM"] = in_mv(episode.near_samples)
    origin = f"Simulated by Beatwise {__version__} with seed {seed}; episode version {VERSION}"
    step, bits = step_mv(episode.samples), episode.samples.bits
    write_wfdb(base, leads, episode.fs, step_mv=step, bits=bits, comments=[origin])
    _write_marks(base.with_suffix(".mrk"), _device_marks(episode), episode)
    if episode.near_samples is not None:  # a recording's beats are found, not known
        _write_marks(base.with_suffix(".atr"), _true_marks(episode), episode)
    truth = {"version": VERSION} | _facts(episode) | {"beats": asdict(episode.truth.beats)}
    base.with_suffix(".json").write_text(to_json(truth), encoding="utf-8")


Mark = tuple[float, str, str]  # time, symbol, note


def _device_marks(episode: Episode) -> list[Mark]:
    marks = [(t, UNCLASSIFIED, "") for t in episode.markers]
    return marks if episode.trigger_s is None else [*marks, (episode.trigger_s, COMMENT, "trigger")]


def _true_marks(episode: Episode) -> list[Mark]:
    marks, rhythm = [], "(N"
    for t, kind in zip(episode.truth.beats.r, episode.truth.beats.kind, strict=True):
        if (now := RHYTHMS.get(kind, "(N")) != rhythm:
            marks.append((t, RHYTHM_CHANGE, rhythm := now))
        marks.append((t, SYMBOLS[kind], ""))
    return marks


def _write_marks(path: Path, marks: list[Mark], episode: Episode) -> None:
    last_s = (len(episode.samples.values) - 1) / episode.fs
    times = [min(mark[0], last_s) for mark in marks]
    symbols, notes = [mark[1] for mark in marks], [mark[2] for mark in marks]
    write_annotations(path, times, symbols, episode.fs, notes=notes)
