"""The multi-beat block Gibbs sampler (Lin 2012, section 2.4).

The T waves of a window share one waveform of Hermite functions, and its P waves another. Each
wave has its own position and amplitude, and each stretch of signal its own straight baseline.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numba import njit

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.gibbs import LINE
from beatwise.ref.samplers import gaussian, pulses, windows
from beatwise.ref.samplers.pulses import NONE, Chain, State
from beatwise.ref.samplers.strip import Layout, Sought, Strip


def estimate(waves: Sequence[Sought], rng: np.random.Generator) -> list[windows.Estimate]:
    strip = Strip(waves)
    chain = sample(strip, pulses.expected_start(strip.layout), pulses.BURN_IN + pulses.KEPT, rng)
    return pulses.estimates(strip, chain.after(pulses.BURN_IN))


delineate = partial(windows.analyze, estimate)


def sample(strip: Strip, start: State, sweeps: int, rng: np.random.Generator) -> Chain:
    layout = strip.layout
    # With the wave's height in the basis, the coefficients are standard normal a priori.
    sizes = pulses.sizes(layout)
    bases = [
        size * strip.basis(np.flatnonzero(layout.shape == shape).tolist())
        for shape, size in enumerate(sizes)
    ]
    chain = Chain.empty(layout, sweeps)
    stretches = np.unique(layout.stretch, axis=0)
    _run(layout, np.array(bases), stretches, sizes.max() ** 2, start, chain, rng)
    return chain


@njit(cache=True)
def _run(
    layout: Layout,
    bases: Floats,
    stretches: Ints,
    line_variance: float,
    state: State,
    chain: Chain,
    rng: np.random.Generator,
) -> None:
    """Algorithm 5, begun at its waveform step."""
    residual, variance = layout.x.copy(), state.variance
    lines = np.zeros((len(stretches), LINE))
    before, seen = np.zeros(chain.waveforms.shape[1:]), 0
    for start, stop in stretches:
        seen += stop - start
    for sweep, waveforms in enumerate(chain.waveforms):
        for shape in range(len(bases)):
            _add_shape(residual, layout, state, shape, 1.0, before[shape])
            weight, pull = pulses.gather(residual, layout, state.positions, state.amplitudes, shape)
            _draw_waveform(waveforms[shape], bases[shape], weight, pull, variance, rng)
            _add_shape(residual, layout, state, shape, -1.0, waveforms[shape])
        for i, (start, stop) in enumerate(stretches):
            _draw_line(residual[start:stop], lines[i], line_variance, variance, rng)
        variance = pulses.draw_variance(residual, seen, rng)
        for wave, shape in enumerate(layout.shape):
            _draw_block(residual, layout, state, wave, waveforms[shape], variance, rng)
        pulses.record(chain, sweep, layout, state, residual)
        before = waveforms


@njit(cache=True)
def _add_shape(
    y: Floats, layout: Layout, state: State, shape: int, sign: float, waveform: Floats
) -> None:
    for wave, position in enumerate(state.positions):
        if layout.shape[wave] == shape:
            pulses.add(y, layout, wave, position, sign * state.amplitudes[wave], waveform)


@njit(cache=True)
def _draw_block(
    residual: Floats,
    layout: Layout,
    state: State,
    wave: int,
    waveform: Floats,
    variance: float,
    rng: np.random.Generator,
) -> None:
    """A search interval's indicators as one block (eq. 2.47), then its amplitude (eq. 2.48)."""
    pulses.add(residual, layout, wave, state.positions[wave], state.amplitudes[wave], waveform)
    first, stop = layout.interval[wave]
    log_weights = np.empty(stop - first)
    for k in range(first, stop):
        log_weights[k - first] = pulses.match(residual, layout, wave, k, waveform, variance)[0]
    chosen = pulses.choose(log_weights, rng.random())
    state.positions[wave], state.amplitudes[wave] = NONE, 0.0
    if chosen != NONE:
        _, mean, deviation = pulses.match(
            residual, layout, wave, first + chosen, waveform, variance
        )
        state.positions[wave] = first + chosen
        state.amplitudes[wave] = mean + deviation * rng.standard_normal()
        pulses.add(residual, layout, wave, first + chosen, -state.amplitudes[wave], waveform)


@njit(cache=True, fastmath=True)
def _draw_waveform(
    waveform: Floats,
    basis: Floats,
    weight: Floats,
    pull: Floats,
    variance: float,
    rng: np.random.Generator,
) -> None:
    """Eq. 2.49."""
    taps, terms = basis.shape
    precision, alpha = np.zeros((terms, terms)), np.zeros(terms)
    for i in range(terms):
        precision[i, i] = 1.0
        for tap in range(taps):
            if weight[tap]:
                alpha[i] += basis[tap, i] * pull[tap] / variance
                weighted = basis[tap, i] * weight[tap] / variance
                for j in range(i + 1):
                    precision[i, j] += weighted * basis[tap, j]
    gaussian.factor(precision)
    gaussian.whiten(precision, alpha)
    for i in range(terms):
        alpha[i] += rng.standard_normal()
    gaussian.colour(precision, alpha)
    for tap in range(taps):
        waveform[tap] = 0.0
        for i in range(terms):
            waveform[tap] += basis[tap, i] * alpha[i]


@njit(cache=True)
def _draw_line(
    residual: Floats, line: Floats, line_variance: float, variance: float, rng: np.random.Generator
) -> None:
    """Eq. 2.50, for the level and the tilt of one stretch. They are orthogonal, so independent."""
    n = len(residual)
    for term in range(len(line)):
        along = energy = 0.0
        for k in range(n):
            column = (2 * k + 1 - n) / n if term else 1.0
            along += column * residual[k]
            energy += column**2
        spread = 1 / (energy / variance + 1 / line_variance)
        mean = spread * (along + energy * line[term]) / variance
        change = mean + math.sqrt(spread) * rng.standard_normal() - line[term]
        line[term] += change
        for k in range(n):
            residual[k] -= change * ((2 * k + 1 - n) / n if term else 1.0)
