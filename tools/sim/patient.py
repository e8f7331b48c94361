"""What differs from one simulated patient to the next."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from beatwise.sim.scenario import Heart


def _between(low: float, high: float, either_sign: bool = False) -> Any:
    return field(metadata={"range": (low, high), "either_sign": either_sign})


@dataclass(frozen=True)
class Patient:
    """Each trait is uniform over its range. Shares are of the R wave unless they say otherwise."""

    rate_bpm: float = _between(62, 100)
    breaths_per_min: float = _between(10, 18)
    p_mv: float = _between(0.15, 0.35)
    p_duration_s: float = _between(0.085, 0.115)
    pr_s: float = _between(0.14, 0.19)
    r_mv: float = _between(3.2, 5.5)
    q_share: float = _between(0.0, 0.15)
    s_share: float = _between(0.1, 0.5)
    qrs_s: float = _between(0.085, 0.115)
    t_mv: float = _between(0.8, 2.0, either_sign=True)
    qtc_s: float = _between(0.39, 0.46)
    t_duration_share: float = _between(0.52, 0.62)  # of the QT interval
    t_rise_share: float = _between(0.52, 0.62)  # of the T wave's duration
    wide_qrs_s: float = _between(0.14, 0.18)  # of paced and ventricular beats
    ectopic_share: float = _between(-1.2, -0.8)
    coupling_share: float = _between(0.58, 0.72)  # of the usual RR interval
    vt_bpm: float = _between(170, 215)
    vf_bpm: float = _between(270, 340)
    near_mv: float = _between(5.0, 9.0)
    near_t_share: float = _between(0.2, 0.5)  # of the far-field T wave


def draw_patient(heart: Heart, rng: np.random.Generator) -> Patient:
    """A patient, with the traits that the scenario states in place of the drawn ones."""
    traits = {}
    for trait in fields(Patient):
        sign = rng.choice((-1, 1)) if trait.metadata["either_sign"] else 1
        traits[trait.name] = float(sign * rng.uniform(*trait.metadata["range"]))
    stated = {k: v for k, v in heart.flat().items() if k in traits and v is not None}
    return replace(Patient(**traits), **stated)
