"""The modified moving average (Lin 2012, eqs. 4.7 to 4.10), with a p-value from shuffled beats."""

import numpy as np

from beatwise.ref import rng
from beatwise.ref.arrays import Floats

GAIN = 1 / 8
LIMIT_COUNTS = 128  # the largest step of an average: 29 uV on a range of +-7.4 mV
SHUFFLES = 1999
TIE = 2**-12  # a shuffle this near to the observed size counts as reaching it


def sizes(bins: Floats, orders: np.ndarray, signs: Floats) -> Floats:
    """The largest distance between the even and the odd average, for each order of the beats."""
    averages = np.zeros((2, len(orders), bins.shape[1])) + bins.mean(axis=0)
    for beats, odd in zip(orders.T, (signs < 0).astype(int), strict=True):
        averages[odd] += np.clip(GAIN * (bins[beats] - averages[odd]), -LIMIT_COUNTS, LIMIT_COUNTS)
    return np.abs(averages[0] - averages[1]).max(axis=1)


def test(bins: Floats, signs: Floats, key: tuple[int, int]) -> tuple[float, float]:
    """The size in counts at the window's end, and its p-value. `key` is (seed, beat)."""
    rows = np.arange(SHUFFLES)
    orders = np.tile(np.arange(len(bins)), (SHUFFLES, 1))
    observed = sizes(bins, orders[:1], signs)[0]
    for i in range(1, len(bins)):
        other = rng.below(rng.bits(*key, rows, i), i + 1)
        orders[rows, i], orders[rows, other] = orders[rows, other], orders[rows, i]
    reached = np.count_nonzero(sizes(bins, orders, signs) >= observed * (1 - TIE) - TIE)
    return float(observed), (1 + int(reached)) / (1 + SHUFFLES)
