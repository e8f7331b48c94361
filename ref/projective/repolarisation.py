"""The R-to-T-peak series and its variability (Kotas 2009, section 5.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.align import vertex
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import blocks, bridged, signal_and_beats, zero_phase
from beatwise.ref.errors import InputError
from beatwise.ref.families import HALF_QRS_S, sort_beats
from beatwise.ref.projective import pftweb
from beatwise.ref.projective.frame import MARGIN_S, WANDER_HZ
from beatwise.ref.projective.settings import REPOLARISATION, Projection

T_BAND_HZ = 15.0
T_SEARCH_S = (0.12, 0.6)  # after the fiducial mark,
T_SEARCH_SHARE = 0.7  # and within this share of the usual RR interval
T_REACH_S = 0.07  # how far a beat's T peak may lie from the median beat's

OUTLIER_SPREADS = 5.0  # a value this far from its neighbours' median is a measurement error
OUTLIER_BEATS = 9
SMALLEST_SPREAD_MS = 1.0
SD_PER_MAD = 1.4826
SERIES_HZ = 1.0
TREND_HZ = 0.02
ORDER = 10
SHORTEST_SERIES_S = 30.0
FREQUENCIES = 257


@dataclass(frozen=True, eq=False)
class RTSeries:
    time_s: Floats  # of each beat
    rt_ms: Floats  # NaN where the beat is aberrant or its T peak was not found
    sd_ms: float
    rmssd_ms: float
    frequency_hz: Floats
    psd_ms2_per_hz: Floats  # one-sided; NaN for a series under SHORTEST_SERIES_S


def rt_series(
    x_mv: ArrayLike, fs: float, beats_s: ArrayLike, settings: Projection | None = REPOLARISATION
) -> RTSeries:
    """Measure each beat after PFTWEB, or unfiltered if `settings` is None."""
    x, beats = signal_and_beats(x_mv, fs, beats_s)
    if settings:
        x = pftweb.denoise(x, fs, beats / fs, settings)
    rt = np.full(len(beats), np.nan)
    for block in blocks(len(x), REPOLARISATION.span_s * fs, MARGIN_S * fs):
        read = block.reads(beats)
        measured = _intervals(x[block.read], fs, beats[read] - block.read.start)
        own = beats[read] >= block.own.start  # the next block replaces those in the margin
        rt[read][own] = measured[own]
    return summarise(beats / fs, 1000 * rt / fs)


def summarise(time_s: ArrayLike, rt_ms: ArrayLike) -> RTSeries:
    """The indices and the spectrum of a series from any source, with NaN for a missing beat."""
    time, rt = np.asarray(time_s, float), np.asarray(rt_ms, float)
    if time.ndim != 1 or time.shape != rt.shape or not (np.diff(time) >= 0).all():
        raise InputError("give one interval a beat, and the beats' times in rising order")
    known, steps = np.isfinite(rt), np.diff(rt)
    steps = steps[np.isfinite(steps)]
    sd = float(rt[known].std(ddof=1)) if known.sum() > 1 else np.nan
    rmssd = float(np.sqrt(np.mean(steps**2))) if steps.size else np.nan  # eq. 12
    frequency = np.linspace(0, SERIES_HZ / 2, FREQUENCIES)
    return RTSeries(time, rt, sd, rmssd, frequency, _spectrum(time[known], rt[known], frequency))


def _intervals(x: Floats, fs: float, beats: Floats) -> Floats:
    """From the R peak to the T peak in samples, for the beats of the dominant family."""
    rt = np.full(len(beats), np.nan)
    level = zero_phase(bridged(x), fs, WANDER_HZ, "highpass")
    marks, family = sort_beats(level, fs, beats)
    half, reach = round(HALF_QRS_S * fs), round(T_REACH_S * fs)
    usual_rr = np.median(np.diff(beats)) if len(beats) > 1 else np.inf
    first = round(T_SEARCH_S[0] * fs)
    last = max(round(min(T_SEARCH_S[1] * fs, T_SEARCH_SHARE * usual_rr)), first + 1)
    dominant = np.flatnonzero(family == 0)
    if not dominant.size:
        return rt
    nearest = np.rint(marks[dominant]).astype(int)[:, None]
    complex_ = np.median(level.take(nearest + np.arange(-half, half), mode="clip"), axis=0)
    height = np.abs(complex_ - complex_[0])
    r = marks + vertex(height, int(height.argmax())) - half
    smooth = zero_phase(level, fs, T_BAND_HZ, "lowpass")
    usual = np.median(smooth.take(nearest + np.arange(first, last), mode="clip"), axis=0)
    usual -= np.linspace(usual[0], usual[-1], len(usual))
    top = int(np.abs(usual).argmax())
    for k, (mark,) in zip(dominant, nearest, strict=True):
        start, stop = mark + first + top - reach, mark + first + top + reach
        if mark >= half and stop <= len(x) and not np.isnan(x[mark - half : stop]).any():
            wave = np.sign(usual[top]) * smooth[start:stop]
            if 0 < (peak := int(wave.argmax())) < len(wave) - 1:
                rt[k] = start + vertex(wave, peak) - r[k]
    return rt


def _spectrum(time_s: Floats, rt_ms: Floats, frequency_hz: Floats) -> Floats:
    """The Yule-Walker spectrum of the corrected, evenly resampled and detrended series."""
    from scipy.linalg import solve_toeplitz

    if len(rt_ms) <= ORDER or np.ptp(time_s) < SHORTEST_SERIES_S:
        return np.full(len(frequency_hz), np.nan)
    even = np.interp(np.arange(time_s[0], time_s[-1], 1 / SERIES_HZ), time_s, _corrected(rt_ms))
    even = zero_phase(even - np.median(even), SERIES_HZ, TREND_HZ, "highpass")
    lags = np.arange(ORDER + 1)
    covariance = np.array([even[lag:] @ even[: len(even) - lag] for lag in lags]) / len(even)
    if not covariance[0]:
        return np.zeros(len(frequency_hz))
    polynomial = np.r_[1, -solve_toeplitz(covariance[:-1], covariance[1:])]
    response = np.exp(-2j * np.pi * np.outer(frequency_hz / SERIES_HZ, lags)) @ polynomial
    return 2 * (polynomial @ covariance) / SERIES_HZ / np.abs(response) ** 2


def _corrected(rt_ms: Floats) -> Floats:
    """The series with each large error replaced by the value before it."""
    from scipy.ndimage import median_filter

    usual = median_filter(rt_ms, OUTLIER_BEATS, mode="mirror")
    spread = max(SD_PER_MAD * np.median(np.abs(rt_ms - usual)), SMALLEST_SPREAD_MS)
    good = np.abs(rt_ms - usual) <= OUTLIER_SPREADS * spread
    return rt_ms[np.maximum.accumulate(np.where(good, np.arange(len(good)), good.argmax()))]
