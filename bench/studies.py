"""The shipped studies' results, a study's speed, and real arrhythmias through the device."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import wfdb

import beatwise
from beatwise.api.processes import cores
from beatwise.report.study import limit_words, rate_words
from beatwise.sim import Scenario, simulate
from beatwise.study.plan import load_study
from beatwise.study.runner import run_study
from beatwise.study.summary import Summary
from bench import DATA, table

TARGET_PER_S = 30
VENTRICULAR = ("VT", "VF", "VFL", "VFIB")
CALM_S, RUN_S, NEAR_S = 40, 8, 3
RECORDED = {"device.range_mv": 3.7, "noise.white_uv": 0, "noise.wander_uv": 0}


def finish(name: str, workers: int | None = None, **changes: Any) -> Summary:
    with (
        tempfile.TemporaryDirectory() as folder,
        run_study(load_study(name, changes), Path(folder), workers or cores()) as finished,
    ):
        return finished.summary


def percent(row: Any) -> str:
    return f"{100 * row.rate:.0f}"


def grid(
    rates: pd.DataFrame, keys: list[str], across: str, unit: str, cell: Callable[[Any], str]
) -> tuple[list[str], list[list[str]]]:
    """A row for each value of the keys, and a column for each of `across`."""
    header = [f"{value}{unit}" for value in rates[across].unique()]
    rows = [
        [*map(str, values), *map(cell, part.itertuples())]
        for values, part in rates.groupby(keys, sort=False)
    ]
    return header, rows


def by_amplitude(summary: Summary, keys: list[str], names: list[str]) -> str:
    rates = summary.rates.astype({"amplitude_uv": int})
    header, rows = grid(rates, keys, "amplitude_uv", " µV", percent)
    limits = map(limit_words, summary.limits.itertuples())
    return table(
        [*names, *header, "µV for 90 % (95 % interval)"],
        [[*row, limit] for row, limit in zip(rows, limits, strict=True)],
    )


def false_alarms() -> str:
    rates = finish("false-alarms").rates
    header, rows = grid(rates, ["method"], "case", "", rate_words)
    return f"""\
### False alarms

`false-alarms`: nothing added, level 5 %, {rates.episodes.max()} episodes a column, with 95 %
intervals. The `nsrdb` stretches do not overlap, but come from a few subjects, and at most
{rates.no_verdict.max()} of them gave no verdict. Comparisons have three references of 90 s.

{table(["Test", *header], rows)}"""


def sensitivity() -> str:
    tests, converters = finish("sensitivity"), finish("converter")
    return f"""\
### Sensitivity

`sensitivity`: {tests.rates.episodes.max()} simulated patients, 32 s at 128 Hz and 8 bits.

{by_amplitude(tests, ["method"], ["Test"])}

`converter`: the `matched` test on {converters.rates.episodes.max()} simulated patients, with 20 µV
of white noise at each sample.

{by_amplitude(converters, ["device.rate_hz", "device.bits"], ["Hz", "Bits"])}"""


def episodes() -> str:
    summary = finish("episodes")
    return f"""\
### Episodes against their references

`episodes`: {summary.rates.episodes.max()} simulated patients. Lin 2012, section 4.4.3, detected 25
and 50 µV with `published`, once each, on about 500 beats of real electrogram against the same
beats with nothing added. Here an episode has 32 s, and its references are other recordings.

{by_amplitude(summary, ["case", "method"], ["Episode", "Test"])}"""


def noise() -> str:
    rates = finish("noise").rates
    added, controls = (rates[rates.measure == one] for one in ("detection", "false alarm"))
    header, rows = grid(added, ["case", "method"], "noise.snr_db", " dB", percent)
    sums = controls.groupby(["case", "method"], sort=False)[["detected", "episodes"]].sum()
    alarms = [f"{rate:.0f}" for rate in 100 * sums.detected / sums.episodes]
    rows = [[*row, rate] for row, rate in zip(rows, alarms, strict=True)]
    return f"""\
### 35 µV under muscle and electrode noise

`noise`, after Fig. 4.7 of Lin 2012: 16 beats of the QT Database's sinus-rhythm records at 250 Hz,
{rates.episodes.max()} stretches a cell, under `nstdb` noise. The thesis's curves are not
tabulated; it reports that its Bayesian tests reach certain detection 10 dB before the spectral
method, on other records; those tests are not run here. It adds and subtracts 35 µV, which may be
twice our difference.

{table(["Noise", "Test", *header, "Nothing added"], rows)}"""


def marked_onsets() -> Iterator[tuple[Path, float]]:
    """vfdb's ventricular rhythms that last RUN_S and follow CALM_S of another."""
    for path in sorted((DATA / "vfdb").glob("*.hea")):
        marks = wfdb.rdann(str(path.with_suffix("")), "atr")
        fast = np.isin([note.strip("(\0") for note in marks.aux_note], VENTRICULAR)
        changes = np.diff(fast, prepend=not fast[0])
        header = wfdb.rdheader(str(path.with_suffix("")))
        times = np.append(marks.sample[changes], header.sig_len) / marks.fs
        for k in np.flatnonzero(fast[changes]):
            if k and times[k] - times[k - 1] > CALM_S and times[k + 1] - times[k] > RUN_S:
                yield path, float(times[k])


def first_episode(path: Path, **keys: float) -> tuple[Any, Any]:
    scenario = Scenario().changed(RECORDED | {"recording.path": str(path)} | keys)
    episode = simulate(scenario).episodes[0]
    return episode, beatwise.alternans(episode.signal, episode.fs, rails_mv=episode.rails_mv)


def arrhythmias() -> str:
    marked = []
    for path, at_s in marked_onsets():
        keys = {"recording.start_s": at_s - CALM_S, "duration_s": CALM_S + 2 * RUN_S}
        episode, result = first_episode(path, **keys)
        onset_s = CALM_S - episode.start_s
        stored = (episode.trigger_s or 0) > onset_s
        found = stored and abs((result.onset_s or np.inf) - onset_s) < NEAR_S
        late = stored and (result.beats.r[result.beats_used] > onset_s).any()
        marked.append((stored, found, late))
    stored, found, late = np.sum(marked, axis=0)
    unmarked = [first_episode(path) for path in sorted((DATA / "cudb").glob("*.hea"))]
    triggered = sum(episode.trigger_s is not None for episode, _ in unmarked)
    stopped = sum(result.onset_s is not None for _, result in unmarked)
    return f"""\
### Real arrhythmias through the device

Our `vfdb` records mark {len(marked)} ventricular rhythms that last {RUN_S} s and follow {CALM_S} s
of another rhythm or of noise. The device triggers after the onset of {stored}. In those, the
analysis finds {found} onsets within {NEAR_S} s of the mark, and uses a beat after the mark in
{late}. Of {len(unmarked)} `cudb` records, which have no marks here, {triggered} trigger the device,
and the analysis finds an onset in the first episode of {stopped}. The onset rule was tuned on
these records."""


def speed() -> str:
    finish("sensitivity", 1, seeds=1, methods=["matched"])  # imports are not timed
    start_s = time.process_time()
    count = len(finish("sensitivity", 1, methods=["matched"]).trials)
    per_s = count / (time.process_time() - start_s)
    outcome = "met" if per_s >= TARGET_PER_S else "missed"
    return f"""\
### Speed of a study

One core simulates, tests (`matched`, fixed engine) and records {per_s:.0f} episodes a CPU second,
over {count} episodes. The target of {TARGET_PER_S} is {outcome}."""


def report() -> str:
    os.environ["BEATWISE_DATA"] = str(DATA.resolve())
    heading = """\
## Simulation studies

The [shipped studies](studies.md#shipped-studies), with the fixed engine where a test has one. Cells
are the percentage of episodes detected. Amplitudes are at the heart: the device's high-pass stores
about two thirds of them. The amplitude for 90 % is interpolated, and "?" is a bound that these
amplitudes and seeds do not reach."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", beatwise.InputWarning)
        parts = [
            part() for part in (false_alarms, sensitivity, episodes, noise, arrhythmias, speed)
        ]
    return "\n\n".join([heading, *parts])
