"""The sampling rate, and the rows that are missing, from a column of times."""

from dataclasses import dataclass

import numpy as np

from beatwise.files import spool
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.errors import InputError

FIT_POINTS = 100_000
GAP_STEPS = 1.5  # a step this many times the usual longest one skips rows
USUAL_PERCENTILE = 95
PLAUSIBLE_HZ = (50, 5000)  # narrow enough to tell s, ms, us and ns apart
DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Timing:
    """A straight line through the times, in the column's own unit."""

    step: float
    scatter: float  # the largest distance of a time from the line
    samples: int  # with the missing ones
    gap_rows: Ints  # the rows before which some are missing
    gap_sizes: Ints

    def rate_hz(self, per_second: float) -> float:
        """The roundest rate that the times allow."""
        rate = per_second / self.step
        slack = rate * max(min(2 * self.scatter / self.step, 1.0) / self.samples, 1e-9)
        rounded = (round(rate, digits) for digits in range(7))
        return next((near for near in rounded if abs(near - rate) <= slack), rate)

    def guess_per_second(self) -> float | None:
        """The one unit that gives a plausible rate. Steps of 1 may only count the samples."""
        low, high = PLAUSIBLE_HZ
        units = (unit for unit in (1.0, 1e3, 1e6, 1e9) if low <= self.rate_hz(unit) <= high)
        return None if self.rate_hz(1.0) == 1 else next(units, None)

    def with_gaps(self, values: Floats) -> Floats:
        filled = spool.Spool()
        for run, size in zip(np.split(values, self.gap_rows), [*self.gap_sizes, 0], strict=True):
            filled.extend(part for _, part in spool.blocks(run))
            filled.extend(spool.gap(size))
        return filled.finish()


def fit_times(times: Floats, clock: bool = False) -> Timing:
    """Times may be rounded, jittered or missing; clock times may pass midnight."""
    if clock:
        _run_past_midnight(times)
    rows = np.linspace(0, len(times) - 1, min(len(times), FIT_POINTS)).astype(int)
    points = spool.pick(times, rows)
    rows, points = rows[np.isfinite(points)], points[np.isfinite(points)]
    if len(rows) < 2 or not points[-1] > points[0]:
        raise InputError("its times do not increase")
    none = np.zeros(0, int)
    with np.errstate(all="ignore"):
        fits = [_line(len(times), rows, points, none, none)]
        seen = spool.pick(times, rows[:-1] + 1) - points[:-1]
        seen = seen[np.isfinite(seen)]
        longest = (
            GAP_STEPS * np.percentile(seen, USUAL_PERCENTILE, method="lower") if seen.size else 0
        )
        if longest > 0:
            gaps, steps = _steps_over(times, longest)
            sizes = np.rint(steps / seen[seen <= longest].mean()) - 1
            sizes = np.clip(np.nan_to_num(sizes), 0, 2**31).astype(int)
            fits.append(_line(len(times), rows, points, gaps, sizes))
    best = min(fits, key=lambda fit: fit.scatter)
    if not (0 < best.step < np.inf and np.isfinite(best.scatter)):
        raise InputError("its times do not increase")
    return best


def _run_past_midnight(times: Floats) -> None:
    days, last = 0, np.nan
    for _, part in spool.blocks(times):
        passed = days + np.cumsum(np.diff(part, prepend=last) < -DAY_S / 2)
        days, last = passed[-1], part[-1]
        part += DAY_S * passed


def _steps_over(times: Floats, longest: float) -> tuple[Ints, Floats]:
    """The rows that a longer step leads to, and those steps."""
    rows, sizes = [], []
    for start, part in spool.blocks(times, overlap=1):
        steps = np.diff(part)
        rows.append(start + 1 + np.flatnonzero(steps > longest))
        sizes.append(steps[steps > longest])
    return np.concatenate(rows), np.concatenate(sizes)


def _line(length: int, rows: Ints, points: Floats, gap_rows: Ints, gap_sizes: Ints) -> Timing:
    """Through the times `points` of some of the `length` rows."""
    skipped = np.concatenate([[0], np.cumsum(gap_sizes)])
    places = rows + skipped[np.searchsorted(gap_rows, rows, side="right")]
    x, y = places - places.mean(), points - points[0]
    step = x @ y / (x @ x)
    scatter = np.abs(y - y.mean() - step * x).max()
    return Timing(float(step), float(scatter), length + int(skipped[-1]), gap_rows, gap_sizes)
