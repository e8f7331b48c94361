"""Scoring a QRS detector, beat by beat."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.scoring.marks import Marks
from beatwise.scoring.waves import WINDOW_MS


class BeatScore(NamedTuple):
    """The shares are in percent."""

    hits: int
    false: int
    missed: int

    @property
    def sensitivity(self) -> float:
        return _percent(self.hits, self.missed)

    @property
    def predictivity(self) -> float:
        return _percent(self.hits, self.false)

    @property
    def f1(self) -> float:
        return _percent(2 * self.hits, self.false + self.missed)


def compare(marks: Marks, found: Floats) -> BeatScore:
    """Pair as many beats and detections as the window allows, each only once."""
    beats, found = (_outside(times, marks.flutter) for times in (marks.beats, np.sort(found)))
    hits = free = 0
    for beat in beats:
        free = max(free, int(found.searchsorted(beat - WINDOW_MS / 1000)))
        if free < len(found) and found[free] <= beat + WINDOW_MS / 1000:
            hits, free = hits + 1, free + 1
    return BeatScore(hits, len(found) - hits, len(beats) - hits)


def summarise(records: Iterable[BeatScore]) -> BeatScore:
    return BeatScore(*map(sum, zip(*records, strict=True)))


def _outside(times: Floats, spans: Floats) -> Floats:
    for start, stop in spans:
        times = times[(times < start) | (times > stop)]
    return times


def _percent(right: int, wrong: int) -> float:
    return 100 * right / (right + wrong) if right + wrong else math.nan
