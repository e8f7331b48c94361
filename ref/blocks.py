"""Float signals made ready for the methods that learn from many beats, a block at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError

LOWEST_RATE_HZ = 50  # below this a QRS complex falls between samples

Progress = Callable[[float], None] | None  # is told the share of the work that is done


@dataclass(frozen=True)
class Block:
    own: slice  # the samples that the block answers for
    read: slice  # those and a margin on either side

    @property
    def inner(self) -> slice:
        """`own`, counted from the start of `read`."""
        return slice(self.own.start - self.read.start, self.own.stop - self.read.start)

    def reads(self, beats: Floats) -> slice:
        """Which of the beats, given in samples, lie in `read`."""
        return slice(*np.searchsorted(beats, [self.read.start, self.read.stop]))


def signal_and_beats(x: ArrayLike, fs: float, beats_s: ArrayLike) -> tuple[Floats, Floats]:
    """The signal as floats, and its beat times in samples."""
    signal, times = np.asarray(x, float), np.asarray(beats_s, float)
    if signal.ndim != 1 or not signal.size or np.isinf(signal).any():
        raise InputError("the signal must be one lead: a 1-D array of numbers, with NaN for a gap")
    if not LOWEST_RATE_HZ <= fs < np.inf:
        raise InputError(f"the sampling rate must be at least {LOWEST_RATE_HZ} Hz, not {fs!r}")
    if times.ndim != 1 or not (np.diff(np.r_[0, times, len(signal) / fs]) >= 0).all():
        raise InputError("beats must be rising times in seconds, inside the signal")
    return signal, np.minimum(times * fs, len(signal) - 1)


def blocks(
    length: int, longest: float, margin: float, progress: Progress = None
) -> Iterator[Block]:
    """Equal blocks that cover `length` samples."""
    edges = np.linspace(0, length, math.ceil(length / longest) + 1).astype(int).tolist()
    for start, stop in pairwise(edges):
        read = slice(max(start - round(margin), 0), min(stop + round(margin), length))
        yield Block(slice(start, stop), read)
        if progress:
            progress(stop / length)


def bridged(x: Floats) -> Floats:
    """The signal with a straight line across each gap; zero if it is all gap."""
    known = np.flatnonzero(~np.isnan(x))
    return np.interp(np.arange(len(x)), known, x[known]) if known.size else np.zeros(len(x))


def zero_phase(x: Floats, fs: float, cutoff_hz: float | tuple[float, float], kind: str) -> Floats:
    """A second-order Butterworth filter, run forwards and backwards."""
    from scipy.signal import butter, sosfiltfilt

    padding = min(len(x) - 1, round(2 * fs / np.min(cutoff_hz)))
    sections = butter(2, cutoff_hz, kind, fs=fs, output="sos")
    return sosfiltfilt(sections, x, padtype="even", padlen=padding)
