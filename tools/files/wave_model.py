"""The wave separator's parameter block as C source, for a firmware build."""

import textwrap
from dataclasses import asdict
from typing import Any

from beatwise.ref.filters.model import WaveModel
from beatwise.ref.samples import Samples

CONVERTER_FIELDS = ("rate_hz", "bits", "full_scale_uv", "rail_low", "rail_high")
INDENT = "    "
LINE_WIDTH = 100


def as_c(samples: Samples, model: WaveModel) -> str:
    """Defines `patient_converter` and `patient_model`, the arguments of bw_separator_init."""
    converter = {name: getattr(samples, name) for name in CONVERTER_FIELDS}
    return (
        "/* Written by `beatwise separate`. The model holds only for this converter. */\n"
        '#include "beatwise.h"\n\n'
        f"const bw_converter_t patient_converter = {initialiser(converter)};\n\n"
        f"const bw_wave_model_t patient_model = {initialiser(asdict(model))};\n"
    )


def initialiser(value: Any, depth: int = 1) -> str:
    """Integers, and dicts and tuples of them, as C initialises structures and arrays."""
    if isinstance(value, dict):
        lines = [f".{name} = {initialiser(item, depth + 1)}," for name, item in value.items()]
    elif isinstance(value, tuple) and isinstance(value[0], dict):
        lines = [f"{initialiser(item, depth + 1)}," for item in value]
    elif isinstance(value, tuple):
        lines = textwrap.wrap(
            " ".join(f"{item}," for item in value), LINE_WIDTH - depth * len(INDENT)
        )
    else:
        return str(int(value))
    return (
        "{\n" + "".join(f"{INDENT * depth}{line}\n" for line in lines) + INDENT * (depth - 1) + "}"
    )
