"""The fitted beats put back into the record: its P, QRS and T waves, and its baseline."""

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.blocks import Progress, blocks, bridged
from beatwise.ref.varpro import atoms, baseline
from beatwise.ref.varpro.model import BLOCK_S, LEVEL_SMOOTHING_S, MARGIN_S, BeatModel, fit
from beatwise.ref.varpro.settings import AUTOMATIC, Options

KNOTS_APART_S = 0.05  # closer knots would give the baseline steep slopes from noise
PAUSE_KNOTS_S = 0.4  # outside the beats, a knot every so often


def separate(
    x_mv: Floats,
    fs: float,
    beats_s: Floats,
    options: Options = AUTOMATIC,
    progress: Progress = None,
) -> tuple[Floats, Floats, Floats]:
    """P, QRS and T, with NaN at the signal's gaps. The ST level counts as part of T."""
    parts = _waves(fit(x_mv, fs, beats_s, options, progress), fs, slice(0, len(x_mv)))
    parts[:, np.isnan(x_mv)] = np.nan
    p, qrs, t = parts
    return p, qrs, t


def remove_baseline(
    x_mv: Floats,
    fs: float,
    beats_s: Floats,
    options: Options = AUTOMATIC,
    progress: Progress = None,
) -> Floats:
    """The signal less one shape-preserving cubic through the knots of all its beats."""
    from scipy.interpolate import PchipInterpolator
    from scipy.ndimage import gaussian_filter1d

    model = fit(x_mv, fs, beats_s, options, progress)
    out = np.array(x_mv, float)
    knots = _knots_s(model, len(out) / fs) * fs
    for block in blocks(len(out), BLOCK_S * fs, MARGIN_S * fs):
        rest = bridged(x_mv[block.read] - _waves(model, fs, block.read).sum(axis=0))
        levels = gaussian_filter1d(rest, LEVEL_SMOOTHING_S * fs, mode="nearest")
        grid = np.arange(block.read.start, block.read.stop)
        at = np.unique(np.r_[grid[0], knots[block.reads(knots)], block.read.stop])
        out[block.own] -= PchipInterpolator(at, np.interp(at, grid, levels))(grid[block.inner])
    return out


def _waves(model: BeatModel, fs: float, span: slice) -> Floats:
    parts, shape = np.zeros((3, span.stop - span.start)), model.shape
    edges = np.ceil((model.time_s[:, None] + model.limits_s) * fs).astype(int)
    edges = np.clip(edges, span.start, span.stop)
    for k in np.flatnonzero(edges[:, 0] < edges[:, 1]):
        at = np.arange(*edges[k])
        waves = atoms.waves(at / fs - model.time_s[k], shape[None, k], model.coefficients[None, k])
        parts[:, at - span.start] += waves[0]
    return parts


def _knots_s(model: BeatModel, duration_s: float) -> Floats:
    own = model.time_s[:, None] + baseline.knots(model.shape, model.limits_s)
    starts, stops = np.r_[0, own[:, -1]], np.r_[own[:, 0], duration_s]
    pauses = [np.arange(*pause, PAUSE_KNOTS_S) for pause in zip(starts, stops, strict=True)]
    knots = np.sort(np.concatenate([own.ravel(), *pauses]))
    return knots[np.diff(knots, prepend=0) >= KNOTS_APART_S]
