"""Beatwise: T-wave alternans analysis for implantable devices.

Signals are 1-D arrays in mV, and times are seconds from the first sample. Names load on first
use, so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beatwise.api.baseline import remove_baseline
    from beatwise.api.comparison import compare_episode
    from beatwise.api.delineation import delineate, detect_qrs
    from beatwise.api.fetal import extract_fetal
    from beatwise.api.posterior import sample_posterior
    from beatwise.api.separation import denoise, separate
    from beatwise.api.verdict import alternans
    from beatwise.files.record import read
    from beatwise.ref.errors import InputError, InputWarning

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InputWarning",
    "alternans",
    "compare_episode",
    "delineate",
    "denoise",
    "detect_qrs",
    "extract_fetal",
    "read",
    "remove_baseline",
    "sample_posterior",
    "separate",
]

_HOMES = {
    "InputError": "ref.errors",
    "InputWarning": "ref.errors",
    "alternans": "api.verdict",
    "compare_episode": "api.comparison",
    "delineate": "api.delineation",
    "denoise": "api.separation",
    "detect_qrs": "api.delineation",
    "extract_fetal": "api.fetal",
    "read": "files.record",
    "remove_baseline": "api.baseline",
    "sample_posterior": "api.posterior",
    "separate": "api.separation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'beatwise' has no attribute {name!r}")
    return getattr(import_module(f"beatwise.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
