"""Simulated signals of the kinds that trouble ECG libraries, each with its true beats."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd
from simulated import episode

FS = 128
LOST_S = (14, 17)
HIGH_PASS_HZ = 0.05  # a device's 1.5 Hz would move the peak of a broad T wave off the true one


@dataclass(frozen=True)
class Case:
    x: np.ndarray
    fs: float
    truth: pd.DataFrame  # r, t_peak and kind of each beat
    alternans_uv: float


@cache
def simulated(**keys):
    stored = episode(**{"device__high_pass_hz": HIGH_PASS_HZ} | keys)
    beats = stored.truth.beats
    truth = pd.DataFrame({"r": beats.r, "t_peak": beats.t_peak, "kind": beats.kind})
    return Case(stored.signal, stored.fs, truth, stored.truth.alternans_uv)


def at_rate(fs):
    fine = simulated(device__rate_hz=2000, device__bits=12, alternans__amplitude_uv=100)
    x = np.interp(np.arange(int(32 * fs)) / fs, np.arange(len(fine.x)) / fine.fs, fine.x)
    return replace(fine, x=x, fs=fs)


def with_lost_stretch(filling):
    whole = simulated(alternans__amplitude_uv=100)
    x = whole.x.copy()
    x[LOST_S[0] * FS : LOST_S[1] * FS] = filling
    return replace(whole, x=x)


def cut(beats, before_s, after_s):
    """From just before a beat to just after a later one, at 60 bpm."""
    whole = simulated(heart__rate_bpm=60)
    truth = whole.truth[5 : 5 + beats].copy()
    start, end = round((truth.r.min() - before_s) * FS), round((truth.r.max() + after_s) * FS)
    truth[["r", "t_peak"]] -= start / FS
    return replace(whole, x=whole.x[start : end + 1], truth=truth)


HEARTS = {
    "30 bpm": partial(simulated, heart__rate_bpm=30),
    "200 bpm": partial(simulated, heart__rate_bpm=200, device__trigger_bpm=400),
    "T taller than R": partial(simulated, heart__r_mv=1.5, heart__t_mv=2.2),
    "bigeminy": partial(simulated, heart__ectopic_every=2),
    "pacing spikes": partial(simulated, heart__paced=True, device__rate_hz=500),
    "50 Hz hum": partial(simulated, noise__mains_uv=300),
    "60 Hz hum": partial(simulated, noise__mains_uv=300, noise__mains_hz=60, device__rate_hz=360),
}
RATES = {f"{fs} Hz": partial(at_rate, fs) for fs in (100, 130, 257, 512.5, 1000, 2000)}
LOSSES = {
    "flat stretch": partial(with_lost_stretch, 0.0),
    "NaN gap": partial(with_lost_stretch, np.nan),
    "saturated stretch": partial(with_lost_stretch, 7.4),
}
SHORT = {"one beat": partial(cut, 1, 0.4, 0.6), "3 s": partial(cut, 3, 0.4, 0.6)}
EDGES = {f"{ms} ms from the edge": partial(cut, 12, ms / 1000, ms / 1000) for ms in (0, 20, 100)}
NO_BEATS = {
    "flat": np.full(30 * FS, 0.3),
    "all NaN": np.full(30 * FS, np.nan),
    "one sample": np.ones(1),
    "drift": np.linspace(0, 1, 30 * FS),
}
