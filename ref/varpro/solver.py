"""Variable projection under the bound and ordering constraints (Böck 2021, II and IV).

The coefficients are eliminated by least squares, so only the six nonlinear parameters of a beat
are searched. Everything works on many beats at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.varpro import atoms, baseline
from beatwise.ref.varpro.atoms import CENTRE, EXTENT, QRS, WIDTH, T

RIDGE = 1e-4  # keeps the coefficients finite where a wave lies in a gap
SAMPLES_A_VALUE = 8.0  # the residual is correlated: this many samples count as one
EXACT = 1e-8  # a residual below this share of the beat's energy is no better
TINY = 1e-30
ITERATIONS = 10
DAMPING, DAMPING_FACTOR = 0.01, 6.0
SETTLED_S, SETTLED_COST = 5e-4, 0.2  # a step that moves or gains less is the last
KNOT_NUDGE_S = 1e-5
TOLERANCE_S = 1e-9

# The waves' ends in order (eqs. 11 and 12): each row times a flat shape is at least zero, or the
# beat's start, or minus its end.
ORDERING = np.array(
    [
        [1, -EXTENT, 0, 0, 0, 0],
        [-1, -EXTENT, 1, -EXTENT, 0, 0],
        [0, 0, -1, -EXTENT, 1, -EXTENT],
        [0, 0, 0, 0, -1, -EXTENT],
    ]
)
CONSTRAINTS = np.vstack([np.eye(6), -np.eye(6), ORDERING])


@dataclass(frozen=True, eq=False)
class Problem:
    """Beats on one grid of times from their fiducial marks, a row each."""

    time_s: Floats
    values: Floats
    used: Bools  # the samples that are recorded and belong to the beat
    levels: Floats  # what the baseline passes through at its knots
    limits_s: Floats  # (beats, 2): the outer knots
    floors: Floats  # CONSTRAINTS times a flat shape is at least this
    usual: Floats  # the shape that the search is drawn to,
    spread_s: Floats  # and, as (3, 2), how far from it a beat is expected to lie
    upright_p: bool

    @property
    def weight(self) -> Floats:
        """The number of independent values in each beat's residual."""
        return self.used.sum(axis=1) / SAMPLES_A_VALUE

    def rows(self, which: Ints) -> "Problem":
        names = ("values", "used", "levels", "limits_s", "floors", "usual")
        return replace(self, **{name: getattr(self, name)[which] for name in names})

    def allows(self, shape: Floats) -> Bools:
        return (shape.reshape(-1, 6) @ CONSTRAINTS.T >= self.floors - TOLERANCE_S).all(axis=1)

    def baseline(self, shape: Floats) -> Floats:
        return baseline.through(self.time_s, self.levels, baseline.knots(shape, self.limits_s))


@dataclass(frozen=True, eq=False)
class Projection:
    """The best linear fit for given shapes."""

    shape: Floats
    baseline: Floats
    dictionary: Floats
    gram: Floats
    coefficients: Floats
    residual: Floats
    energy: Floats  # of the residual: the functional r2 of eq. 3
    cost: Floats  # minus twice the logarithm of the posterior

    def rows(self, which: Ints) -> "Projection":
        return Projection(*(field[which] for field in vars(self).values()))


def floors(least: Floats, greatest: Floats, start_s: float, end_s: float) -> Floats:
    """The right-hand side of CONSTRAINTS for one beat."""
    return np.r_[least.ravel(), -greatest.ravel(), start_s, 0, 0, -end_s]


def project(problem: Problem, shape: Floats) -> Projection:
    wander = problem.baseline(shape)
    target = (problem.values - wander) * problem.used
    dictionary = atoms.dictionary(problem.time_s, shape) * problem.used[..., None]
    gram, coefficients = _least_squares(dictionary, target)
    if problem.upright_p:
        dictionary[coefficients[:, 0] < 0, :, 0] = 0
        gram, coefficients = _least_squares(dictionary, target)
    residual = target - (dictionary @ coefficients[..., None])[..., 0]
    energy = (residual**2 + EXACT * target**2).sum(axis=1) + TINY
    strain = (((shape - problem.usual) / problem.spread_s) ** 2).sum(axis=(1, 2))
    cost = problem.weight * np.log(energy) + strain
    return Projection(shape, wander, dictionary, gram, coefficients, residual, energy, cost)


def jacobian(problem: Problem, fit: Projection) -> Floats:
    """Of the residual by the flat shape, as (beats, 6, samples).

    This is Kaufman's form. The term that it omits is orthogonal to the residual, so the gradient
    of r2 that follows from it is Golub and Pereyra's exact one.
    """
    model = atoms.derivatives(problem.time_s, fit.shape, fit.coefficients)
    for wave, side in ((QRS, -1), (T, 1)):  # each of these carries a knot
        nudged = fit.shape.copy()
        nudged[:, wave, CENTRE] += KNOT_NUDGE_S
        by_knot = (problem.baseline(nudged) - fit.baseline) / KNOT_NUDGE_S
        model[:, wave, CENTRE] += by_knot
        model[:, wave, WIDTH] += side * baseline.KNOT_WIDTHS * by_knot
    model = model.reshape(len(model), 6, -1) * problem.used[:, None]
    explained = np.linalg.solve(fit.gram, (model @ fit.dictionary).swapaxes(1, 2))
    return (fit.dictionary @ explained).swapaxes(1, 2) - model


def minimise(problem: Problem, start: Floats) -> Projection:
    """Levenberg-Marquardt from allowed shapes; no step leaves the constraints."""
    best = project(problem, start.copy())
    damping = np.full(len(start), DAMPING)
    active = np.arange(len(start))
    for _ in range(ITERATIONS):
        part, fit = problem.rows(active), best.rows(active)
        step = _step(part, fit, damping[active])
        trial = project(part, fit.shape + step)
        better = (trial.cost < fit.cost) & part.allows(trial.shape)
        gained = np.where(better, fit.cost - trial.cost, np.inf)
        for kept, tried in zip(vars(best).values(), vars(trial).values(), strict=True):
            kept[active[better]] = tried[better]
        damping[active] *= np.where(better, 1 / DAMPING_FACTOR, DAMPING_FACTOR**2)
        active = active[(np.abs(step).max(axis=(1, 2)) > SETTLED_S) & (gained > SETTLED_COST)]
        if not active.size:
            break
    return best


def _least_squares(dictionary: Floats, target: Floats) -> tuple[Floats, Floats]:
    transposed = dictionary.swapaxes(1, 2)
    gram = transposed @ dictionary + RIDGE * np.eye(atoms.ATOMS)
    return gram, np.linalg.solve(gram, transposed @ target[..., None])[..., 0]


def _step(problem: Problem, fit: Projection, damping: Floats) -> Floats:
    slopes = jacobian(problem, fit)
    weight = problem.weight / fit.energy
    stiffness = problem.spread_s.ravel() ** -2.0
    curvature = weight[:, None, None] * (slopes @ slopes.swapaxes(1, 2)) + np.diag(stiffness)
    curvature *= 1 + damping[:, None, None] * np.eye(6)
    gradient = weight[:, None] * (slopes @ fit.residual[..., None])[..., 0]
    gradient += stiffness * (fit.shape - problem.usual).reshape(-1, 6)
    step = -np.linalg.solve(curvature, gradient[..., None])[..., 0]
    shortfall = problem.floors - (fit.shape.reshape(-1, 6) + step) @ CONSTRAINTS.T
    outside = shortfall.max(axis=1) > TOLERANCE_S
    if outside.any():
        step[outside] += _least_corrections(curvature[outside], shortfall[outside])
    return step.reshape(-1, 3, 2)


def _least_corrections(curvature: Floats, shortfall: Floats) -> Floats:
    """For each beat, the d with the least d' H d for which CONSTRAINTS d >= shortfall.

    Lawson and Hanson's reduction of a least-distance problem to non-negative least squares.
    """
    from scipy.optimize import nnls

    root = np.linalg.inv(np.linalg.cholesky(curvature / curvature.max((1, 2), keepdims=True)))
    systems = np.concatenate([root @ CONSTRAINTS.T, shortfall[:, None]], axis=1)
    wanted = np.eye(systems.shape[1])[-1]
    left = np.array([a @ nnls(a, wanted, maxiter=a.size)[0] for a in systems]) - wanted
    return (left[:, None, :-1] @ root)[:, 0] / -left[:, -1:]
