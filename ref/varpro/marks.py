"""Each wave's onset, peak and end, from the slope of its fitted form (Böck 2021, V-B)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beatwise.ref.align import vertex
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.varpro import atoms
from beatwise.ref.varpro.model import BeatModel

U_STEP = 0.05
U = U_STEP * np.arange(-80, 81)  # where a wave is examined, in widths from its centre
ONSET, RISE, PEAK, FALL, END = range(5)


class Rule(NamedTuple):
    """Shares of a slope (Table III)."""

    significant: float  # of the steepest: gentler flanks are not part of the wave
    onset: float  # of the first flank
    end: float  # of the last flank


# For P and T the paper has 0.5, 0.25 and 0.4, which cut both waves short on the QT Database.
RULES = (Rule(0.35, 0.1, 0.35), Rule(0.05, 0.05, 0.07), Rule(0.35, 0.2, 0.25))
STEADY = 3.0  # a peak of the mean beat's polarity wins over one up to this many times as tall


@dataclass(frozen=True, eq=False)
class WaveMarks:
    """One row a beat, with NaN where the wave has no peak. Sizes are in the signal's unit."""

    times_s: Floats  # (beats, 5): onset, steepest rise, peak, steepest fall, end
    amplitude: Floats
    area_s: Floats
    slopes_per_s: Floats  # (beats, 2): the magnitudes at the rise and the fall
    extent: Floats  # from the form's lowest to its highest value
    likeness: Floats  # to the mean beat's wave, from -1 to 1: the l-operator of eq. 18


def wave_marks(model: BeatModel, wave: int) -> WaveMarks:
    """The marks of one wave: 0 for P, 1 for QRS, 2 for T."""
    places, sizes = np.empty((len(model.time_s), 5)), np.empty((len(model.time_s), 6))
    for k, pair in enumerate(zip(model.coefficients, model.mean_coefficients, strict=True)):
        form, usual = atoms.own_wave(wave, U, np.array(pair))
        places[k] = _places(form, usual, RULES[wave])
        sizes[k] = _sizes(form, usual, places[k])
    amplitude, area, rise, fall, extent, likeness = sizes.T
    step_s = U_STEP / model.dilation_per_s[:, wave, None]
    times_s = (model.time_s + model.translation_s[:, wave])[:, None] + step_s * (
        places - len(U) // 2
    )
    return WaveMarks(
        times_s, amplitude, area * step_s[:, 0], np.c_[rise, fall] / step_s, extent, likeness
    )


def _places(form: Floats, usual: Floats, rule: Rule) -> list[float]:
    """The five marks as indices of the form."""
    steep = np.abs(np.gradient(form))
    flanks, peaks = _maxima(steep), _extrema(form)
    peaks = peaks[(peaks > flanks.min(initial=len(form))) & (peaks < flanks.max(initial=0))]
    if not peaks.size:
        return [np.nan] * 5
    heights, usual_heights = _heights(form), _heights(usual)
    polarity = usual_heights[np.abs(usual_heights).argmax()]
    peak = peaks[
        np.argmax(np.abs(heights[peaks]) * np.where(heights[peaks] * polarity > 0, STEADY, 1))
    ]
    before, after = flanks[flanks < peak], flanks[flanks > peak]
    significant = flanks[steep[flanks] >= rule.significant * steep[flanks].max()]
    first, last = min(significant[0], before[-1]), max(significant[-1], after[0])
    rise, fall = (side[steep[side].argmax()] for side in (before, after))
    return [
        first - _fading(steep[first::-1], rule.onset),
        vertex(steep, max(rise, first)),
        vertex(form * np.sign(form[peak] - form[peak - 1]), peak),
        vertex(steep, min(fall, last)),
        last + _fading(steep[last:], rule.end),
    ]


def _sizes(form: Floats, usual: Floats, places: Floats) -> Floats:
    index = np.arange(len(form))
    weights = np.diff(np.clip(index + 0.5, places[ONSET], places[END]), prepend=places[ONSET])
    rise, fall = np.interp(places[[RISE, FALL]], index, np.abs(np.gradient(form)))
    likeness = 2 * form @ usual / (form @ form + usual @ usual or 1)
    amplitude = np.interp(places[PEAK], index, form)
    return np.array([amplitude, form @ weights, rise, fall, np.ptp(form), likeness])


def _maxima(y: Floats) -> Ints:
    return 1 + np.flatnonzero((y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:]))


def _extrema(y: Floats) -> Ints:
    return np.r_[_maxima(y), _maxima(-y)]


def _heights(form: Floats) -> Floats:
    """Over the chord from the level before the wave to the level after it."""
    return form - np.linspace(form[0], form[-1], len(form))


def _fading(steep: Floats, share: float) -> float:
    """Steps from a flank until the slope falls to a share of the flank's, or grows again."""
    limit = share * steep[0]
    stops = np.flatnonzero((steep[1:] < limit) | (steep[1:] > steep[:-1]))
    if not stops.size:
        return len(steep) - 1
    k = int(stops[0])
    return k + (steep[k] - limit) / (steep[k] - steep[k + 1]) if steep[k + 1] < limit else k
