"""Which bump of a stretch of signal is most like a wave, and whether a stretch repeats."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from beatwise.ref.arrays import Floats

FLOOR = 3 / 32  # added to a bump's heights before their logarithms, of the stretch's range


class Taste(NamedTuple):
    """A bump's score is the weighted sum of the logarithms of its flanks and its height."""

    flank_steps: int
    weights: tuple[float, float, float]  # rising flank, falling flank, height
    crowding: float  # cost of each step into the neighbouring wave's ground


T_TASTE = Taste(8, (0.25, 0.625, 0.25), 0.4375)
P_TASTE = Taste(2, (0.625, 0.8125, 0.625), 0.125)


def best(guide: Floats, cost: Floats, expected: float, taste: Taste) -> tuple[int, int]:
    """The index and sign of the extreme with the best score less its cost in bits.

    A stretch that has no extreme gives the index nearest to `expected`.
    """
    padded = np.concatenate((guide[:1], guide, guide[-1:]))
    smooth = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
    floor = FLOOR * (smooth.max() - smooth.min()) + 1
    index, polarity = _best(smooth, cost, floor, taste.flank_steps, taste.weights)
    return (index, polarity) if polarity else (min(max(round(expected), 2), len(guide) - 3), 1)


@njit(cache=True)
def _best(
    y: Floats, cost: Floats, floor: float, steps: int, weights: tuple[float, float, float]
) -> tuple[int, int]:
    highest, found = -math.inf, (0, 0)
    for i in range(2, len(y) - 2):
        sign = 1 if y[i] > y[i - 1] else -1
        if y[i] == y[i - 1] or sign * (y[i + 1] - y[i]) > 0:
            continue
        sizes = (
            _depth(y, i, sign, range(i - 1, max(i - steps, 0) - 1, -1)),
            _depth(y, i, sign, range(i + 1, min(i + steps + 1, len(y)))),
            max(sign * y[i], 0.0),
        )
        score = -cost[i]
        for k in range(len(sizes)):
            score += weights[k] * np.log2(sizes[k] + floor)
        if score > highest:
            highest, found = score, (i, sign)
    return found


@njit(cache=True)
def _depth(y: Floats, top: int, sign: int, path: range) -> float:
    """How far the upright signal falls along a path from its top, before it passes that again."""
    depth = 0.0
    for i in path:
        drop = sign * (y[top] - y[i])
        if drop < 0:
            break
        depth = max(depth, drop)
    return depth


def coherence(a: Floats, b: Floats) -> float:
    """The correlation of two stretches, each less its own straight line."""
    ramp = np.arange(len(a)) - (len(a) - 1) / 2
    a, b = (y - y.sum() / len(y) - ramp * (ramp @ y / (ramp @ ramp)) for y in (a, b))
    return float(a @ b / math.sqrt((a @ a + 1) * (b @ b + 1)))
