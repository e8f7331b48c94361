"""The process and measurement noise that best explain how the beats spread about the template.

Every source of noise adds a covariance of known form to a beat, so their sizes are variance
components, found by maximum likelihood.
"""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.course import GATE
from beatwise.ref.filters.kernels import Shapes, bells
from beatwise.ref.filters.template import GRID_S, Stack

BIN_POINTS = 5  # of the stack's grid that are averaged into one
PHASE_MEMORY_S = 0.2
ITERATIONS = 20
FASTEST_WANDER_HZ = 1.5  # what is faster is put down to the level's noise or to the waves
LOUDEST = 10.0  # no beat counts for more than this many usual ones
DOUBT = 0.6  # standard errors: no source that shapes the waves is taken to be smaller
START_SHARE = 0.05  # of the spread that each source starts with
FREE = 1e4  # times the spread: the variance of each beat's own level and slope
TINY = 1e-6  # squared counts, so that identical beats leave something to divide by
SHAPING = np.r_[1, 4:19]  # the timing's form and the waves'


@dataclass(frozen=True, eq=False)
class Noise:
    """Variances in counts and seconds. A wave's are those of its height at the kernel's peak."""

    measurement: float
    timing: float
    level_per_s: float
    slope_per_s: float
    height: Floats
    tilt: Floats  # a width: from the centre's noise and the additive noise, which act alike
    swell: Floats  # a width: from the width's noise


def fit_noise(stack: Stack, shapes: Shapes, rate_hz: int) -> Noise:
    bins = len(stack.time_s) // BIN_POINTS

    def binned(values: Floats) -> Floats:
        return values[..., : bins * BIN_POINTS].reshape(*values.shape[:-1], bins, -1).mean(axis=-1)

    time_s = binned(stack.time_s)
    apart = np.abs(time_s[:, None] - time_s)
    since = time_s - stack.time_s[0]
    earlier = np.minimum.outer(since, since)
    slope = binned(np.gradient(shapes.template, GRID_S))
    forms = [
        _white(bins, rate_hz),
        np.outer(slope, slope) * np.exp(-apart / PHASE_MEMORY_S),
        earlier,
        earlier**2 * (earlier / 3 + apart / 2),
    ]
    kernels = binned(bells(stack.time_s, shapes.centre_s, shapes.width_s).T)
    for kernel, centre_s, width_s in zip(kernels, shapes.centre_s, shapes.width_s, strict=True):
        offset = np.clip((stack.time_s[0] + earlier - centre_s) / width_s, -GATE, GATE)
        both = np.outer(kernel, kernel)
        forms += [both, both * (offset + GATE), both * 4 * (offset**3 + GATE**3) / 3]
    sizes = _likeliest(binned(stack.rows - shapes.template), np.array(forms), time_s, rate_hz)
    return Noise(*sizes[:4], *sizes[4:].reshape(-1, 3).T)  # type: ignore[call-arg]


def slope_noise(corner_hz: float, rate_hz: int) -> float:
    """The slope's noise, over the measurement's, at which the baseline follows up to a corner."""
    return (2 * np.pi * corner_hz) ** 4 / rate_hz


def _white(bins: int, rate_hz: int) -> Floats:
    """The covariance between bins of noise that is white at the record's rate."""
    from scipy.linalg import toeplitz

    within = np.subtract.outer(np.arange(BIN_POINTS), np.arange(BIN_POINTS)).ravel()
    lags_s = (BIN_POINTS * np.arange(bins)[:, None] + within) * GRID_S
    return toeplitz(np.sinc(lags_s * rate_hz).mean(axis=1))


def _likeliest(residuals: Floats, forms: Floats, time_s: Floats, rate_hz: int) -> Floats:
    """The weight of each form, by the fixed point at which the likelihood's gradient is zero."""
    energy = np.mean(residuals**2, axis=1) + TINY
    rows = residuals * np.sqrt(np.minimum(1, LOUDEST * np.median(energy) / energy))[:, None]
    scatter = rows.T @ rows / (len(rows) - 1) + TINY * np.eye(len(time_s))
    spread = scatter.diagonal().mean()
    line = FREE * spread * (1 + np.outer(time_s, time_s))
    flat = forms.reshape(len(forms), -1)
    sizes = START_SHARE * spread / (flat.max(axis=1) + TINY)
    sizes[0] = spread
    for _ in range(ITERATIONS):
        inverse = np.linalg.inv(line + (sizes @ flat).reshape(scatter.shape))
        seen, expected = flat @ (inverse @ scatter @ inverse).ravel(), flat @ inverse.ravel()
        sizes *= np.divide(np.abs(seen), expected, out=np.zeros(len(sizes)), where=expected > 0)
        sizes[3] = min(sizes[3], sizes[0] * slope_noise(FASTEST_WANDER_HZ, rate_hz))
    # A few noisy beats cannot show that a wave never varies, yet zero is often the likeliest size.
    scaled = inverse @ forms[SHAPING]
    information = (len(rows) - 1) / 2 * np.einsum("kij,kji->k", scaled, scaled)
    error = np.divide(1, np.sqrt(information), out=np.zeros(len(scaled)), where=information > 0)
    sizes[SHAPING] = np.hypot(sizes[SHAPING], DOUBT * error)
    return sizes
