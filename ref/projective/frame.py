"""What the three filters share: blocks, gaps, baseline wander and the timing of beats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.blocks import blocks, bridged
from beatwise.ref.families import sort_beats
from beatwise.ref.projective.settings import Projection

MARGIN_S = 4.0
WANDER_HZ = 0.4
SHORTEST_RR_S = 0.15  # of two beat times closer than this, the second is dropped
FEWEST_BEATS = 6  # that subspaces are learnt from
SPLINE_ORDER = 5


@dataclass(frozen=True, eq=False)
class Stretch:
    """A block of signal without baseline wander, whose fiducial marks fall on whole samples."""

    x: Floats
    fs: float
    known: Bools  # False where x only bridges a gap
    marks: Ints
    family: Ints


Filter = Callable[[Stretch, Projection], Floats]


def run(apply: Filter, x: Floats, fs: float, beats_s: Floats, settings: Projection) -> Floats:
    """Apply a filter block by block. Baseline wander goes round it, and gaps stay gaps."""
    out = np.full(len(x), np.nan)
    beats = np.asarray(beats_s, float) * fs
    beats = beats[np.diff(beats, prepend=-np.inf) >= SHORTEST_RR_S * fs]
    for block in blocks(len(x), settings.span_s * fs, MARGIN_S * fs):
        known = ~np.isnan(x[block.read])
        part = bridged(x[block.read])
        wander = zero_phase(part, fs, WANDER_HZ, "lowpass")
        first, last = np.searchsorted(beats, [block.read.start, block.read.stop])
        marks, family = sort_beats(part - wander, fs, beats[first:last] - block.read.start)
        # Time is stretched by under a sample a beat, so that all beats are sampled in one phase.
        whole, grid = np.rint(marks).astype(int), np.arange(len(part))
        shift = np.interp(grid, whole, marks - whole) if len(marks) else 0.0
        stretch = Stretch(_resampled(part - wander, grid + shift), fs, known, whole, family)
        filtered = part + _change(stretch, apply(stretch, settings), part - wander, grid - shift)
        out[block.own] = np.where(known, filtered, np.nan)[block.inner]
    return out


def zero_phase(x: Floats, fs: float, cutoff_hz: float | tuple[float, float], kind: str) -> Floats:
    """A second-order Butterworth filter, run forwards and backwards."""
    from scipy.signal import butter, sosfiltfilt

    padding = min(len(x) - 1, round(2 * fs / np.min(cutoff_hz)))
    sections = butter(2, cutoff_hz, kind, fs=fs, output="sos")
    return sosfiltfilt(sections, x, padtype="even", padlen=padding)


def _change(stretch: Stretch, estimate: Floats, original: Floats, at: Floats) -> Floats:
    """What a filter did, on the original samples: exactly nothing where it passed them on."""
    return np.where(estimate == stretch.x, 0.0, _resampled(estimate, at) - original)


def _resampled(x: Floats, at: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    return map_coordinates(x, [at], order=SPLINE_ORDER, mode="nearest")
