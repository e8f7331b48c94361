"""A record's usual beats on a common grid of phases: the source of its template and spread."""

from dataclasses import dataclass, replace

import numpy as np

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.blocks import bridged
from beatwise.ref.errors import InputError
from beatwise.ref.filters.phase import DELAY_MS, LONGEST_S, NO_BEAT, turn_lengths
from beatwise.ref.samples import GAP, Samples

MIN_BEATS = 4
RUNS, RUN_BEATS = 24, 8  # a long record is sampled in runs of beats, over which wander cancels
GRID_S = 0.002
SHORTEST_PERIOD_S = 0.25
BEFORE_TURNS, BEFORE_S = 0.45, 0.4  # a beat's waves lie within the nearer of these before it
AFTER_TURNS, AFTER_S = 0.76, 0.8  # and after it
EARLIEST_END_TURNS = 0.55
QUIET_S = 0.04  # the stretch that a level or a slope is measured over
QUIET_TURNS = 0.05  # a fast heart has no longer rest between T and P
QRS_S = 0.1  # either side of the beat
ALIKE_SHARE = 0.3  # of its energy by which a usual QRS may differ from the most central one
ALIKE_FACTOR = 3.0  # or this many times what is common
COMMON_QUANTILE = 0.35  # below a half, so that bigeminy gives one shape and not a blend
RIVAL_SHARE = 0.6  # a second shape with this share of the beats of the first may be the usual one
MARGIN = 8  # samples beyond a beat that its interpolation draws on


@dataclass(frozen=True, eq=False)
class Stack:
    """Beats in counts, one a row, less the straight line through each one's ends."""

    time_s: Floats  # from the beat, at the usual RR interval
    rows: Floats
    beats: Floats  # their times in samples
    period: int
    stretch: float

    @property
    def template(self) -> Floats:
        return self.rows.mean(axis=0)


def stack_beats(samples: Samples, beats: Floats) -> Stack:
    """The beats that share the commonest QRS, stretched as far as makes them most alike."""
    rate = samples.rate_hz
    _require(len(beats), len(beats))
    period = round(np.clip(np.median(np.diff(beats)), SHORTEST_PERIOD_S * rate, LONGEST_S * rate))
    period_s = period / rate
    before_s, after_s = min(BEFORE_TURNS * period_s, BEFORE_S), min(AFTER_TURNS * period_s, AFTER_S)
    time_s = np.arange(-round(before_s / GRID_S), round(after_s / GRID_S) + 1) * GRID_S
    intervals = np.diff(np.r_[-NO_BEAT, beats, NO_BEAT])

    def positions(chosen: Ints, stretch: float) -> Floats:
        scale = turn_lengths(intervals, period, stretch, rate) / period_s
        return beats[chosen, None] + time_s * scale[chosen[:, None] + (time_s >= 0)]

    chosen = _spread_over(_recorded(samples, beats, before_s * rate, after_s * rate))
    _require(len(chosen), len(beats))
    unstretched = positions(chosen, 0.0)
    rows = _interpolate(samples, unstretched)
    usual = _usual(_slopes(rows[:, np.abs(time_s) <= QRS_S]), intervals[chosen])
    clear = usual & _undisturbed(chosen, usual, intervals, period)
    usual = clear if 2 * clear.sum() >= max(usual.sum(), 2 * MIN_BEATS) else usual
    chosen, rows = chosen[usual], rows[usual]
    shift_s = (positions(chosen, 1.0) - unstretched[usual]) / rate
    stretch = _stretch(rows, shift_s)
    delay = _delays_s(rows[:, np.abs(time_s) <= QRS_S]) * rate
    rows = _interpolate(samples, positions(chosen, stretch) + delay[:, None])
    quiet_s = min(QUIET_S, QUIET_TURNS * period_s)
    end_s = _quietest(time_s, rows.mean(axis=0), period_s, quiet_s)
    cycle = (time_s <= end_s) & (time_s >= end_s - period_s)
    return Stack(time_s[cycle], _levelled(rows[:, cycle], quiet_s), beats[chosen], period, stretch)


def _require(usable: int, found: int) -> None:
    if usable < MIN_BEATS:
        whole = f", {usable} of them whole" if usable < found else ""
        raise InputError(
            f"fitting the template needs at least {MIN_BEATS} whole beats, but the signal has "
            f"{found} beat{'' if found == 1 else 's'}{whole}"
        )


def _recorded(samples: Samples, beats: Floats, before: float, after: float) -> Ints:
    """The beats that lie inside the record and have no gap; unclipped, if most of them are."""

    def free_of(faults: Bools) -> Bools:
        at = np.flatnonzero(faults)
        return np.searchsorted(at, beats - before) == np.searchsorted(at, beats + after)

    inside = (beats >= before) & (beats + after < len(samples.values))
    whole = inside & free_of(samples.values == GAP)
    unclipped = whole & free_of(samples.clipped())
    enough = unclipped.sum() >= max(whole.sum() / 2, MIN_BEATS)
    return np.flatnonzero(unclipped if enough else whole)


def _spread_over(beats: Ints) -> Ints:
    if len(beats) <= RUNS * RUN_BEATS:
        return beats
    firsts = np.linspace(0, len(beats) - RUN_BEATS, RUNS).astype(int)
    return beats[(firsts[:, None] + np.arange(RUN_BEATS)).ravel()]


def _interpolate(samples: Samples, positions: Floats) -> Floats:
    """The signal at fractional sample numbers, by a cubic spline through each row's samples."""
    from scipy.ndimage import map_coordinates

    first = np.floor(positions[:, :1]).astype(int) - MARGIN
    length = int((positions - first).max()) + MARGIN
    picked = replace(samples, values=samples.values.take(first + np.arange(length), mode="clip"))
    within = positions - first + length * np.arange(len(positions))[:, None]
    return map_coordinates(bridged(picked.counts().ravel()), within[None], mode="nearest")


def _slopes(rows: Floats, span_s: float = QUIET_S) -> Floats:
    """The mean slope over a short stretch about each point, in counts a second."""
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(np.gradient(rows, GRID_S, axis=-1), round(span_s / GRID_S) | 1)


def _usual(slopes: Floats, intervals: Floats) -> Bools:
    """The beats of the commonest QRS; of two common ones, the narrower and the less premature."""
    first = _alike(slopes)
    second = ~first
    if second.sum() < max(MIN_BEATS, RIVAL_SHARE * first.sum()):
        return first
    second[~first] = _alike(slopes[~first])

    def normality(group: Bools) -> float:
        mean = slopes[group].mean(axis=0)
        sharpness = np.linalg.norm(np.diff(mean)) / (np.linalg.norm(mean) or 1.0)
        return float(sharpness * np.median(intervals[group]))

    fewest = RIVAL_SHARE * max(first.sum(), second.sum())
    return max((group for group in (first, second) if group.sum() >= fewest), key=normality)


def _alike(slopes: Floats) -> Bools:
    products = slopes @ slopes.T
    energy = products.diagonal()
    distance = energy[:, None] + energy - 2 * products
    common = np.quantile(distance, COMMON_QUANTILE, axis=1)
    central = common.argmin()
    limit = max(ALIKE_SHARE * energy[central], ALIKE_FACTOR * common[central])
    return distance[central] <= max(limit, np.sort(distance[central])[MIN_BEATS - 1])


def _delays_s(complexes: Floats) -> Floats:
    """How late each QRS is against their mean, by one Gauss-Newton step."""
    slopes = _slopes(complexes)
    template = slopes.mean(axis=0)
    bend = np.gradient(template, GRID_S)
    delays = (template - slopes) @ bend / (bend @ bend or 1.0)
    return np.clip(delays, -DELAY_MS / 1000, DELAY_MS / 1000)


def _undisturbed(chosen: Ints, usual: Bools, intervals: Floats, period: int) -> Bools:
    """Beats with no other beat intruding on their waves."""
    room = np.minimum(intervals[chosen], intervals[chosen + 1]) > AFTER_TURNS * period
    return room & ~np.isin(chosen + 1, chosen[~usual])


def _stretch(rows: Floats, shift_s: Floats) -> float:
    """The share of a full stretch that the beats show, by regression on the template's slope."""
    from scipy.ndimage import gaussian_filter1d

    slopes = gaussian_filter1d(_slopes(rows), QUIET_S / GRID_S / 2)
    template = slopes.mean(axis=0)
    effect = -(shift_s - shift_s.mean(axis=0)) * np.gradient(template, GRID_S)
    energy = np.sum(effect**2)
    return float(np.clip(np.sum((slopes - template) * effect) / energy, 0, 1)) if energy else 0.0


def _quietest(time_s: Floats, template: Floats, period_s: float, quiet_s: float) -> float:
    """Where one cycle ends and the next begins: the flattest, lowest stretch between T and P."""
    from scipy.ndimage import uniform_filter1d

    unrest = np.abs(_slopes(template, quiet_s)) * QUIET_S
    unrest += np.abs(template - np.median(template)) / 2
    activity = uniform_filter1d(unrest, round(2 * quiet_s / GRID_S))
    late = time_s >= min(EARLIEST_END_TURNS * period_s, time_s[-1])
    return float(time_s[late][activity[late].argmin()])


def _levelled(rows: Floats, quiet_s: float) -> Floats:
    edge = round(quiet_s / GRID_S)
    first, last = rows[:, :edge].mean(axis=1), rows[:, -edge:].mean(axis=1)
    along = (np.arange(rows.shape[1]) - (edge - 1) / 2) / (rows.shape[1] - edge)
    return rows - first[:, None] - np.outer(last - first, along)
