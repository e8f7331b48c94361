"""The global fit to the mean beat, which settles the slicing and the bounds (Böck 2021, V)."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.ref.varpro import atoms, solver
from beatwise.ref.varpro.atoms import CENTRE, EXTENT, QRS, WIDTH, P, T
from beatwise.ref.varpro.settings import TYPICAL, WIDE, Options, WaveBounds

LEAD_SHARE = 1 / 3  # of the RR interval (eq. 15)
OTHER_LEAD_SHARES = (0.17, 0.25, 0.42, 0.5)
LEAD_S, TAIL_S = (0.1, 0.5), (0.2, 0.9)  # the least and most of a beat before and after its mark
ADEQUATE_PRD = (0.25, 0.1, 0.1)  # for P, QRS and T
WORTHWHILE = 0.7  # another slicing must cut the residual's energy to this share
SCAN_STEP = 0.7  # between the centres that are tried, in widths
SCAN_WIDTHS = 3
USUAL_SHAPE_S = np.array([[-0.16, 0.022], [0.0, 0.016], [0.27, 0.05]])
SPREAD_S = np.array([[0.1, 0.01], [0.02, 0.01], [0.1, 0.02]])


@dataclass(frozen=True, eq=False)
class Template:
    shape: Floats
    coefficients: Floats
    least: Floats  # the bounds on the shape
    greatest: Floats
    limits_s: tuple[float, float]  # the slicing
    energy: float  # of the residual
    prd: Floats  # of the P, QRS and T segments, as shares
    adapted: bool


def fit_template(
    time_s: Floats, beat: Floats, rr_s: float, options: Options, common: bool
) -> Template:
    """The paper's set-up if it fits well, or else wider bounds and the slicing that fits best.

    Other slicings are tried only for a `common` kind of beat, whose cycle is known.
    """

    def attempt(share: float, bounds: WaveBounds) -> Template | None:
        lead = options.lead_s or float(np.clip(share * rr_s, *LEAD_S))
        limits_s = -lead, float(np.clip(rr_s - lead, *TAIL_S))
        return _search(time_s, beat, limits_s, bounds, options)

    typical = attempt(LEAD_SHARE, TYPICAL)
    if typical and (not options.adapt or (typical.prd <= ADEQUATE_PRD).all()):
        return typical
    best = attempt(LEAD_SHARE, WIDE)
    shares = OTHER_LEAD_SHARES if not options.lead_s and (common or not best) else ()
    others = [found for share in shares if (found := attempt(share, WIDE))]
    if others:
        other = min(others, key=lambda template: template.energy)
        if not best or other.energy < WORTHWHILE * best.energy:
            best = other
    if not best:
        raise InputError(
            f"the bounds and the slicing leave no room for P, QRS and T in a beat of {rr_s:.2f} s"
        )
    return best


def _search(
    time_s: Floats,
    beat: Floats,
    limits_s: tuple[float, float],
    bounds: WaveBounds,
    options: Options,
) -> Template | None:
    """Scan each wave over all that it may be, then descend. None if nothing is allowed."""
    ranges = np.array(
        [
            [wave.translation_s, 1 / np.array(wave.dilation_per_s[::-1])]
            for wave in options.over(bounds)
        ]
    )
    least, greatest = ranges[..., 0], ranges[..., 1]
    inside = (time_s >= limits_s[0]) & (time_s <= limits_s[1])
    values = beat[None, inside]
    problem = solver.Problem(
        time_s[inside],
        values,
        np.ones(values.shape, bool),
        values,
        np.array([limits_s]),
        solver.floors(least, greatest, *limits_s)[None],
        USUAL_SHAPE_S[None],
        SPREAD_S,
        options.upright_p,
    )
    shape = _out_of_the_way(least, greatest, limits_s)
    if not problem.allows(shape)[0]:
        return None
    for wave in (QRS, T, P):
        tried = np.concatenate([shape[None], _variants(shape, wave, least[wave], greatest[wave])])
        tried = tried[problem.allows(tried)]
        shape = tried[solver.project(problem.rows(np.zeros(len(tried), int)), tried).cost.argmin()]
    fit = solver.minimise(problem, shape[None])
    prd = _prd(problem.time_s, values[0], fit)
    return Template(
        fit.shape[0],
        fit.coefficients[0],
        least,
        greatest,
        limits_s,
        fit.energy[0],
        prd,
        bounds is WIDE,
    )


def _out_of_the_way(least: Floats, greatest: Floats, limits_s: tuple[float, float]) -> Floats:
    """Narrow waves, with P as early and T as late as they may be: allowed if any shape is."""
    shape, reach = least.copy(), EXTENT * least[:, WIDTH]
    shape[P, CENTRE] = max(least[P, CENTRE], limits_s[0] + reach[P])
    shape[T, CENTRE] = min(greatest[T, CENTRE], limits_s[1] - reach[T])
    earliest = max(least[QRS, CENTRE], shape[P, CENTRE] + reach[P] + reach[QRS])
    latest = min(greatest[QRS, CENTRE], shape[T, CENTRE] - reach[T] - reach[QRS])
    shape[QRS, CENTRE] = min(max(earliest, 0), latest)
    return shape


def _variants(shape: Floats, wave: int, least: Floats, greatest: Floats) -> Floats:
    grid = [
        (centre, width)
        for width in np.geomspace(least[WIDTH], greatest[WIDTH], 2 * SCAN_WIDTHS + 1)[1::2]
        for centre in np.arange(
            least[CENTRE], greatest[CENTRE] + solver.TOLERANCE_S, SCAN_STEP * width
        )
    ]
    shapes = np.repeat(shape[None], len(grid), axis=0)
    shapes[:, wave] = grid
    return shapes


def _prd(time_s: Floats, beat: Floats, fit: solver.Projection) -> Floats:
    """The root of residual over signal energy before, within and after the QRS."""
    segment = np.digitize(atoms.arguments(time_s, fit.shape)[0, QRS], [-EXTENT, EXTENT])
    means = np.bincount(segment, beat, 3) / np.maximum(np.bincount(segment, minlength=3), 1)
    signal = np.bincount(segment, (beat - means[segment]) ** 2, 3)
    error = np.bincount(segment, fit.residual[0] ** 2, 3)
    return np.sqrt(np.divide(error, signal, out=np.zeros(3), where=signal > 0))
