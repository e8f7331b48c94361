"""Nonlinear state-space projections (Kotas 2009, section 2): a subspace for every point."""

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.blocks import Progress
from beatwise.ref.projective.frame import Stretch, run
from beatwise.ref.projective.settings import NSSP, Projection
from beatwise.ref.projective.subspace import Average, subspace_of

NEIGHBOURS = 50
END_PENALTY = 1000.0  # r, the weight of a point's first and last coordinates


def denoise(
    x_mv: Floats, fs: float, beats_s: Floats, settings: Projection = NSSP, progress: Progress = None
) -> Floats:
    """The filtered signal. The method needs no beat times, and ignores them."""
    return run(project_points, x_mv, fs, np.empty(0), settings, progress)


def project_points(stretch: Stretch, settings: Projection) -> Floats:
    m = settings.window(stretch.fs)
    if len(stretch.x) < m:
        return stretch.x
    points = sliding_window_view(stretch.x, m)  # eq. 1
    whole = stretch.whole_points(m)
    if whole.sum() < NEIGHBOURS:
        return stretch.x
    penalty = np.ones(m)
    penalty[[0, -1]] = END_PENALTY
    neighbours = nearest(stretch.x, m, whole, NEIGHBOURS)
    average = Average(len(stretch.x))
    for n in np.flatnonzero(whole):
        subspace = subspace_of(points[neighbours[n]] * penalty, settings)
        average.add(np.arange(n, n + m), subspace.project(points[n] * penalty) / penalty)
    return average.estimate(otherwise=stretch.x)


@njit(cache=True)
def nearest(x: Floats, m: int, allowed: Bools, count: int) -> Ints:
    """For each point, the `count` allowed points that are closest to it (eq. 2).

    The squared distance from point n + 1 to k + 1 is that from n to k with one term exchanged,
    so a pair of points costs the same whatever m is.
    """
    size = len(allowed)
    found = np.zeros((size, count), np.int32)
    first_row = np.zeros(size)
    for k in range(size):
        for i in range(m):
            first_row[k] += (x[i] - x[k + i]) ** 2
    row, previous = first_row.copy(), first_row.copy()
    kept = np.empty(count)
    for n in range(size):
        if n:
            row, previous = previous, row
            row[0] = first_row[n]
            leaving, entering = x[n - 1], x[n + m - 1]
            later, shifted = row[1:], x[m:]
            for k in range(size - 1):
                later[k] = previous[k] + (entering - shifted[k]) ** 2 - (leaving - x[k]) ** 2
        kept[:] = np.inf
        for k in range(size):
            if row[k] < kept[count - 1] and allowed[k]:
                place = count - 1
                while place and kept[place - 1] > row[k]:
                    kept[place], found[n, place] = kept[place - 1], found[n, place - 1]
                    place -= 1
                kept[place], found[n, place] = row[k], k
    return found
