"""Single sweeps of the two samplers, from the same state and with the same draws."""

from collections.abc import Iterator, Sequence

import numpy as np

from beatwise.fixed import gibbs as fixed
from beatwise.ref import chain, gibbs
from beatwise.ref.samples import LSB
from beatwise.validation.findings import Gaps

EVERY = 4  # one beat in this many is stepped
SWEEPS = 2  # the first starts from the least misfit, and the next from a drawn variance
NAMES = ("gibbs/location", "gibbs/waveform", "gibbs/variance")


def sweep_gaps(beats: Sequence[chain.Searched], seed: int, rate_hz: int) -> dict[str, Gaps]:
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in NAMES}
    for number, (beat, *finds) in list(enumerate(beats))[::EVERY]:
        if segments := [fixed.stored(find.segment) for find in finds if find]:
            for name, size in _sweeps(segments, chain.noise_floor(beat), (seed, number)):
                found[name].append((size, beat.fiducial / rate_hz))
    return {name: Gaps.listed(items) for name, items in found.items()}


def _sweeps(
    segments: Sequence[gibbs.Segment], noise_floor: float, key: tuple[int, int]
) -> Iterator[tuple[str, float]]:
    ours, waves = fixed.Chain(segments, noise_floor), [gibbs.Hypotheses(s) for s in segments]
    for i, theirs in enumerate(gibbs.sweeps(waves, noise_floor, ours.variance, key, SWEEPS)):
        sweep = ours.sweep(key, i)
        for wave, probabilities, found in zip(
            waves, theirs.probabilities, sweep.estimates, strict=True
        ):
            yield "gibbs/location", np.abs(found.probabilities - probabilities).sum() / 2
            expected = gibbs.estimate(wave, probabilities)
            if expected.presence >= chain.PRESENT:
                yield "gibbs/waveform", np.abs(found.waveform - expected.waveform).max() / LSB
        # A draw that falls between the two cumulative distributions gives other positions.
        if sweep.positions == theirs.positions:
            yield "gibbs/variance", abs(sweep.variance / theirs.variance - 1)
        ours.variance = theirs.variance
