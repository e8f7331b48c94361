"""Gaps between the engines, pooled over records and held against their bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.arrays import Floats
from beatwise.ref.bounds import BOUNDS, Bound

PERCENTILE = 99
# A gap below this share of its own bound is not held against the gap between two seeds, which is
# zero wherever the posterior leaves no choice.
NEGLIGIBLE = 0.01
BY_SEED = "_by_seed"  # ends the name of a bound whose gaps are the reference's with another seed


class Gaps(NamedTuple):
    """What was compared, one entry an item. A gap is infinite if only one engine has the item."""

    sizes: Floats
    times_s: Floats

    @classmethod
    def of(cls, sizes: ArrayLike, times_s: ArrayLike) -> "Gaps":
        """The times broadcast. A size of NaN, which neither engine has, is left out."""
        wide, times = np.broadcast_arrays(np.asarray(sizes, float), np.asarray(times_s, float))
        return cls(wide[~np.isnan(wide)], times[~np.isnan(wide)])

    @classmethod
    def listed(cls, items: Sequence[tuple[float, float]]) -> "Gaps":
        """From (size, time) pairs."""
        return cls.of(*np.reshape(items, (-1, 2)).T)


NO_GAPS = Gaps.listed([])


@dataclass(frozen=True, eq=False)
class Divergence:
    """One stretch of one record. Its gaps go by the name of their bound."""

    record: str
    gaps: Mapping[str, Gaps]
    saturations: Mapping[str, int]
    start_s: float = 0.0
    digest: bytes = b""  # SHA-256 of the integer samples


@dataclass(frozen=True)
class Finding:
    bound: Bound
    measured: float  # NaN if there was nothing to compare
    compared: int
    record: str | None  # where the largest gap is, if there is any
    time_s: float

    @property
    def exceeded(self) -> bool:
        return self.measured > self.bound.limit

    def __str__(self) -> str:
        return (
            f"{self.bound.name}: {self.measured:.3g} against {self.bound.limit:g} {self.bound.unit}"
        ).strip() + (f", worst in {self.record} at {self.time_s:.1f} s" if self.record else "")


def apart(one: ArrayLike, other: ArrayLike) -> Floats:
    """The distance, which is NaN if both are missing and infinite if one is."""
    return np.where(np.isnan(one) == np.isnan(other), np.abs(np.subtract(one, other)), np.inf)


def findings(divergences: Sequence[Divergence]) -> list[Finding]:
    """One for each bound, over all the records together."""
    return [_finding(bound, divergences) for bound in BOUNDS.values()]


def by_record(divergences: Sequence[Divergence]) -> dict[str, list[Divergence]]:
    records: dict[str, list[Divergence]] = {}
    for one in divergences:
        records.setdefault(one.record, []).append(one)
    return records


def pooled(name: str, divergences: Sequence[Divergence]) -> Floats:
    return np.concatenate([one.gaps.get(name, NO_GAPS).sizes for one in divergences])


def saturations(divergences: Sequence[Divergence]) -> dict[str, int]:
    stages = dict.fromkeys(stage for one in divergences for stage in one.saturations)
    return {stage: sum(one.saturations.get(stage, 0) for one in divergences) for stage in stages}


def _finding(bound: Bound, divergences: Sequence[Divergence]) -> Finding:
    name = bound.name.removesuffix(BY_SEED)
    sizes = pooled(name, divergences)
    if not sizes.size:
        return Finding(bound, math.nan, 0, None, math.nan)
    measured = _summary(BOUNDS[name], sizes)
    if name != bound.name:
        by_seed = _summary(bound, pooled(bound.name, divergences))
        allowed = max(by_seed, NEGLIGIBLE * BOUNDS[name].limit)
        measured = 1.0 if measured == allowed else measured / allowed
    if not sizes.any():
        return Finding(bound, measured, len(sizes), None, math.nan)
    worst = max(divergences, key=lambda one: one.gaps.get(name, NO_GAPS).sizes.max(initial=0))
    time_s = worst.start_s + worst.gaps[name].times_s[np.argmax(worst.gaps[name].sizes)]
    return Finding(bound, measured, len(sizes), worst.record, float(time_s))


def _summary(bound: Bound, sizes: Floats) -> float:
    if not sizes.size:
        return 0.0
    if bound.unit == "%":
        return float(100 * np.count_nonzero(sizes) / len(sizes))
    if bound.name.startswith("landmarks/"):
        return float(np.percentile(sizes, PERCENTILE, method="inverted_cdf"))
    return float(sizes.max())
