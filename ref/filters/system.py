"""A wave model and the baseline as one linear system, ready for the Kalman core."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.dynamics import Dynamics, Step
from beatwise.ref.filters.model import R, T, WaveModel
from beatwise.ref.filters.phase import Phase, observed
from beatwise.ref.samples import Samples

LEVEL, SLOPE = -2, -1  # the baseline's states follow the model's
SLOPE_SPAN_S = 0.5  # the slope is the level's change over this time
LOST_S = 0.25  # without a sample for this long, the baseline starts afresh
ODD_STIFFENING = 15 / 16  # the share of its noise that the baseline loses under an odd beat
FRESH_VAR = 16.0  # of its level and slope then, as a multiple of the measurement noise's

Builder = Callable[[Step, WaveModel], Dynamics]


@dataclass(frozen=True, eq=False)
class System:
    """x[k] = transition[k] x[k-1] + push[k] + w[k], and y[k] = weights . x[k] + v[k]."""

    transition: Floats
    push: Floats
    process_cov: Floats  # of w
    weights: Floats
    y: Floats  # the signal less the expected waves; NaN where it was not observed
    noise_var: float  # of v
    expected: Floats


def system_of(samples: Samples, phase: Phase, build: Builder, start: int, stop: int) -> System:
    """The system that holds for samples `start` to `stop`."""
    model = phase.model
    course = phase.course(np.arange(start - 1, stop))
    if start == 0:
        course.beat[0] = -1  # no wave is under way before the record
    waves = build(Step(course[:-1], course[1:]), model)
    count, states = stop - start, waves.transition.shape[1] + 2
    transition, process_cov = np.zeros((2, count, states, states))
    transition[:, :LEVEL, :LEVEL] = waves.transition
    scaled_gain = waves.noise_gain * waves.noise_var[:, None, :]
    process_cov[:, :LEVEL, :LEVEL] = scaled_gain @ waves.noise_gain.transpose(0, 2, 1)

    patience = int(LOST_S * model.rate_hz)
    counts = observed(samples, np.arange(start - patience, stop))
    seen = np.r_[0, np.cumsum(~np.isnan(counts))]
    lost = seen[patience:-1] == seen[:count]
    noise_var = float(model.noise) ** 2
    give = 1 - ODD_STIFFENING * course.oddness[1:, [R, T]].max(axis=1)
    for state, var_q22 in ((LEVEL, model.level_var_q22), (SLOPE, model.slope_var_q22)):
        transition[:, state, state] = ~lost
        process_cov[:, state, state] = noise_var * np.where(lost, FRESH_VAR, give * var_q22 / 2**22)
    transition[:, LEVEL, SLOPE] = ~lost / (SLOPE_SPAN_S * model.rate_hz)
    template = waves.expected.sum(axis=1)
    push = np.zeros((count, states))
    push[:, LEVEL] = lost * np.nan_to_num(samples.counts(slice(start, stop)) - template)
    weights = np.r_[0, waves.weights, 1, 0]
    y = np.where(lost, np.nan, counts[patience:] - template)
    return System(transition, push, process_cov, weights, y, noise_var, waves.expected)
