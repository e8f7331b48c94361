"""The filters that the papers compare with, on the same set-up and the same Kalman core."""

from functools import partial

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.dynamics import (
    ETA,
    OMEGA,
    PHASE,
    Dynamics,
    Step,
    noise_variances,
    phase_memory,
    six_states,
)
from beatwise.ref.filters.model import GROUPS, WAVES, Parts, WaveModel
from beatwise.ref.samples import Samples
from beatwise.ref.separator import estimate

BASIS_VAR = 0.25  # the most noise that a basis function of unit height takes in one step


def eks2(samples: Samples, beats: Floats, model: WaveModel) -> Parts:
    """The phase and the whole ECG as two states (Kheirati Roonizi and Sassi 2015, eq. 7)."""
    build = partial(summed_states, groups=np.ones((1, len(WAVES))))
    return estimate(samples, beats, model, build, smoothed=True)


def eks4(samples: Samples, beats: Floats, model: WaveModel) -> Parts:
    """The phase, P, QRS and T as four states (the same, eq. 8)."""
    return estimate(samples, beats, model, partial(summed_states, groups=GROUPS), smoothed=True)


def ekf_basis(samples: Samples, beats: Floats, model: WaveModel) -> Parts:
    """Kernels of unit height as the states (Kheirati Roonizi and Fatemi 2014, eqs. 11 and 12)."""
    return estimate(samples, beats, model, basis_states, smoothed=False)


def summed_states(step: Step, model: WaveModel, groups: Floats) -> Dynamics:
    """Each state adds up the template's steps in a group of waves.

    The kernels' heights, widths and centres are noise, drawn anew for every sample.
    """
    before, after = step.before, step.after
    count, states = len(after.offset), 1 + np.arange(len(groups))
    goes_on = step.goes_on @ groups.T > 0
    transition = np.zeros((count, 1 + len(groups), 1 + len(groups)))
    transition[:, PHASE, PHASE] = memory = phase_memory(model)
    transition[:, states, PHASE] = memory * after.slope @ groups.T - goes_on * (
        before.slope @ groups.T
    )
    transition[:, states, states] = goes_on

    def change(power: int) -> Floats:
        return after.bell * after.offset**power - step.goes_on * before.bell * before.offset**power

    odd = after.oddness**2 * model.column("odd_var_q22")
    additive = step.travel * (model.column("shape_var_q22") + odd) * after.open
    by_wave = (
        model.noise**2 * (change(0) ** 2 * (model.column("height_var_q22") + odd) + additive)
        + (after.height * change(1)) ** 2 * model.column("centre_var_q30")
        + (after.height * change(2)) ** 2 * model.column("width_var_q30")
    )
    noise_gain = np.broadcast_to(np.eye(1 + len(groups)), transition.shape).copy()
    noise_gain[:, states, PHASE] = after.slope @ groups.T
    noise_var = np.c_[noise_variances(step, model)[:, OMEGA], by_wave @ groups.T]
    return Dynamics(transition, noise_gain, noise_var, np.ones(len(groups)), after.mean @ groups.T)


def basis_states(step: Step, model: WaveModel) -> Dynamics:
    """The six-state model with each wave divided by its height, which moves to the observation.

    A wave whose average height is near zero can then hardly appear at all.
    """
    six = six_states(step, model)
    height = np.where(model.column("height") == 0, 1, model.column("height"))
    scale = np.r_[1, height]
    noise_var = six.noise_var.copy()
    noise_var[:, ETA] = np.minimum(noise_var[:, ETA], BASIS_VAR * (height * step.after.bell) ** 2)
    transition = six.transition * scale / scale[:, None]
    return Dynamics(transition, six.noise_gain / scale[:, None], noise_var, height, six.expected)
