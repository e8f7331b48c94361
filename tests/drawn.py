"""Beats drawn from Gaussians, whose parts can be moved and scaled one beat at a time."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Drawing:
    fs: float
    beats: np.ndarray
    p: np.ndarray
    qrs: np.ndarray
    t: np.ndarray

    @property
    def x(self):
        return self.p + self.qrs + self.t

    @property
    def time(self):
        return np.arange(len(self.p)) / self.fs

    def at(self, signal, after_s):
        return np.interp(self.beats + after_s, self.time, signal)


def bump(time, centre, width):
    return np.exp(-0.5 * ((time - centre) / width) ** 2)


def draw(
    count=30,
    fs=250,
    rr_s=0.9,
    *,
    p_mv=0.15,
    p_s=-0.17,
    r_mv=1.0,
    t_mv=0.3,
    t_s=0.27,
    t_width_s=0.045,
    st_mv=0.0,
    ectopic=False,
):
    """Each argument after the star is one value, or one a beat."""
    intervals = rr_s * np.random.default_rng(0).uniform(0.97, 1.03, count)
    beats = np.cumsum(intervals) - 0.4 * np.mean(rr_s)
    time = np.arange(int(intervals.sum() * fs + 0.3 * np.mean(rr_s) * fs))[:, None] / fs - beats
    normal = ~np.broadcast_to(ectopic, count)
    narrow = (
        bump(time, 0, 0.011) - 0.12 * bump(time, -0.025, 0.008) - 0.25 * bump(time, 0.027, 0.009)
    )
    wide = -1.3 * bump(time, 0, 0.028)
    level = st_mv * (np.tanh((time - 0.02) / 0.015) - np.tanh((time - t_s) / t_width_s)) / 2
    waves = (
        normal * p_mv * bump(time, p_s, 0.02),
        r_mv * np.where(normal, narrow, wide),
        np.where(normal, t_mv, 0.5) * bump(time, t_s, t_width_s) + level,
    )
    return Drawing(fs, beats, *(wave.sum(axis=1) for wave in waves))


def noise(x, snr_db, seed=1):
    return x.std() * 10 ** (-snr_db / 20) * np.random.default_rng(seed).standard_normal(len(x))


def error_db(estimate, truth):
    """How far the error lies below the signal."""
    return 20 * np.log10(truth.std() / np.sqrt(np.mean((estimate - truth) ** 2)))
