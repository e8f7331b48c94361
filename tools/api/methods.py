"""The table of methods. A method is added by writing one module and one line here."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from beatwise.ref.errors import InputError

ENGINES = ("fixed", "ref")


@dataclass(frozen=True)
class Method:
    target: str  # "module:function" under beatwise.ref, and under beatwise.fixed if mirrored
    mirrored: bool = False


# The first method of each call is its default.
METHODS = {
    "detect_qrs": {
        "pan-tompkins": Method("front:detect", mirrored=True),
    },
    "delineate": {
        "gibbs": Method("chain:analyze", mirrored=True),
        "window-gibbs": Method("samplers.window_gibbs:delineate"),
        "pcgs": Method("samplers.pcgs:delineate"),
        "pf": Method("samplers.particle:delineate_standard"),
        "mpf": Method("samplers.particle:delineate_marginalised"),
        "varpro": Method("varpro.delineation:delineate"),
    },
    "alternans": {
        "matched": Method("chain:analyze", mirrored=True),
        "t": Method("chain:analyze", mirrored=True),
        "ks": Method("chain:analyze", mirrored=True),
        "wilcoxon": Method("chain:analyze", mirrored=True),
        "spectral": Method("chain:analyze", mirrored=True),
        "mma": Method("chain:analyze", mirrored=True),
        "bayes-t": Method("samplers.odd_even:analyze"),
        "bayes-ks": Method("samplers.odd_even:analyze"),
    },
    "compare_episode": {
        "calibrated": Method("variability:calibrated", mirrored=True),
        "published": Method("variability:published", mirrored=True),
    },
    "differences": {
        "absolute": Method("variability:differences", mirrored=True),
    },
    "separate": {
        "eks6": Method("separator:eks6", mirrored=True),
        "ekf6": Method("separator:ekf6", mirrored=True),
        "eks4": Method("filters.others:eks4"),
        "ekf-basis": Method("filters.others:ekf_basis"),
        "varpro": Method("varpro.components:separate"),
    },
    "denoise": {
        "eks6": Method("separator:eks6", mirrored=True),
        "ekf6": Method("separator:ekf6", mirrored=True),
        "eks2": Method("filters.others:eks2"),
        "nssp": Method("projective.nssp:denoise"),
        "pftab": Method("projective.pftab:denoise"),
        "pftweb": Method("projective.pftweb:denoise"),
    },
    "remove_baseline": {
        "varpro": Method("varpro.components:remove_baseline"),
    },
    "extract_fetal": {
        "pftab": Method("projective.pftab:denoise"),
        "nssp": Method("projective.nssp:denoise"),
        "pftweb": Method("projective.pftweb:denoise"),
    },
}


@dataclass(frozen=True)
class Choice:
    method: str
    engine: str
    run: Callable[..., Any]


def choose(call: str, method: str | None = None, engine: str | None = None) -> Choice:
    """Resolve a caller's method and engine, with the defaults, to the function that does it."""
    methods = METHODS[call]
    name = next(iter(methods)) if method is None else method
    if name not in methods:
        raise InputError(f"{call} has no method {name!r}; choose from {', '.join(methods)}")
    entry = methods[name]
    if engine is None:
        engine = "fixed" if entry.mirrored else "ref"
    if engine not in ENGINES:
        raise InputError(f"there is no engine {engine!r}; choose 'fixed' or 'ref'")
    if engine == "fixed" and not entry.mirrored:
        raise InputError(f"the method {name!r} has no C mirror; use the engine 'ref'")
    module, function = entry.target.split(":")
    return Choice(name, engine, getattr(import_module(f"beatwise.{engine}.{module}"), function))
