"""Runs the Kalman methods on a caller's signal: in mV, at its own rate, and at any length."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.analysis import Rails
from beatwise.api.methods import choose
from beatwise.api.resampling import resample
from beatwise.api.signal import checked, checked_beats, digitize
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import Block, blocks
from beatwise.ref.errors import InputError
from beatwise.ref.filters.fit import fit
from beatwise.ref.filters.model import Parts, WaveModel
from beatwise.ref.results import Front
from beatwise.ref.samples import Samples

REFIT_S = 1800  # a longer record gets a new template at least this often
MARGIN_S = 6  # in which the filter settles before each such stretch
LEVEL_SAMPLES = 10_000

Estimator = Callable[[Samples, Floats, WaveModel], Parts]


@dataclass(frozen=True, eq=False)
class Beats:
    """A caller's signal, its integer samples, and the beats in them."""

    signal: Floats
    fs: float
    samples: Samples
    front: Front

    @property
    def times_s(self) -> Floats:
        return self.front.r / self.samples.rate_hz

    def in_mv(self, counts: Floats) -> Floats:
        """At the signal's own rate and length, with its gaps."""
        mv = counts * (self.samples.uv_per_count / 1000)
        if self.fs != self.samples.rate_hz:
            mv = resample(np.r_[mv, mv[-1]], self.samples.rate_hz, self.fs)
        mv = mv[: len(self.signal)]
        mv[np.isnan(self.signal)] = np.nan
        return mv

    def offset_mv(self) -> float:
        """The voltage that became zero counts."""
        known = np.flatnonzero(~np.isnan(self.signal))
        at = known[:: 1 + len(known) // LEVEL_SAMPLES]
        nearest = np.rint(at * self.samples.rate_hz / self.fs).astype(int)
        picked = replace(self.samples, values=self.samples.values.take(nearest, mode="clip"))
        return float(np.nanmedian(self.signal[at] - picked.counts() * picked.uv_per_count / 1000))


def find_beats(
    x: ArrayLike, fs: float, engine: str, beats: ArrayLike | None, rails_mv: Rails | None
) -> Beats:
    """A caller's own beat times only say where to look: each is aligned on its QRS."""
    signal, fs = checked(x, fs)
    times_s = checked_beats(beats, len(signal) / fs)
    samples = digitize(signal, fs, rails_mv)
    markers = None
    if times_s is not None:
        markers = np.rint(times_s * samples.rate_hz).astype(int).clip(max=len(samples.values) - 1)
    return Beats(signal, fs, samples, choose("detect_qrs", None, engine).run(samples, markers))


def stretches(beats: Beats) -> Iterator[tuple[Block, Samples, Floats, WaveModel]]:
    """The record in stretches, each with its samples, beats and parameter block."""
    samples, times = beats.samples, beats.front.fiducial
    model = fit(samples, times)
    for block in blocks(len(samples.values), REFIT_S * samples.rate_hz, MARGIN_S * samples.rate_hz):
        own_samples = replace(samples, values=samples.values[block.read])
        own_times = (
            times[(times >= block.read.start) & (times < block.read.stop)] - block.read.start
        )
        own_model = model
        if len(own_samples.values) < len(samples.values):
            with suppress(InputError):  # with too few beats of its own, it keeps the record's block
                own_model = fit(own_samples, own_times)
        yield block, own_samples, own_times, own_model


def track(
    beats: Beats, estimator: Estimator, advance: Callable[[float], None] | None
) -> tuple[list[Floats], Floats, int]:
    """The estimator's waves and its baseline in mV, and the count of its saturations."""
    length = len(beats.samples.values)
    columns: list[Floats] = []
    saturations = 0
    for block, samples, times, model in stretches(beats):
        parts = estimator(samples, times, model)
        found = [*parts.waves.T, parts.baseline]
        columns = columns or [np.empty(length) for _ in found]
        for column, values in zip(columns, found, strict=True):
            column[block.own] = values[block.inner]
        saturations += parts.saturations
        if advance:
            advance(block.own.stop / length)
    *waves, baseline = (beats.in_mv(columns.pop(0)) for _ in range(len(columns)))
    return waves, baseline + beats.offset_mv(), saturations


def deviations_mv(beats: Beats, smoothed: bool, stop: int) -> list[Floats]:
    """The six-state model's standard deviation of P, QRS and T in the first `stop` samples."""
    from beatwise.ref.separator import deviations

    needed = round((stop / beats.fs + MARGIN_S) * beats.samples.rate_hz)
    rows = []
    for block, samples, times, model in stretches(beats):
        head = replace(samples, values=samples.values[: needed - block.read.start])
        rows.append(deviations(head, times, model, smoothed)[block.inner])
        if block.own.stop >= needed:
            break
    first = replace(beats, signal=beats.signal[:stop])
    return [np.abs(first.in_mv(column)) for column in np.concatenate(rows).T]
