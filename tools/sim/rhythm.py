"""When the model heart beats, and how."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beatwise.ref.arrays import Floats
from beatwise.sim.patient import Patient
from beatwise.sim.scenario import Arrhythmia, Heart

MAYER_HZ = 0.1  # the baroreflex's rhythm
RR_POWER = (0.4, 0.3, 0.3)  # shares of RR variance: breathing, Mayer waves, white
LARGEST_RR_CHANGE = 0.5
CYCLE_JITTER = {"vt": 0.015, "vf": 0.13}
PAUSE_AFTER_ARRHYTHMIA = 1.3  # usual intervals
QT_MEMORY_S = 30.0  # the time constant with which QT follows the rate
QT_PROMPT_SHARE = 0.15  # the part of it that follows at once


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One entry a beat."""

    r: Floats
    kind: NDArray[np.str_]
    cycle_s: Floats  # the RR interval that the beat's QT has adapted to
    breath: Floats  # -1 to 1


def make_rhythm(
    heart: Heart,
    arrhythmia: Arrhythmia,
    patient: Patient,
    duration_s: float,
    rng: np.random.Generator,
) -> Rhythm:
    breath_phase, mayer_phase = rng.uniform(0, math.tau, 2)
    spread = 0.0 if heart.paced else heart.rr_variability_percent / 100
    drift_bpm = (heart.final_rate_bpm or patient.rate_bpm) - patient.rate_bpm
    regular = "paced" if heart.paced else "normal"

    def breath(t: float) -> float:
        return math.sin(math.tau * patient.breaths_per_min / 60 * t + breath_phase)

    def sinus_interval(t: float) -> float:
        mayer = math.sin(math.tau * MAYER_HZ * t + mayer_phase)
        swings = math.sqrt(2) * breath(t), math.sqrt(2) * mayer, rng.standard_normal()
        change = spread * sum(math.sqrt(p) * s for p, s in zip(RR_POWER, swings, strict=True))
        change = min(max(change, -LARGEST_RR_CHANGE), LARGEST_RR_CHANGE)
        return (1 + change) * 60 / (patient.rate_bpm + drift_bpm * max(t, 0) / duration_s)

    beats: list[tuple[float, str, float]] = []
    adapted = interval = 60 / patient.rate_bpm
    t, onset_s = -rng.uniform(0, interval), math.inf
    if arrhythmia.kind != "none":
        onset_s = arrhythmia.onset_s
    while t < duration_s:
        beats.append((t, regular, adapted + QT_PROMPT_SHARE * (interval - adapted)))
        interval = sinus_interval(t)
        adapted += (interval - adapted) * interval / QT_MEMORY_S
        early = t + patient.coupling_share * interval
        by_chance = rng.uniform(0, 100) < heart.ectopic_percent
        if early >= onset_s:
            run = _run(arrhythmia, patient, early, rng)
            beats += run
            t = run[-1][0] + PAUSE_AFTER_ARRHYTHMIA * interval
            onset_s += arrhythmia.every_s or math.inf
        elif by_chance or (heart.ectopic_every and (len(beats) + 1) % heart.ectopic_every == 0):
            beats.append((early, "ectopic", adapted))
            t = early + interval if heart.paced else t + 2 * interval  # a full compensatory pause
        else:
            t += interval
    r, kind, cycle_s = (np.array(column) for column in zip(*beats, strict=True))
    return Rhythm(r, kind, cycle_s, np.array([breath(t) for t in r]))


def _run(
    arrhythmia: Arrhythmia, patient: Patient, start_s: float, rng: np.random.Generator
) -> list[tuple[float, str, float]]:
    """The beats of one tachycardia or fibrillation."""
    own_bpm = patient.vt_bpm if arrhythmia.kind == "vt" else patient.vf_bpm
    cycle_s = 60 / (arrhythmia.rate_bpm or own_bpm)
    count = math.ceil(arrhythmia.duration_s / cycle_s)
    cycles = cycle_s * rng.lognormal(0, CYCLE_JITTER[arrhythmia.kind], count)
    times = start_s + np.cumsum(cycles) - cycles
    return [(t, arrhythmia.kind, cycle) for t, cycle in zip(times, cycles, strict=True)]
