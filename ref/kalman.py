"""The Kalman filter that every wave model runs on (Kheirati Roonizi and Sassi 2015, eqs. 2, 3)."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.system import System


@dataclass(frozen=True, eq=False)
class Filtered:
    """The estimate at each sample from the samples up to it, and what the smoother needs."""

    state: Floats
    covariance: Floats
    gain: Floats
    innovation: Floats
    precision: Floats  # of the innovation; zero where nothing was observed


def run_filter(system: System, state: Floats, covariance: Floats) -> Filtered:
    """Filter from the estimate that held one sample before the system's first."""
    s = system
    arrays = (s.transition, s.push, s.process_cov, s.weights, s.y)
    return Filtered(*_recursion(*arrays, s.noise_var, state, covariance))


@njit(cache=True)
def sandwich(outer: Floats, inner: Floats, out: Floats) -> None:
    """Adds outer @ inner @ outer.T to `out`. Most of `outer` is zero."""
    size = len(inner)
    half = np.zeros((size, size))
    for i in range(size):
        for j in range(size):
            if outer[i, j] != 0:
                for column in range(size):
                    half[i, column] += outer[i, j] * inner[j, column]
    for i in range(size):
        for j in range(size):
            if outer[i, j] != 0:
                for row in range(size):
                    out[row, i] += half[row, j] * outer[i, j]


@njit(cache=True)
def _recursion(
    a: Floats, push: Floats, q: Floats, c: Floats, y: Floats, r: float, x: Floats, p: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    count, size = push.shape
    states, covariances = push.copy(), q.copy()
    gains, innovations, precisions = np.zeros((count, size)), np.zeros(count), np.zeros(count)
    for k in range(count):
        for i in range(size):
            for j in range(size):
                states[k, i] += a[k, i, j] * x[j]
        sandwich(a[k], p, covariances[k])
        x, p, gain = states[k], covariances[k], gains[k]
        if np.isnan(y[k]):
            continue
        innovation, variance = y[k], r
        for i in range(size):
            for j in range(size):
                gain[i] += p[i, j] * c[j]
            innovation -= c[i] * x[i]
            variance += c[i] * gain[i]
        for i in range(size):
            gain[i] /= variance
            x[i] += gain[i] * innovation
            for j in range(i + 1):
                p[i, j] = p[j, i] = p[i, j] - gain[i] * gain[j] * variance
        innovations[k], precisions[k] = innovation, 1 / variance
    return states, covariances, gains, innovations, precisions
