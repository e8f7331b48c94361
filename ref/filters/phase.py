"""Where each sample lies in the cardiac cycle, and what the template expects there."""

from dataclasses import replace

import numpy as np

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.filters.course import Course, course_at
from beatwise.ref.filters.model import QRS, WAVES, P, T, WaveModel
from beatwise.ref.samples import GAP, Samples

SHORTEST_PERIODS, LONGEST_PERIODS, LONGEST_S = 0.5, 1.5, 2  # RR intervals that stretch the waves
MISFIT_BEFORE_MS, MISFIT_AFTER_MS, MISFIT_LAG_MS = 80, 120, 32
DELAY_MS = 16  # the most that a beat is moved to meet the template
HANDOVER_S = 1
NO_BEAT = 1e12  # samples to the beat that stands in before the first and after the last
BEATS_AT_ONCE = 4096


def on_grid(beats: Floats) -> Floats:
    """Beat times as both engines take them: whole multiples of 2^-16 sample."""
    return np.rint(np.asarray(beats, float) * 2**16) / 2**16


def turn_lengths(intervals: Floats, period: int, stretch: float, rate_hz: int) -> Floats:
    """Samples to a turn of the phase in each RR interval. A pause stretches nothing."""
    pause = intervals > min(LONGEST_PERIODS * period, LONGEST_S * rate_hz)
    followed = np.where(pause, period, np.maximum(intervals, SHORTEST_PERIODS * period))
    return period + stretch * (followed - period)


def observed(samples: Samples, at: Ints) -> Floats:
    """Counts at any sample numbers; NaN if missing, clipped or outside the record."""
    inside = (at >= 0) & (at < len(samples.values))
    picked = replace(samples, values=np.where(inside, samples.values.take(at, mode="clip"), GAP))
    return np.where(picked.clipped(), np.nan, picked.counts())


def compare(samples: Samples, beats: Floats, model: WaveModel) -> tuple[Floats, Floats]:
    """How many samples late each QRS is against the template's, and its rms misfit once moved.

    Both are to first order in the delay, and rest on differences over a lag, which ignore wander.
    """
    before, after, lag = (
        ms * samples.rate_hz // 1000 for ms in (MISFIT_BEFORE_MS, MISFIT_AFTER_MS, MISFIT_LAG_MS)
    )
    at = np.floor(beats).astype(int)[:, None] + np.arange(-before, after + 1)
    counts = observed(samples, at)
    phase = ((at - beats[:, None]) / model.period).reshape(-1, 1).repeat(len(WAVES), axis=1)
    course = course_at(model, phase, np.zeros(1, int), np.zeros(1))
    mean, slope = (v[:, QRS].sum(axis=1).reshape(at.shape) for v in (course.mean, course.slope))
    both = np.array([counts - mean, np.where(np.isnan(counts), np.nan, slope / model.period)])
    residual, slope = np.nan_to_num(both[..., lag:] - both[..., :-lag])
    reach = DELAY_MS * samples.rate_hz / 1000
    delay = -np.sum(residual * slope, axis=1) / (np.sum(slope**2, axis=1) + model.noise**2)
    delay = np.clip(delay, -reach, reach)
    return delay, np.sqrt(np.mean((residual + delay[:, None] * slope) ** 2, axis=1))


class Phase:
    """The observed phase of a record, from its beat times in samples."""

    def __init__(self, samples: Samples, beats: Floats, model: WaveModel) -> None:
        self.model = model
        self.times = np.r_[-NO_BEAT, beats, NO_BEAT]
        stretch = model.stretch_q16 / 2**16
        self.lengths = turn_lengths(np.diff(self.times), model.period, stretch, model.rate_hz)
        self.delay, misfit = np.zeros((2, len(self.times)))
        for first in range(0, len(beats), BEATS_AT_ONCE):
            some = slice(1 + first, 1 + min(first + BEATS_AT_ONCE, len(beats)))
            self.delay[some], misfit[some] = compare(samples, self.times[some], model)
        self.oddness = np.interp(misfit, [model.usual_misfit, model.odd_misfit], [0, 1])

    def course(self, at: Ints) -> Course:
        """P belongs to the next beat and T to the last.

        Q, R and S pass from one to the other halfway, or in a pause shortly before the next beat:
        a stream does not know of it sooner.
        """
        last = np.searchsorted(self.times, at, side="right") - 1
        beat = np.empty((len(at), len(WAVES)), int)
        beat[:, P], beat[:, T] = last + 1, last
        ahead = np.minimum(at - self.times[last], HANDOVER_S * self.model.rate_hz)
        beat[:, QRS] = (last + (self.times[last + 1] - at <= ahead))[:, None]
        phase = (at[:, None] - self.times[beat]) / self.lengths[last, None]
        phase -= self.delay[beat] / self.model.period
        return course_at(self.model, phase, beat, self.oddness[beat])
