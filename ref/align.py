"""Sub-sample alignment: each beat's fiducial point, and the beat on a grid around that point.

Beats aligned to whole samples alternate whenever RR is near a half sample. Every later stage
therefore works on a 128 Hz grid through the fiducial, whatever the rate of the input.
"""

import math
from typing import NamedTuple

import numpy as np

from beatwise.ref import qrs
from beatwise.ref.arrays import Floats
from beatwise.ref.samples import Samples

GRID_HZ = 128
STEP_MS = 1000 / GRID_HZ
WINDOW_MS = 140  # half-width of the window over the QRS's energy
REACH_MS = 80  # the fiducial stays this near to the detection or marker
PASSES = 6


class Trace(NamedTuple):
    """Grid values from step `start`. Those outside first..last repeat the nearest recorded one."""

    values: Floats
    start: int
    first: int
    last: int


def fiducial(samples: Samples, at: int) -> float:
    """The centre of the band-passed energy near a sample, by mean shift.

    A centroid moves with the beat by any fraction of a sample, and has no polarity.
    """
    rate_hz = samples.rate_hz
    half, reach = qrs.span(WINDOW_MS, rate_hz), qrs.span(REACH_MS, rate_hz)
    side = half + reach + 2 * qrs.span(qrs.SMOOTH_MS, rate_hz)
    energy = qrs.band(samples.stretch(at - side, at + side + 1), rate_hz) ** 2
    offsets = np.arange(-side, side + 1.0)
    moments = np.array([energy, energy * offsets])
    centre = 0.0
    for _ in range(PASSES):
        window = np.maximum(half**2 - (offsets - centre) ** 2, 0) ** 2
        total, moment = (moments @ window).tolist()
        if total > 0:
            centre = min(max(moment / total, -reach), reach)
    return float(min(max(at + centre, 0), len(samples.values) - 1))


def spline(u: Floats) -> Floats:
    """The cubic B-spline, which smooths alike at every sampling phase."""
    u = np.abs(u)
    outer, inner = np.maximum(2 - u, 0), np.maximum(1 - u, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6


def trace(samples: Samples, centre: float, start: int, stop: int) -> Trace:
    """The signal at grid steps start..stop around `centre`, as far as it is unbroken."""
    step = samples.rate_hz / GRID_HZ
    width = max(step, 1.0)
    side = math.ceil(2 * width)
    times = centre + step * np.arange(start, stop + 1)
    taps = np.floor(times).astype(int)[:, None] + np.arange(1 - side, side + 1)
    weights = spline((taps - times[:, None]) / width)
    x = samples.stretch(taps[0, 0], taps[-1, -1] + 1)[taps - taps[0, 0]]
    # Summed as differences, so that a flat stretch stays exactly flat.
    values = x[:, 0] + (weights * (x - x[:, :1])).sum(axis=1) / weights.sum(axis=1)
    broken = np.flatnonzero(np.isnan(values)) + start
    if not broken.size:
        return Trace(values, start, start, stop)
    if 0 in broken:
        return Trace(np.zeros(len(values)), start, 0, 0)
    first = int(broken[broken < 0].max(initial=start - 1)) + 1
    last = int(broken[broken > 0].min(initial=stop + 1)) - 1
    return Trace(
        values[np.clip(np.arange(start, stop + 1), first, last) - start], start, first, last
    )


def vertex(y: Floats, i: int) -> float:
    """The top of the parabola through a maximum y[i] and its neighbours."""
    if not 0 < i < len(y) - 1:
        return float(i)
    bend = 2 * y[i] - y[i - 1] - y[i + 1]
    return i + (min(max((y[i + 1] - y[i - 1]) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0)
