"""Cases for the Kalman filter, the smoother, and the separator's calls around them."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from beatwise.fixed.library import lib
from beatwise.fixed.separator import METHODS
from beatwise.ref import front, separator
from beatwise.ref.errors import InputError
from beatwise.ref.filters.fit import fit
from beatwise.ref.filters.model import KNOTS, VERSION, Kernel, WaveModel
from beatwise.ref.samples import FULL_SCALE, LSB
from beatwise.vectors import signals
from beatwise.vectors.cases.front import BAD_CONVERTERS, refusal
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.integers import Draws, Lobe
from beatwise.vectors.signals import Signal
from beatwise.vectors.suite import Case
from beatwise.vectors.tolerances import Q8, Q16, Q24, Q30, near, statuses, within

Q22 = 1 << 22
NOISE = 120  # counts
RIPPLE = 60  # counts of each kernel's remainder
RECORD_S = 16  # of a user's record
# The signals that are separated, and which seconds of them.
STRETCHES = {
    "sinus": (0, 7), "inverted-t": (0, 3), "absent-p": (0, 2), "slowest": (6, 12),
    "fastest": (0, 3), "bigeminy": (2, 6), "fibrillation": (4, 8), "one-lsb": (0, 2),
    "high-rail": (0, 3), "low-rail": (0, 3), "gaps": (3, 10), "artefacts": (5, 10),
    "edges": (0, 4), "flat": (0, 1), "any": (0, 2), "one-sample": (0, 1),
}  # fmt: skip
# Just beyond each end of a range in bw_waves.h.
BAD_MODELS = {
    "version": (VERSION + 1,),
    "period": (31, 257),
    "stretch_q16": (-1, Q16 + 1),
    "noise": (0, 32769),
    "phase_sd_q24": (-1, Q24 // 100, Q24),
    "phase_memory_q16": (Q16 // 2 - 1, Q16),
    "level_var_q22": (-1, Q22 + 1),
    "slope_var_q22": (-1, Q22 + 1),
    "usual_misfit": (-1,),
    "odd_misfit": (0, (1 << 20) + 1),
    "kernels.0.centre_q24": (Q24 + 1,),
    "kernels.0.width_q24": (1, Q24 + 1),
    "kernels.1.height": (65537,),
    "kernels.1.height_var_q22": (-1, 401 * Q22),
    "kernels.2.shape_var_q22": (-1,),
    "kernels.2.centre_var_q30": (-1,),
    "kernels.3.width_var_q30": (Q30 + 1,),
    "kernels.3.odd_width_q24": (1,),
    "kernels.4.odd_var_q22": (-1,),
    "kernels.4.remainder_start_q24": (-Q24 - 1,),
    "kernels.4.knots_per_turn_q16": (16 * Q16 - 1,),
}


def model_for(rate_hz: int, draws: Draws) -> WaveModel:
    """A block for the simulated heart's normal beat. The fit would bring in floating point."""

    def turns(ms: int) -> int:
        return ms * Q24 // signals.USUAL_RR_MS

    def kernel(lobe: Lobe, ripple: int) -> Kernel:
        return Kernel(
            centre_q24=turns(lobe.centre),
            width_q24=turns(lobe.width),
            height=lobe.height * FULL_SCALE // signals.FULL_SCALE_UV,
            height_var_q22=4 * Q22,
            shape_var_q22=Q22 // 4,
            centre_var_q30=Q30 >> 16,
            width_var_q30=Q30 >> 18,
            odd_centre_q24=turns(lobe.centre + 5),
            odd_width_q24=turns(lobe.width * 3 // 2),
            odd_var_q22=20 * Q22,
            remainder_start_q24=turns(lobe.centre - 5 * lobe.width),
            knots_per_turn_q16=4 * Q16 * signals.USUAL_RR_MS // lobe.width if ripple else 0,
            remainder=tuple(draws.between(-ripple, ripple, KNOTS).tolist()),
        )

    lobes = (signals.P, *signals.QRS, signals.T)
    return WaveModel(
        version=VERSION,
        rate_hz=rate_hz,
        period=signals.USUAL_RR_MS * rate_hz // 1000,
        stretch_q16=Q16 // 2,
        noise=NOISE,
        phase_sd_q24=turns(1),
        phase_memory_q16=Q16 - 5 * Q16 // rate_hz,
        level_var_q22=Q22 // 64,
        slope_var_q22=Q22 // 64,
        usual_misfit=1000,
        odd_misfit=5000,
        kernels=tuple(map(kernel, lobes, (RIPPLE, 0, RIPPLE, 0, RIPPLE))),
    )


def _harshest(rate_hz: int, draws: Draws) -> WaveModel:
    model = model_for(rate_hz, draws)
    kernel = replace(
        model.kernels[0],
        width_q24=Q24 // 2,
        odd_width_q24=Q24 // 2,
        height=2 * FULL_SCALE,
        height_var_q22=400 * Q22,
        shape_var_q22=0,
        centre_var_q30=0,
        width_var_q30=0,
        odd_var_q22=0,
        knots_per_turn_q16=0,
    )
    return replace(
        model,
        noise=1,
        phase_sd_q24=Q24 >> 12,
        phase_memory_q16=Q16 - 1,
        level_var_q22=Q22,
        slope_var_q22=Q22,
        usual_misfit=(1 << 20) - 1,
        odd_misfit=1 << 20,
        kernels=tuple(replace(kernel, centre_q24=own.centre_q24) for own in model.kernels),
    )


def _flat(value: Any, name: str = "") -> Iterator[tuple[str, int]]:
    if isinstance(value, dict | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{name}.{key}")
    else:
        yield name.lstrip("."), int(value)


def _settings(signal: Signal, method: str, model: WaveModel) -> dict[str, int]:
    block = dict(_flat(asdict(model), "model"))
    return signal.converter | {"method": METHODS[method]} | block


def _cut(signal: Signal, start_s: int, stop_s: int) -> Signal:
    samples = signal.samples
    values = samples.values[start_s * samples.rate_hz : stop_s * samples.rate_hz]
    return replace(signal, samples=replace(samples, values=values))


def _modelled(sources: Sources) -> Iterator[tuple[Signal, WaveModel]]:
    for name, signal in sources.simulated.items():
        if name in STRETCHES or name.startswith("rate-"):
            model = model_for(signal.samples.rate_hz, sources.draws("model"))
            yield _cut(signal, *STRETCHES.get(name, (0, 2))), model
    for signal in sources.records:
        try:
            model = fit(signal.samples, front.detect(signal.samples).fiducial)
        except InputError:  # too few beats, and any valid block serves as a test
            model = model_for(signal.samples.rate_hz, sources.draws("model"))
        yield _cut(signal, 0, RECORD_S), model


def _separated(stage: str, method: str) -> Callable[[Sources], Iterator[Case]]:
    tolerances = within(f"{stage}/worst", LSB * Q8), within(f"{stage}/rms", LSB * Q8, "rms")

    def cases(sources: Sources) -> Iterator[Case]:
        draws = sources.draws(stage)
        for signal, model in _modelled(sources):
            samples = signal.samples
            parts = getattr(separator, method)(samples, front.detect(samples).fiducial, model)
            reference = (
                statuses(lib.BW_OK),
                near("parts", "wave_q8", parts.waves * Q8, *tolerances),
                near("parts", "baseline_q8", parts.baseline * Q8, *tolerances),
            )
            chunk = {"chunk": draws.one(1, lib.BW_LARGEST_CHUNK)}
            call = "separator", _settings(signal, method, model) | chunk, samples.values
            yield Case(signal.name, signal.reason, *call, reference, signal.beats)
        signal = _cut(sources.simulated["any"], 0, 3)
        settings = _settings(signal, method, _harshest(signal.samples.rate_hz, draws)) | chunk
        reason = "Any samples, with a block at the ends of its ranges: values saturate."
        yield Case(
            "saturated", reason, "separator", settings, signal.samples.values, (), signal.beats
        )

    return cases


kalman_cases = _separated("kalman", "ekf6")
smoother_cases = _separated("smoother", "eks6")


def separator_cases(sources: Sources) -> Iterator[Case]:
    signal = sources.simulated["sinus"]
    usual = _settings(signal, "eks6", model_for(signal.samples.rate_hz, sources.draws("model")))
    values = signal.samples.values[signal.beats[0] - 20 :][:48]
    for name, reason, beats_q16, result in (
        ("marked", "The caller gives the beat.", [20 * Q16 + 12345], len(values)),
        ("marked-none", "The caller knows of no beat.", [], len(values)),
        ("invalid-order", "Beats must rise.", [9 * Q16, 9 * Q16, 10 * Q16], lib.BW_ERROR_ORDER),
        ("invalid-beat", "A beat is outside the record.", [len(values) * Q16], lib.BW_ERROR_ORDER),
        ("invalid-crowd", "Too many beats at once.", range(0, 36 * Q16, Q16), lib.BW_ERROR_SIZE),
    ):
        settings = usual | {"beat_count": len(beats_q16), "sample_count": len(values)}
        words = np.array([*beats_q16, *values.tolist()])
        yield Case(
            name, reason, "separator_marked", settings, words, (statuses(lib.BW_OK, result),)
        )
    reason = "Null pointers, bad counts and calls out of order get their error codes."
    yield Case("misuse", reason, "separator_misuse", usual, values[:0])

    streaming = usual | {"chunk": 1}
    yield refusal("separator", streaming, "method", len(METHODS), lib.BW_ERROR_SETTING)
    yield refusal("separator", streaming, "model.rate_hz", 127, lib.BW_ERROR_RATE)
    for key, value, code in BAD_CONVERTERS[:3]:
        both = streaming | ({"model.rate_hz": value} if key == "rate_hz" else {})
        yield refusal("separator", both, key, value, code)
    for key, beyond in BAD_MODELS.items():
        for value in beyond:
            yield refusal("separator", streaming, f"model.{key}", value, lib.BW_ERROR_SETTING)
