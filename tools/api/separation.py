"""Separation of a signal into its P, QRS and T waves, and denoising."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.analysis import Rails
from beatwise.api.methods import choose
from beatwise.api.progress import progress_bar
from beatwise.api.results import Plottable
from beatwise.api.tracking import Beats, deviations_mv, find_beats, track
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import bridged
from beatwise.ref.errors import InputError
from beatwise.ref.filters.measures import t_qrs_ratios
from beatwise.ref.filters.model import WAVES

KALMAN_METHODS = ("eks6", "ekf6", "eks4", "eks2", "ekf-basis")  # the others take plain signals
BANDED_METHODS = ("eks6", "ekf6")
BANDED_WAVES = ("p", "qrs", "t")
BAND_DEVIATIONS = 1.96
WANDER_HZ = 0.9  # `denoise` removes the baseline below this, and keeps what is faster


@dataclass(frozen=True, eq=False)
class Separation(Plottable):
    """The waves in mV, at the signal's rate and length, with NaN where it has a gap.

    The signal is `p + qrs + t + baseline` and noise. `q`, `r` and `s` add up to `qrs`, and are
    None for methods that do not tell them apart. `varpro` leaves the noise in its `baseline`.
    """

    p: Floats = field(repr=False)
    qrs: Floats = field(repr=False)
    t: Floats = field(repr=False)
    q: Floats | None = field(repr=False)
    r: Floats | None = field(repr=False)
    s: Floats | None = field(repr=False)
    baseline: Floats = field(repr=False)
    beats: Floats = field(repr=False)  # the time of each R peak, in seconds
    method: str
    engine: str
    saturations: int
    signal: Floats = field(repr=False)
    fs: float
    _source: Beats = field(repr=False)
    _deviations: dict[str, Floats] = field(repr=False, default_factory=dict)

    @cached_property
    def t_qrs_ratio(self) -> Floats:
        """Each beat's T peak over its QRS peak, with the T wave's sign; NaN if it is cut off."""
        return t_qrs_ratios(self.p + self.qrs + self.t, self.qrs, self.t, self.beats, self.fs)

    def band(self, wave: str, stop: int | None = None) -> tuple[Floats, Floats]:
        """The lower and upper edge of the 95 % band of "p", "qrs" or "t", for eks6 and ekf6.

        The reference computes it on demand. `stop` limits that work to the samples before it.
        """
        if self.method not in BANDED_METHODS:
            raise InputError(f"only {' and '.join(BANDED_METHODS)} give a band, not {self.method}")
        if wave not in BANDED_WAVES:
            raise InputError(f"there is no band of {wave!r}; choose from {', '.join(BANDED_WAVES)}")
        middle = getattr(self, wave)[:stop]
        if len(self._deviations.get(wave, ())) < max(len(middle), 1):
            found = deviations_mv(self._source, self.method == "eks6", max(len(middle), 1))
            self._deviations.update(zip(BANDED_WAVES, found, strict=True))
        half = BAND_DEVIATIONS * self._deviations[wave][: len(middle)]
        return middle - half, middle + half


def separate(
    x: ArrayLike,
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    beats: ArrayLike | None = None,
    rails_mv: Rails | None = None,
    progress: bool = False,
) -> Separation:
    """Split a signal in mV into its P, QRS and T waves and its baseline.

    `method` is "eks6" (the default), "ekf6", "eks4", "ekf-basis" or "varpro". `beats` are the
    caller's own beat times in seconds, and `rails_mv` the converter's lowest and highest value.
    The signal needs at least four whole beats.
    """
    choice = choose("separate", method, engine)
    source = find_beats(x, fs, choice.engine, beats, rails_mv)
    with progress_bar(progress, "separating") as advance:
        if choice.method in KALMAN_METHODS:
            waves, baseline, saturations = track(source, choice.run, advance)
        else:
            waves = list(choice.run(source.signal, source.fs, source.times_s, progress=advance))
            baseline, saturations = source.signal - sum(waves), 0
    p, *complex_, t = waves
    q, r, s = complex_ if len(waves) == len(WAVES) else (None, None, None)
    return Separation(
        p, sum(complex_[1:], complex_[0]), t, q, r, s, baseline, source.times_s,
        choice.method, choice.engine, saturations, source.signal, source.fs, source,
    )  # fmt: skip


def denoise(
    x: ArrayLike,
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    beats: ArrayLike | None = None,
    rails_mv: Rails | None = None,
    progress: bool = False,
) -> Floats:
    """A signal in mV without its noise, with NaN where it has a gap.

    `method` is "eks6" (the default), "ekf6", "eks2", "nssp", "pftab" or "pftweb". The first three
    also remove baseline wander, and keep the signal's mean. The rest is as for `separate`.
    """
    choice = choose("denoise", method, engine)
    source = find_beats(x, fs, choice.engine, beats, rails_mv)
    with progress_bar(progress, "denoising") as advance:
        if choice.method not in KALMAN_METHODS:
            return choice.run(source.signal, source.fs, source.times_s, progress=advance)
        waves, baseline, _ = track(source, choice.run, advance)
    return sum(waves, _without_wander(baseline, source.fs))


def _without_wander(baseline: Floats, fs: float) -> Floats:
    """The baseline also holds what the model has no kernel for, such as atrial fibrillation."""
    from scipy.signal import butter, sosfiltfilt

    high_pass = butter(2, WANDER_HZ, "highpass", fs=fs, output="sos")
    pad = min(round(fs / WANDER_HZ), len(baseline) - 1)
    return sosfiltfilt(high_pass, bridged(baseline), padlen=pad) + np.nanmean(baseline)
