"""Landmarks of an estimated waveform, and the T parameters of Lin 2012, Table 4.2.

Waveforms are on the 128 Hz grid and relative to the isoelectric line. A boundary is the knee
where a flank's slope has fallen to a fraction of its steepest, so it has no unit in it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beatwise.ref.align import STEP_MS, vertex
from beatwise.ref.arrays import Floats

PEAK_REACH = 4  # grid steps from the expected peak
SECOND_LOBE = 0.5  # an opposite lobe of this much of the peak belongs to the wave


@dataclass(frozen=True)
class Flank:
    steep_steps: int  # the steepest slope is this near to the peak
    knee_steps: int  # and the knee this near to the steepest slope
    fraction: float
    stretch: float  # boundary = stretch * knee + lead, in steps from the peak, as
    lead: float  # cardiologists place it


@dataclass(frozen=True)
class Rule:
    rising: Flank
    falling: Flank


T_RULE = Rule(Flank(19, 9, 0.375, 1.0, 1.0), Flank(12, 8, 0.375, 1.0, 1.0))
P_RULE = Rule(Flank(8, 8, 0.3125, 0.75, 2.5), Flank(8, 6, 0.4375, 0.75, 2.0))


class Marks(NamedTuple):
    """Times are indices into the waveform, and sizes are in its unit and grid steps."""

    onset: float
    rise: float
    peak: float
    fall: float
    end: float
    amplitude: float
    area: float
    rise_slope: float
    fall_slope: float


def measure(waveform: Floats, near: int, polarity: int, rule: Rule) -> Marks:
    """The marks of the wave whose peak, of a given sign, is expected at index `near`."""
    y = polarity * waveform
    first, last = max(near - PEAK_REACH, 1), min(near + PEAK_REACH, len(y) - 2)
    top = first + int(np.argmax(y[first : last + 1]))
    peak = vertex(y, top)
    rise, rise_slope, before = _side(y[top::-1], rule.rising)
    fall, fall_slope, after = _side(y[top:], rule.falling)
    onset, end = max(top - before, 0.0), min(top + after, len(y) - 1.0)
    inside = np.clip(np.arange(len(y)) + 0.5, onset, end)
    area = waveform @ np.diff(inside, prepend=onset)
    rise, fall = min(max(top - rise, onset), peak), max(min(top + fall, end), peak)
    amplitude = polarity * _height(y, top, peak)
    return Marks(onset, rise, peak, fall, end, amplitude, float(area), rise_slope, fall_slope)


def t_parameters(marks: Marks, r: float, uv_per_unit: float) -> tuple[float, ...]:
    """In the order of results.T_PARAMETERS. `r` is the R peak's index on the waveform's grid."""
    times = (
        marks.end - marks.onset,
        marks.end - marks.peak,
        *(mark - r for mark in (marks.peak, marks.rise, marks.fall, marks.end)),
    )
    return (
        marks.amplitude * uv_per_unit,
        marks.area * uv_per_unit * STEP_MS,
        marks.rise_slope * uv_per_unit / STEP_MS,
        marks.fall_slope * uv_per_unit / STEP_MS,
        *(steps * STEP_MS for steps in times),
    )


def _side(y: Floats, flank: Flank) -> tuple[float, float, float]:
    """From a peak at y[0] outwards: where it is steepest, that slope, and the boundary."""
    steepest, slope, knee = _descent(y, flank)
    reach = flank.steep_steps + flank.knee_steps
    trough = int(np.argmin(y[: reach + 1]))
    lobe = SECOND_LOBE * y[0]
    if 0 < lobe < -y[trough] and y[trough:][: reach + 1].max() - y[trough] > lobe:
        knee = trough + _descent(-y[trough:], flank)[2]
    return steepest, slope, flank.stretch * knee + flank.lead


def _descent(y: Floats, flank: Flank) -> tuple[float, float, float]:
    drop = y[0] - y[: flank.steep_steps + flank.knee_steps + 1]
    slopes = np.diff(drop)
    # Once the signal has climbed half of the way back, the slopes are another wave's.
    deepest = np.maximum.accumulate(drop)
    ended = np.flatnonzero((deepest > 0) & (drop < deepest / 2))
    i = int(np.argmax(slopes[: ended.min(initial=flank.steep_steps)]))
    steepest = vertex(slopes, i)
    slope = max(_height(slopes, i, steepest), 0.0)
    gain = drop - flank.fraction * slope * np.arange(len(drop))
    knee = i + 1 + int(np.argmax(gain[i + 1 :][: flank.knee_steps + 1]))
    return steepest + 0.5, slope, vertex(gain, knee)


def _height(y: Floats, i: int, at: float) -> float:
    """The parabola through y[i] and its neighbours, at `at`."""
    if at == i:
        return float(y[i])
    slope, bend = (y[i + 1] - y[i - 1]) / 2, y[i + 1] - 2 * y[i] + y[i - 1]
    return float(y[i] + (at - i) * (slope + (at - i) * bend / 2))
