"""Landmarks of an estimated waveform, and the T parameters of Lin 2012, Table 4.2.

Waveforms are on the 128 Hz grid and relative to the isoelectric line. A boundary is the knee
where a flank's slope has fallen to a fraction of its steepest, so it has no unit in it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from beatwise.ref.align import STEP_MS, vertex
from beatwise.ref.arrays import Floats

PEAK_REACH = 3  # grid steps from the expected peak
# An opposite lobe belongs to the wave if it has this much of the peak's height, and returns with
# this much of the slope that led to it. A high-pass filter's undershoot returns more slowly.
SECOND_LOBE, SECOND_SLOPE = 0.5, 0.375

_vertex = njit(cache=True)(vertex)


class Flank(NamedTuple):
    steep_steps: int  # the steepest slope is this near to the peak
    knee_steps: int  # and the knee this near to the steepest slope
    fraction: float
    stretch: float  # boundary = stretch * knee + lead, in steps from the peak, as
    lead: float  # cardiologists place it


class Rule(NamedTuple):
    rising: Flank
    falling: Flank


T_RULE = Rule(Flank(19, 9, 0.3125, 1.0, 1.25), Flank(10, 6, 0.3125, 1.0, 1.0))
P_RULE = Rule(Flank(8, 8, 0.3125, 0.75, 2.5), Flank(8, 6, 0.5, 0.75, 1.75))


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
    rise, rise_slope, before = _side(y[top::-1].copy(), rule.rising)
    fall, fall_slope, after = _side(y[top:], rule.falling)
    onset, end = max(top - before, 0.0), min(top + after, len(y) - 1.0)
    edges = np.minimum(np.maximum(np.arange(len(y) + 1) - 0.5, onset), end)
    area = waveform @ (edges[1:] - edges[:-1])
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
    limits = flank.steep_steps, flank.knee_steps, flank.fraction
    steepest, slope, knee = _descent(y, *limits)
    trough = int(y[: flank.steep_steps + flank.knee_steps + 1].argmin())
    if 0 < SECOND_LOBE * y[0] < -y[trough] and trough < len(y) - 1:
        _, second_slope, second_knee = _descent(-y[trough:], *limits)
        if second_slope > SECOND_SLOPE * slope:
            knee = trough + second_knee
    return steepest, slope, flank.stretch * knee + flank.lead


@njit(cache=True)
def _descent(
    y: Floats, steep_steps: int, knee_steps: int, fraction: float
) -> tuple[float, float, float]:
    drop = y[0] - y[: steep_steps + knee_steps + 1]
    slopes = drop[1:] - drop[:-1]
    i, deepest = 0, 0.0
    for k in range(min(steep_steps, len(slopes))):
        deepest = max(deepest, drop[k])
        if deepest > 0 and drop[k] < deepest / 2:
            break  # The signal has climbed half of the way back: the slopes are another wave's.
        if slopes[k] > slopes[i]:
            i = k
    steepest = _vertex(slopes, i)
    slope = max(_height(slopes, i, steepest), 0.0)
    gain = drop - fraction * slope * np.arange(len(drop))
    knee = i + 1 + int(np.argmax(gain[i + 1 :][: knee_steps + 1]))
    return steepest + 0.5, slope, _vertex(gain, knee)


@njit(cache=True)
def _height(y: Floats, i: int, at: float) -> float:
    """The parabola through y[i] and its neighbours, at `at`."""
    if at == i:
        return float(y[i])
    slope, bend = (y[i + 1] - y[i - 1]) / 2, y[i + 1] - 2 * y[i] + y[i - 1]
    return float(y[i] + (at - i) * (slope + (at - i) * bend / 2))
