"""The defibrillator: its amplifier, converter, beat sensing, trigger and memory."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.signal import butter, find_peaks, sos2zpk, sosfilt, zpk2sos

from beatwise.api.resampling import resample
from beatwise.api.signal import SURVEY_S, checked
from beatwise.files import spool
from beatwise.files.record import Record
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import bridged
from beatwise.ref.errors import InputError
from beatwise.ref.samples import GAP, Samples
from beatwise.sim.episode import in_mv, rails_mv
from beatwise.sim.scenario import Device

LOWEST_ANALOGUE_HZ = 1000
ANTI_ALIAS_SHARE, ANTI_ALIAS_ORDER = 0.4, 4  # of the sampling rate; a Butterworth filter
SENSING_BAND_HZ = (8.0, 30.0)
REFRACTORY_S = 0.16  # so that a wide QRS counts once
THRESHOLD_START = 0.75  # of the last sensed peak
THRESHOLD_DECAY_S = 0.8
FITTED_SENSITIVITY = 0.15  # of the usual beat, if no sensitivity is set
COUNTED_SHARE = 0.75  # of the last intervals that must be fast: 12 of 16
REARM_SHARE = 0.25  # the arrhythmia is over when no more than this share is fast
FITTED_PERCENTILE, FITTED_HEADROOM = 99.9, 1.3  # a fitted range holds the beats, not artefacts


def analogue_rate(device: Device) -> int:
    """The rate at which the voltages before the converter are modelled."""
    return device.rate_hz * math.ceil(LOWEST_ANALOGUE_HZ / device.rate_hz)


def amplify(x: Floats, device: Device) -> Floats:
    """The band-pass, with the anti-aliasing filter if there is one. Gaps stay gaps."""
    return _filtered(x, _amplifier(device), blocks_offset=device.high_pass_hz > 0)


def convert(x: Floats, device: Device) -> Samples:
    """Round and clip samples in mV."""
    half, range_uv = 2 ** (device.bits - 1), round(1000 * device.range_mv)
    steps = np.clip(np.rint(x * (1000 * half / range_uv)), -half, half - 1)
    values = np.nan_to_num(steps, nan=GAP).astype(np.int16)
    return Samples(values, device.rate_hz, device.bits, range_uv, -half, half - 1)


def degrade(record: Record) -> Record:
    """A whole recording at the default device's rate, high-pass and depth.

    The range is set to fit the signal, as it is for each patient. Nothing is aliased.
    """
    device = Device()
    x = resample(checked(record.signal, record.fs)[0], record.fs, device.rate_hz)
    lowest, highest = spool.extremes(x)
    if not highest > lowest:
        raise InputError(f"{record.name} is flat, so no range can be set for the device")
    x = _filtered(x, _butterworth(1, device.high_pass_hz, "highpass", device.rate_hz), True)
    sizes = spool.collect(np.abs(part[~np.isnan(part)]) for _, part in spool.blocks(x))
    peak = np.percentile(sizes, FITTED_PERCENTILE, overwrite_input=True) or sizes.max()
    del sizes
    scale = device.range_mv / (FITTED_HEADROOM * float(peak))
    parts = [convert(scale * part, device) for _, part in spool.blocks(x)]
    low, high = rails_mv(parts[0])
    signal = spool.collect(in_mv(samples) / scale for samples in parts)
    rails = low / scale, high / scale
    return replace(record, signal=signal, fs=float(device.rate_hz), rails_mv=rails)


def sense(x: Floats, device: Device) -> Floats:
    """The times of the beats, by a threshold that jumps with each one and then decays."""
    rate_hz = analogue_rate(device)
    size = np.abs(sosfilt(_butterworth(2, SENSING_BAND_HZ, "bandpass", rate_hz), np.nan_to_num(x)))
    tallest = np.maximum.reduceat(size, np.arange(0, len(size), round(SURVEY_S * rate_hz)))
    peaks, _ = find_peaks(size, device.sensitivity_mv or FITTED_SENSITIVITY * np.median(tallest))
    markers: list[float] = []
    awake_s, last_mv = -math.inf, 0.0
    for t, mv in zip((peaks / rate_hz).tolist(), size[peaks].tolist(), strict=True):
        if t < awake_s:
            last_mv = max(last_mv, mv)
        elif mv > THRESHOLD_START * last_mv * math.exp((awake_s - t) / THRESHOLD_DECAY_S):
            markers.append(t)
            awake_s, last_mv = t + REFRACTORY_S, mv
    return np.array(markers)


def triggers(markers: Floats, device: Device) -> list[float]:
    """When enough of the last intervals were fast, once for each arrhythmia."""
    fast = np.diff(markers) < 60 / device.trigger_bpm
    if not fast.any():
        return []
    span = round(device.trigger_beats / COUNTED_SHARE)
    counts = np.convolve(fast, np.ones(span, int))[: len(fast)]
    times, armed = [], True
    for t, count in zip(markers[1:].tolist(), counts.tolist(), strict=True):
        if armed and count >= device.trigger_beats:
            times.append(t)
        armed = count < device.trigger_beats and (armed or count <= REARM_SHARE * span)
    return times


def stored_span(trigger_s: float | None, length: int, device: Device) -> slice:
    """The ring buffer and what follows the trigger; without one, the ring buffer at the end."""
    now = length if trigger_s is None else math.floor(trigger_s * device.rate_hz)
    return slice(
        max(now - round(device.pre_trigger_s * device.rate_hz), 0),
        min(now + round(device.post_trigger_s * device.rate_hz), length),
    )


def overwritten(spans: list[slice], device: Device) -> int:
    """How many of the oldest episodes the newer ones have pushed out of the memory."""
    if device.memory_s is None:
        return 0
    used = np.cumsum([span.stop - span.start for span in reversed(spans)])
    return int((used[1:] > device.memory_s * device.rate_hz).sum())


def _filtered(x: Floats, stages: Floats, blocks_offset: bool) -> Floats:
    """A filter that blocks an offset starts as if it had long seen it."""
    y, state = np.full(len(x), np.nan), np.zeros((len(stages), 2))
    offset = last = math.nan
    for start, part in spool.blocks(x):
        gaps = np.isnan(part)
        if gaps.all():
            continue
        if gaps.any():
            part = bridged(np.r_[last, part])[1:]
        if math.isnan(offset):
            offset = part[0] if blocks_offset else 0.0
        filtered, state = sosfilt(stages, part - offset, zi=state)
        y[start : start + len(part)], last = np.where(gaps, np.nan, filtered), part[-1]
    return y


@lru_cache
def _amplifier(device: Device) -> Floats:
    rate_hz = analogue_rate(device)
    stages = [_butterworth(1, device.low_pass_hz, "lowpass", rate_hz)]
    if device.high_pass_hz:
        stages.append(_butterworth(1, device.high_pass_hz, "highpass", rate_hz))
    if device.anti_alias:
        corner_hz = ANTI_ALIAS_SHARE * device.rate_hz
        stages.append(_butterworth(ANTI_ALIAS_ORDER, corner_hz, "lowpass", rate_hz))
    zeros, poles, gain = sos2zpk(np.vstack(stages))
    return zpk2sos(zeros[zeros != 0], poles[poles != 0], gain)  # in half as many sections


@lru_cache
def _butterworth(order: int, hz: float | tuple[float, float], kind: str, rate_hz: int) -> Floats:
    return butter(order, hz, kind, fs=rate_hz, output="sos")
