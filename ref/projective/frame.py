"""What the three filters share: blocks, gaps, wander, hum and the timing of beats."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.blocks import Progress, blocks, bridged, signal_and_beats, zero_phase
from beatwise.ref.errors import InputWarning
from beatwise.ref.families import sort_beats
from beatwise.ref.projective.settings import Projection
from beatwise.ref.samples import MAX_RATE_HZ

MARGIN_S = 4.0
WANDER_HZ = 0.45
ISOELECTRIC_S = 0.6  # the median over this long is the isoelectric level
ISOELECTRIC_HZ, ISOELECTRIC_PASSES = 0.6, 2
MAINS_HZ = (50.0, 60.0)
NOTCH_QUALITY = 30.0
HUM_RATIO, BESIDE_HZ = 2.0, 4.0  # hum has this much more power than a band this far below it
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

    def whole_points(self, m: int) -> Bools:
        """Which points of m samples hold no gap."""
        return np.convolve(self.known, np.ones(m), "valid") == m


Filter = Callable[[Stretch, Projection], Floats]


def run(
    apply: Filter, x: Floats, fs: float, beats_s: Floats, settings: Projection, progress: Progress
) -> Floats:
    """Apply a filter block by block. Hum and wander go, the mean stays, and gaps stay gaps."""
    x, beats = signal_and_beats(x, fs, beats_s)
    beats = beats[np.diff(beats, prepend=-np.inf) >= SHORTEST_RR_S * fs]
    out, changed = np.empty(len(x)), False
    for block in blocks(len(x), settings.span_s * fs, MARGIN_S * fs, progress):
        part, own_beats = x[block.read], beats[block.reads(beats)] - block.read.start
        quiet = without_hum(bridged(part), fs)
        level = np.where(np.isnan(part), np.nan, quiet - _wander(quiet, fs))
        change = _change(apply, level, fs, own_beats, settings)
        out[block.own] = (level + change)[block.inner]
        changed = changed or bool(change.any())
    if not changed:
        cause = f"the filter needs {FEWEST_BEATS} beats of one shape"
        warnings.warn(f"the signal was left as it is: {cause}", InputWarning, stacklevel=4)
        return x.copy()
    out += np.nanmean(x) - np.nanmean(out)
    return out


def _wander(x: Floats, fs: float) -> Floats:
    """A low-pass also takes the slow part of the beats themselves; a running median returns it."""
    from scipy.ndimage import median_filter

    slow = zero_phase(x, fs, WANDER_HZ, "lowpass")
    for _ in range(ISOELECTRIC_PASSES):
        isoelectric = median_filter(x - slow, 2 * round(ISOELECTRIC_S * fs / 2) + 1)
        slow += zero_phase(isoelectric, fs, ISOELECTRIC_HZ, "lowpass")
    return slow


def without_hum(x: Floats, fs: float, least_ratio: float = HUM_RATIO) -> Floats:
    """A notch makes a QRS ring, so it is applied only where the mains show."""
    from scipy.signal import filtfilt, iirnotch

    for mains_hz in MAINS_HZ:
        if mains_hz < fs / 2:
            hum, beside = (
                x - filtfilt(*iirnotch(hz, NOTCH_QUALITY, fs), x, padlen=0)
                for hz in (mains_hz, mains_hz - BESIDE_HZ)
            )
            if hum @ hum > least_ratio * (beside @ beside):
                x = x - hum
    return x


def _change(apply: Filter, x: Floats, fs: float, beats: Floats, settings: Projection) -> Floats:
    """What the filter adds to a block: exactly nothing where it passes samples on."""
    from scipy.signal import resample_poly

    level = bridged(x)
    step = math.ceil(fs / MAX_RATE_HZ)
    slow = resample_poly(level, 1, step)
    marks, family = sort_beats(slow, fs / step, beats / step)
    whole = np.rint(marks).astype(int)

    def shift(at: Floats) -> Floats:
        """Time is stretched by under a sample a beat, so that all beats are sampled in step."""
        return np.interp(at, whole, marks - whole) if len(marks) else np.zeros(len(at))

    grid, back = np.arange(len(slow), dtype=float), np.arange(len(x)) / step
    stretch = Stretch(
        _resampled(slow, grid + shift(grid)), fs / step, ~np.isnan(x[::step]), whole, family
    )
    estimate = apply(stretch, settings)
    passed = np.repeat(estimate == stretch.x, step)[: len(x)]
    return np.where(passed, 0.0, _resampled(estimate, back - shift(back)) - level)


def _resampled(x: Floats, at: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    return map_coordinates(x, [at], order=SPLINE_ORDER, mode="nearest")
