"""Baseline removal on simulated beats with ST shifts (Böck 2021, section V-A)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, median_filter

import beatwise
from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import zero_phase
from bench import table

FS = 500
DURATION_S, EDGE_S = 100, 5
SUBJECTS = 30
SNRS_DB = (-10, 0, 10)
ST_S, PQ_S = 0.1, -0.075  # from R: where the ST level is read, and the spline's knot
PUBLISHED_DB = {"varpro": 27.7, "High-pass, 0.5 Hz": 12.9, "Median": 15.2, "Cubic spline": 14.2}


@dataclass(frozen=True)
class Case:
    clean: Floats
    noisy: Floats
    beats_s: Floats


def lobe(t: Floats, peak: float, rise: float, fall: float) -> Floats:
    """A raised cosine with unequal sides: not one of the model's own atoms."""
    phase = np.clip((t - peak) / np.where(t < peak, rise, fall), -1, 1)
    return (1 + np.cos(np.pi * phase)) / 2


def simulated(seed: int, snr_db: float) -> Case:
    rng = np.random.default_rng(seed)
    beats = np.cumsum(rng.normal(1, 0.05, DURATION_S + 5)) - 0.4
    beats = beats[beats < DURATION_S - 0.6]
    time = np.arange(DURATION_S * FS) / FS
    p, q, r, s, st = rng.uniform([0.05, -0.2, 0.6, -0.6, -0.3], [0.2, 0, 1.8, 0, 0.3])
    t_mv, t_s, pr_s = (
        rng.choice([-1, 1]) * rng.uniform(0.1, 0.6),
        *rng.uniform([0.24, 0.14], [0.32, 0.2]),
    )
    clean = np.zeros(len(time))
    for beat in beats:
        near = slice(max(round((beat - 0.3) * FS), 0), round((beat + 0.5) * FS))
        t = time[near] - beat
        clean[near] += p * lobe(t, -pr_s, 0.05, 0.05) + t_mv * lobe(t, t_s, 0.14, 0.09)
        clean[near] += q * lobe(t, -0.027, 0.018, 0.015) + r * lobe(t, 0, 0.027, 0.024)
        clean[near] += s * lobe(t, 0.03, 0.017, 0.02)
        clean[near] += st * lobe(t - np.clip(t, 0.05, t_s), 0, 0.04, 0.09)
    hz, heights, phases = 0.01 * np.arange(51), rng.random(51), rng.uniform(0, 2 * np.pi, 51)
    wander = np.cos(2 * np.pi * np.outer(time, hz) + phases) @ heights  # eq. 16
    wander *= np.sqrt(np.mean(clean**2) / np.mean(wander**2)) * 10 ** (-snr_db / 20)
    return Case(clean, clean + wander, beats)


def median(case: Case) -> Floats:
    return case.noisy - median_filter(median_filter(case.noisy, FS // 5 + 1), 3 * FS // 5 + 1)


def spline(case: Case) -> Floats:
    knots = np.rint((case.beats_s + PQ_S) * FS).astype(int)
    levels = gaussian_filter1d(case.noisy, 0.004 * FS)[knots]
    return case.noisy - CubicSpline(knots, levels)(np.arange(len(case.noisy)))


FILTERS: dict[str, Callable[[Case], Floats]] = {
    "varpro": lambda case: beatwise.remove_baseline(case.noisy, FS),
    "High-pass, 0.5 Hz": lambda case: zero_phase(case.noisy, FS, 0.5, "highpass"),
    "Median": median,
    "Cubic spline": spline,
}


def measure(case: Case, filtered: Floats) -> tuple[float, float]:
    """The gain in dB, and the mean absolute error of the ST level in uV."""
    scored = slice(EDGE_S * FS, -EDGE_S * FS)
    error, wander = (filtered - case.clean)[scored], (case.noisy - case.clean)[scored]
    st = np.rint((case.beats_s + ST_S - EDGE_S) * FS).astype(int)
    st_error = error[st[(st >= 0) & (st < len(error))]]
    return 10 * np.log10(np.sum(wander**2) / np.sum(error**2)), 1000 * np.abs(st_error).mean()


def report() -> str:
    scores = np.empty((len(FILTERS), len(SNRS_DB), SUBJECTS, 2))
    for level, subject in np.ndindex(len(SNRS_DB), SUBJECTS):
        case = simulated(subject, SNRS_DB[level])
        scores[:, level, subject] = [measure(case, apply(case)) for apply in FILTERS.values()]
    gains, st_errors = scores[..., 0], scores[..., 1]
    rows = [
        [
            name,
            *(f"{gain:.1f}" for gain in np.median(gains[k], axis=1)),
            "{:.1f} ({:.1f}, {:.1f})".format(*np.percentile(gains[k], [50, 25, 75])),
            PUBLISHED_DB[name],
            f"{np.median(st_errors[k]):.1f}",
        ]
        for k, name in enumerate(FILTERS)
    ]
    header = ["Method", *(f"Gain at {snr} dB" for snr in SNRS_DB), "Gain in all, dB (quartiles)"]
    ours, *others = np.median(st_errors, axis=(1, 2))
    met = np.median(gains[0]) >= 24 and ours < min(others)
    return f"""\
## Baseline removal

{SUBJECTS} simulated subjects, {DURATION_S} s each at {FS} Hz, with ST shifts of up to 0.3 mV either
way, under the wander of Böck's eq. 16 at three signal-to-noise ratios. `varpro` finds its own
beats; the spline is given the true PQ segments. Figures are medians over the records. The ST error
is the mean absolute error {1000 * ST_S:.0f} ms after R.

{table([*header, "Published gain, dB", "ST error, uV"], rows)}

The target, a gain of at least 24 dB with the least ST error, is {"met" if met else "missed"}.
The paper's beats came from a torso model that we do not have, and had no P wave; ours are sums of
raised cosines with one. Its high-pass and median filters were of other designs, and it read the ST
error at the K point of twelve leads. Neither run has any noise but the wander.
"""
