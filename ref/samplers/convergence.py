"""The multivariate potential scale reduction factor of Brooks and Gelman (Lin 2012, eq. 2.26)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.errors import InputError


def mpsrf(draws: ArrayLike) -> float:
    """How far from mixed chains are: near 1 when they agree, and above 1.2 when they do not.

    `draws` has the shape (chains, sweeps, parameters). Parameters that never change are ignored.
    """
    from scipy.linalg import LinAlgError, eigh

    psi = np.asarray(draws, float)
    if psi.ndim != 3 or min(psi.shape[:2]) < 2 or not np.isfinite(psi).all():
        raise InputError(
            "the MPSRF needs finite draws of the shape (chains, sweeps, parameters), "
            "with at least 2 chains and 2 sweeps"
        )
    psi = psi[..., np.ptp(psi, axis=(0, 1)) > 0]
    chains, sweeps, parameters = psi.shape
    if not 0 < parameters <= chains * (sweeps - 1):
        raise InputError(
            f"{chains} chains of {sweeps} sweeps give no MPSRF of {parameters} changing parameters"
        )
    means = psi.mean(axis=1, keepdims=True)
    within = (psi - means).reshape(-1, parameters)
    between = (means - means.mean(axis=0)).reshape(-1, parameters)
    try:
        largest = eigh(
            between.T @ between / (chains - 1),
            within.T @ within / (chains * (sweeps - 1)),
            eigvals_only=True,
        )[-1]
    except LinAlgError:  # in some direction no chain moves at all
        return math.inf
    return float((sweeps - 1) / sweeps + (chains + 1) / chains * largest)
