"""The beat-wise block Gibbs sampler (Lin 2012, section 3.2 and appendices C and E).

Each wave's stretch of signal is  x = A(position) theta + noise,  or a baseline alone. The columns
of A are Hermite functions and a line. The prior of theta is Gaussian around the fit to the
remembered wave, with covariance  variance / firmness;  the noise variance is inverse gamma and
shared by the beat's waves. One sweep draws, for each wave, the position with theta integrated
out and then theta, and last the variance.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from beatwise.ref import hermite, rng
from beatwise.ref.arrays import Floats

BURN_IN = 4
NOISE_SHAPE = 2  # of the inverse gamma prior
LINE = 2  # baseline terms
LINE_SCALES = (1 / 8, 1 / 128)  # of its level and its slope, for columns of a norm near one
VAGUE = 1 / 256  # the firmness of the baseline, and of a wave that nothing is remembered of
SLOTS = 16  # draws set aside for a wave in each sweep; slot 0 of the sweep is the variance's


@dataclass(frozen=True)
class Model:
    """What is fixed about a kind of wave."""

    firmness: tuple[float, ...]  # prior precision of each Hermite term, over the noise's
    reach: int  # positions on either side of the centre
    stray: float  # the prior deviation of the position, in grid steps


T_MODEL = Model((1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 1, 2, 2), reach=2, stray=2.0)
P_MODEL = Model((1, 2, 2, 4, 4, 4), reach=2, stray=1.0)


@dataclass(frozen=True, eq=False)
class Segment:
    """One wave's stretch of signal, and what is expected of it."""

    model: Model
    x: Floats  # counts
    memory: Floats | None  # the same stretch of the last beats
    centre: int  # index of the expected peak
    width: float  # of the Hermite functions, in grid steps
    log2_odds: float  # prior, of a wave against none


class Design:
    """What does not depend on the signal, and so is often that of the beat before.

    Each array has one entry a hypothesis: the positions, and last "no wave".
    """

    def __init__(self, model: Model, count: int, centre: int, width: float, firm: bool) -> None:
        order, shifts = len(model.firmness), np.arange(-model.reach, model.reach + 1)
        steps = np.arange(-model.reach, count + model.reach, dtype=float) - centre
        line = np.column_stack([np.ones_like(steps), steps]) * LINE_SCALES
        columns = np.hstack([hermite.basis(steps, width, order), line])
        self.matrix = columns[np.arange(count) + model.reach - np.append(shifts, 0)[:, None]]
        self.matrix[-1, :, :order] = 0
        self.free = np.ones((len(self.matrix), order + LINE))
        self.free[-1, :order] = 0

        self.firmness = np.full(order + LINE, VAGUE)
        gram, centred = self.matrix.transpose(0, 2, 1) @ self.matrix, self.matrix[model.reach]
        self.fitter = np.linalg.solve(gram[model.reach] + np.diag(self.firmness), centred.T)
        if firm:
            self.firmness[:order] = model.firmness
        root = np.linalg.cholesky(gram + np.diag(self.firmness))
        self.spread = np.linalg.inv(root).transpose(0, 2, 1).copy()  # spread spread' = covariance
        self.covariance = self.spread @ self.spread.transpose(0, 2, 1)

        position = np.exp(-0.5 * (shifts / model.stray) ** 2)
        volume = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        self.log_prior = np.append(np.log(position / position.sum()), 0) - volume


_design = lru_cache(maxsize=32)(Design)


class Hypotheses:
    """What depends on neither the variance nor the draws."""

    def __init__(self, segment: Segment) -> None:
        x, memory = np.array(segment.x, float), segment.memory
        design = _design(segment.model, len(x), segment.centre, segment.width, memory is not None)
        matrix, firmness = design.matrix, design.firmness
        self.x, self.design = x, design
        self.prior = 0 * firmness if memory is None else design.fitter @ memory
        pull = (x - matrix @ self.prior)[:, None] @ matrix
        self.mean = self.prior + (pull @ design.covariance)[:, 0]
        self.fit = (matrix @ self.mean[..., None])[..., 0]
        self.misfit = ((x - self.fit) ** 2).sum(1) + (self.mean - self.prior) ** 2 @ firmness
        self.log_prior = design.log_prior.copy()
        self.log_prior[:-1] += segment.log2_odds * math.log(2)


@njit(cache=True)
def _draw_position(
    log_prior: Floats, misfit: Floats, variance: float, uniform: float
) -> tuple[Floats, int]:
    """The conditional given the variance (eq. 3.14, with its missing terms), and a draw of it."""
    log_weight = log_prior - misfit / (2 * variance)
    weight = np.exp(log_weight - log_weight.max())
    probabilities = weight / weight.sum()
    position, below = 0, probabilities[0]
    while below <= uniform and position < len(weight) - 1:
        position += 1
        below += probabilities[position]
    return probabilities, position


@njit(cache=True)
def _draw_theta(
    mean: Floats, spread: Floats, free: Floats, variance: float, normal: Floats
) -> Floats:
    theta = mean.copy()
    for i in range(len(mean)):
        for j in range(len(mean)):
            theta[i] += math.sqrt(variance) * spread[i, j] * free[j] * normal[j]
    return theta


@njit(cache=True)
def _energy(x: Floats, matrix: Floats, theta: Floats, prior: Floats, firmness: Floats) -> float:
    """What a draw of theta adds to the scale of the variance's conditional (eq. 3.21)."""
    residual = x.copy()
    for k in range(len(x)):
        for i in range(len(theta)):
            residual[k] -= matrix[k, i] * theta[i]
    return (residual**2).sum() + (firmness * (theta - prior) ** 2).sum()


class Sweep(NamedTuple):
    probabilities: list[Floats]  # each wave's conditional, given the variance before the sweep
    positions: list[int]
    thetas: list[Floats]
    variance: float


class Estimate(NamedTuple):
    probabilities: Floats  # of each position, and last of no wave
    waveform: Floats  # the posterior mean, baseline included, given that there is a wave

    @property
    def presence(self) -> float:
        return float(1 - self.probabilities[-1])


def first_variance(waves: Sequence[Hypotheses], noise_floor: float) -> float:
    energy = 2 * NOISE_SHAPE * noise_floor**2 + sum(wave.misfit.min() for wave in waves)
    return float(energy / (2 * NOISE_SHAPE + sum(len(wave.x) for wave in waves)))


def sweeps(
    waves: Sequence[Hypotheses],
    noise_floor: float,
    variance: float,
    key: tuple[int, int],
    count: int,
) -> Iterator[Sweep]:
    """The chain from a given variance. `key` is (seed, beat)."""
    draws = rng.bits(*key, np.arange(count)[:, None], np.arange(1 + SLOTS * len(waves)))
    for uniform, normal in zip(rng.uniform(draws).tolist(), rng.normal(draws), strict=True):
        conditionals, positions, thetas = [], [], []
        shape, scale = float(NOISE_SHAPE), NOISE_SHAPE * noise_floor**2
        for slot, wave in zip(range(1, len(uniform), SLOTS), waves, strict=True):
            design = wave.design
            conditional, at = _draw_position(wave.log_prior, wave.misfit, variance, uniform[slot])
            z = normal[slot + 1 :]
            theta = _draw_theta(wave.mean[at], design.spread[at], design.free[at], variance, z)
            shape += (len(wave.x) + (len(theta) if at < len(conditional) - 1 else LINE)) / 2
            scale += _energy(wave.x, design.matrix[at], theta, wave.prior, design.firmness) / 2
            conditionals.append(conditional)
            positions.append(at)
            thetas.append(theta)
        variance = scale / gamma_quantile(shape, float(normal[0]))
        yield Sweep(conditionals, positions, thetas, variance)


def gamma_quantile(shape: float, z: float) -> float:
    """The gamma variate at a normal one's quantile, by Wilson and Hilferty's cube root."""
    return float(shape * (1 - 1 / (9 * shape) + z / (3 * shape**0.5)) ** 3)


def estimate(wave: Hypotheses, probabilities: Floats) -> Estimate:
    """Conditional means, weighted: less noisy than a mean of draws, and smooth in the input."""
    present = probabilities[:-1]
    return Estimate(probabilities, present @ wave.fit[:-1] / (present.sum() or 1.0))


def sample(
    segments: Sequence[Segment], noise_floor: float, key: tuple[int, int], iterations: int
) -> list[Estimate]:
    """Estimate a beat's waves together: T alone, or T and P."""
    if not segments:
        return []
    waves = [Hypotheses(segment) for segment in segments]
    chain = sweeps(
        waves, noise_floor, first_variance(waves, noise_floor), key, BURN_IN + iterations
    )
    kept = [sweep.probabilities for sweep in chain][BURN_IN:]
    return [estimate(wave, np.mean([row[i] for row in kept], 0)) for i, wave in enumerate(waves)]
