"""What the simulator returns, and the analogue source that it makes it from."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from beatwise.ref.arrays import Bools, Floats
from beatwise.ref.samples import GAP, Samples

LANDMARKS = ("r", "p_on", "p_peak", "p_end", "qrs_on", "qrs_end", "t_on", "t_peak", "t_end")


@dataclass(frozen=True, eq=False)
class Beats:
    """The true beats: times in seconds at the heart, before any filter, and NaN for no wave."""

    kind: NDArray[np.str_]  # "normal", "paced", "ectopic", "vt" or "vf"
    change_uv: Floats  # of this beat's T wave by alternans: half the amplitude, either way, in ABAB
    r: Floats
    p_on: Floats
    p_peak: Floats
    p_end: Floats
    qrs_on: Floats
    qrs_end: Floats
    t_on: Floats
    t_peak: Floats
    t_end: Floats

    @property
    def regular(self) -> Bools:
        """The beats of the underlying rhythm, which alone carry alternans."""
        return np.isin(self.kind, ("normal", "paced"))

    def between(self, start_s: float, end_s: float) -> Self:
        """The beats of a stretch, timed from its start."""
        inside = (self.r >= start_s) & (self.r < end_s)
        columns = {entry.name: getattr(self, entry.name)[inside] for entry in fields(self)}
        return type(self)(**columns | {name: columns[name] - start_s for name in LANDMARKS})


@dataclass(frozen=True, eq=False)
class Source:
    """The voltages at the electrodes in mV, finely sampled, before alternans and noise."""

    rate_hz: int
    far: Floats
    near: Floats | None
    beats: Beats
    t_lobes: Floats  # each beat's T wave, or the larger half of a biphasic one
    onsets_s: Floats  # of each arrhythmia
    breaths_hz: float
    near_t_share: float = 0.0  # the size of the near-field T wave, against the far-field one


@dataclass(frozen=True, eq=False)
class Truth:
    beats: Beats
    onset_s: float | None  # of the first simulated arrhythmia in the episode
    alternans_uv: float  # the peak of |mean A beat - mean B beat| after the device's filters


@dataclass(frozen=True, eq=False)
class Episode:
    """One stored electrogram. Times are seconds from its first sample, except `start_s`."""

    samples: Samples  # the far-field channel
    near_samples: Samples | None  # a recording has none
    markers: Floats  # the beats that the device sensed
    trigger_s: float | None  # None for a reference, or a snapshot of the ring buffer
    start_s: float  # from the start of the simulation
    truth: Truth

    @property
    def signal(self) -> Floats:
        """The far-field channel in mV."""
        return in_mv(self.samples)

    @property
    def fs(self) -> float:
        return float(self.samples.rate_hz)

    @property
    def rails_mv(self) -> tuple[float, float]:
        return rails_mv(self.samples)


@dataclass(frozen=True, eq=False)
class Simulation:
    episodes: tuple[Episode, ...]  # what the memory holds, oldest first; never empty
    references: tuple[Episode, ...]
    overwritten: int  # older episodes that the memory lost

    @property
    def episode(self) -> Episode:
        """The newest episode."""
        return self.episodes[-1]


def step_mv(samples: Samples) -> float:
    return samples.full_scale_uv / 1000 / 2 ** (samples.bits - 1)


def in_mv(samples: Samples) -> Floats:
    """Divided by the gain, as a reader of the stored record does, so that the two are equal."""
    return np.where(samples.values == GAP, np.nan, samples.values) / (1 / step_mv(samples))


def rails_mv(samples: Samples) -> tuple[float, float]:
    gain = 1 / step_mv(samples)
    return samples.rail_low / gain, samples.rail_high / gain
