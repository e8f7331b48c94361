"""The T and P waves of consecutive beats, laid on one 128 Hz axis.

Each wave keeps the grid through its own beat's fiducial, so none loses its sub-sample alignment.
Waves whose segments touch share a stretch of signal, and with it a baseline.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref import chain, front, hermite, landmarks, search
from beatwise.ref.align import STEP_MS
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.samples import Samples

HALF = 40  # a waveform runs this many grid steps either way from its indicator
TAPS = np.arange(-HALF, HALF + 1.0)
TERMS = 12  # Hermite functions in a waveform
P_CLEAR_STEPS = 4  # a T waveform has faded out this long before the next P peak
FADE_STEPS = 8
LEAST_ROOM_STEPS = 22  # but it has this long after its own peak in any case


@dataclass(frozen=True)
class Wave:
    """What is fixed about a kind of wave."""

    name: str
    reach: int  # the search interval, in grid steps on either side of the expected peak
    rule: landmarks.Rule


P, T = Wave("p", 6, landmarks.P_RULE), Wave("t", 12, landmarks.T_RULE)


class Sought(NamedTuple):
    """One wave of one beat. It has no `find` if the signal has no room for it."""

    number: int
    beat: front.Beat
    wave: Wave
    find: search.Find | None


def seek(samples: Samples, markers: Ints | None, p_waves: bool) -> Iterator[Sought]:
    """The P and then the T wave of each beat."""
    finder = search.Search()
    for number, beat in enumerate(front.beats(samples, markers)):
        t, p = finder.find(beat, p_waves)
        yield Sought(number, beat, P, p)
        yield Sought(number, beat, T, t)


class Layout(NamedTuple):
    """A strip as the compiled loops take it. After `x`, there is one entry or row a wave."""

    x: Floats  # in noise floors, and zero outside the stretches
    stretch: Ints  # start and stop
    interval: Ints  # start and stop of the positions that the indicator may take
    expected: Ints
    shape: Ints  # waves with the same number share a waveform
    log_odds: Floats  # prior, of an indicator at any one position against none


class Strip:
    """Takes waves that all have a find, in the order of time.

    Waves share a waveform if they are of one kind, polarity and shape of QRS, and of one `group`.
    """

    def __init__(self, waves: Sequence[Sought], group: ArrayLike = 0) -> None:
        self.waves = waves
        self.finds = finds = [wave.find for wave in waves if wave.find]
        # The sign follows the QRS, so that a lead turned upside down gets the same draws.
        floor = np.median([chain.noise_floor(wave.beat) for wave in waves])
        self.unit = float(floor) * waves[0].beat.limits.polarity
        upright = np.array([self.unit * find.polarity > 0 for find in finds])

        starts = _fiducials(waves) + [find.start for find in finds]
        starts -= starts.min()
        stops = starts + [len(find.segment.x) for find in finds]
        self.segments = [slice(*ends) for ends in zip(starts.tolist(), stops.tolist(), strict=True)]
        x = np.full(stops.max(), np.nan)
        for segment, find in zip(self.segments, finds, strict=True):
            x[segment] = find.segment.x / self.unit
        stretches = np.flatnonzero(np.diff(np.isfinite(x), prepend=0, append=0)).reshape(-1, 2)

        expected: Ints = starts + np.array([find.segment.centre for find in finds])
        reach = np.array([wave.wave.reach for wave in waves])
        first, stop = np.maximum(expected - reach, starts), np.minimum(expected + reach + 1, stops)
        log2_odds = np.array([find.segment.log2_odds for find in finds])
        kinds = [(wave.wave is T, wave.wave is P or wave.beat.usual_shape) for wave in waves]
        traits = np.column_stack([kinds, upright, np.broadcast_to(group, len(waves))])
        self.layout = Layout(
            np.nan_to_num(x),
            stretches[stretches[:, 1].searchsorted(expected, "right")],
            np.column_stack([first, stop]),
            expected,
            np.unique(traits, axis=0, return_inverse=True)[1].ravel(),
            log2_odds * math.log(2) - np.log(stop - first),
        )

    def basis(self, members: Sequence[int]) -> Floats:
        """The Hermite functions for these waves (eq. 2.30), one a column, at TAPS."""
        width = np.mean([self.finds[i].segment.width for i in members])
        fade = np.clip((min(map(self._room, members)) - TAPS) / FADE_STEPS, 0, 1)
        return hermite.basis(TAPS, float(width), TERMS) * np.sin(np.pi / 2 * fade[:, None]) ** 2

    def _room(self, i: int) -> int:
        """Steps that a waveform may take after its peak, lest it explain the next P wave away."""
        if self.waves[i].wave is P or i + 1 == len(self.waves) or self.waves[i + 1].wave is T:
            return HALF + FADE_STEPS
        apart = int(self.layout.expected[i + 1] - self.layout.expected[i])
        return max(apart - P_CLEAR_STEPS, LEAST_ROOM_STEPS)


def _fiducials(waves: Sequence[Sought]) -> Ints:
    """Where each wave's beat lies on the axis. Beats that are not neighbours are set well apart."""
    apart = front.BEFORE + front.AFTER + 2
    places = [0]
    for before, wave in pairwise(waves):
        beats = wave.number - before.number
        steps = round(wave.beat.rr_ms / STEP_MS) if beats == 1 else beats * apart
        places.append(places[-1] + min(steps, apart))
    return np.array(places)
