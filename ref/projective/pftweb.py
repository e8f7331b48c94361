"""Projective filtering of time-warped beats (Kotas 2009, section 4)."""

import math

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.blocks import Progress
from beatwise.ref.projective.frame import FEWEST_BEATS, Stretch, run
from beatwise.ref.projective.pftab import LONGEST_BEAT_S
from beatwise.ref.projective.settings import PFTWEB, Projection
from beatwise.ref.projective.subspace import Average, Subspace, subspace_of

OVERLAP_S = 0.01  # b: how far a sequence reaches past its two fiducial marks
LONGEST_STEP = 4  # of a warping path, between sequences of equal length
FARTHEST_STRAY = 2.5  # from a mass centre, in radii of its neighbourhood
STRAYS_AT_A_TIME = 1024


def denoise(
    x_mv: Floats,
    fs: float,
    beats_s: Floats,
    settings: Projection = PFTWEB,
    progress: Progress = None,
) -> Floats:
    return run(project_warped, x_mv, fs, beats_s, settings, progress)


def project_warped(stretch: Stretch, settings: Projection) -> Floats:
    m = settings.window(stretch.fs)
    groups = _sequences(stretch, m)
    if not groups:
        return stretch.x
    points = sliding_window_view(stretch.x, m)
    # Warping only compares distances, for which single precision is enough and twice as fast.
    rough = sliding_window_view((stretch.x / (np.abs(stretch.x).max() or 1)).astype(np.float32), m)
    subspaces: list[Subspace] = []
    position = np.full(len(points), -1)  # the neighbourhood that serves each point
    for sequences in groups:
        paths = _learn(rough, sequences)
        own = len(subspaces) + np.arange(paths.shape[1])
        for path in paths:
            passed = np.arange(path[0], path[-1] + 1)  # also the points that the path skips
            position[passed] = np.rint(np.interp(passed, path, own))
        subspaces += [subspace_of(points[members], settings) for members in paths.T]
    strays = np.flatnonzero((position < 0) & stretch.whole_points(m))
    position[strays] = _nearest(points, strays, subspaces)
    average = Average(len(stretch.x))
    order = np.argsort(position, kind="stable")
    _, *served = np.split(order, np.searchsorted(position[order], np.arange(len(subspaces))))
    for subspace, here in zip(subspaces, served, strict=True):
        average.add(here[:, None] + np.arange(m), subspace.project(points[here]))
    return average.estimate(otherwise=stretch.x)


def _sequences(stretch: Stretch, m: int) -> list[list[Ints]]:
    """The points from each mark to the next (eq. 6), grouped by the families of the two beats."""
    overlap = round(OVERLAP_S * stretch.fs)
    groups: dict[tuple[int, int], list[Ints]] = {}
    for k in range(len(stretch.marks) - 1):
        first, last = stretch.marks[k : k + 2] - m // 2 + (-overlap, overlap)
        inside = first >= 0 and last + m <= len(stretch.x) and stretch.known[first : last + m].all()
        if inside and last - first <= LONGEST_BEAT_S * stretch.fs:
            pair = stretch.family[k], stretch.family[k + 1]
            groups.setdefault(pair, []).append(np.arange(first, last + 1))
    return [group for group in groups.values() if len(group) >= FEWEST_BEATS]


def _learn(points: Floats, sequences: list[Ints]) -> Ints:
    """Each sequence's warping path, so that each column is a neighbourhood (eqs. 9 to 11)."""
    usual = np.median([len(sequence) for sequence in sequences])
    first, *others = sorted(sequences, key=lambda sequence: abs(len(sequence) - usual))
    paths, centres = [first], points[first]
    for sequence in others:
        paths.append(sequence[warp(centres, points[sequence])])
        centres += (points[paths[-1]] - centres) / len(paths)
    return np.array(paths)


def _nearest(points: Floats, strays: Ints, subspaces: list[Subspace]) -> Ints:
    """The closest neighbourhood to points in no sequence, or -1 if it is not close enough.

    Such points lie next to the record's ends, a gap or a lone ectopic beat.
    """
    found, least = np.full(len(strays), -1), np.full(len(strays), np.inf)
    centres = np.array([subspace.centre for subspace in subspaces])
    radii = np.array([subspace.radius for subspace in subspaces])
    for start in range(0, len(strays), STRAYS_AT_A_TIME):
        part = slice(start, start + STRAYS_AT_A_TIME)
        distances = _distances(points[strays[part]], centres)
        found[part], least[part] = distances.argmin(axis=1), distances.min(axis=1)
    return np.where(least <= FARTHEST_STRAY * radii[found], found, -1)


def warp(fixed: Floats, moving: Floats) -> Ints:
    """For each row of `fixed` the row of `moving` that is aligned with it (eq. 10)."""
    longest_step = math.ceil(LONGEST_STEP * max(len(moving) / len(fixed), 1))
    return _cheapest_path(_distances(fixed, moving), longest_step)


def _distances(a: Floats, b: Floats) -> Floats:
    squares = (-2 * a) @ b.T
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


@njit(cache=True)
def _cheapest_path(cost: Floats, longest_step: int) -> Ints:
    """A column for each row, from corner to corner and never backwards. Overwrites `cost`."""
    rows, columns = cost.shape
    cost[0, 1:] = np.inf
    best = np.empty_like(cost[0])
    for i in range(1, rows):
        above = cost[i - 1]
        for j in range(columns):
            best[j] = above[j]
        for step in range(1, longest_step + 1):
            reached = best[step:]
            for j in range(len(reached)):
                reached[j] = min(reached[j], above[j])
        for j in range(columns):
            cost[i, j] += best[j]
    path = np.empty(rows, np.int64)
    path[-1] = columns - 1
    for i in range(rows - 2, -1, -1):
        path[i] = path[i + 1]
        for j in range(max(path[i + 1] - longest_step, 0), path[i + 1]):
            if cost[i, j] < cost[i, path[i]]:
                path[i] = j
    return path
