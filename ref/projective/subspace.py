"""The signal subspace of a neighbourhood, and the average of the projected points."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.projective.settings import Projection

NEGLIGIBLE = 1e-10  # an axis with less than this share of the points' energy is rounding error


@dataclass(frozen=True, eq=False)
class Subspace:
    centre: Floats
    axes: Floats  # (q, m), orthonormal
    radius: float  # the root mean square distance of the neighbourhood from its centre

    def project(self, points: Floats) -> Floats:
        """Kotas 2009, eq. 4."""
        return self.centre + (points - self.centre) @ self.axes.T @ self.axes


def subspace_of(points: Floats, settings: Projection) -> Subspace:
    """The mass centre and principal axes of the rows, without the most distant of them."""
    from scipy.linalg.lapack import dsyevx

    if dropped := int(settings.rejected * len(points)):
        deviations = points - points.mean(axis=0)
        points = points[np.argsort(np.einsum("ij,ij->i", deviations, deviations))[:-dropped]]
    centre = points.mean(axis=0)
    deviations = points - centre
    # D'D and DD' have the same eigenvalues, so the smaller of the two is decomposed.
    wide = len(points) < len(centre)
    scatter = deviations @ deviations.T if wide else deviations.T @ deviations
    size, count = len(scatter), min(settings.dimension, len(scatter))
    radius = float(np.sqrt(scatter.trace() / len(points)))
    if not count:
        return Subspace(centre, deviations[:0], radius)
    values, vectors, *_ = dsyevx(scatter, range="I", il=size - count + 1, iu=size)
    real = values[:count] > NEGLIGIBLE * (scatter.trace() + centre @ centre)
    values, axes = values[:count][real], vectors.T[real]
    if wide:
        axes = axes @ deviations / np.sqrt(values)[:, None]
    return Subspace(centre, axes, radius)


class Average:
    """Each sample lies in m points; its estimate is the mean of their projections."""

    def __init__(self, length: int) -> None:
        self._total = np.zeros(length)
        self._count = np.zeros(length)

    def add(self, at: Ints, projected: Floats) -> None:
        np.add.at(self._total, at.ravel(), projected.ravel())
        np.add.at(self._count, at.ravel(), 1.0)

    def estimate(self, otherwise: Floats) -> Floats:
        return np.divide(self._total, self._count, out=otherwise.copy(), where=self._count > 0)
