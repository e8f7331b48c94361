"""How far two engines' analyses of one signal are apart."""

import math

import numpy as np

from beatwise.api.results import Alternans
from beatwise.ref.arrays import Ints
from beatwise.report.words import VOLTS, Units
from beatwise.validation.beats import paired


def divergence(one: Alternans, other: Alternans) -> dict[str, float]:
    """The largest differences between two analyses of one signal, over the beats of both."""
    ours, theirs = paired_beats(one, other)

    def largest(columns: list[str]) -> float:
        gaps = np.abs(one.beats[columns].to_numpy()[ours] - other.beats[columns].to_numpy()[theirs])
        return float(np.fmax.reduce(gaps, axis=None, initial=math.nan))

    return {
        "unmatched_beats": len(one.beats) + len(other.beats) - 2 * len(ours),
        "r_samples": largest(["r"]) * one.fs,
        "t_marks_samples": largest(["t_on", "t_peak", "t_end"]) * one.fs,
        "t_amplitude_uv": largest(["t_amplitude_uv"]),
        "alternans_uv": abs(one.amplitude_uv - other.amplitude_uv),
        "p_value": abs(one.p_value - other.p_value),
    }


def divergence_words(one: Alternans, other: Alternans, units: Units = VOLTS) -> dict[str, str]:
    names = {
        "unmatched_beats": ("beats that only one finds", ""),
        "r_samples": ("R peak, worst beat", "sample"),
        "t_marks_samples": ("T onset, peak or end, worst beat", "sample"),
        "t_amplitude_uv": ("T amplitude, worst beat", units.uv),
        "alternans_uv": ("alternans amplitude", units.uv),
        "p_value": ("p-value", ""),
    }
    gaps = {key: gap for key, gap in divergence(one, other).items() if not math.isnan(gap)}
    verdicts = {"verdict": "the same" if one.detected == other.detected else "DIFFERENT"}
    return verdicts | {names[k][0]: f"{gap:.3g} {names[k][1]}".strip() for k, gap in gaps.items()}


def paired_beats(one: Alternans, other: Alternans) -> tuple[Ints, Ints]:
    """The rows of the beats that both found."""
    return paired(one.beats.r.to_numpy(), other.beats.r.to_numpy())
