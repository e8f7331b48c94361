"""The shape of the QRS complex: its limits and peak, and whether it is the usual one."""

from typing import NamedTuple

import numpy as np

from beatwise.ref.align import vertex
from beatwise.ref.arrays import Floats

SIDE = 24  # grid steps kept on either side of the fiducial
CORE = 12  # of which these are compared between beats
SEARCH_BEFORE, SEARCH_AFTER = 16, 20
BUSY_BEFORE, BUSY_AFTER = 0.11, 0.08  # activity that counts as QRS, of its largest
LEAD_BEFORE, LEAD_AFTER = 0.875, 0.375  # cardiologists mark this many steps before the crossing
LATEST_END, BENT = 16, 0.1  # a slope that goes on for longer is a T wave's: the bend alone decides
BUSY_CAP = 2.0  # a busy step makes up for at most this many quiet ones, less one
LIKENESS = 0.72  # squared correlation
ENERGY_RATIO = 4.0
MEMORY = 8  # beats in a running mean
POLARITY_MARGIN = 1.3  # the other polarity takes over as R when it is this much taller


class Limits(NamedTuple):
    """Grid steps from the fiducial."""

    onset: float
    peak: float
    end: float
    polarity: int


def limits(shape: Floats, polarity: int = 0) -> Limits:
    """Where the slope and the bend of a complex die down, and its tallest point between."""
    bend = np.abs(np.diff(shape, 2))
    activity = np.abs(shape[2:] - shape[:-2]) / 2 + bend
    onset = -_extent(activity[::-1], SEARCH_BEFORE, BUSY_BEFORE) - LEAD_BEFORE
    end = _extent(activity, SEARCH_AFTER, BUSY_AFTER) - LEAD_AFTER
    if end > LATEST_END:
        end = _extent(bend, SEARCH_AFTER, BENT) - LEAD_AFTER
    first, last = SIDE + int(onset), SIDE + int(end)
    height = shape - shape[first - 1]
    up, down = height[first : last + 1].max(), -height[first : last + 1].min()
    margin = POLARITY_MARGIN**polarity
    polarity = 1 if up * margin >= down else -1
    top = first + int(np.argmax(polarity * height[first : last + 1]))
    return Limits(onset, min(max(vertex(polarity * height, top) - SIDE, onset), end), end, polarity)


def _extent(activity: Floats, steps: int, share: float) -> float:
    """How far on from its middle activity is, on balance, above a share of its largest."""
    middle = len(activity) // 2
    busy = share * activity[middle - CORE : middle + CORE + 1].max()
    activity = activity[middle : middle + steps + 2]
    excess = np.minimum(activity, BUSY_CAP * busy) - busy
    last = 1 + int(np.argmax(np.cumsum(excess[1:-1])))
    above, below = activity[last] - busy, busy - activity[last + 1]
    return last + (above / (above + below) if above > 0 and below > 0 else 0.0)


def alike(a: Floats, b: Floats) -> bool:
    a, b = (y[SIDE - CORE : SIDE + CORE + 1] for y in (a, b))
    a, b = a - a.sum() / len(a), b - b.sum() / len(b)
    aa, ab, bb = a @ a, a @ b, b @ b
    return bool(
        ab > 0 and ab * ab > LIKENESS * aa * bb and max(aa, bb) < ENERGY_RATIO * min(aa, bb)
    )


class Family:
    """The running mean of beats of one shape."""

    def __init__(self) -> None:
        self.mean: Floats = np.zeros(2 * SIDE + 1)
        self.beats = 0
        self.votes = 0
        self.polarity = 0

    def add(self, shape: Floats) -> None:
        self.beats = min(self.beats + 1, MEMORY)
        self.mean = self.mean + (shape - self.mean) / self.beats


class Match(NamedTuple):
    usual: bool  # the beat has the usual shape
    fresh: bool  # and that shape has just become the usual one
    limits: Limits


class Shapes:
    """The usual shape, and a rival that replaces it by outvoting it."""

    def __init__(self) -> None:
        self.usual, self.rival = Family(), Family()

    def match(self, shape: Floats, votes: bool) -> Match:
        """Place a beat. Beats that come early have no vote, so ectopy does not take over."""
        fresh = False
        if alike(shape, self.usual.mean):
            self.usual.add(shape)
            self.usual.votes = min(self.usual.votes + votes, MEMORY)
            self.rival.votes = max(self.rival.votes - votes, 0)
        else:
            if not alike(shape, self.rival.mean):
                self.rival = Family()
            self.rival.add(shape)
            self.rival.votes = min(self.rival.votes + votes, MEMORY + 1)
            if self.rival.votes <= self.usual.votes:
                return Match(False, False, limits(shape))
            self.usual, self.rival, fresh = self.rival, self.usual, True
            self.rival.votes = 0
        found = limits(self.usual.mean, self.usual.polarity)
        self.usual.polarity = found.polarity
        return Match(True, fresh, found)
