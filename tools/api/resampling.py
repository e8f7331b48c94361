"""A change of sampling rate, by any ratio.

The filter is that of scipy's `resample_poly`. That function takes only small fractions, by which
a day at 130.002 Hz would drift by a second, and importing it doubles a command's start-up.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatwise.files import spool
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import bridged

PLACES = 4096  # between two samples: a new sample's time is rounded to one of at most so many
ZERO_CROSSINGS = 10  # of the sinc, on either side
KAISER_BETA = 5.0
PRODUCTS = 1 << 19  # of samples and taps, at a time


def resample(x: Floats, fs: float, new_fs: float, aliased: bool = False) -> Floats:
    """Band-limited resampling in blocks. Sample 0 keeps its time, and gaps stay gaps.

    `aliased` reads the signal at the new instants without filtering it for a lower rate.
    """
    return spool.collect(_blocks(x, Fraction(float(fs)) / Fraction(float(new_fs)), aliased))


def _blocks(x: Floats, step: Fraction, aliased: bool) -> Iterator[Floats]:
    """`step` is from one new sample to the next, in old samples."""
    places = min(step.denominator, math.ceil(PLACES / max(step, Fraction(1))))
    taps = _taps(places, 1.0 if aliased else max(float(step), 1.0))
    width, length = taps.shape[1], math.ceil(len(x) / step)
    block = math.ceil(PRODUCTS / width)
    for start in range(0, length, block):
        times = np.arange(start, min(start + block, length)) * float(step * places)
        sample, place = np.divmod(np.rint(times).astype(np.int64), places)
        near = np.arange(sample[0] - width // 2, sample[-1] + width // 2 + 1)
        part = x[np.clip(near, 0, len(x) - 1)]
        spool.release(x)
        sample -= sample[0]
        missing = np.isnan(part)
        part = bridged(part) if missing.any() else part
        # Without its level, a flat line stays flat to the bit.
        windows = sliding_window_view(part - part[0], width)
        new = part[0] + np.einsum("ij,ij->i", windows[sample], taps.take(place, axis=0))
        lost = missing[sample + width // 2] | missing[sample + width // 2 + (place > 0)]
        yield np.where(lost, np.nan, new)


def _taps(places: int, period: float) -> Floats:
    """A windowed sinc that crosses zero every `period` samples, with a row for each place."""
    reach = math.ceil(ZERO_CROSSINGS * period)
    crossings = (np.arange(-reach, reach + 1) - np.arange(places)[:, None] / places) / period
    inside = 1 - (crossings / ZERO_CROSSINGS) ** 2
    taps = np.sinc(crossings) * np.i0(KAISER_BETA * np.sqrt(np.abs(inside))) * (inside >= 0)
    return taps / taps.sum(axis=1, keepdims=True)
