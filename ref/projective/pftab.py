"""Projective filtering of time-aligned beats (Kotas 2009, section 3): a subspace a position."""

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import Progress
from beatwise.ref.projective.frame import FEWEST_BEATS, Stretch, run
from beatwise.ref.projective.settings import PFTAB, Projection
from beatwise.ref.projective.subspace import Average, subspace_of

LEAD_S = 0.3  # a beat begins this long before its fiducial mark,
LEAD_SHARE = 0.4  # or this share of the RR interval if that is less
LONGEST_BEAT_S = 2.5


def denoise(
    x_mv: Floats,
    fs: float,
    beats_s: Floats,
    settings: Projection = PFTAB,
    progress: Progress = None,
) -> Floats:
    return run(project_aligned, x_mv, fs, beats_s, settings, progress)


def project_aligned(stretch: Stretch, settings: Projection) -> Floats:
    x, marks, m = stretch.x, stretch.marks, settings.window(stretch.fs)
    if len(marks) < FEWEST_BEATS:
        return x
    rr = np.diff(marks)
    leads = np.minimum(LEAD_S * stretch.fs, LEAD_SHARE * np.r_[np.median(rr), rr]).astype(int)
    starts = np.maximum(marks - leads, 0)
    stops = np.r_[starts[1:], len(x)]
    longest = min(rr.max(), round(LONGEST_BEAT_S * stretch.fs))
    average = Average(len(x))
    for family in np.flatnonzero(np.bincount(stretch.family) >= FEWEST_BEATS):
        beats = np.flatnonzero(stretch.family == family)
        at = marks[beats, None] + np.arange(-leads.max(), longest)
        inside = (at >= starts[beats, None]) & (at < stops[beats, None])
        inside &= stretch.known.take(at, mode="clip")
        inside &= inside.sum(axis=0) >= FEWEST_BEATS
        # The matrix T, a beat a row. The mean beat extends those that end early or hold a gap.
        table = np.where(inside, x.take(at, mode="clip"), 0.0)
        table = np.where(inside, table, table.sum(axis=0) / np.maximum(inside.sum(axis=0), 1))
        for position in range(at.shape[1] - m + 1):
            window = slice(position, position + m)
            present = inside[:, window].any(axis=1)
            if present.any():
                points, real = table[present, window], inside[present, window]  # eq. 5
                projected = subspace_of(points, settings).project(points)
                average.add(at[present, window][real], projected[real])
    return average.estimate(otherwise=x)
