"""The divergence bounds, as tolerances in the integer steps of a field."""

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.bounds import ALL_BOUNDS
from beatwise.vectors.suite import Reference, Tolerance

Q8, Q16, Q20, Q24, Q30 = (1 << bits for bits in (8, 16, 20, 24, 30))
BEYOND_PERCENTILE = 0.01  # the bounds of the landmarks are 99th percentiles
DIGITS = 3  # of a step that a reference value keeps
EXACT = Tolerance("exact", 0)


def within(bound: str, unit: float, measure: str = "each") -> Tolerance:
    """`unit` is the bound's unit in steps of the field."""
    outliers = BEYOND_PERCENTILE if bound.startswith("landmarks/") else 0.0
    return Tolerance(bound, ALL_BOUNDS[bound].limit * unit, measure, outliers)


def mostly_equal(bound: str) -> Tolerance:
    """For a bound that is a percentage of the values."""
    return Tolerance(bound, 0, outliers=ALL_BOUNDS[bound].limit / 100)


def near(record: str, field: str, values: ArrayLike, *tolerances: Tolerance) -> Reference:
    return Reference(record, field, np.asarray(values, float).ravel().round(DIGITS), tolerances)


def equal(record: str, field: str, values: ArrayLike, tolerance: Tolerance = EXACT) -> Reference:
    return Reference(record, field, np.asarray(values, np.int64).ravel(), (tolerance,))


def statuses(*codes: int) -> Reference:
    return equal("status", "code", codes)
