"""The C sampler, one sweep at a time, on the reference's segments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from beatwise.fixed.library import ffi, lib, pointer
from beatwise.fixed.records import Q8, Q16, Q30
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.gibbs import T_MODEL, Estimate, Segment

Q12 = 2.0**12


class Sweep(NamedTuple):
    estimates: list[Estimate]  # each wave's conditional, given the variance before the sweep
    positions: list[int]
    variance: float


def stored(segment: Segment) -> Segment:
    """The nearest segment that the C can hold."""
    return replace(
        segment,
        x=_q8(segment.x) / Q8,
        memory=None if segment.memory is None else _q8(segment.memory) / Q8,
        width=round(segment.width * Q16) / Q16,
        log2_odds=round(segment.log2_odds * Q16) / Q16,
    )


class Chain:
    """A `bw_gibbs_t` for one beat's waves, at the variance that the sampler starts from."""

    def __init__(self, segments: Sequence[Segment], noise_floor: float) -> None:
        self.state = ffi.new("bw_gibbs_t *")
        self.state.count, self.state.noise_floor_q8 = len(segments), round(noise_floor * Q8)
        self.saturations = ffi.new("uint32_t *")
        self.designs = [self._prepare(wave, segment) for wave, segment in enumerate(segments)]
        lib.bw_gibbs_start(self.state)

    @property
    def variance(self) -> float:
        return self.state.variance_q12 / Q12

    @variance.setter
    def variance(self, value: float) -> None:
        self.state.variance_q12 = round(value * Q12)

    def sweep(self, key: tuple[int, int], iteration: int) -> Sweep:
        """`key` is (seed, beat)."""
        lib.bw_gibbs_sweep(self.state, lib.bw_rng_key(*key, iteration))
        estimates = [self._estimate(wave) for wave in range(self.state.count)]
        return Sweep(estimates, list(self.state.positions)[: self.state.count], self.variance)

    def _prepare(self, wave: int, segment: Segment) -> Any:
        fields = {
            "x_q8": pointer(_q8(segment.x)),
            "memory_q8": ffi.NULL if segment.memory is None else pointer(_q8(segment.memory)),
            "wave": lib.BW_SEGMENT_T if segment.model is T_MODEL else lib.BW_SEGMENT_P,
            "count": len(segment.x),
            "centre": segment.centre,
            "width_q16": round(segment.width * Q16),
            "log2_odds_q16": round(segment.log2_odds * Q16),
        }
        own, design = ffi.new("bw_segment_t *", fields), ffi.new("bw_design_t *")
        lib.bw_posterior_design(own, design)
        lib.bw_posterior_prepare(own, design, self.state.waves + wave, self.saturations)
        return design

    def _estimate(self, wave: int) -> Estimate:
        posterior, probabilities = self.state.waves + wave, self.state.probabilities_q30[wave]
        waveform = np.zeros(posterior.samples, np.int32)
        lib.bw_posterior_waveform(
            posterior, self.designs[wave], probabilities, pointer(waveform), self.saturations
        )
        return Estimate(np.array(list(probabilities)[: posterior.count]) / Q30, waveform / Q8)


def _q8(counts: Floats) -> Ints:
    return np.rint(counts * Q8).astype(np.int32)
