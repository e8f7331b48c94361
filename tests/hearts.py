"""Signals with known waves, and the inputs that the Kalman filters take from them."""

from dataclasses import replace
from functools import cache

import numpy as np

from beatwise.ref.bounds import BOUNDS
from beatwise.ref.filters.fit import fit
from beatwise.ref.filters.generator import Heart, generate
from beatwise.ref.filters.model import GROUPS
from beatwise.ref.samples import GAP, Samples
from beatwise.validation.separation import parts_gaps

FULL_SCALE_UV = 2000
MV_PER_COUNT = FULL_SCALE_UV / 1000 / 32768


def made(fs=128, duration_s=24, snr_db=30, seed=0, **heart):
    return generate(Heart(**heart), fs, duration_s, snr_db, seed)


def quantised(signal_mv, fs=128, bits=8):
    top = 2 ** (bits - 1) - 1
    steps = np.clip(np.rint(signal_mv * 1000 / FULL_SCALE_UV * (top + 1)), -top, top)
    return Samples(
        np.nan_to_num(steps, nan=GAP).astype(np.int16), fs, bits, FULL_SCALE_UV, -top, top
    )


@cache
def inputs(fs=128, snr_db=30, bits=8, **heart):
    """Samples, true beat times and the fitted block."""
    truth = made(fs, snr_db=snr_db, **heart)
    samples, beats = quantised(truth.signal, fs, bits), truth.beats_s * fs
    return samples, beats, fit(samples, beats)


def with_kernel(model, wave, **changes):
    kernels = list(model.kernels)
    kernels[wave] = replace(kernels[wave], **changes)
    return replace(model, kernels=tuple(kernels))


def grouped_mv(parts):
    return parts.waves @ GROUPS.T * MV_PER_COUNT


def divergence(fixed, ref):
    """The worst and the rms difference of any component, in LSB."""
    return {name: gaps.sizes.max() for name, gaps in parts_gaps(fixed, ref, 1).items()}


def assert_within_bounds(stage, fixed, ref):
    for measure, value in divergence(fixed, ref).items():
        bound = BOUNDS[f"{stage}/{measure}"]
        assert value <= bound.limit, f"{bound.name}: {value:.3f} LSB exceeds {bound.limit} LSB"
