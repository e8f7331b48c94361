"""Each wave's onset, peak and end, from the slope of its fitted form (Böck 2021, V-B)."""

from typing import NamedTuple

import numpy as np

from beatwise.ref.align import vertex
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.varpro import atoms
from beatwise.ref.varpro.model import BeatModel

U = np.linspace(-4, 4, 161)  # where a wave is examined, in widths from its centre


class Rule(NamedTuple):
    """Shares of a slope (Table III)."""

    significant: float  # of the steepest: gentler flanks are not part of the wave
    onset: float  # of the first flank
    end: float  # of the last flank


# For P and T the paper has 0.5, 0.25 and 0.4, which cut both waves short on the QT Database.
RULES = (Rule(0.35, 0.1, 0.35), Rule(0.05, 0.05, 0.07), Rule(0.35, 0.2, 0.25))
STEADY = 3.0  # a peak of the mean beat's polarity wins over one up to this many times as tall


def wave_marks(model: BeatModel, wave: int) -> Floats:
    """Onset, first flank, peak, last flank and end in seconds, as (beats, 5); NaN for no wave."""
    forms = atoms.own_wave(wave, U, model.coefficients)
    usual = atoms.own_wave(wave, U, model.mean_coefficients)
    found = np.array([_marks(*pair, RULES[wave]) for pair in zip(forms, usual, strict=True)])
    u = U[0] + (U[1] - U[0]) * found.reshape(-1, 5)
    return (model.time_s + model.translation_s[:, wave])[:, None] + u / model.dilation_per_s[
        :, wave, None
    ]


def _marks(form: Floats, usual: Floats, rule: Rule) -> list[float]:
    peaks, usual_peaks = _extrema(form), _extrema(usual)
    if not peaks.size:
        return [np.nan] * 5
    heights = _heights(form, peaks)
    if usual_peaks.size:
        usual_heights = _heights(usual, usual_peaks)
        heights *= np.where(heights * usual_heights[np.abs(usual_heights).argmax()] > 0, STEADY, 1)
    peak = peaks[np.abs(heights).argmax()]
    slope = np.gradient(form)
    steep = np.abs(slope)
    flanks = _maxima(steep)
    before, after = flanks[flanks < peak], flanks[flanks > peak]
    if not (before.size and after.size):
        return [np.nan] * 5
    significant = flanks[steep[flanks] >= rule.significant * steep.max()]
    first, last = min(significant[0], before[-1]), max(significant[-1], after[0])
    return [
        first - _fading(steep[first::-1], rule.onset),
        vertex(steep, first),
        vertex(form * np.sign(form[peak] - form[peak - 1]), peak),
        vertex(steep, last),
        last + _fading(steep[last:], rule.end),
    ]


def _maxima(y: Floats) -> Ints:
    return 1 + np.flatnonzero((y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:]))


def _extrema(y: Floats) -> Ints:
    return np.r_[_maxima(y), _maxima(-y)]


def _heights(form: Floats, peaks: Ints) -> Floats:
    """Over the chord from the level before the wave to the level after it."""
    return form[peaks] - np.interp(peaks, [0, len(form) - 1], form[[0, -1]])


def _fading(steep: Floats, share: float) -> float:
    """Steps from a flank until the slope falls to a share of the flank's, or grows again."""
    limit = share * steep[0]
    stops = np.flatnonzero((steep[1:] < limit) | (steep[1:] > steep[:-1]))
    if not stops.size:
        return len(steep) - 1
    k = int(stops[0])
    return k + (steep[k] - limit) / (steep[k] - steep[k + 1]) if steep[k + 1] < limit else k
