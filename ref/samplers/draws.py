"""One chain of any of the three samplers over the same waves, from a scattered start."""

from collections.abc import Callable, Sequence
from itertools import groupby
from types import ModuleType
from typing import NamedTuple

import numpy as np

from beatwise.ref import chain, gibbs
from beatwise.ref.arrays import Bools, Floats
from beatwise.ref.samplers import pcgs, pulses, window_gibbs
from beatwise.ref.samplers.strip import Sought, Strip

SCATTER_STEPS = 2  # a chain starts with each indicator up to this far from the expected peak,
SCATTER_AMPLITUDES = (0.5, 1.5)
SCATTER_VARIANCES = (0.0, 3.0)  # and a noise variance of ten to such a power, in noise floors


class Draws(NamedTuple):
    """One wave, one row a sweep."""

    fits: Floats  # counts, over the segment of the wave's find
    present: Bools


Key = tuple[int, str]  # a beat's number and a wave's name
Sampler = Callable[[Sequence[Sought], int, np.random.Generator], dict[Key, Draws]]


def _beat_wise(waves: Sequence[Sought], sweeps: int, rng: np.random.Generator) -> dict[Key, Draws]:
    drawn, seed = {}, int(rng.integers(2**32))
    for number, group in groupby(waves, lambda sought: sought.number):
        pair = list(group)
        models = [gibbs.Hypotheses(sought.find.segment) for sought in pair if sought.find]
        floor = chain.noise_floor(pair[0].beat)
        variance = floor**2 * 10 ** rng.uniform(*SCATTER_VARIANCES)
        run = list(gibbs.sweeps(models, floor, variance, (seed, number), sweeps))
        for i, (sought, model) in enumerate(zip(pair, models, strict=True)):
            fits = [model.design.matrix[sweep.positions[i]] @ sweep.thetas[i] for sweep in run]
            present = [sweep.positions[i] < len(model.fit) - 1 for sweep in run]
            drawn[number, sought.wave.name] = Draws(np.array(fits), np.array(present))
    return drawn


def _windowed(
    sampler: ModuleType, strips: Sequence[Strip], sweeps: int, rng: np.random.Generator
) -> dict[Key, Draws]:
    drawn = {}
    for strip in strips:
        run = sampler.sample(strip, _scattered(strip, rng), sweeps, rng)
        for sought, segment, at in zip(strip.waves, strip.segments, run.positions.T, strict=True):
            fits = strip.unit * run.fit[:, segment]
            drawn[sought.number, sought.wave.name] = Draws(fits, at != pulses.NONE)
    return drawn


def _scattered(strip: Strip, rng: np.random.Generator) -> pulses.State:
    expected, (first, stop) = strip.layout.expected, strip.layout.interval.T
    shifts = rng.integers(-SCATTER_STEPS, SCATTER_STEPS + 1, len(expected))
    return pulses.State(
        np.clip(expected + shifts, first, stop - 1),
        rng.uniform(*SCATTER_AMPLITUDES, len(expected)),
        10 ** rng.uniform(*SCATTER_VARIANCES),
    )


SAMPLERS: dict[str, Sampler] = {
    "gibbs": _beat_wise,
    "window-gibbs": lambda waves, *rest: _windowed(window_gibbs, [Strip(waves)], *rest),
    "pcgs": lambda waves, *rest: _windowed(pcgs, pcgs.strips(waves), *rest),
}
