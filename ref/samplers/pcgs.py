"""The partially collapsed Gibbs sampler (Lin 2012, sections 2.2 and 2.3).

T and P waves are deconvolved apart. A waveform is free at every step, there is no baseline, and
the indicators are a Bernoulli sequence in which no two are nearer than a minimum distance.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numba import njit

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.samplers import pulses, windows
from beatwise.ref.samplers.pulses import NONE, Chain, State
from beatwise.ref.samplers.strip import HALF, Layout, P, Sought, Strip, T


def estimate(waves: Sequence[Sought], rng: np.random.Generator) -> list[windows.Estimate]:
    found = {}
    for strip in strips(waves):
        start = pulses.expected_start(strip.layout)
        chain = sample(strip, start, pulses.BURN_IN + pulses.KEPT, rng).after(pulses.BURN_IN)
        found[strip.waves[0].wave] = iter(pulses.estimates(strip, chain))
    return [next(found[sought.wave]) for sought in waves]


delineate = partial(windows.analyze, estimate)


def strips(waves: Sequence[Sought]) -> list[Strip]:
    apart = ([sought for sought in waves if sought.wave is wave] for wave in (T, P))
    return [Strip(part) for part in apart if part]


def sample(strip: Strip, start: State, sweeps: int, rng: np.random.Generator) -> Chain:
    """The minimum distance is the length of a search interval, as in section 2.2.3."""
    layout, distance = strip.layout, 2 * strip.waves[0].wave.reach + 1
    owner = np.full(len(layout.x), NONE)
    for wave, (first, stop) in enumerate(layout.interval):
        owner[first:stop] = wave
    seen = int(np.diff(np.unique(layout.stretch, axis=0)).sum())
    chain = Chain.empty(layout, sweeps)
    _run(layout, owner, distance, pulses.sizes(layout), seen, start, chain, rng)
    return chain


@njit(cache=True)
def _run(
    layout: Layout,
    owner: Ints,
    distance: int,
    sizes: Floats,
    seen: int,
    state: State,
    chain: Chain,
    rng: np.random.Generator,
) -> None:
    """Algorithm 3, begun at its waveform step. `owner` is the wave that may lie at each step."""
    x, variance = layout.x, state.variance
    log_weights, indicators = np.empty(len(x)), np.zeros(len(x), np.bool_)
    for position in state.positions:
        indicators[position] = True
    for sweep, waveforms in enumerate(chain.waveforms):
        for shape, size in enumerate(sizes):
            weight, pull = pulses.gather(x, layout, state.positions, state.amplitudes, shape)
            _draw_waveform(waveforms[shape], size, weight, pull, variance, rng)
        variance = pulses.draw_variance(_residual(layout, state, waveforms), seen, rng)

        # Pulses that keep the distance share no signal, so the others need not be subtracted.
        for k, wave in enumerate(owner):
            log_weights[k] = -math.inf
            if wave != NONE:
                waveform = waveforms[layout.shape[wave]]
                log_weights[k] = pulses.match(x, layout, wave, k, waveform, variance)[0]
        scan(indicators, log_weights, distance, rng)
        for wave in range(len(state.positions)):
            state.positions[wave], state.amplitudes[wave] = NONE, 0.0
        for k, wave in enumerate(owner):
            if indicators[k]:
                waveform = waveforms[layout.shape[wave]]
                _, mean, deviation = pulses.match(x, layout, wave, k, waveform, variance)
                state.positions[wave] = k
                state.amplitudes[wave] = mean + deviation * rng.standard_normal()
        pulses.record(chain, sweep, layout, state, _residual(layout, state, waveforms))


@njit(cache=True)
def scan(indicators: Bools, log_weights: Floats, distance: int, rng: np.random.Generator) -> None:
    """Draw each indicator with the `distance` - 1 after it summed out (eq. 2.14).

    Given those too, an indicator could not move without first vanishing, which the data forbids.
    """
    k = 0
    while k < len(indicators):
        drawn = False
        if log_weights[k] > -math.inf:
            stop = min(k + distance, len(indicators))
            for later in range(stop, min(stop + distance - 1, len(indicators))):
                if indicators[later]:
                    stop = later - distance + 1
            drawn = pulses.choose(log_weights[k:stop], rng.random()) == 0
        for skipped in range(k, min(k + (distance if drawn else 1), len(indicators))):
            indicators[skipped] = drawn and skipped == k
        k += distance if drawn else 1


@njit(cache=True)
def _residual(layout: Layout, state: State, waveforms: Floats) -> Floats:
    residual = layout.x.copy()
    for wave, position in enumerate(state.positions):
        waveform = waveforms[layout.shape[wave]]
        pulses.add(residual, layout, wave, position, -state.amplitudes[wave], waveform)
    return residual


@njit(cache=True)
def _draw_waveform(
    waveform: Floats,
    size: float,
    weight: Floats,
    pull: Floats,
    variance: float,
    rng: np.random.Generator,
) -> None:
    """Eq. 2.16, from the peak outwards. A step that no pulse covers repeats its neighbour:
    a draw from the prior there would be noise, and would pin every indicator in its place."""
    for side in (-1, 1):
        for tap in range(HALF + (side > 0), HALF + side * (HALF + 1), side):
            if weight[tap] or tap == HALF:
                spread = 1 / (weight[tap] / variance + 1 / size**2)
                mean = spread * pull[tap] / variance
                waveform[tap] = mean + math.sqrt(spread) * rng.standard_normal()
            else:
                waveform[tap] = waveform[tap - side]
