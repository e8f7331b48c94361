"""Separation of a record into its waves: the twin of csrc/separator.c.

Every function takes the samples, the beat times in samples, and the parameter block.
"""

from collections.abc import Iterator

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.dynamics import six_states
from beatwise.ref.filters.model import GROUPS, Parts, WaveModel
from beatwise.ref.filters.phase import Phase, on_grid
from beatwise.ref.filters.system import LEVEL, Builder, System, system_of
from beatwise.ref.kalman import Filtered, run_filter
from beatwise.ref.samples import Samples
from beatwise.ref.smoother import smooth, smoothed_covariance

BLOCK_S = 0.5  # the smoother sees between one and two blocks ahead
BLOCKS_AT_ONCE = 32  # bounds the memory, and changes no result


def ekf6(samples: Samples, beats: Floats, model: WaveModel) -> Parts:
    """The six-state filter."""
    return estimate(samples, beats, model, six_states, smoothed=False)


def eks6(samples: Samples, beats: Floats, model: WaveModel, whole: bool = False) -> Parts:
    """The six-state smoother with the C's bounded delay, or over the `whole` record."""
    return estimate(samples, beats, model, six_states, smoothed=True, whole=whole)


def estimate(
    samples: Samples,
    beats: Floats,
    model: WaveModel,
    build: Builder,
    smoothed: bool,
    whole: bool = False,
) -> Parts:
    """Filter or smooth with any wave model."""
    block = len(samples.values) if whole else int(BLOCK_S * model.rate_hz)
    waves, baseline = [], []
    for system, filtered, kept in _stretches(samples, beats, model, build, block):
        state = smooth(system, filtered, block) if smoothed else filtered.state
        waves.append((system.expected + (state * system.weights)[:, 1:LEVEL])[kept])
        baseline.append(state[kept, LEVEL].copy())
    return Parts(np.concatenate(waves), np.concatenate(baseline))


def deviations(samples: Samples, beats: Floats, model: WaveModel, smoothed: bool) -> Floats:
    """The posterior standard deviation of P, QRS and T under the six-state model, in counts."""
    block = int(BLOCK_S * model.rate_hz)
    rows = []
    for system, filtered, kept in _stretches(samples, beats, model, six_states, block):
        whole = smoothed_covariance(system, filtered, block) if smoothed else filtered.covariance
        rows.append(((GROUPS @ whole[kept, 1:LEVEL, 1:LEVEL]) * GROUPS).sum(axis=2))
    return np.sqrt(np.maximum(np.concatenate(rows), 0))


def _stretches(
    samples: Samples, beats: Floats, model: WaveModel, build: Builder, block: int
) -> Iterator[tuple[System, Filtered, slice]]:
    """The record filtered piece by piece. Each piece runs a block past the rows that it keeps."""
    phase = Phase(samples, on_grid(beats), model)
    count, length = len(samples.values), BLOCKS_AT_ONCE * block
    for start in range(0, count, length):
        system = system_of(samples, phase, build, start, min(start + length + block, count))
        if start == 0:
            state, covariance = np.zeros_like(system.weights), np.zeros_like(system.transition[0])
        filtered = run_filter(system, state, covariance)
        kept = slice(length)
        yield system, filtered, kept
        state, covariance = filtered.state[kept][-1], filtered.covariance[kept][-1]
