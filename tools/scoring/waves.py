"""Scoring a delineator's points against annotated ones."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.arrays import Bools, Floats
from beatwise.scoring.marks import POINTS, Marks

WINDOW_MS = 150.0  # a point this near to a mark finds it
P_LEAD_S = 0.15  # an unmarked P wave is looked for within the window around this time before a QRS
OWN_WAVE_S = {"p": (-0.45, 0.0), "t": (0.0, 0.7)}  # where a beat's own peaks lie, from its mark

Found = Mapping[str, ArrayLike]  # a delineator's times in seconds of each point


@dataclass(frozen=True, eq=False)
class Errors:
    """One record. Each array has a row for each lead."""

    ms: dict[str, Floats]  # found - marked, for each mark of a point; infinite if none was found
    unmarked: dict[str, Bools]  # for each beat without a marked "p" or "t": whether one was found
    invented_p: Bools  # for each marked QRS onset, in the first lead: whether a P wave precedes it

    @classmethod
    def joined(cls, parts: Sequence["Errors"]) -> "Errors":
        return cls(
            {point: np.hstack([part.ms[point] for part in parts]) for point in POINTS},
            {wave: np.hstack([part.unmarked[wave] for part in parts]) for wave in OWN_WAVE_S},
            np.concatenate([part.invented_p for part in parts]),
        )


class PointScore(NamedTuple):
    marks: int
    sensitivity: float  # percent
    predictivity: float  # percent; NaN but for the P and T peaks
    mean_ms: float
    deviation_ms: float  # the mean of the records' own
    absolute_ms: float  # the mean absolute error, with a missed mark counted as the window


@dataclass(frozen=True)
class Table:
    points: dict[str, PointScore]

    @property
    def error_ms(self) -> float:
        """The mean absolute error, averaged over the P and T points that were marked."""
        scores = (score for point, score in self.points.items() if not point.startswith("qrs"))
        return _mean([score.absolute_ms for score in scores if score.marks])


@dataclass(frozen=True)
class WaveScore:
    best_lead: Table  # mark by mark, the lead with the smaller error
    one_lead: Table  # every lead on its own
    invented_p: float  # percent of the beats, in the records that have no marked P wave


def compare(marks: Marks, leads: Sequence[Found]) -> Errors:
    ms = {
        point: np.array([errors_ms(marks.points[point], found[point]) for found in leads])
        for point in POINTS
    }
    unmarked = {}
    for wave in OWN_WAVE_S:
        # Marking starts and stops at a QRS, so the outermost waves are unmarked but not absent.
        beats = marks.beats[1:] if wave == "p" else marks.beats[:-1]
        bare = beats[~_has_wave(beats, marks.points[f"{wave}_peak"], wave)]
        unmarked[wave] = np.array([_has_wave(bare, found[f"{wave}_peak"], wave) for found in leads])
    gaps = errors_ms(marks.points["qrs_on"] - P_LEAD_S, leads[0]["p_peak"])
    return Errors(ms, unmarked, np.abs(gaps) <= WINDOW_MS)


def errors_ms(marked: Floats, found: ArrayLike) -> Floats:
    """From each mark to the nearest point found."""
    fenced = np.r_[-np.inf, _sorted(found), np.inf]
    after = fenced.searchsorted(marked)
    early, late = fenced[after - 1] - marked, fenced[after] - marked
    return 1000 * np.where(-early <= late, early, late)


def summarise(records: Sequence[Errors]) -> WaveScore:
    best, one = {}, {}
    for point in POINTS:
        errors = [record.ms[point] for record in records]
        nearest = [np.take_along_axis(e, np.abs(e).argmin(axis=0)[None], 0)[0] for e in errors]
        false_in_all = false_in_each = math.nan
        if point.endswith("_peak"):
            false = [record.unmarked[point[0]] for record in records]
            false_in_all = sum(int(leads.all(axis=0).sum()) for leads in false)
            false_in_each = sum(int(leads.sum()) for leads in false)
        best[point] = _point_score(nearest, false_in_all)
        one[point] = _point_score([lead for leads in errors for lead in leads], false_in_each)
    bare = (record.invented_p for record in records if not record.ms["p_peak"].size)
    return WaveScore(Table(best), Table(one), 100 * _mean(_pooled(bare)))


def _point_score(series: Sequence[Floats], false: float) -> PointScore:
    every = _pooled(series)
    hits = [errors[np.abs(errors) <= WINDOW_MS] for errors in series]
    found = _pooled(hits)
    return PointScore(
        len(every),
        100 * _mean(np.abs(every) <= WINDOW_MS),
        100 * len(found) / (len(found) + false) if len(found) + false else math.nan,
        _mean(found),
        _mean([errors.std(ddof=1) for errors in hits if len(errors) > 1]),
        _mean(np.minimum(np.abs(every), WINDOW_MS)),
    )


def _has_wave(beats: Floats, peaks: ArrayLike, wave: str) -> Bools:
    first, last = (_sorted(peaks).searchsorted(beats + offset) for offset in OWN_WAVE_S[wave])
    return last > first


def _sorted(times: ArrayLike) -> Floats:
    times = np.asarray(times, float)
    return np.sort(times[np.isfinite(times)])


def _pooled(arrays: Iterable[Any]) -> Floats:
    return np.concatenate([np.zeros(0), *arrays])


def _mean(values: Any) -> float:
    return float(np.mean(values)) if len(values) else math.nan
