"""The `varpro` delineator: the fitted waves' marks, for the waves that are there and whole."""

from dataclasses import replace

import numpy as np

from beatwise.ref import front, landmarks
from beatwise.ref.align import GRID_HZ
from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.blocks import Progress
from beatwise.ref.chain import PRESENT
from beatwise.ref.results import T_PARAMETERS, Analysis, Kind, Waves
from beatwise.ref.samples import GAP, Samples
from beatwise.ref.settings import Settings
from beatwise.ref.varpro.atoms import QRS, P, T
from beatwise.ref.varpro.marks import END, ONSET, PEAK, WaveMarks, wave_marks
from beatwise.ref.varpro.model import BeatModel, fit_blocks
from beatwise.ref.varpro.settings import AUTOMATIC

FAINTEST = 0.015  # of the QRS: a wave of this size is as likely there as not,
FAINTEST_OVER_RESIDUAL = 1.2  # or one of this size over the fit's residual
SIZE_STEEPNESS = 6
# Fibrillation waves fit a P wave in any one beat, but the mean beat does not share them.
EVEN_LIKENESS, LIKENESS_SCALE, LIKENESS_BEATS = 0.6, 0.05, 9
OWN_SHARE, HIGHEST_EVEN_LIKENESS = 2.5, 0.85  # each of few beats is a large part of their mean


def delineate(
    samples: Samples, settings: Settings, markers: Ints | None = None, progress: Progress = None
) -> Analysis:
    """The fit draws nothing at random, so none of the settings applies."""
    beats, rate = front.detect(samples, markers), samples.rate_hz
    model = fit_blocks(
        samples.counts, len(samples.values), rate, beats.fiducial, AUTOMATIC, progress
    )
    p, qrs, t = (wave_marks(model, wave) for wave in (P, QRS, T))
    # The front end's limits stand where a gap touches the QRS, or the fit's are out of order.
    on, end = rate * qrs.times_s[:, [ONSET, END]].T
    starts, stops = rate * (model.time_s[:, None] + model.limits_s).T
    trusted = (np.diff([starts, on, beats.r, end, stops], axis=0) > 0).all(axis=0)
    trusted &= ~np.isnan(beats.qrs_on)
    on, end = np.where(trusted, [on, end], [beats.qrs_on, beats.qrs_end])
    p_probability = np.minimum(_by_size(p, qrs, model), _by_likeness(p))
    p_probability[(beats.kind == Kind.ECTOPIC) & (model.family > 0)] = 0  # ventricular beats
    t_probability = _by_size(t, qrs, model)
    starts, stops = np.fmax(starts, np.r_[0, end[:-1]]), np.fmin(stops, np.r_[on[1:], np.inf])
    p_marks, p_probability = _whole(rate * p.times_s, p_probability, starts, on, samples)
    t_marks, t_probability = _whole(rate * t.times_s, t_probability, end, stops, samples)
    parameters = _t_parameters(t, t_marks / rate, beats.r / rate, samples.uv_per_count)
    waves = Waves(p_marks[:, [ONSET, PEAK, END]], t_marks, p_probability, t_probability, parameters)
    return Analysis(replace(beats, qrs_on=on, qrs_end=end), waves)


def _by_size(wave: WaveMarks, qrs: WaveMarks, model: BeatModel) -> Floats:
    even = np.maximum(FAINTEST * qrs.extent, FAINTEST_OVER_RESIDUAL * model.residual_rms)
    return 1 - 1 / (1 + (wave.extent / even) ** SIZE_STEEPNESS)


def _by_likeness(wave: WaveMarks) -> Floats:
    from scipy.ndimage import median_filter

    likeness = median_filter(wave.likeness, LIKENESS_BEATS, mode="mirror")
    even = min(EVEN_LIKENESS + OWN_SHARE / max(len(likeness), 1), HIGHEST_EVEN_LIKENESS)
    return 1 / (1 + np.exp((even - likeness) / LIKENESS_SCALE))


def _whole(
    marks: Floats, probability: Floats, start: Floats, stop: Floats, samples: Samples
) -> tuple[Floats, Floats]:
    """A wave's marks kept between its neighbours, and its probability: NaN if it is cut off."""
    fits = (marks[:, PEAK] > start) & (marks[:, PEAK] < stop)
    recorded = _recorded(marks, samples) & ~np.isnan(start + stop)
    probability = np.where(recorded, probability * fits, np.nan)
    marks = np.clip(marks, start[:, None], stop[:, None])
    return np.where(probability[:, None] >= PRESENT, marks, np.nan), probability


def _recorded(marks: Floats, samples: Samples) -> Bools:
    spans = np.nan_to_num(np.c_[np.floor(marks[:, ONSET]), np.ceil(marks[:, END])]).astype(int)
    values = samples.values
    return np.array(
        [0 <= a <= b < len(values) and GAP not in values[a : b + 1] for a, b in spans], bool
    )


def _t_parameters(t: WaveMarks, times_s: Floats, r_s: Floats, uv_per_count: float) -> Floats:
    """By the shared definitions, which count in steps of the 128 Hz grid."""
    rows = np.c_[times_s * GRID_HZ, t.amplitude, t.area_s * GRID_HZ, t.slopes_per_s / GRID_HZ]
    rows[np.isnan(times_s[:, PEAK])] = np.nan
    parameters = [
        landmarks.t_parameters(landmarks.Marks(*row), r * GRID_HZ, uv_per_count)
        for row, r in zip(rows, r_s, strict=True)
    ]
    return np.reshape(parameters, (-1, len(T_PARAMETERS)))
