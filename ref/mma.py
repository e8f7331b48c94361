"""The modified moving average (Lin 2012, eqs. 4.7 to 4.10), with a p-value from shuffled beats."""

import numpy as np

from beatwise.ref import rng
from beatwise.ref.arrays import Floats

GAIN = 1 / 8
LIMIT_COUNTS = 128  # the largest step of an average: 29 uV on a range of +-7.4 mV
SHUFFLES = 255
# A shuffle that falls short by less than this share plus these counts is counted in part, so that
# rounding cannot move the p-value by a whole shuffle.
NEAR_SHARE, NEAR_COUNTS = 1 / 64, 1 / 2
TAIL_SHARE = 1 / 4  # of exp(-z^2 / 2): it bounds the normal tails wherever they are below 1 / 256


def distances(bins: Floats, orders: np.ndarray, signs: Floats) -> Floats:
    """How far apart the even and the odd average end in each bin, for each order of the beats."""
    averages = np.zeros((2, len(orders), bins.shape[1])) + bins.mean(axis=0)
    for beats, odd in zip(orders.T, (signs < 0).astype(int), strict=True):
        averages[odd] += np.clip(GAIN * (bins[beats] - averages[odd]), -LIMIT_COUNTS, LIMIT_COUNTS)
    return np.abs(averages[0] - averages[1])


def test(bins: Floats, signs: Floats, key: tuple[int, int]) -> tuple[float, float]:
    """The size in counts at the window's end, and its p-value. `key` is (seed, beat).

    The observed order counts as one more shuffle, unless the tails of normal distances with the
    shuffles' variances are smaller. That lets p fall below 1 / 256, as a long record needs.
    """
    rows = np.arange(SHUFFLES)
    orders = np.tile(np.arange(len(bins)), (SHUFFLES, 1))
    observed = distances(bins, orders[:1], signs).max()
    for i in range(1, len(bins)):
        other = rng.below(rng.bits(*key, rows, i), i + 1)
        orders[rows, i], orders[rows, other] = orders[rows, other], orders[rows, i]
    shuffled = distances(bins, orders, signs)
    shortfalls = (observed - shuffled.max(axis=1)) / (NEAR_SHARE * observed + NEAR_COUNTS)
    reached = np.clip(1 - shortfalls, 0, 1).sum()
    variances = np.mean(shuffled**2, axis=0) + NEAR_COUNTS**2
    bound = TAIL_SHARE * np.exp(-(observed**2) / (2 * variances)).sum()
    return float(observed), float(reached / (1 + SHUFFLES) + min(bound, 1 / (1 + SHUFFLES)))
