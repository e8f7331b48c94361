"""A beat's baseline: a shape-preserving cubic through four isoelectric knots (Böck 2021, III-B)."""

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.varpro.atoms import CENTRE, QRS, WIDTH, T

KNOT_WIDTHS = 4.0  # the inner knots lie this far before the QRS's centre and after the T wave's
KNOTS_APART_S = 0.008


def knots(shape: Floats, limits_s: Floats) -> Floats:
    """The beat's start, the PQ and TP segments and the beat's end, as (beats, 4)."""
    start, end = limits_s.T
    pq = shape[:, QRS, CENTRE] - KNOT_WIDTHS * shape[:, QRS, WIDTH]
    tp = shape[:, T, CENTRE] + KNOT_WIDTHS * shape[:, T, WIDTH]
    pq = np.clip(pq, start + KNOTS_APART_S, end - 2 * KNOTS_APART_S)
    return np.column_stack([start, pq, np.clip(tp, pq + KNOTS_APART_S, end - KNOTS_APART_S), end])


def through(time_s: Floats, levels: Floats, knots_s: Floats) -> Floats:
    """Each row's cubic through its `levels`, which are given at the evenly spaced `time_s`."""
    at = np.clip((knots_s - time_s[0]) / (time_s[1] - time_s[0]), 0, len(time_s) - 1)
    cell = np.minimum(at.astype(int), len(time_s) - 2)
    below, above = (np.take_along_axis(levels, cell + step, axis=1) for step in (0, 1))
    return pchip(knots_s, below + (above - below) * (at - cell), time_s)


def pchip(x: Floats, y: Floats, at: Floats) -> Floats:
    """Fritsch and Carlson's interpolant of each row. scipy's cannot give rows their own knots."""
    h = np.diff(x)
    secant = np.diff(y) / h
    before, after = secant[:, :-1], secant[:, 1:]
    w1, w2 = 2 * h[:, 1:] + h[:, :-1], h[:, 1:] + 2 * h[:, :-1]
    slope = np.zeros_like(y)
    monotone = before * after > 0
    np.divide((w1 + w2) * before * after, w1 * after + w2 * before, slope[:, 1:-1], where=monotone)
    for end, inner in ((0, 1), (-1, -2)):
        own = secant[:, end]
        free = own + h[:, end] * (own - secant[:, inner]) / (h[:, end] + h[:, inner])
        slope[:, end] = np.clip(free, np.minimum(3 * own, 0), np.maximum(3 * own, 0))
    square = (3 * secant - 2 * slope[:, :-1] - slope[:, 1:]) / h
    cube = (slope[:, :-1] + slope[:, 1:] - 2 * secant) / h**2
    curve = np.repeat(y[:, :1], len(at), axis=1)
    for k in range(h.shape[1]):
        d = np.clip(at - x[:, k, None], 0, h[:, k, None])
        curve += d * (slope[:, k, None] + d * (square[:, k, None] + d * cube[:, k, None]))
    return curve
