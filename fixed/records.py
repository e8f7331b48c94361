"""Conversions between the reference's types and the C library's structures."""

import math
from functools import cache
from typing import Any

import numpy as np

from beatwise.fixed.library import ffi, lib
from beatwise.ref.align import STEP_MS
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.results import Confounder, Front, Outcome, Waves, Window
from beatwise.ref.samples import Samples
from beatwise.ref.series import BIN_CENTRES
from beatwise.ref.settings import MIRRORED_TESTS, Settings

Q8, Q16, Q30 = 2.0**8, 2.0**16, 2.0**30
# Within these ranges the library's microvolts neither saturate nor lose a digit that matters.
# It is told NOMINAL_UV for any other, and its results are scaled here.
FULL_SCALES_UV, NOMINAL_UV = range(1000, 16385), 8192
SIZE_PARAMETERS = 4  # the first T parameters, which scale with the gain


@cache
def dtype(name: str) -> np.dtype:
    """The layout of a structure of integers and arrays of them, for numpy."""
    structure = ffi.typeof(name)
    names, formats, offsets = [], [], []
    for member, field in structure.fields:
        array = field.type.kind == "array"
        scalar = (field.type.item if array else field.type).cname
        names.append(member)
        formats.append(
            (scalar.strip("_").removesuffix("_t").lower(), (field.type.length,) if array else ())
        )
        offsets.append(field.offset)
    layout = {"names": names, "formats": formats, "offsets": offsets}
    return np.dtype(layout | {"itemsize": ffi.sizeof(structure)})  # type: ignore[call-overload]


def structures(name: str, array: np.ndarray) -> Any:
    """A C view of an array that has the layout `dtype(name)`."""
    return ffi.from_buffer(f"{name}[]", array)


def gain(samples: Samples) -> float:
    """What the library's microvolts are multiplied by."""
    return samples.scale * samples.full_scale_uv / _told_uv(samples)


def _told_uv(samples: Samples) -> int:
    return samples.full_scale_uv if samples.full_scale_uv in FULL_SCALES_UV else NOMINAL_UV


def converter(samples: Samples) -> Any:
    full_scale_uv = _told_uv(samples)
    fields = (samples.rate_hz, samples.bits, full_scale_uv, samples.rail_low, samples.rail_high)
    return ffi.new("bw_converter_t *", fields)


def settings(chosen: Settings, marked: bool = False) -> Any:
    return ffi.new(
        "bw_settings_t *",
        {
            "test": MIRRORED_TESTS.index(chosen.test) if chosen.test else lib.BW_TEST_NONE,
            "level_q30": round(chosen.level * Q30),
            "window_beats": chosen.window_beats,
            "iterations": chosen.iterations,
            "seed": chosen.seed,
            "p_waves": bool(chosen.p_waves),
            "stop_at_onset": bool(chosen.stop_at_onset),
            "marked": marked,
        },
    )


def real(values: Ints, one: float) -> Floats:
    """Fixed-point values as floats, with NaN for BW_NONE."""
    return np.where(values == lib.BW_NONE, np.nan, values / one)


def front(beats: np.ndarray) -> Front:
    fiducial = beats["fiducial_q16"] / Q16
    r, on, end = (fiducial + real(beats[f"{mark}_q16"], Q16) for mark in ("r", "qrs_on", "qrs_end"))
    confirmed = np.flatnonzero(beats["onset_ago"])[:1]
    onset = next(iter(r[confirmed - beats["onset_ago"][confirmed]].tolist()), math.nan)
    return Front(fiducial, r, on, end, beats["kind"].astype(np.int8), onset)


def waves(beats: np.ndarray, gain: float) -> Waves:
    fiducial = beats["fiducial_q16"][:, None] / Q16
    parameters = real(beats["t_parameters_q8"], Q8)
    parameters[:, :SIZE_PARAMETERS] *= gain
    return Waves(
        fiducial + real(beats["p_q16"], Q16),
        fiducial + real(beats["t_q16"], Q16),
        real(beats["p_probability_q30"], Q30),
        real(beats["t_probability_q30"], Q30),
        parameters,
    )


def window(record: np.void, test: str | None, gain: float) -> Window:
    used, odd = (
        np.unpackbits(record[mask].astype("<u4").view(np.uint8), bitorder="little").astype(bool)
        for mask in ("used", "odd")
    )
    bins, first_beat = int(record["bins"]), int(record["first_beat"])
    known = 1.0 if bins else math.nan
    return Window(
        first_beat,
        first_beat + np.flatnonzero(used),
        odd[used],
        Outcome(record["outcome"]),
        Confounder(int(record["confounders"])),
        known * float(record["p_q30"]) / Q30,
        known * float(record["statistic_q16"]) / Q16 * (gain if test == "mma" else 1),
        known * float(record["amplitude_uv_q8"]) / Q8 * gain,
        BIN_CENTRES[record["first_bin"] :][:bins] * STEP_MS,
        record["mean_uv_q8"][:bins] / Q8 * gain,
        record["waveform_uv_q8"][:bins] / Q8 * gain,
    )
