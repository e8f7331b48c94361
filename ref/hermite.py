"""Hermite functions, the basis of every waveform (Lin 2012, section 2.4.1)."""

import math

import numpy as np

from beatwise.ref.arrays import Floats


def functions(t: Floats, count: int) -> Floats:
    """The first `count` orthonormal Hermite functions at t, along a new last axis."""
    psi = np.empty((*np.shape(t), count))
    psi[..., 0] = math.pi**-0.25 * np.exp(-(t**2) / 2)
    for n in range(1, count):
        before = psi[..., n - 2] if n > 1 else 0
        psi[..., n] = math.sqrt(2 / n) * t * psi[..., n - 1] - math.sqrt((n - 1) / n) * before
    return psi


def basis(steps: Floats, width: float, count: int) -> Floats:
    """The functions stretched to `width` samples; the columns keep a norm of one."""
    return functions(steps / width, count) / math.sqrt(width)
