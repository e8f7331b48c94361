"""The episode comparison: on the same differences, and end to end.

A record stands in for both sides: in each group of beats, the later ones are the episode and the
earlier ones its references.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from types import ModuleType

import numpy as np

from beatwise.fixed import variability as fixed
from beatwise.ref import variability as ref
from beatwise.ref.arrays import Floats
from beatwise.ref.results import Analysis, Variability
from beatwise.ref.settings import Settings
from beatwise.validation.findings import Gaps

GROUP_BEATS = 128
METHODS = ("calibrated", "published")


def variability_gaps(
    ours: Analysis, theirs: Analysis, rate_hz: int, settings: Settings
) -> dict[str, Gaps]:
    p_values, decisions = [], []
    for edges in _groups(theirs.front.fiducial):
        our_rows, their_rows = _differences(fixed, ours, edges), _differences(ref, theirs, edges)
        for method in METHODS:
            our = _compare(fixed, method, our_rows, settings.seed)
            their = _compare(ref, method, their_rows, settings.seed)
            if our and (same := _compare(ref, method, our_rows, settings.seed)):
                p_values.append((p_value_gap(our, same), edges[1] / rate_hz))
            if our or their:
                outcomes = {found and found.p_value <= settings.level for found in (our, their)}
                decisions.append((len(outcomes) > 1, edges[1] / rate_hz))
    return {
        "variability/p_value": Gaps.listed(p_values),
        "variability/decisions": Gaps.listed(decisions),
    }


def p_value_gap(one: Variability, other: Variability) -> float:
    """Over the verdict's p-value and each parameter's three."""
    ours, theirs = (np.r_[v.p_value, v.t_p, v.ks_p, v.wilcoxon_p] for v in (one, other))
    return float(np.nan_to_num(np.abs(ours - theirs), nan=math.inf).max())


def _groups(fiducials: Floats) -> Iterator[Floats]:
    """The start of the references, the start of the episode and its end, each between beats."""
    between = (fiducials[1:] + fiducials[:-1]) / 2
    for start in range(0, len(between), GROUP_BEATS):
        group = between[start : start + GROUP_BEATS]
        yield group[[0, len(group) // 2, -1]]


def _differences(engine: ModuleType, analysis: Analysis, edges: Floats) -> list[Floats]:
    """The episode's and the references'. An onset does not end them."""
    sides = []
    for start, stop in pairwise(edges):
        inside = (analysis.front.fiducial > start) & (analysis.front.fiducial < stop)
        parameters = np.where(inside[:, None], analysis.waves.t_parameters, np.nan)
        side = replace(
            analysis,
            front=replace(analysis.front, onset=math.nan),
            waves=replace(analysis.waves, t_parameters=parameters),
        )
        sides.append(engine.differences(side))
    return sides[::-1]


def _compare(engine: ModuleType, method: str, sides: list[Floats], seed: int) -> Variability | None:
    return getattr(engine, method)(*sides, seed) if min(map(len, sides)) >= ref.FEWEST else None
