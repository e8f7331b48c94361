"""The beat-wise block Gibbs sampler (Lin 2012, section 3.2 and appendices C and E).

Each wave's stretch of signal is  x = A(position) theta + noise,  or a baseline alone. The columns
of A are Hermite functions and a line. The prior of theta is Gaussian around the fit to the
remembered wave, with covariance  variance / firmness;  the noise variance is inverse gamma and
shared by the beat's waves. One sweep draws, for each wave, the position with theta integrated
out and then theta, and last the variance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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


T_MODEL = Model((1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 1, 2, 2), reach=4, stray=2.0)
P_MODEL = Model((1, 2, 2, 4, 4, 4), reach=3, stray=1.0)


@dataclass(frozen=True, eq=False)
class Segment:
    """One wave's stretch of signal, and what is expected of it."""

    model: Model
    x: Floats  # counts
    memory: Floats | None  # the same stretch of the last beats
    centre: int  # index of the expected peak
    width: float  # of the Hermite functions, in grid steps
    log2_odds: float  # prior, of a wave against none


class Hypotheses:
    """What depends on neither the variance nor the draws. The last hypothesis is "no wave"."""

    def __init__(self, segment: Segment) -> None:
        model, x = segment.model, segment.x
        order, shifts = len(model.firmness), np.arange(-model.reach, model.reach + 1)
        steps = np.arange(-model.reach, len(x) + model.reach, dtype=float) - segment.centre
        line = np.column_stack([np.ones_like(steps), steps]) * LINE_SCALES
        columns = np.hstack([hermite.basis(steps, segment.width, order), line])
        design = columns[np.arange(len(x)) + model.reach - np.r_[shifts, 0][:, None]]
        centred = design[-1].copy()
        design[-1, :, :order] = 0

        self.x, self.design = x, design
        self.firmness = np.full(order + LINE, VAGUE)
        self.prior = np.zeros(order + LINE)
        if segment.memory is not None:
            gram = centred.T @ centred + np.diag(self.firmness)
            self.prior = np.linalg.solve(gram, centred.T @ segment.memory)
            self.firmness[:order] = model.firmness
        self.free = np.ones((len(design), order + LINE), bool)
        self.free[-1, :order] = False

        transposed = design.transpose(0, 2, 1)
        precision = transposed @ design + np.diag(self.firmness)
        root = np.linalg.cholesky(precision)
        self.spread = np.linalg.inv(root).transpose(0, 2, 1)  # spread spread' = 1 / precision
        pull = transposed @ (x - design @ self.prior)[..., None]
        self.mean = self.prior + np.linalg.solve(precision, pull)[..., 0]
        self.fit = (design @ self.mean[..., None])[..., 0]
        self.misfit = ((x - self.fit) ** 2).sum(1) + (self.mean - self.prior) ** 2 @ self.firmness

        position = np.exp(-0.5 * (shifts / model.stray) ** 2)
        odds = np.r_[np.log(position / position.sum()) + segment.log2_odds * np.log(2), 0]
        self.log_prior = odds - np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)

    def probabilities(self, variance: float) -> Floats:
        """Of each position given the variance (eq. 3.14, with its missing terms)."""
        log_weight = self.log_prior - self.misfit / (2 * variance)
        weight = np.exp(log_weight - log_weight.max())
        return weight / weight.sum()

    def energy(self, position: int, theta: Floats) -> float:
        """What a draw of theta adds to the scale of the variance's conditional (eq. 3.21)."""
        residual, stray = self.x - self.design[position] @ theta, theta - self.prior
        return float(residual @ residual + stray**2 @ self.firmness)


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
    for uniform, normal in zip(rng.uniform(draws), rng.normal(draws), strict=True):
        sweep = Sweep([], [], [], variance)
        shape, scale = float(NOISE_SHAPE), NOISE_SHAPE * noise_floor**2
        for slot, wave in zip(range(1, len(uniform), SLOTS), waves, strict=True):
            probabilities = wave.probabilities(variance)
            position = int(probabilities.cumsum()[:-1].searchsorted(uniform[slot], "right"))
            z = normal[slot + 1 :][: len(wave.prior)] * wave.free[position]
            theta = wave.mean[position] + variance**0.5 * (wave.spread[position] @ z)
            shape += (len(wave.x) + np.count_nonzero(wave.free[position])) / 2
            scale += wave.energy(position, theta) / 2
            sweep.probabilities.append(probabilities)
            sweep.positions.append(position)
            sweep.thetas.append(theta)
        variance = scale / gamma_quantile(shape, normal[0])
        yield sweep._replace(variance=variance)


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
