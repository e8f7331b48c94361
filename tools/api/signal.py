"""Checks of a caller's signal, and its conversion to the integer samples that engines take."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.resampling import resample
from beatwise.files import spool
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import LOWEST_RATE_HZ
from beatwise.ref.errors import InputError, InputWarning
from beatwise.ref.samples import FULL_SCALE, GAP, MAX_RATE_HZ, MIN_RATE_HZ, Samples

HIGHEST_RATE_HZ = 100_000
LARGEST_MV = 60.0  # no heart signal is larger
SMALLEST_MV = 0.01  # nor smaller
FULL_SCALES_UV = (100, 2**24)  # what a converter can state, in whole microvolts
COMPUTABLE_MV = (1e-100, 1e100)
HEADROOM = 8.0  # artefacts beyond this many usual peaks are clipped, to keep the resolution
SURVEY_S = 2.0  # every stretch of this length holds a beat
SURVEY_STRETCHES = 1000
RAIL_HOLD_S = 0.02  # an extreme value that is held for this long is a rail
OFF_GRID = 0.05  # of a converter's step: what rounding in a file may have added


def checked(x: ArrayLike, fs: Any) -> tuple[Floats, float]:
    """The signal as a read-only 1-D float array with NaN for gaps, and its rate."""
    rate = checked_rate(fs)
    try:
        if np.iscomplexobj(x):
            raise TypeError("it is complex")
        signal = np.ma.filled(x.astype(float), np.nan) if np.ma.isMaskedArray(x) else x  # type: ignore[union-attr]
        signal = np.asarray(signal, dtype=float).view()
    except (TypeError, ValueError) as error:
        raise InputError(f"the signal must be an array of real numbers in mV: {error}") from None
    if signal.ndim != 1:
        advice = "; choose one lead, such as x[:, 0]" if signal.ndim == 2 else ""
        raise InputError(f"the signal must be 1-D, but its shape is {signal.shape}{advice}")
    if not signal.size:
        raise InputError("the signal is empty")
    if any(np.isinf(part).any() for _, part in spool.blocks(signal)):
        parts = (np.where(np.isinf(part), np.nan, part) for _, part in spool.blocks(signal))
        signal = spool.collect(parts)
    signal.flags.writeable = False
    if (peak := _survey(signal, rate)[1]) and not SMALLEST_MV <= peak <= LARGEST_MV:
        guess = "volts" if peak < SMALLEST_MV else "converter counts or microvolts"
        _warn(
            f"the signal's peaks are {peak:.5g} mV, which no heart gives: if these are {guess}, "
            "scale them to mV, or amplitudes will be wrong"
        )
    return signal, rate


def checked_rate(fs: Any) -> float:
    if fs is None:
        raise InputError("the sampling rate is missing; give fs in Hz")
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        raise InputError(f"the sampling rate must be a number in Hz, not {fs!r}") from None
    if not LOWEST_RATE_HZ <= rate <= HIGHEST_RATE_HZ:
        raise InputError(
            f"a sampling rate of {rate:g} Hz cannot be used; "
            f"it must be {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz"
        )
    return rate


def checked_beats(beats: ArrayLike | None, duration_s: float) -> Floats | None:
    """A caller's own beat times in seconds, or None to detect them."""
    if beats is None:
        return None
    try:
        times = np.asarray(beats, dtype=float)
    except (TypeError, ValueError):
        raise InputError("beats must be a list of times in seconds") from None
    if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise InputError("beats must be a 1-D list of finite times in seconds, in rising order")
    if times.size and not (times[0] >= 0 and times[-1] <= duration_s):
        raise InputError(
            f"beats run from {times[0]:g} to {times[-1]:g}, but the signal lasts "
            f"{duration_s:g} s; give them in seconds, not samples"
        )
    return times


def digitize(x: Floats, fs: float, rails_mv: tuple[float, float] | None = None) -> Samples:
    """A checked signal as integer samples, at a rate that the engines take.

    An 8-bit converter's own samples are recovered if its rails are given, so that the result is
    the device's to the bit. Otherwise the offset and the gain of a 16-bit scale come from the
    signal, so that neither changes the samples.
    """
    rate_hz = _working_rate(fs)
    stated = _checked_rails(rails_mv)
    if rate_hz == fs and (stored := _stored_bytes(x, rate_hz, *stated)):
        return stored
    level, usual_peak = _survey(x, fs)
    low, high = spool.extremes(x)
    rails = [
        stated[0] if low <= stated[0] else low if _is_rail(x, low, fs) else None,
        stated[1] if high >= stated[1] else high if _is_rail(x, high, fs) else None,
    ]
    if rate_hz != fs:
        _warn(f"the signal was resampled from {fs:g} Hz to {rate_hz} Hz")
        x = resample(x, fs, rate_hz)
        low, high = spool.extremes(x)
    peak = max(high - level, level - low) if high > low else 1.0
    # The margin keeps the largest sample off the converter's own rails.
    full_scale_mv = 1.01 * (min(peak, HEADROOM * usual_peak) or peak)
    if not COMPUTABLE_MV[0] <= full_scale_mv <= COMPUTABLE_MV[1]:
        raise InputError(f"the signal's peaks are {peak:.3g} mV; scale the signal to mV")

    def convert(mv: Any) -> Any:
        counts = np.rint((mv - level) * (FULL_SCALE / full_scale_mv))
        return np.clip(counts, 1 - FULL_SCALE, FULL_SCALE - 1)

    values = np.empty(len(x), np.int16)
    for start, part in spool.blocks(x):
        values[start : start + len(part)] = np.nan_to_num(convert(part), nan=GAP)
    rail_low, rail_high = (
        int(convert(default if rail is None else rail))
        for rail, default in zip(rails, (-np.inf, np.inf), strict=True)
    )
    true_uv = 1000 * full_scale_mv
    stated_uv = min(max(true_uv, FULL_SCALES_UV[0]), FULL_SCALES_UV[1])
    return Samples(values, rate_hz, 16, round(stated_uv), rail_low, rail_high, true_uv / stated_uv)


def _checked_rails(rails_mv: Any) -> tuple[float, float]:
    try:
        low, high = (-math.inf, math.inf) if rails_mv is None else map(float, rails_mv)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"rails_mv must be (lowest, highest) in mV, not {rails_mv!r}")
    return low, high


def _stored_bytes(x: Floats, rate_hz: int, low_mv: float, high_mv: float) -> Samples | None:
    """The signal as the 8-bit samples between two rails, if that is what it is."""
    step = (high_mv - low_mv) / (2**8 - 1)
    if not FULL_SCALES_UV[0] <= 1000 * 2**7 * step <= FULL_SCALES_UV[1]:
        return None
    values = np.empty(len(x), np.int16)
    for start, part in spool.blocks(x):
        steps = (part - low_mv) / step
        whole = np.clip(np.rint(steps), 0, 2**8 - 1)
        if (np.abs(steps - whole) > OFF_GRID).any():
            return None
        values[start : start + len(part)] = np.nan_to_num(whole - 2**7, nan=GAP)
    return Samples(values, rate_hz, full_scale_uv=round(1000 * 2**7 * step))


def _working_rate(fs: float) -> int:
    """The rate itself if the engines take it, or else a near one that they do."""
    if fs < MIN_RATE_HZ:
        return 128
    return 500 if fs > MAX_RATE_HZ else round(fs)


def _survey(x: Floats, fs: float) -> tuple[float, float]:
    """The usual level, and the usual largest distance from it, over stretches of the signal."""
    length = min(round(SURVEY_S * fs), len(x))
    count = len(x) // length
    starts = length * np.arange(0, count, math.ceil(count / SURVEY_STRETCHES))
    stretches = spool.pick(x, np.add.outer(starts, np.arange(length)).ravel()).reshape(-1, length)
    low, high = np.fmin.reduce(stretches, axis=1), np.fmax.reduce(stretches, axis=1)
    live = high > low
    if not live.any():
        return float(np.nan_to_num(spool.extremes(x)[1])), 0.0
    values = stretches[live][:, :: max(1, int(live.sum()) // 100)]
    level = float(np.nanmedian(values))
    return level, float(np.median(np.maximum(high - level, level - low)[live]))


def _is_rail(x: Floats, extreme: float, fs: float) -> bool:
    """Whether the signal runs into its extreme value and stays there, as clipping does.

    A rounded peak also repeats its value, but it gets there by the signal's smallest step.
    """
    hold = math.ceil(RAIL_HOLD_S * fs)
    held, count, arrivals, jumps_mv = False, 0, 0, 0.0
    for _, part in spool.blocks(x, overlap=hold):
        at = np.flatnonzero(part == extreme)
        held = held or bool((at[hold - 1 :] - at[: max(len(at) - hold + 1, 0)] < hold).any())
        count += int((at < spool.BLOCK).sum())
        jumps = np.abs(part[at[at > 0] - 1] - extreme)
        arrivals += int((jumps > 0).sum())
        jumps_mv += float(np.nansum(jumps))
    return held and count <= len(x) // 2 and jumps_mv > 1.5 * arrivals * (step_mv(x) or 0.0)


def step_mv(x: Floats) -> float | None:
    """The converter's step if the signal's values lie on a grid, or else None."""
    levels = np.unique(x[: spool.BLOCK])
    gaps = np.diff(levels[~np.isnan(levels)])
    if not gaps.size:
        return None
    steps = gaps / gaps.min()
    on_grid = steps.sum() < 2 * FULL_SCALE and np.abs(steps - np.rint(steps)).max() < OFF_GRID
    return float(gaps.sum() / np.rint(steps).sum()) if on_grid else None


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
