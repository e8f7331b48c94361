"""The smoother, in the adjoint form of Bryson and Frazier, which inverts no matrix.

The samples are cut into blocks, and each block is smoothed with the samples up to the end of the
next. A block as long as the record gives the full-record smoother.
"""

import numpy as np
from numba import njit

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.system import System
from beatwise.ref.kalman import Filtered, sandwich


def smooth(system: System, filtered: Filtered, block: int) -> Floats:
    """The smoothed state at each sample."""
    weighted = filtered.innovation * filtered.precision
    adjoint = _adjoints(system.transition, system.weights, filtered.gain, weighted, block)
    return filtered.state + np.einsum("kij,kj->ki", filtered.covariance, adjoint)


def smoothed_covariance(system: System, filtered: Filtered, block: int) -> Floats:
    """The covariance of that estimate."""
    f = filtered
    information = _informations(system.transition, system.weights, f.gain, f.precision, block)
    return f.covariance - f.covariance @ information @ f.covariance


@njit(cache=True)
def _adjoints(a: Floats, c: Floats, gains: Floats, weighted: Floats, block: int) -> Floats:
    """What the later samples say about each state. The next block overwrites its own rows."""
    count, size = gains.shape
    adjoints = np.zeros((count, size))
    for start in range(0, count, block):
        stop = min(start + 2 * block, count)
        adjoints[stop - 1] = 0
        for k in range(stop - 1, start, -1):
            surprise = weighted[k]
            for i in range(size):
                surprise -= gains[k, i] * adjoints[k, i]
            for j in range(size):
                total = 0.0
                for i in range(size):
                    total += a[k, i, j] * (adjoints[k, i] + c[i] * surprise)
                adjoints[k - 1, j] = total
    return adjoints


@njit(cache=True)
def _informations(a: Floats, c: Floats, gains: Floats, precisions: Floats, block: int) -> Floats:
    """The covariance of each adjoint."""
    count, size = gains.shape
    informations = np.zeros((count, size, size))
    unexplained, updated = np.empty((size, size)), np.empty((size, size))
    for start in range(0, count, block):
        stop = min(start + 2 * block, count)
        informations[stop - 1] = 0
        for k in range(stop - 1, start, -1):
            for i in range(size):
                for j in range(size):
                    unexplained[i, j] = (i == j) - c[i] * gains[k, j]
                    updated[i, j] = c[i] * c[j] * precisions[k]
            sandwich(unexplained, informations[k], updated)
            informations[k - 1] = 0
            sandwich(a[k].T.copy(), updated, informations[k - 1])
    return informations
