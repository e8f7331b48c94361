"""False alarms and power of the default alternans test, on simulated and on real signals."""

import warnings
from typing import Any

import numpy as np

import beatwise
from beatwise.api.results import Alternans
from beatwise.sim import Scenario, simulate
from bench import DATA, table

SEEDS = 200
REAL = {
    "recording.path": str(DATA / "nsrdb" / "*.hea"),
    "recording.units": "mV",
    "recording.stretches": True,
    "noise.white_uv": 0,
    "noise.wander_uv": 0,
    "device.range_mv": 3.7,
    "device.trigger_bpm": 600,
}
LOCKED = {"heart.paced": True, "heart.rate_bpm": 60 * 128 / 84.5}
STILL = {"heart.breathing_percent": 0, "noise.white_uv": 3, "noise.wander_uv": 0}
CASES: dict[str, dict[str, Any]] = {
    "None": {},
    "None, paced at 84.5 samples": LOCKED,
    "None, 3 % ectopic beats": {"heart.ectopic_percent": 3},
    "None, random T variability": {"alternans.amplitude_uv": 80, "alternans.pattern": "random"},
    "None, breathing at half the rate": {"heart.rate_bpm": 60, "heart.breaths_per_min": 30},
    **{f"{uv} uV": {"alternans.amplitude_uv": uv} for uv in (12, 25, 50)},
    "50 uV, of duration": {"alternans.amplitude_uv": 50, "alternans.kind": "duration"},
    "50 uV, of shape": {"alternans.amplitude_uv": 50, "alternans.kind": "shape"},
    "50 uV, reset by ectopic beats": {
        "alternans.amplitude_uv": 50,
        "alternans.reset_at_ectopic": True,
        "heart.ectopic_percent": 3,
    },
    "Real, none": REAL,
    **{f"Real, {uv} uV": REAL | {"alternans.amplitude_uv": uv} for uv in (35, 70)},
    "None, paced at 84.5 samples, almost no noise": LOCKED | STILL,
    "None, paced at 80 bpm, 100 uV of 50 Hz hum": {
        "heart.paced": True,
        "heart.rate_bpm": 80,
        "noise.mains_uv": 100,
    },
}


def row(name: str, changes: dict[str, Any]) -> list[str]:
    scenario = Scenario().changed(changes)
    results: list[Alternans] = []
    stored_uv = []
    for seed in range(SEEDS):
        try:
            episode = simulate(scenario, seed).episode
        except beatwise.InputError:  # a real stretch without a steady T wave to add to
            continue
        results.append(beatwise.alternans(episode.signal, episode.fs, rails_mv=episode.rails_mv))
        stored_uv.append(episode.truth.alternans_uv)
    verdicts = [one.detected for one in results] + [None] * (SEEDS - len(results))
    shares = (verdicts.count(verdict) / SEEDS for verdict in (True, None))
    sizes = np.nanmedian([one.amplitude_uv for one in results]), np.median(stored_uv)
    return [name, *(f"{100 * share:.1f}" for share in shares), *(f"{uv:.0f}" for uv in sizes)]


def report() -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", beatwise.InputWarning)
        rows = [row(name, changes) for name, changes in CASES.items()]
    header = ["Alternans", "Detected, %", "No verdict, %", "Median reported, uV", "Stored, uV"]
    return f"""\
## The default alternans test

`matched` in the fixed engine at a level of 5 %, on {SEEDS} episodes a row of 32 s, 128 Hz and
8 bits. They are [simulated](simulation.md), except the rows called real, which are stretches of
`nsrdb` passed through the device with alternans added. Amplitudes in the first column are at the
heart; the last column is what the device's high-pass leaves of them. A real stretch with no
steady T wave to add to counts as no verdict.

{table(header, rows)}

The reported amplitude is a peak, so noise keeps it above zero. The last two rows show a
[limit](methods.md#limits): pacing that is locked to the converter or to the mains."""
