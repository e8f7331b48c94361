"""Beats sorted by the shape of their QRS, and synchronised to a fraction of a sample.

Methods that learn from many beats, the projective filters and variable projection, learn from
one family at a time, so that an ectopic beat is never forced into the dominant shape.
"""

import numpy as np

from beatwise.ref.align import vertex
from beatwise.ref.arrays import Floats, Ints

HALF_QRS_S = 0.07
LARGEST_SHIFT_S = 0.04  # how far a beat time may lie from its fiducial mark
LIKENESS = 0.8  # a member's correlation with the family's QRS, over that of its better members
BETTER_MEMBERS = 0.75  # as a quantile: noise lowers every correlation, and the limit with them
LEAST_CORRELATION = 0.4
SMOOTHING_S = 0.004  # keeps noise out of the correlations


def sort_beats(x: Floats, fs: float, beats: Floats) -> tuple[Floats, Ints]:
    """Each beat's fiducial mark and family, the dominant one first. Times are in samples."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import detrend

    marks, family = beats.astype(float), np.full(len(beats), -1)
    if not len(beats):
        return marks, family
    half, reach = round(HALF_QRS_S * fs), round(LARGEST_SHIFT_S * fs)
    nearest = np.rint(beats).astype(int)
    at = nearest[:, None, None] + np.arange(-reach, reach + 1)[:, None] + np.arange(-half, half + 1)
    shapes = _unit(detrend(gaussian_filter1d(x, SMOOTHING_S * fs).take(at, mode="clip")))
    while (left := np.flatnonzero(family < 0)).size:
        centred = shapes[left, reach]
        likeness = centred @ centred.T
        typical = np.argmax((np.maximum(likeness, 0) ** 2).sum(axis=1))
        template = centred[typical]
        for _ in range(2):  # against one beat, then against the mean of those like it
            correlation = shapes[left] @ template
            lag, best = correlation.argmax(axis=1), correlation.max(axis=1)
            members = best >= max(LIKENESS * np.quantile(best, BETTER_MEMBERS), LEAST_CORRELATION)
            members[typical] = True
            template = _unit(shapes[left[members], lag[members]].mean(axis=0))
        found = left[members]
        lags = [vertex(row, int(row.argmax())) for row in correlation[members]]
        marks[found] = nearest[found] - reach + lags
        marks[found] -= np.median(marks[found] - beats[found])
        family[found] = family.max() + 1
    return marks, family


def _unit(rows: Floats) -> Floats:
    norms = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(norms > 0, norms, 1)
