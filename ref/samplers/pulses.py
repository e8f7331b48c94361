"""What the window samplers share: a wave is a pulse, a waveform times an amplitude at an indicator.

Amplitudes are standard normal a priori, and the signal is in noise floors.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.gibbs import NOISE_SHAPE
from beatwise.ref.samplers.strip import HALF, TAPS, Layout, Strip
from beatwise.ref.samplers.windows import Estimate, estimate_at

NONE = -1  # the position of a wave that is absent
BURN_IN, KEPT = 40, 60  # sweeps (Lin 2012, section 2.3.5)
SAME_PEAK_STEPS = 2  # draws this near to the likeliest position are averaged
NEGLIGIBLE = -30.0  # a log weight this far below the largest counts as no weight


class State(NamedTuple):
    """Where a chain starts; it moves the arrays in place. Its first step draws the waveforms."""

    positions: Ints
    amplitudes: Floats
    variance: float


class Chain(NamedTuple):
    """One row a sweep."""

    positions: Ints  # a column a wave
    amplitudes: Floats
    waveforms: Floats  # (sweeps, shapes, TAPS)
    fit: Floats  # pulses and baselines, on the strip's axis

    @classmethod
    def empty(cls, layout: Layout, sweeps: int) -> "Chain":
        waves, shapes = len(layout.shape), layout.shape.max() + 1
        return cls(
            np.empty((sweeps, waves), np.int64),
            np.empty((sweeps, waves)),
            np.empty((sweeps, shapes, len(TAPS))),
            np.empty((sweeps, len(layout.x))),
        )

    def after(self, sweeps: int) -> "Chain":
        return Chain._make(part[sweeps:] for part in self)


def expected_start(layout: Layout) -> State:
    return State(layout.expected.copy(), np.ones(len(layout.expected)), 1.0)


def sizes(layout: Layout) -> Floats:
    """The rough height of each shape, which scales the prior of its waveform."""
    heights = np.array([np.abs(layout.x[first:stop]).max() for first, stop in layout.interval])
    return np.bincount(layout.shape, heights) / np.bincount(layout.shape) + 1


def estimates(strip: Strip, chain: Chain) -> list[Estimate]:
    """The likeliest position of each wave (eq. 2.52), and the mean fit there (eq. 2.53).

    A fit is free of the model's shift and scale ambiguities, so it can be averaged as it is.
    """
    found = []
    for i, positions in enumerate(chain.positions.T):
        present = positions != NONE
        if not present.any():
            found.append(estimate_at(strip, i, chain.fit[-1], strip.layout.expected[i], 0.0))
            continue
        likeliest = int(np.bincount(positions[present]).argmax())
        near = present & (np.abs(positions - likeliest) <= SAME_PEAK_STEPS)
        fit = near @ chain.fit / near.sum()
        found.append(estimate_at(strip, i, fit, likeliest, float(present.mean())))
    return found


@njit(cache=True)
def cover(layout: Layout, wave: int, position: int) -> tuple[int, int]:
    """Start and stop of the signal under a wave's pulse."""
    start, stop = layout.stretch[wave]
    return max(position - HALF, start), min(position + HALF + 1, stop)


@njit(cache=True)
def add(y: Floats, layout: Layout, wave: int, position: int, size: float, shape: Floats) -> None:
    if position != NONE:
        start, stop = cover(layout, wave, position)
        for k in range(start, stop):
            y[k] += size * shape[k - position + HALF]


@njit(cache=True, fastmath=True)
def match(
    y: Floats, layout: Layout, wave: int, position: int, shape: Floats, variance: float
) -> tuple[float, float, float]:
    """A pulse's log weight against none, its amplitude integrated out (eq. 2.47); and that
    amplitude's conditional mean and deviation (eq. 2.48)."""
    start, stop = cover(layout, wave, position)
    under, taps = y[start:stop], shape[start - position + HALF :]
    along = energy = 0.0
    for k in range(len(under)):
        along += taps[k] * under[k]
        energy += taps[k] * taps[k]
    spread = variance / (energy + variance)
    mean = spread * along / variance
    log_weight = layout.log_odds[wave] + (math.log(spread) + mean**2 / spread) / 2
    return log_weight, mean, math.sqrt(spread)


@njit(cache=True)
def choose(log_weights: Floats, uniform: float) -> int:
    """Draw an index, or NONE, whose log weight is zero."""
    top = 0.0
    for value in log_weights:
        top = max(top, value)
    total = math.exp(-top)
    for value in log_weights:
        if value - top > NEGLIGIBLE:
            total += math.exp(value - top)
    left = uniform * total
    for i, value in enumerate(log_weights):
        if value - top > NEGLIGIBLE:
            left -= math.exp(value - top)
            if left < 0:
                return i
    return NONE


@njit(cache=True)
def gather(
    y: Floats, layout: Layout, positions: Ints, amplitudes: Floats, shape: int
) -> tuple[Floats, Floats]:
    """U'U and U'y of eq. 2.49. The first is diagonal, as pulses of one shape never overlap."""
    weight, pull = np.zeros(2 * HALF + 1), np.zeros(2 * HALF + 1)
    for wave, position in enumerate(positions):
        if layout.shape[wave] == shape and position != NONE:
            start, stop = cover(layout, wave, position)
            for k in range(start, stop):
                weight[k - position + HALF] += amplitudes[wave] ** 2
                pull[k - position + HALF] += amplitudes[wave] * y[k]
    return weight, pull


@njit(cache=True)
def draw_variance(residual: Floats, count: int, rng: np.random.Generator) -> float:
    """Eq. 2.51. The residual is zero but for the `count` steps that were seen."""
    energy = 0.0
    for value in residual:
        energy += value**2
    return (NOISE_SHAPE + energy / 2) / rng.standard_gamma(NOISE_SHAPE + count / 2)


@njit(cache=True)
def record(chain: Chain, sweep: int, layout: Layout, state: State, residual: Floats) -> None:
    for wave in range(len(state.positions)):
        chain.positions[sweep, wave] = state.positions[wave]
        chain.amplitudes[sweep, wave] = state.amplitudes[wave]
    for k in range(len(residual)):
        chain.fit[sweep, k] = layout.x[k] - residual[k]
