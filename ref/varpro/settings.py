"""Where the waves may lie, and what a caller may choose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beatwise.ref.errors import InputError


@dataclass(frozen=True)
class Bounds:
    """The least and greatest parameters of one wave (Böck 2021, eqs. 9 and 10)."""

    translation_s: tuple[float, float]  # tau: the wave's centre, from the beat's fiducial mark
    dilation_per_s: tuple[float, float]  # lambda: the wave lasts 6 / lambda

    def __post_init__(self) -> None:
        for name, least in (("translation_s", -np.inf), ("dilation_per_s", 0)):
            pair = np.asarray(getattr(self, name))
            numbers = pair.shape == (2,) and pair.dtype.kind in "iuf"
            if not (numbers and least < pair[0] <= pair[1] < np.inf):
                raise InputError(f"{name} must be (least, greatest), not {getattr(self, name)!r}")


class WaveBounds(NamedTuple):
    p: Bounds
    qrs: Bounds
    t: Bounds


# Table I. The P wave's earliest place follows from the slicing.
TYPICAL = WaveBounds(
    Bounds((-0.3, -0.112), (39.47, 68.18)),
    Bounds((-0.068, 0.068), (44.12, 85.71)),
    Bounds((0.133, 0.343), (14.78, 30.61)),
)
WIDE = WaveBounds(
    Bounds((-0.4, -0.05), (30.0, 90.0)),
    Bounds((-0.068, 0.068), (25.0, 120.0)),
    Bounds((0.08, 0.55), (11.0, 50.0)),
)


@dataclass(frozen=True)
class Options:
    """Bounds or a slicing point given here are kept; the rest is adapted to the mean beat."""

    p: Bounds | None = None
    qrs: Bounds | None = None
    t: Bounds | None = None
    lead_s: float | None = None  # a beat starts this long before its fiducial mark
    adapt: bool = True  # False keeps to Table I and eq. 15 wherever they leave room for the waves
    upright_p: bool = False  # eq. 14: the P wave's Gaussian is never negative

    def __post_init__(self) -> None:
        if self.lead_s is not None and not 0.1 <= self.lead_s <= 1:
            raise InputError(f"lead_s must be 0.1 to 1, not {self.lead_s!r}")

    def over(self, bounds: WaveBounds) -> WaveBounds:
        return WaveBounds(self.p or bounds.p, self.qrs or bounds.qrs, self.t or bounds.t)


AUTOMATIC = Options()
