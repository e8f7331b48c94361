"""Simulated signals with known waves, from the papers' dynamical model (2015, eqs. 6 and 13)."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.model import GROUPS, T


@dataclass(frozen=True)
class Heart:
    """The kernels are P, Q, R, S and T."""

    height_mv: tuple[float, ...] = (0.14, -0.12, 1.1, -0.3, 0.32)
    width_rad: tuple[float, ...] = (0.17, 0.06, 0.075, 0.065, 0.33)
    centre_rad: tuple[float, ...] = (-1.1, -0.21, 0.0, 0.22, 1.75)
    rr_s: float = 1.0
    rr_spread: float = 0.05  # each interval is uniform within this share of rr_s
    height_spread: float = 0.03  # the deviation of each height from beat to beat, as a share
    flipping_t: bool = False  # every other T wave is inverted


@dataclass(frozen=True, eq=False)
class Generated:
    signal: Floats  # mV, with the noise
    waves: Floats  # a column for each of P, QRS and T
    beats_s: Floats


def generate(heart: Heart, fs: float, duration_s: float, snr_db: float, seed: int) -> Generated:
    """The exact solution of the model, with white noise. The signal starts between two beats."""
    rng = np.random.default_rng(seed)
    count = int(duration_s / (heart.rr_s * (1 - heart.rr_spread))) + 3
    intervals_s = heart.rr_s * (1 + heart.rr_spread * rng.uniform(-1, 1, count))
    beats_s = np.cumsum(intervals_s) - intervals_s[0] - 0.55 * heart.rr_s
    heights = np.array(heart.height_mv) * (1 + heart.height_spread * rng.normal(size=(count, 5)))
    if heart.flipping_t:
        heights[::2, T] *= -1
    turns = np.interp(np.arange(round(duration_s * fs)) / fs, beats_s, np.arange(count))
    beat = np.rint(turns).astype(int)
    offset = (2 * np.pi * (turns - beat)[:, None] - heart.centre_rad) / heart.width_rad
    waves = (heights[beat] * np.exp(-(offset**2) / 2)) @ GROUPS.T
    clean = waves.sum(axis=1)
    noise = clean.std() * 10 ** (-snr_db / 20) * rng.normal(size=len(clean))
    return Generated(clean + noise, waves, beats_s[(beats_s >= 0) & (beats_s < duration_s)])
