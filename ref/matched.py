"""The matched test: project each T wave on a shape, and test the alternating term of the series."""

import math
from typing import NamedTuple

import numpy as np

from beatwise.ref import stats
from beatwise.ref.arrays import Floats, Ints

T_STEPS, LOBE_STEPS, LOBE_OFFSET_STEPS = 28, 16, 9  # Hann windows over the T wave and its halves
SHARES = (0.8, 0.05, 0.05, 0.05, 0.05)  # of the level: expected, early, late, biphasic, shifted
BREATHING_CPB = (0.06, 0.4)  # cycles a beat
OVERSAMPLING = 4  # trial frequencies to one that the window resolves
BREATHING_POWER = 5.0  # of the mean power: a line this strong is breathing, not noise
NOISE_TENTHS = 7  # of the spectrum, from 0.5 cycles a beat down, give the noise level
QUANTUM = 1.0  # counts squared; a series is never taken to be quieter than this


class Alternation(NamedTuple):
    t: float
    p_value: float
    size: float  # mean even - mean odd


def hann(steps: Floats, length: int) -> Floats:
    return np.cos(np.pi * np.clip(steps / length, -0.5, 0.5)) ** 2


def shapes(mean: Floats, steps: Floats) -> Floats:
    """Unit shapes, one a row, for bins `steps` from the T peak.

    Baseline wander is a level and a tilt across the ST-T segment. Each shape ignores the level,
    and half of the tilt: the rest is too much a part of a high-passed T wave to give up.
    """
    bump, wave = _unit(hann(steps, T_STEPS)), _unit(mean)
    raw = (
        bump + (wave if bump @ wave >= 0 else -wave),
        hann(steps + LOBE_OFFSET_STEPS, LOBE_STEPS),
        hann(steps - LOBE_OFFSET_STEPS, LOBE_STEPS),
        hann(steps, T_STEPS) * steps,
        np.r_[mean[1:], mean[-1]] - np.r_[mean[0], mean[:-1]],
    )
    tilt = _unit(steps)
    return np.array([_unit(shape - tilt * (tilt @ shape) / 2) for shape in raw])


def _unit(y: Floats) -> Floats:
    y = y - y.mean()
    return y / norm if (norm := np.linalg.norm(y)) > 1e-9 else 0 * y


def alternation(y: Floats, slots: Ints, signs: Floats) -> Alternation:
    """Regress a series on a trend, the breathing line if there is one, and the signs.

    The noise is measured near 0.5 cycles a beat, so slow drifts neither hide nor fake alternans.
    """
    n = slots - slots[0]
    span = int(n[-1]) + 1
    columns = [np.ones(len(n)), n, signs]
    residual = _regress(y, columns)[0]
    trials = np.arange(*(math.ceil(OVERSAMPLING * span * f - 1e-9) for f in BREATHING_CPB))
    waves = np.exp(2j * np.pi * np.outer(trials, n) / (OVERSAMPLING * span))
    power = np.abs(waves @ residual) ** 2
    line = int(np.argmax(power))
    freedom = min(NOISE_TENTHS * span // 10, NOISE_TENTHS * len(n) // 10 + 1)
    orders = np.arange(1, freedom + 1)
    spent = 0
    if power[line] > BREATHING_POWER * (residual @ residual + QUANTUM):
        columns[2:2] = [waves[line].real, waves[line].imag]
        spent = 2 if OVERSAMPLING * (span - freedom) < 2 * trials[line] else 0
    residual, along, norm = _regress(y, columns)
    cosines = np.cos(np.pi * np.outer(orders, n + 0.5) / span)
    noise = ((cosines @ (signs * residual)) ** 2).sum() * freedom / (cosines**2).sum() + QUANTUM
    freedom -= spent
    p_value = stats.beta_tail(along**2 / (along**2 + noise), 1, freedom)
    return Alternation(abs(along) * math.sqrt(freedom / noise), p_value, 2 * along / norm)


def _regress(y: Floats, columns: list[Floats]) -> tuple[Floats, float, float]:
    """The residual; and y along, and the norm of, what is new in the last column."""
    q, r = np.linalg.qr(np.column_stack(columns))
    along = q.T @ y
    return y - q @ along, float(along[-1] * np.sign(r[-1, -1])), float(abs(r[-1, -1])) or 1.0


def test(projections: Floats, slots: Ints, signs: Floats) -> tuple[float, float]:
    """The best shape's t, and its p-value over that shape's share of the level."""
    found = [alternation(series, slots, signs) for series in projections.T]
    weighted = [one.p_value / share for one, share in zip(found, SHARES, strict=True)]
    best = int(np.argmin(weighted))
    return found[best].t, min(weighted[best], 1.0)
