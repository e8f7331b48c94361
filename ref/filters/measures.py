"""The T/QRS ratio, and the measures of a separation in Kheirati Roonizi and Sassi (2015, IV).

Waves are columns of an array.
"""

import numpy as np

from beatwise.ref.arrays import Floats

LEVEL_S = (-0.1, -0.08)  # from the beat: the PR segment
QRS_S = (-0.08, 0.1)
T_S = (0.1, 0.5)
T_LAST_SHARE = 0.6  # of the interval to the next beat


def t_qrs_ratios(whole: Floats, qrs: Floats, t: Floats, beats_s: Floats, fs: float) -> Floats:
    """Each beat's T peak over its QRS peak, both from the level of `whole` in the PR segment.

    The sign is the T wave's. A beat that is cut off or has a gap gives NaN.
    """
    last_s = T_LAST_SHARE * np.diff(beats_s, append=np.inf)[:, None]

    def window(x: Floats, span_s: tuple[float, float]) -> tuple[Floats, Floats]:
        steps = np.arange(round(span_s[0] * fs), round(span_s[1] * fs))
        at = np.rint(beats_s * fs).astype(int)[:, None] + steps
        return np.where((at >= 0) & (at < len(x)), x.take(at, mode="clip"), np.nan), steps / fs

    def peaks(rows: Floats) -> Floats:
        return np.take_along_axis(rows, np.abs(rows).argmax(axis=1)[:, None], axis=1)[:, 0]

    level = window(whole, LEVEL_S)[0].mean(axis=1, keepdims=True)
    t_rows, t_time_s = window(t, T_S)
    t_peak = peaks(np.where(t_time_s <= last_s, t_rows - level, 0))
    qrs_peak = np.abs(peaks(window(qrs, QRS_S)[0] - level))
    return t_peak / np.where(qrs_peak > 0, qrs_peak, np.nan)


def nsr(true: Floats, estimate: Floats) -> Floats:
    """The root of each wave's error power over its power."""
    return np.linalg.norm(estimate - true, axis=0) / np.linalg.norm(true, axis=0)


def imp_db(true: Floats, estimate: Floats, signal: Floats) -> Floats:
    """How much nearer each estimate is to its wave than the signal was (eq. 17)."""
    return 20 * np.log10(nsr(true, signal[:, None]) / nsr(true, estimate))


def snr_improvement_db(true: Floats, estimate: Floats, signal: Floats) -> Floats:
    """Each wave against the other waves and the noise, after separation less before it."""
    sources = np.c_[true, signal - true.sum(axis=1)]
    power = np.sum(sources**2, axis=0)
    passed = (estimate.T @ sources) ** 2 / power
    snr_in = power[:-1] / (power.sum() - power[:-1])
    snr_out = passed.diagonal() / (passed.sum(axis=1) - passed.diagonal())
    return 10 * np.log10(snr_out / snr_in)
