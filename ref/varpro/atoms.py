"""The dictionary of a beat: rescaled Hermite functions and a pair of sigmoids (Böck 2021, III-A).

A `shape` holds the nonlinear parameters of many beats, as (beats, 3, 2): for P, QRS and T the
centre tau and the width 1 / lambda, in seconds. Every constraint is linear in these.
"""

from functools import cache

import numpy as np

from beatwise.ref import hermite
from beatwise.ref.arrays import Floats, Ints

P, QRS, T = range(3)
CENTRE, WIDTH = range(2)
COLUMNS = (slice(0, 4), slice(4, 11), slice(11, 15))  # each wave's Hermite functions (Table I)
ST = 15  # the column of the two sigmoids, whose coefficients cancel (eq. 13)
ATOMS = 16
RESCALING = 1.11  # eq. 7
EXTENT = 3.0  # widths from a wave's centre to its ends
TABLE_REACH, TABLE_STEP = 8.0, 1 / 512


def dictionary(time_s: Floats, shape: Floats) -> Floats:
    """Phi, as (beats, samples, ATOMS)."""
    u = arguments(time_s, shape)
    level = sigmoid(u[:, QRS]) - sigmoid(u[:, T])
    return np.concatenate(
        [*(_hermite(wave, u[:, wave]) for wave in (P, QRS, T)), level[..., None]], axis=-1
    )


def derivatives(time_s: Floats, shape: Floats, coefficients: Floats) -> Floats:
    """Of Phi c by each centre and width, as (beats, 3, 2, samples)."""
    u = arguments(time_s, shape)
    by_u = np.empty_like(u)
    for wave, sign in ((P, 0), (QRS, 1), (T, -1)):
        slopes = _tables(wave)[1].take(_cell(u[:, wave])[0], axis=0)
        by_u[:, wave] = (slopes @ coefficients[:, COLUMNS[wave], None])[..., 0]
        if sign:
            step = sigmoid(u[:, wave])
            by_u[:, wave] += sign * coefficients[:, ST, None] * 2 * step * (1 - step)
    by_centre = -by_u / shape[..., WIDTH, None]
    return np.stack([by_centre, by_centre * u], axis=2)


def waves(time_s: Floats, shape: Floats, coefficients: Floats) -> Floats:
    """P, QRS and T as (beats, 3, samples). The ST level passes to the T wave at the QRS's end."""
    terms = dictionary(time_s, shape) * coefficients[:, None, :]
    parts = np.stack([terms[..., columns].sum(axis=-1) for columns in COLUMNS], axis=1)
    passed = sigmoid(2 * (arguments(time_s, shape)[:, QRS] - EXTENT))
    parts[:, QRS] += (1 - passed) * terms[..., ST]
    parts[:, T] += passed * terms[..., ST]
    return parts


def own_wave(wave: int, u: Floats, coefficients: Floats) -> Floats:
    """One wave with its own sigmoid, as (beats, len(u)), at u widths from its centre."""
    step = (0 * u, sigmoid(u), 1 - sigmoid(u))[wave]
    return coefficients[:, COLUMNS[wave]] @ _hermite(wave, u).T + coefficients[:, ST, None] * step


def arguments(time_s: Floats, shape: Floats) -> Floats:
    """lambda (t - tau), as (beats, 3, samples). Times are shared, or one row a beat."""
    return (time_s[..., None, :] - shape[..., CENTRE, None]) / shape[..., WIDTH, None]


def sigmoid(u: Floats) -> Floats:
    return (1 + np.tanh(u)) / 2


def _hermite(wave: int, u: Floats) -> Floats:
    values, slopes = _tables(wave)
    cell, offset = _cell(u)
    return values.take(cell, axis=0) + slopes.take(cell, axis=0) * offset[..., None]


def _cell(u: Floats) -> tuple[Ints, Floats]:
    inside = np.clip(u, -TABLE_REACH, TABLE_REACH) + TABLE_REACH
    cell = (inside / TABLE_STEP).astype(int)
    return cell, inside - cell * TABLE_STEP


@cache
def _tables(wave: int) -> tuple[Floats, Floats]:
    """A wave's rescaled Hermite functions and their slopes, a row for each step of u."""
    u = np.arange(-TABLE_REACH, TABLE_REACH + 2 * TABLE_STEP, TABLE_STEP)
    orders = range(COLUMNS[wave].stop - COLUMNS[wave].start)
    values = np.column_stack([hermite.functions(RESCALING**j * u, j + 1)[:, j] for j in orders])
    return values[:-1], np.diff(values, axis=0) / TABLE_STEP
