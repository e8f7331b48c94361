"""The six-state model of Kheirati Roonizi and Sassi (2015), linearised along the template.

With g a wave's Gaussian kernel and d what the template has beyond it, one step is

    theta' = psi' + memory (theta - psi) + omega
    phi'   = d(theta') + g(theta') / g(theta) (phi - d(theta)) + eta

where psi is the observed phase. This is their eq. 14 with the exact ratio for Euler's factor.
The state is the phase and the five waves, each less its expected value.
"""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Bools, Floats
from beatwise.ref.filters.course import GATE, Course
from beatwise.ref.filters.model import WAVES, WaveModel

PHASE = 0
WAVE = 1 + np.arange(len(WAVES))
WIDTH, CENTRE, ETA = np.arange(3 * len(WAVES)).reshape(3, -1)  # the paper's noise vector w
OMEGA = 3 * len(WAVES)


@dataclass(frozen=True, eq=False)
class Dynamics:
    """How a model's phase and waves reach each sample from the one before."""

    transition: Floats  # A: (samples, states, states)
    noise_gain: Floats  # F: (samples, states, noises)
    noise_var: Floats  # the diagonal of Q: (samples, noises)
    weights: Floats  # of the wave states in the signal
    expected: Floats  # (samples, waves), in counts


@dataclass(frozen=True, eq=False)
class Step:
    """Each wave's way from one sample to the next."""

    before: Course
    after: Course

    @property
    def goes_on(self) -> Bools:
        """Whether the wave was under way already; if not, it starts afresh at its gate."""
        return self.before.open & self.after.open & (self.before.beat == self.after.beat)

    @property
    def start(self) -> Floats:
        return np.where(self.goes_on, self.before.offset, -GATE)

    @property
    def travel(self) -> Floats:
        """The widths that the phase advances."""
        return self.after.offset - self.start


def jacobians(step: Step, memory: float) -> tuple[Floats, Floats]:
    """A and F: the derivatives of a step by the state and by the noise (2015, section III.B)."""
    before, after, start = step.before, step.after, step.start
    ratio = step.goes_on * np.exp((start**2 - after.offset**2) / 2)
    kernel = after.height * after.bell
    by_state = np.zeros((len(ratio), 1 + len(WAVES), 1 + len(WAVES)))
    by_state[:, PHASE, PHASE] = memory
    by_state[:, WAVE, PHASE] = memory * after.slope - ratio * before.slope
    by_state[:, WAVE, WAVE] = ratio
    by_noise = np.zeros((len(ratio), 1 + len(WAVES), OMEGA + 1))
    by_noise[:, WAVE, WIDTH] = kernel * (after.offset**2 - start**2) / after.width
    by_noise[:, WAVE, CENTRE] = kernel * (after.offset - start) / after.width
    by_noise[:, WAVE, ETA] = 1
    by_noise[:, PHASE, OMEGA] = 1
    by_noise[:, WAVE, OMEGA] = after.slope
    return by_state, by_noise


def noise_variances(step: Step, model: WaveModel) -> Floats:
    """The variance of each entry of w, scaled so that its effect does not depend on the rate."""
    after, travel = step.after, step.travel
    per_step = after.width**2 / np.where(travel > 0, travel, np.inf)
    odd = after.oddness**2 * model.column("odd_var_q22")
    fresh = ~step.goes_on * (model.column("height_var_q22") + odd)
    shape = travel * (model.column("shape_var_q22") + odd)
    variances = np.empty((len(travel), OMEGA + 1))
    variances[:, WIDTH] = per_step * model.column("width_var_q30")
    variances[:, CENTRE] = per_step * model.column("centre_var_q30")
    variances[:, ETA] = (model.noise * after.bell) ** 2 * (fresh + shape)
    variances[:, OMEGA] = (model.phase_sd_q24 / 2**24) ** 2 * (1 - phase_memory(model) ** 2)
    return variances


def phase_memory(model: WaveModel) -> float:
    return model.phase_memory_q16 / 2**16


def six_states(step: Step, model: WaveModel) -> Dynamics:
    """The model of EKF6 and EKS6."""
    by_state, by_noise = jacobians(step, phase_memory(model))
    variances = noise_variances(step, model)
    return Dynamics(by_state, by_noise, variances, np.ones(len(WAVES)), step.after.mean)
