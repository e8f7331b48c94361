"""What a caller of the projective filters may choose."""

from dataclasses import dataclass
from numbers import Integral, Real

from beatwise.ref.errors import InputError


@dataclass(frozen=True)
class Projection:
    window_s: float  # the width of the embedding window, tau_m
    dimension: int  # of the signal subspaces, q; 0 leaves the neighbourhood's mean
    rejected: float = 0.25  # the share of a neighbourhood that is dropped as outliers, c_R
    span_s: float = 120.0  # neighbours are sought within blocks of at most this length

    def __post_init__(self) -> None:
        for name, low, high in (("window_s", 0.05, 1), ("rejected", 0, 0.5), ("span_s", 10, 600)):
            value = getattr(self, name)
            if not (isinstance(value, Real) and low <= float(value) <= high):
                raise InputError(f"{name} must be {low} to {high}, not {value!r}")
        if not (isinstance(self.dimension, Integral) and self.dimension >= 0):
            raise InputError(f"dimension must be a whole number from 0, not {self.dimension!r}")

    def window(self, fs: float) -> int:
        """The embedding dimension, m."""
        return round(self.window_s * fs)


# Kotas 2009, sections 5.2 to 5.4.
NSSP = Projection(window_s=0.5, dimension=1, rejected=0.0)
PFTAB = Projection(window_s=0.2, dimension=2)
PFTWEB = Projection(window_s=0.4, dimension=2)
REPOLARISATION = Projection(window_s=0.4, dimension=3)
FETAL = Projection(window_s=0.2, dimension=2)
