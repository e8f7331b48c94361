"""Small Gaussians given by their precision, for compiled loops.

LAPACK's call overhead exceeds the work at this size, and numba is slow to compile its wrappers.
"""

import math

from numba import njit

from beatwise.ref.arrays import Floats


@njit(cache=True, fastmath=True)
def factor(precision: Floats) -> float:
    """Overwrite the lower triangle with its Cholesky factor L. Gives log det L."""
    determinant = 1.0
    for i in range(len(precision)):
        for j in range(i + 1):
            rest = precision[i, j]
            for k in range(j):
                rest -= precision[i, k] * precision[j, k]
            precision[i, j] = math.sqrt(rest) if i == j else rest / precision[j, j]
        determinant *= precision[i, i]
    return math.log(determinant)


@njit(cache=True, fastmath=True)
def whiten(root: Floats, y: Floats) -> float:
    """Overwrite y with the solution of L z = y. Gives z'z."""
    energy = 0.0
    for i in range(len(y)):
        rest = y[i]
        for k in range(i):
            rest -= root[i, k] * y[k]
        y[i] = rest / root[i, i]
        energy += y[i] ** 2
    return energy


@njit(cache=True, fastmath=True)
def colour(root: Floats, y: Floats) -> None:
    """Overwrite y with the solution of L' z = y."""
    for i in range(len(y) - 1, -1, -1):
        for k in range(i + 1, len(y)):
            y[i] -= root[k, i] * y[k]
        y[i] /= root[i, i]
