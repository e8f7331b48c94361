"""The standard and the marginalised particle filter (Lin 2012, section 3.3).

A wave's Hermite coefficients take a random walk from beat to beat, and its position is drawn
afresh in each. Covariances are in units of the noise variance, which follows the signal.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from beatwise.ref import chain, gibbs
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.results import Analysis
from beatwise.ref.samplers import gaussian, windows
from beatwise.ref.samplers.pulses import SAME_PEAK_STEPS
from beatwise.ref.samplers.strip import HALF, TERMS, P, Sought, Strip
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings

STANDARD_PARTICLES, MARGINALISED_PARTICLES = 200, 32
DRIFT = 0.25  # the variance of a coefficient's step (eq. 3.31), of the noise's
NOISE_GAIN = 0.25
RESAMPLE_BELOW = 0.7  # effective particles, of all


class Observation(NamedTuple):
    """One beat's view of a wave, in counts and turned upright."""

    x: Floats
    memory: Floats  # the same stretch of the last beats, or x if there are none
    design: Floats  # (positions, len(x), TERMS): the basis at each position of the indicator
    expected: int  # of those positions
    log_odds: float  # prior, of any one position against no wave
    least_variance: float

    def variance(self, fit: Floats) -> float:
        return self.least_variance + float(np.mean((self.x - fit) ** 2))


class Cloud:
    """Weighted particles. Marginalised ones are Kalman filters; the others are points."""

    def __init__(self, alpha: Floats, variance: float, count: int, marginalised: bool) -> None:
        self.variance, self.marginalised = variance, marginalised
        self.alphas = np.tile(alpha, (count, 1))
        self.covariances = np.zeros((count if marginalised else 1, TERMS, TERMS))
        self.log_weights = np.zeros(count)
        self.positions = np.zeros(count, int)  # one past the last is no wave

    @classmethod
    def around(cls, seen: Observation, marginalised: bool) -> "Cloud":
        """A new cloud, at the fit to the remembered wave."""
        design = seen.design[seen.expected]
        gram = design.T @ design + gibbs.VAGUE * np.eye(TERMS)
        alpha = np.linalg.solve(gram, design.T @ seen.memory)
        count = MARGINALISED_PARTICLES if marginalised else STANDARD_PARTICLES
        return cls(alpha, seen.variance(design @ alpha), count, marginalised)

    @property
    def weights(self) -> Floats:
        weights = np.exp(self.log_weights - self.log_weights.max())
        return weights / weights.sum()

    def follow(self, seen: Observation, rng: np.random.Generator) -> tuple[Floats, int, float]:
        """Take a beat. Gives the wave's fit, its likeliest position and its probability."""
        self.step(seen, rng)
        fit, likeliest, presence = self._estimate(seen)
        self.variance += NOISE_GAIN * (seen.variance(fit) - self.variance)
        return fit, likeliest, presence

    def step(self, seen: Observation, rng: np.random.Generator) -> None:
        """One beat of algorithm 7 or 8, with the optimal proposal."""
        self._resample(rng)
        transposed = seen.design.transpose(0, 2, 1)
        grams, pulls = transposed @ seen.design, transposed @ seen.x
        priors = np.linalg.inv(self.covariances + DRIFT * np.eye(TERMS))  # eq. 3.42
        evidence = seen.log_odds + _evidence(self.alphas, priors, grams, pulls, self.variance)
        evidence = np.column_stack([evidence, np.zeros(len(evidence))])
        top = evidence.max(axis=1, keepdims=True)
        sums = np.exp(evidence - top).cumsum(axis=1)
        self.log_weights += top[:, 0] + np.log(sums[:, -1])
        self.positions = (sums < rng.random(top.shape) * sums[:, -1:]).sum(axis=1)

        # Eqs. 3.37 and 3.44. Where there is no wave, nothing is seen and the prediction stands.
        grams, pulls = (np.concatenate([part, 0 * part[:1]]) for part in (grams, pulls))
        if self.marginalised:
            self.covariances = spreads = np.linalg.inv(priors + grams[self.positions])
        else:
            drawn, which = np.unique(self.positions, return_inverse=True)
            distinct = np.linalg.inv(priors + grams[drawn])
            spreads, roots = distinct[which], np.linalg.cholesky(self.variance * distinct)[which]
        self.alphas = _times(spreads, _times(priors, self.alphas) + pulls[self.positions])
        if not self.marginalised:
            self.alphas += _times(roots, rng.standard_normal(self.alphas.shape))

    def _estimate(self, seen: Observation) -> tuple[Floats, int, float]:
        """The mean fit (eq. 3.39) at the likeliest position (eq. 3.38)."""
        weights, positions = self.weights, len(seen.design)
        shares = np.bincount(self.positions, weights, positions + 1)[:-1]
        likeliest = int(shares.argmax())
        fit = np.zeros(len(seen.x))
        near = [j for j in np.flatnonzero(shares) if abs(j - likeliest) <= SAME_PEAK_STEPS]
        for j in near:
            share = weights * (self.positions == j) / shares[near].sum()
            fit += seen.design[j] @ (share @ self.alphas)
        return fit, likeliest, min(float(shares.sum()), 1.0)

    def _resample(self, rng: np.random.Generator) -> None:
        """Systematically, once the weights have degenerated."""
        weights, count = self.weights, len(self.alphas)
        if 1 / (weights @ weights) <= RESAMPLE_BELOW * count:
            kept = weights.cumsum()[:-1].searchsorted((rng.random() + np.arange(count)) / count)
            self.alphas, self.log_weights = self.alphas[kept], np.zeros(count)
            if self.marginalised:
                self.covariances = self.covariances[kept]


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


@njit(cache=True, fastmath=True)
def _evidence(
    alphas: Floats, priors: Floats, grams: Floats, pulls: Floats, variance: float
) -> Floats:
    """Each particle's log likelihood of each position against no wave (eqs. 3.36 and 3.43).

    `priors` are the predicted precisions: one for each particle, or one for all.
    """
    evidence = np.empty((len(alphas), len(grams)))
    root, y, held = np.empty((TERMS, TERMS)), np.empty(TERMS), np.zeros(alphas.shape)
    sharing = len(alphas) // len(priors)
    for n, prior in enumerate(priors):
        log_det = gaussian.factor(prior.copy())
        particles = range(n * sharing, (n + 1) * sharing)
        for particle in particles:
            for i in range(TERMS):
                for k in range(TERMS):
                    held[particle, i] += prior[i, k] * alphas[particle, k]
        for j in range(len(grams)):
            for i in range(TERMS):
                for k in range(i + 1):
                    root[i, k] = prior[i, k] + grams[j, i, k]
            occam = log_det - gaussian.factor(root)
            for particle in particles:
                cost = 0.0
                for i in range(TERMS):
                    y[i] = held[particle, i] + pulls[j, i]
                    cost += held[particle, i] * alphas[particle, i]
                evidence[particle, j] = occam + (gaussian.whiten(root, y) - cost) / (2 * variance)
    return evidence


class Filters:
    """Takes a record's windows in turn, and their waves one at a time."""

    def __init__(self, marginalised: bool) -> None:
        self.marginalised = marginalised
        self.clouds: dict[tuple[str, int], Cloud] = {}  # by kind of wave and polarity

    def __call__(self, waves: Sequence[Sought], rng: np.random.Generator) -> list[windows.Estimate]:
        """The boundary handling of section 3.3.3: a T wave is seen past the end of its search
        interval, and the next P wave in what that T wave's estimate leaves."""
        strip = Strip(waves)
        fit, found = np.zeros(len(strip.layout.x)), []
        for i, (sought, segment) in enumerate(zip(waves, strip.segments, strict=True)):
            if sought.beat.fresh:
                self.clouds.clear()
            seen = _observe(strip, i, earlier=fit)
            usual = sought.wave is P or sought.beat.usual_shape
            key = (sought.wave.name, strip.finds[i].polarity)
            cloud = self.clouds.pop(key, None) if usual else None
            cloud = cloud or Cloud.around(seen, self.marginalised)
            wave, likeliest, presence = cloud.follow(seen, rng)
            if usual and presence >= chain.PRESENT:  # a cloud that has lost its wave starts again
                self.clouds[key] = cloud
            fit[segment] += wave * strip.finds[i].polarity / strip.unit
            found.append((strip.layout.interval[i, 0] + likeliest, presence))
        return [windows.estimate_at(strip, i, fit, *one) for i, one in enumerate(found)]


def _observe(strip: Strip, i: int, earlier: Floats) -> Observation:
    """Wave `i`, less the `earlier` waves' estimates."""
    layout, segment, find = strip.layout, strip.segments[i], strip.finds[i]
    first, stop = layout.interval[i]
    taps = np.arange(segment.start, segment.stop) - np.arange(first, stop)[:, None] + HALF
    x, memory = find.segment.x, find.segment.memory
    x, memory = (
        find.polarity * (y - strip.unit * earlier[segment])
        for y in (x, x if memory is None else memory)
    )
    return Observation(
        x,
        memory,
        strip.basis([i]).take(taps, axis=0, mode="clip"),
        layout.expected[i] - first,
        layout.log_odds[i],
        strip.unit**2,
    )


def _delineate(
    marginalised: bool,
    samples: Samples,
    settings: Settings,
    markers: Ints | None = None,
    progress: windows.Progress = None,
) -> Analysis:
    return windows.analyze(Filters(marginalised), samples, settings, markers, progress)


delineate_standard, delineate_marginalised = partial(_delineate, False), partial(_delineate, True)
