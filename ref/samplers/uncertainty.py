"""The posterior of a few beats: whether the chains have mixed, and credible intervals."""

import math
from collections.abc import Sequence
from itertools import islice
from numbers import Real
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from beatwise.ref import chain, landmarks
from beatwise.ref.align import GRID_HZ
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.errors import InputError
from beatwise.ref.samplers import convergence
from beatwise.ref.samplers.draws import SAMPLERS, Draws, Key
from beatwise.ref.samplers.strip import Sought, seek
from beatwise.ref.samples import Samples
from beatwise.ref.search import Find
from beatwise.ref.settings import Settings, check_whole

MOST_BEATS, MOST_CHAINS, MOST_SWEEPS = 32, 16, 2000
FLANK_STEPS = 3  # a wave this far either side of its peak tells both its height and its position
# The models take the noise on the grid as white. The grid's spline leaves 151/315 of white noise's
# variance, but all of it at a wave's frequencies, so the draws scatter too little by this factor.
WIDENING = math.sqrt(315 / 151)


class Interval(NamedTuple):
    low: Any
    median: Any
    high: Any


class Posterior:
    """Several chains over the same beats. A `wave` is "p" or "t"."""

    def __init__(
        self, samples: Samples, waves: Sequence[Sought], chains: Sequence[dict[Key, Draws]]
    ) -> None:
        self._samples, self._chains = samples, chains
        self._waves = {(one.number, one.wave.name): (one, one.find) for one in waves if one.find}

    def mpsrf(self) -> float:
        """Of every wave's two flanks. Below 1.2, the chains may be taken to have mixed."""
        flanks = []
        for key, (_, find) in self._waves.items():
            at = find.segment.centre + np.array([-FLANK_STEPS, FLANK_STEPS])
            at = np.clip(at, 0, len(find.segment.x) - 1)
            flanks.append([drawn[key].fits[:, at] for drawn in self._chains])
        return convergence.mpsrf(np.concatenate(flanks, axis=2))

    def probability(self, beat: int, wave: str) -> float:
        """That the wave is present."""
        self._sought(beat, wave)
        return float(np.mean([drawn[beat, wave].present for drawn in self._chains]))

    def waveform(self, beat: int, wave: str, credibility: float = 0.95) -> tuple[Floats, Interval]:
        """Times in seconds, and at each of them the wave's interval in microvolts.

        The isoelectric line is read from the same noisy signal, so its error widens the interval.
        """
        fits = self._fits(beat, wave)
        low, median, high = _interval(fits, credibility)
        noise = np.std(self._sought(beat, wave)[1].segment.x - median)
        level = NormalDist().inv_cdf((1 + credibility) / 2) * noise
        ends = (
            median - np.hypot(median - low, level),
            median,
            median + np.hypot(high - median, level),
        )
        times = self._seconds(beat, wave, np.arange(len(median)))
        return times, Interval(*(self._samples.uv_per_count * end for end in ends))

    def marks(self, beat: int, wave: str, credibility: float = 0.95) -> dict[str, Interval]:
        """The intervals in seconds of the wave's "on", "peak" and "end"."""
        sought, find = self._sought(beat, wave)
        near, polarity, rule = find.segment.centre, find.polarity, sought.wave.rule
        drawn = [landmarks.measure(fit, near, polarity, rule) for fit in self._fits(beat, wave)]
        steps = np.array([(marks.onset, marks.peak, marks.end) for marks in drawn])
        ends = zip(*_interval(self._seconds(beat, wave, steps), credibility), strict=True)
        return {
            name: Interval(*map(float, times))
            for name, times in zip(("on", "peak", "end"), ends, strict=True)
        }

    def _sought(self, beat: int, wave: str) -> tuple[Sought, Find]:
        if (beat, wave) not in self._waves:
            raise InputError(f"no {wave!r} wave of beat {beat!r} was sampled")
        return self._waves[beat, wave]

    def _fits(self, beat: int, wave: str) -> Floats:
        """Given that the wave is present."""
        if self.probability(beat, wave) < chain.PRESENT:
            raise InputError(f"beat {beat} probably has no {wave!r} wave")
        draws = [drawn[beat, wave] for drawn in self._chains]
        fits = np.concatenate([one.fits[one.present] for one in draws])
        return fits.mean(axis=0) + WIDENING * (fits - fits.mean(axis=0))

    def _seconds(self, beat: int, wave: str, index: Floats | Ints) -> Floats:
        sought, find = self._sought(beat, wave)
        return sought.beat.fiducial / self._samples.rate_hz + (find.start + index) / GRID_HZ


def _interval(draws: Floats, credibility: float) -> Interval:
    if not (isinstance(credibility, Real) and 0 < credibility < 1):
        raise InputError(f"credibility must lie between 0 and 1, not {credibility!r}")
    return Interval(*np.quantile(draws, 0.5 + credibility * np.array([-0.5, 0, 0.5]), axis=0))


def posterior(
    samples: Samples,
    method: str,
    first_beat: int,
    beat_count: int,
    chains: int,
    burn_in: int,
    sweeps: int,
    seed: int,
) -> Posterior:
    if method not in SAMPLERS:
        raise InputError(f"there is no sampler {method!r}; choose from {', '.join(SAMPLERS)}")
    check_whole("first_beat", first_beat, 0, len(samples.values))
    check_whole("beat_count", beat_count, 1, MOST_BEATS)
    check_whole("chains", chains, 1, MOST_CHAINS)
    check_whole("burn_in", burn_in, 0, MOST_SWEEPS)
    check_whole("sweeps", sweeps, 2, MOST_SWEEPS)
    rng = np.random.default_rng(Settings(seed=seed).seed)
    stretch = islice(seek(samples, None, True), 2 * first_beat, 2 * (first_beat + beat_count))
    waves = [sought for sought in stretch if sought.find]
    if not waves:
        raise InputError(f"the signal has no P or T wave to sample from beat {first_beat} on")
    runs = [SAMPLERS[method](waves, burn_in + sweeps, rng) for _ in range(chains)]
    kept = [
        {key: Draws(one.fits[burn_in:], one.present[burn_in:]) for key, one in run.items()}
        for run in runs
    ]
    return Posterior(samples, waves, kept)
