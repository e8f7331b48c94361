"""Five Gaussian kernels fitted to a stack of beats, and splines for what they leave over."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.filters.course import spline
from beatwise.ref.filters.model import KNOTS, QRS, WAVES, P, R, T
from beatwise.ref.filters.template import GRID_S, Stack

NARROWEST_S = np.array([0.012, 0.005, 0.005, 0.005, 0.02])
WIDEST_S = np.array([0.05, 0.025, 0.04, 0.035, 0.11])
ROOMY_S = 0.7  # in a shorter cycle, P and T are narrower and nearer to the QRS in proportion
QRS_REACH_S = 0.18  # either side of the beat
QRS_SMOOTH_S = 0.005
QRS_STEEP_SHARE = 0.2  # of the steepest slope
QRS_PLATEAU_S = 0.04  # the longest stretch within a QRS that is not steep
QRS_MARGIN_S = 0.024
QRS_START_WIDTH_S, QRS_APART_S = 0.01, 0.036
R_LEEWAY_S = 0.008  # of the largest deflection
QRS_INSET_S = 0.012  # Q and S lie this far inside the QRS's limits, unless that is too near R
QRS_WIDEST_SHARE = np.array([1 / 8, 1 / 4, 1 / 8])  # of the QRS's length: the ST segment is T's
P_LEAD_S, T_LAG_S = 0.025, 0.06  # from the QRS's limits, at least
EDGE_SHARE = 0.85  # of the way from the beat to the cycle's ends that a centre may lie
SEARCH_CENTRES, SEARCH_WIDTHS = 40, 6
FLIPPING_FACTOR = 4.0  # a spread of this many times the noise's is the wave's own
HEIGHT_PENALTY = 0.02  # keeps neighbouring kernels from cancelling each other
TOLERANCE = 1e-3  # the fit stops when its squared error falls by less than this share
OVERLAP_S = 0.016  # that the remainders of neighbouring waves reach into each other
SIGNIFICANT, NEIGHBOURS = 2.5, 5  # squared standard errors, over this many frequencies
TINY = 1e-6
RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Shapes:
    """One entry a wave, in seconds at the usual RR interval and in counts."""

    centre_s: Floats
    width_s: Floats
    height: Floats
    remainder_start_s: Floats
    knots_per_s: Floats
    remainder: Floats  # (waves, KNOTS)
    template: Floats  # what all of it adds up to, on the stack's grid


def bells(time_s: Floats, centre_s: Floats, width_s: Floats) -> Floats:
    """One column a kernel."""
    return np.exp(-(((time_s[:, None] - centre_s) / width_s) ** 2) / 2)


def fit_shapes(stack: Stack) -> Shapes:
    """R is the largest deflection of either sign, so an inverted lead gives the same kernels."""
    time_s = stack.time_s
    qrs_s = qrs_limits(stack)
    low, high = _centre_limits(stack, qrs_s)
    centre_s: Floats = (low + high) / 2
    width_s: Floats = np.full(len(WAVES), QRS_START_WIDTH_S)
    centre_s[QRS] = centre_s[R] + QRS_APART_S * np.array([-1, 0, 1])
    widest_s = WIDEST_S * _room(stack)
    widest_s[QRS] = np.minimum(WIDEST_S[QRS], QRS_WIDEST_SHARE * (qrs_s[1] - qrs_s[0]))
    rectified = stack.rows.copy()
    for wave, side in ((P, time_s < qrs_s[0]), (T, time_s > qrs_s[1])):
        centre_s[wave], width_s[wave], signs = _search(stack, wave, low[wave], high[wave], side)
        rectified[:, side] *= signs[:, None]
    limits = np.r_[low, NARROWEST_S], np.r_[high, widest_s]
    centre_s, width_s = _refine(time_s, rectified.mean(axis=0), np.r_[centre_s, width_s], limits)

    basis = np.c_[bells(time_s, centre_s, width_s), np.ones(len(time_s)), time_s]
    penalty = np.diag(np.r_[np.full(len(WAVES), HEIGHT_PENALTY), 0, 0])
    weights = np.linalg.solve(basis.T @ basis + penalty, basis.T @ stack.rows.T).T
    height = weights[:, : len(WAVES)].mean(axis=0)
    leftover = stack.rows - weights[:, : len(WAVES)] @ basis[:, : len(WAVES)].T
    starts, densities, remainder, curve = _remainders(time_s, leftover, qrs_s)
    template = basis[:, : len(WAVES)] @ height + curve
    return Shapes(centre_s, width_s, height, starts, densities, remainder, template)


def _room(stack: Stack) -> float:
    return min(1.0, (stack.time_s[-1] - stack.time_s[0]) / ROOMY_S)


def qrs_limits(stack: Stack) -> tuple[float, float]:
    """The template's first and last steep point near the beat, and a margin beyond them."""
    from scipy.ndimage import gaussian_filter1d

    time_s = stack.time_s
    near = (time_s > max(-QRS_REACH_S, time_s[0] / 2)) & (time_s < min(QRS_REACH_S, time_s[-1] / 2))
    slope = np.abs(gaussian_filter1d(stack.template, QRS_SMOOTH_S / GRID_S, order=1))[near]
    steep = time_s[near][slope >= QRS_STEEP_SHARE * slope.max()]
    runs = np.split(steep, 1 + np.flatnonzero(np.diff(steep) > QRS_PLATEAU_S))
    run = next(run for run in runs if run[-1] >= time_s[near][slope.argmax()])
    return min(run[0], 0) - QRS_MARGIN_S, max(run[-1], 0) + QRS_MARGIN_S


def _centre_limits(stack: Stack, qrs_s: tuple[float, float]) -> tuple[Floats, Floats]:
    time_s, (qrs_on, qrs_end) = stack.time_s, qrs_s
    near = (time_s >= qrs_on) & (time_s <= qrs_end)
    r = time_s[near][np.abs(stack.template[near]).argmax()]
    first, last = EDGE_SHARE * time_s[0], EDGE_SHARE * time_s[-1]
    p_last = max(qrs_on - P_LEAD_S * _room(stack), EDGE_SHARE * first)
    t_first = min(qrs_end + T_LAG_S * _room(stack), EDGE_SHARE * last)
    q_first, s_last = (
        min(qrs_on + QRS_INSET_S, r - QRS_APART_S),
        max(qrs_end - QRS_INSET_S, r + QRS_APART_S),
    )
    low = [first, q_first, r - R_LEEWAY_S, r + 2 * R_LEEWAY_S, t_first]
    high = [p_last, r - 2 * R_LEEWAY_S, r + R_LEEWAY_S, s_last, last]
    return np.array(low), np.array(high)


def _search(
    stack: Stack, wave: int, low_s: float, high_s: float, side: np.ndarray
) -> tuple[float, float, Floats]:
    """The kernel that holds most of a wave's energy, and the wave's sign in each beat.

    The energy is the template's, plus the spread's where that stands out from the noise. So a
    wave that flips from beat to beat is found although its average is zero.
    """
    centres = np.linspace(low_s, high_s, SEARCH_CENTRES)
    widths = np.geomspace(NARROWEST_S[wave], WIDEST_S[wave] * _room(stack), SEARCH_WIDTHS + 2)[1:-1]
    centre_s, width_s = (grid.ravel() for grid in np.meshgrid(centres, widths))
    kernels = bells(stack.time_s[side], centre_s, width_s)
    heights = stack.rows[:, side] @ (kernels / np.linalg.norm(kernels, axis=0))
    # The noise is what the same kernels pick up in the cycle's other half.
    elsewhere = bells(stack.time_s, np.full(SEARCH_WIDTHS, _mirror(stack, wave)), widths)
    noise = (stack.rows @ (elsewhere / np.linalg.norm(elsewhere, axis=0))).var(axis=0)
    spread = heights.var(axis=0) - FLIPPING_FACTOR * noise.repeat(SEARCH_CENTRES)
    steady = heights.mean(axis=0) ** 2
    best = np.argmax(steady + np.maximum(spread, 0))
    flips = spread[best] > steady[best]
    signs = np.sign(heights[:, best]) if flips else np.ones(len(heights))
    return centre_s[best], width_s[best], signs


def _mirror(stack: Stack, wave: int) -> float:
    return stack.time_s[-1 if wave == P else 0] / 2


def _refine(
    time_s: Floats, template: Floats, start: Floats, limits: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """Nonlinear least squares over centres and widths, with the heights projected out."""
    from scipy.optimize import least_squares

    count = len(WAVES)
    target = np.r_[template / (np.abs(template).max() or 1.0), np.zeros(count)]
    penalty = np.c_[np.sqrt(HEIGHT_PENALTY) * np.eye(count), np.zeros((count, 2))]

    def solve(shape: Floats) -> tuple[Floats, Floats, Floats]:
        kernels = bells(time_s, shape[:count], shape[count:])
        basis = np.r_[np.c_[kernels, np.ones(len(time_s)), time_s], penalty]
        inverse = np.linalg.solve(basis.T @ basis, basis.T)
        return basis, inverse, inverse @ target

    def residuals(shape: Floats) -> Floats:
        basis, _, weights = solve(shape)
        return basis @ weights - target

    def jacobian(shape: Floats) -> Floats:
        basis, inverse, weights = solve(shape)
        offset = (time_s[:, None] - shape[:count]) / shape[count:]
        by_centre = weights[:count] * basis[:-count, :count] * offset / shape[count:]
        moved = np.pad(np.c_[by_centre, by_centre * offset], ((0, count), (0, 0)))
        return moved - basis @ (inverse @ moved)

    start = np.clip(start, *limits)
    best = least_squares(residuals, start, jacobian, limits, x_scale=GRID_S, ftol=TOLERANCE).x
    return best[:count], best[count:]


def _significant_mean(spectra: Floats) -> Floats:
    """The rows' mean, shrunk wherever it and its neighbours do not stand out from the spread."""
    from scipy.ndimage import uniform_filter1d

    mean, error = spectra.mean(axis=0), spectra.var(axis=0, ddof=1) / len(spectra)
    evidence = uniform_filter1d(np.minimum(mean**2 / (error + TINY), 1 / TINY), NEIGHBOURS)
    return mean * (1 - SIGNIFICANT / np.maximum(evidence, SIGNIFICANT))


def _remainders(
    time_s: Floats, leftover: Floats, qrs_s: tuple[float, float]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Splines for P, R and T through the part of the leftover that is not noise."""
    from scipy.fft import dct, idct

    pieces = np.split(leftover, np.searchsorted(time_s, qrs_s), axis=1)
    kept = np.concatenate([idct(_significant_mean(dct(piece))) for piece in pieces])

    owners = [P, R, T]
    edges = np.array([time_s[0], *qrs_s, time_s[-1]])
    starts, densities = np.zeros((2, len(WAVES)))
    spans = np.maximum(np.diff(edges) + 2 * OVERLAP_S, (KNOTS + 2) * GRID_S)  # a point to a knot
    starts[owners] = np.r_[edges[1] + OVERLAP_S - spans[0], edges[1:-1] - OVERLAP_S]
    densities[owners] = (KNOTS + 2) / spans
    # The cycle's two ends fade into those of the beats before and after.
    overlap = round(OVERLAP_S / GRID_S)
    steps = np.arange(-overlap, len(time_s) + overlap)
    fade = np.minimum(np.minimum(steps, steps[::-1]) + overlap, 2 * overlap) / (2 * overlap)
    target = np.pad(kept, overlap, mode="edge") * fade
    # Each basis function is the first one, moved along by whole knots.
    position = (time_s[0] + GRID_S * steps[:, None, None] - starts[owners, None]) * densities[
        owners, None
    ]
    basis = spline(position - np.arange(KNOTS), np.eye(KNOTS)[0])[0].reshape(len(steps), -1)
    solution = np.linalg.solve(basis.T @ basis + RIDGE * np.eye(basis.shape[1]), basis.T @ target)
    remainder = np.zeros((len(WAVES), KNOTS))
    remainder[owners] = solution.reshape(len(owners), KNOTS)
    return starts, densities, remainder, (basis @ solution)[overlap:-overlap]
