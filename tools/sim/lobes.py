"""The one wave shape of the model: two half Hann windows that meet at the peak.

A lobe is a row (onset, peak, end, mV). It is exactly zero outside its onset and end, so the true
landmarks of a wave are facts and need no threshold.
"""

import numpy as np

from beatwise.ref.arrays import Floats

ONSET, PEAK, END, MV = range(4)


def height(lobes: Floats, t: Floats) -> Floats:
    """The value of each lobe at its time, or of one lobe at every time."""
    onset, peak, end, mv = lobes.T
    phase = (t - peak) / np.where(t < peak, peak - onset, end - peak)
    return mv * np.cos(np.pi / 2 * np.clip(phase, -1, 1)) ** 2


def render(lobes: Floats, length: int, rate_hz: float) -> Floats:
    """The sum of the lobes at `length` samples from time 0."""
    first, stop = np.clip(np.ceil(lobes[:, [ONSET, END]].T * rate_hz), 0, length).astype(int)
    sizes = stop - first
    at = np.arange(sizes.sum()) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
    values = height(np.repeat(lobes.T, sizes, axis=1).T, at / rate_hz)  # each column contiguous
    return np.bincount(at, values, minlength=length).astype(float, copy=False)
