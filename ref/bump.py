"""Which bump of a stretch of signal is most like a wave, and whether a stretch repeats."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from beatwise.ref.arrays import Floats

FLOOR = 3 / 32  # added to a bump's heights before their logarithms, of the stretch's range
RELIEF_STEPS = 6
# A high-pass filter's undershoot soon follows a taller lobe of the other sign, and returns slowly:
# its falling flank is less than this much of its height. A lobe, unlike an ST shift, has a rising
# flank of more than this much of its own.
UNDERSHOOT_STEPS, UNDERSHOOT_FALL, LOBE_RISE = 24, 0.625, 0.25


class Bump(NamedTuple):
    at: int
    polarity: int
    relief: float  # the mean of its two flanks


class Taste(NamedTuple):
    """A bump's score is the weighted sum of the logarithms of its flanks and its height."""

    flank_steps: int
    weights: tuple[float, float, float]  # rising flank, falling flank, height
    crowding: float  # cost of each step into the neighbouring wave's ground
    undershoot: float  # cost of looking like one


T_TASTE = Taste(8, (0.25, 0.625, 0.25), 0.4375, 1.5)
P_TASTE = Taste(2, (0.625, 0.8125, 0.625), 0.125, 0.0)


def best(guide: Floats, cost: Floats, expected: float, taste: Taste) -> Bump:
    """The extreme with the best score less its cost in bits.

    A stretch that has no extreme gives the index nearest to `expected`.
    """
    padded = np.concatenate((guide[:1], guide, guide[-1:]))
    smooth = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
    floor = FLOOR * (smooth.max() - smooth.min()) + 1
    at, polarity = _best(smooth, cost, floor, taste.flank_steps, taste.weights, taste.undershoot)
    if not polarity:
        at, polarity = min(max(math.floor(expected + 0.5), 2), len(guide) - 3), 1
    flanks = (_depth(smooth, at, polarity, side, RELIEF_STEPS) for side in (-1, 1))
    return Bump(at, polarity, sum(flanks) / 2)


@njit(cache=True)
def _best(
    y: Floats,
    cost: Floats,
    floor: float,
    steps: int,
    weights: tuple[float, float, float],
    undershoot: float,
) -> tuple[int, int]:
    highest, at, polarity, lobe = -math.inf, 0, 0, 0.0
    for i in range(2, len(y) - 2):
        sign = 1 if y[i] > y[i - 1] else -1
        if y[i] == y[i - 1] or sign * (y[i + 1] - y[i]) > 0:
            continue
        sizes = _depth(y, i, sign, -1, steps), _depth(y, i, sign, 1, steps), max(sign * y[i], 0.0)
        score = -cost[i]
        for k in range(len(sizes)):
            score += weights[k] * np.log2(sizes[k] + floor)
        rise, fall, height = sizes
        follows = sign != polarity and lobe > height and i - at <= UNDERSHOOT_STEPS
        if follows and fall < UNDERSHOOT_FALL * height:
            score -= undershoot
        if score > highest:
            highest, at, polarity = score, i, sign
            lobe = height if rise > LOBE_RISE * height else 0.0
    return at, polarity


@njit(cache=True)
def _depth(y: Floats, top: int, sign: int, side: int, steps: int) -> float:
    """How far the upright signal falls to one side of its top, before it passes that again."""
    depth = 0.0
    for i in range(top, min(max(top + side * steps, 0), len(y) - 1) + side, side):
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
