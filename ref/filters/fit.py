"""Sets up the parameter block from a record, as a programmer would before loading a device."""

from dataclasses import replace

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.kernels import Shapes, fit_shapes
from beatwise.ref.filters.model import VERSION, Kernel, R, T, WaveModel
from beatwise.ref.filters.noise import PHASE_MEMORY_S, Noise, fit_noise, slope_noise
from beatwise.ref.filters.phase import compare, on_grid
from beatwise.ref.filters.system import SLOPE_SPAN_S
from beatwise.ref.filters.template import GRID_S, Stack, stack_beats
from beatwise.ref.samples import FULL_SCALE, Samples

# Variances are multiples of the measurement noise's. The upper limits keep the C's covariance
# in range, and cost little: beyond them the estimate follows the samples anyway.
HEIGHT_VAR, TILT_VAR, SWELL_VAR = (2**-8, 64.0), (2**-12, 8.0), (0.0, 0.25)
ODD_VAR = 20.0
PHASE_SD_LIMIT_Q24 = 2**16  # turns for each count of noise; only a flat template comes near
PHASE_REACH = 31  # noise deviations that one of the phase moves any wave by; the C takes 32
BELL_SLOPE = 5 / 8  # exp(-1/2), rounded up as in the C
TIMING_VAR = 100.0  # at the template's steepest point
LEVEL_VAR_PER_S = (0.02, 32.0)
SLOWEST_WANDER_HZ = 0.5  # the baseline follows at least this, so that it soon recovers
NOISE_SHARE = 0.003  # of the template's peak that the measurement noise is at least
LARGEST_SHIFT_VAR = 0.25  # squared widths; what is beyond it counts as additive noise
CENTRE_SHARE = 0.5  # of the tilt that is put down to the centre's noise
ODD_QRS_S = (0.01, 0.045)  # centre and width
ODD_T_S = (0.28, 0.085)  # the same at an RR interval of 1 s; they scale with its root
USUAL_MISFIT_SHARE, ODD_MISFIT_SHARE = 0.35, 0.9  # of the misfit of a missing QRS
USUAL_MISFIT_FACTOR, ODD_MISFIT_FACTOR = 2.5, 5.0  # of the median misfit, if that is more


def fit(samples: Samples, beats: Floats) -> WaveModel:
    """The block for a record, from its beat times in samples. Too few beats raise InputError."""
    rate = samples.rate_hz
    stack = stack_beats(samples, on_grid(beats))
    shapes = fit_shapes(stack)
    noise = fit_noise(stack, shapes, rate)
    floor = (NOISE_SHARE * np.abs(shapes.template).max()) ** 2
    variance = max(noise.measurement, noise.level_per_s / LEVEL_VAR_PER_S[1], floor)
    deviation = int(np.clip(np.ceil(np.sqrt(variance)), 1, FULL_SCALE))
    unit = deviation**2
    steepest = max(np.abs(np.diff(shapes.template)).max() / GRID_S, 1.0)
    timing_s = min(np.sqrt(min(noise.timing, TIMING_VAR * unit / steepest**2)), shapes.width_s[R])
    level_var = np.clip(noise.level_per_s / unit, *LEVEL_VAR_PER_S) / rate
    slope_per_s = max(noise.slope_per_s / unit, slope_noise(SLOWEST_WANDER_HZ, rate))
    model = WaveModel(
        version=VERSION,
        rate_hz=rate,
        period=stack.period,
        stretch_q16=round(stack.stretch * 2**16),
        noise=deviation,
        phase_sd_q24=min(
            round(timing_s * rate / stack.period * 2**24), deviation * PHASE_SD_LIMIT_Q24
        ),
        phase_memory_q16=round(np.exp(-1 / (PHASE_MEMORY_S * rate)) * 2**16),
        level_var_q22=round(level_var * 2**22),
        slope_var_q22=round(slope_per_s * SLOPE_SPAN_S**2 / rate * 2**22),
        usual_misfit=0,
        odd_misfit=1,
        kernels=_kernels(shapes, noise, stack.period / rate, unit),
    )
    return _with_misfits(_with_phase_in_reach(model), samples, stack)


def _kernels(shapes: Shapes, noise: Noise, period_s: float, unit: float) -> tuple[Kernel, ...]:
    height = np.clip(np.rint(shapes.height), -2 * FULL_SCALE, 2 * FULL_SCALE)
    power = np.maximum(height**2, 1) / unit
    tilt, swell = np.clip(noise.tilt / unit, *TILT_VAR), np.clip(noise.swell / unit, *SWELL_VAR)
    centre_var = np.minimum(CENTRE_SHARE * tilt / power, LARGEST_SHIFT_VAR)
    odd_centre_s, odd_width_s = shapes.centre_s.copy(), shapes.width_s.copy()
    odd_centre_s[R], odd_width_s[R] = ODD_QRS_S
    odd_centre_s[T], odd_width_s[T] = np.sqrt(period_s) * np.array(ODD_T_S)
    columns = {
        "centre_q24": shapes.centre_s / period_s * 2**24,
        "width_q24": shapes.width_s / period_s * 2**24,
        "height": height,
        "height_var_q22": np.clip(noise.height / unit, *HEIGHT_VAR) * 2**22,
        "shape_var_q22": (tilt - centre_var * power) * 2**22,
        "centre_var_q30": centre_var * 2**30,
        "width_var_q30": np.minimum(swell / power, LARGEST_SHIFT_VAR) * 2**30,
        "odd_centre_q24": odd_centre_s / period_s * 2**24,
        "odd_width_q24": odd_width_s / period_s * 2**24,
        "odd_var_q22": np.isin(np.arange(len(height)), [R, T]) * ODD_VAR * 2**22,
        "remainder_start_q24": shapes.remainder_start_s / period_s * 2**24,
        "knots_per_turn_q16": shapes.knots_per_s * period_s * 2**16,
    }
    remainders = np.clip(np.rint(shapes.remainder), 1 - FULL_SCALE, FULL_SCALE - 1).astype(int)
    return tuple(
        Kernel(
            remainder=tuple(remainder.tolist()),
            **{name: int(values[wave]) for name, values in columns.items()},
        )
        for wave, remainder in enumerate(remainders)
    )


def _with_phase_in_reach(model: WaveModel) -> WaveModel:
    """Waves that cancel each other can be far steeper than the template that they add up to."""
    width = np.minimum(model.column("width_q24"), model.column("odd_width_q24"))
    rises = np.abs(np.diff([kernel.remainder for kernel in model.kernels], prepend=0, append=0))
    slopes = BELL_SLOPE * np.abs(model.column("height")) / width
    slopes += rises.max(axis=1) * model.column("knots_per_turn_q16")
    most_q24 = int(PHASE_REACH * model.noise / (slopes.max() + 1) * 2**24)
    return replace(model, phase_sd_q24=min(model.phase_sd_q24, most_q24))


def _with_misfits(model: WaveModel, samples: Samples, stack: Stack) -> WaveModel:
    """Sets how far from the template a QRS must be to count as odd."""
    common = np.median(compare(samples, stack.beats, model)[1])
    silence = Samples(np.zeros(model.rate_hz, np.int16), model.rate_hz)
    missing = compare(silence, np.array([model.rate_hz / 2]), model)[1][0]
    usual = round(max(USUAL_MISFIT_SHARE * missing, USUAL_MISFIT_FACTOR * common))
    odd = round(max(ODD_MISFIT_SHARE * missing, ODD_MISFIT_FACTOR * common))
    return replace(model, usual_misfit=usual, odd_misfit=max(odd, usual + 1))
