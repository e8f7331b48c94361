"""Marks in order across waves and beats. Each method places a wave without its neighbours."""

import numpy as np

from beatwise.ref.arrays import Floats

P, QRS, T = range(3)
ONSET, PEAK, END = range(3)


def in_order(marks: Floats) -> Floats:
    """Times in the shape (beat, wave, mark), none earlier than the one before it.

    No peak moves. A P or T wave whose peak lies beyond a neighbouring R peak is left out, and so
    is a P wave that peaks before the previous T wave. Waves that overlap meet halfway, but
    neither gives up its peak.
    """
    ordered = marks.copy()
    peaks = ordered[:, :, PEAK]
    r = peaks[:, QRS]
    ordered[(peaks[:, T] <= r) | (peaks[:, T] >= np.r_[r[1:], np.inf]), T] = np.nan
    previous = np.r_[-np.inf, np.fmax(r, peaks[:, T])[:-1]]
    ordered[(peaks[:, P] <= previous) | (peaks[:, P] >= r), P] = np.nan

    present = ~np.isnan(peaks)
    onset, peak, end = ordered[present].T
    onset, end = np.minimum(onset, peak), np.maximum(end, peak)
    halfway = (np.fmax(end, peak)[:-1] + np.fmin(onset, peak)[1:]) / 2
    border = np.clip(halfway, peak[:-1], peak[1:])
    overlap = np.fmax(end, peak)[:-1] > np.fmin(onset, peak)[1:]
    end[:-1] = np.where(overlap, np.minimum(end[:-1], border), end[:-1])
    onset[1:] = np.where(overlap, np.maximum(onset[1:], border), onset[1:])
    ordered[present] = np.column_stack([onset, peak, end])
    return ordered
