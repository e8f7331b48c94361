"""Every beat of a record fitted locally, from the global fit to its family's mean beat."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.blocks import Progress, blocks, bridged, signal_and_beats, zero_phase
from beatwise.ref.families import sort_beats
from beatwise.ref.varpro import atoms, solver
from beatwise.ref.varpro.atoms import CENTRE, EXTENT, QRS, WIDTH, P, T
from beatwise.ref.varpro.mean_beat import TAIL_S, Template, fit_template
from beatwise.ref.varpro.settings import AUTOMATIC, Options

GRID_HZ = 250  # beats are fitted on a grid through their fiducial mark, whatever the input's rate
GRID_S = np.arange(-GRID_HZ, GRID_HZ + 1) / GRID_HZ
BLOCK_S, MARGIN_S = 100.0, 3.0  # a block has its own mean beats
LONE_RR_S = 1.0  # assumed for a beat without neighbours
CLEAR_S = 0.07  # the PQ segment lies this long before a mark, and a QRS ends this long after it
LEVEL_SMOOTHING_S = 0.02
COMMON = 0.25  # the share of a block's beats that makes a family common
MOST_TEMPLATES = 4  # in a block; rarer families share the last of these
SPREAD_S = np.array([[0.015, 0.003], [0.005, 0.002], [0.02, 0.006]])  # of beats about their mean
# The changes of the mean beat's wave that a beat's search may start from, in widths.
MATCHES = np.array(
    [(shift, growth) for shift in np.linspace(-2, 2, 41) for growth in (-0.2, 0, 0.2)]
)


@dataclass(frozen=True, eq=False)
class BeatModel:
    """One row a beat. Columns of three are P, QRS and T."""

    time_s: Floats  # the fiducial mark
    translation_s: Floats  # tau, from the fiducial mark
    dilation_per_s: Floats  # lambda
    coefficients: Floats  # in the signal's unit: 4 for P, 7 for QRS, 4 for T, and the ST level
    mean_coefficients: Floats  # those of the mean beat that the fit started from
    limits_s: Floats  # the beat's start and end, from the fiducial mark
    residual_rms: Floats
    family: Ints  # of beats with a like QRS and one mean beat; 0 is the block's dominant one
    adapted: Bools  # the mean beat needed other bounds or slicing than the paper's

    @property
    def shape(self) -> Floats:
        return np.stack([self.translation_s, 1 / self.dilation_per_s], axis=-1)


def fit(
    x_mv: ArrayLike,
    fs: float,
    beats_s: ArrayLike,
    options: Options = AUTOMATIC,
    progress: Progress = None,
) -> BeatModel:
    """Each beat's translations, dilations and coefficients."""
    x, beats = signal_and_beats(x_mv, fs, beats_s)
    return fit_blocks(x.__getitem__, len(x), fs, beats, options, progress)


def fit_blocks(
    read: Callable[[slice], Floats],
    length: int,
    fs: float,
    beats: Floats,
    options: Options,
    progress: Progress,
) -> BeatModel:
    """As `fit`, for a signal that is read a slice at a time, with beats in samples."""
    model = _blank(len(beats))
    for block in blocks(length, BLOCK_S * fs, MARGIN_S * fs, progress):
        rows = np.arange(len(beats))[block.reads(beats)]
        own = (beats[rows] >= block.own.start) & (beats[rows] < block.own.stop)
        if own.any():
            part = _fit_block(read(block.read), fs, beats[rows] - block.read.start, options)
            part.time_s[:] += block.read.start / fs
            for whole, field in zip(vars(model).values(), vars(part).values(), strict=True):
                whole[rows[own]] = field[own]
    return model


def _blank(beats: int) -> BeatModel:
    return BeatModel(
        time_s=np.zeros(beats),
        translation_s=np.zeros((beats, 3)),
        dilation_per_s=np.zeros((beats, 3)),
        coefficients=np.zeros((beats, atoms.ATOMS)),
        mean_coefficients=np.zeros((beats, atoms.ATOMS)),
        limits_s=np.zeros((beats, 2)),
        residual_rms=np.zeros(beats),
        family=np.zeros(beats, int),
        adapted=np.zeros(beats, bool),
    )


def _fit_block(x: Floats, fs: float, beats: Floats, options: Options) -> BeatModel:
    marks, family = sort_beats(bridged(x), fs, beats)
    family = np.minimum(family, MOST_TEMPLATES - 1)
    values, steady, recorded = _on_grid(x, fs, marks)
    rr_s = np.diff(marks) / fs
    before, after = np.r_[np.inf, rr_s], np.r_[rr_s, np.inf]
    recorded &= (before[:, None] + GRID_S > CLEAR_S) & (after[:, None] - GRID_S > CLEAR_S)
    families = [np.flatnonzero(family == number) for number in range(family.max() + 1)]
    templates = []
    for rows in families:
        mean = _mean_beat(steady[rows], recorded[rows])
        cycle_s = _cycle_s(before[rows], after[rows])
        common = len(rows) >= COMMON * len(beats)
        templates.append(fit_template(GRID_S, mean, cycle_s, options, common))
    model = _blank(len(beats))
    model.time_s[:], model.family[:] = marks / fs, family
    model.limits_s[:] = _slicing(rr_s, templates, family)
    for rows, template in zip(families, templates, strict=True):
        problem = _problem(values[rows], recorded[rows], model.limits_s[rows], template, options)
        start = _matched(problem, template)
        found = solver.minimise(replace(problem, usual=start), start)
        model.translation_s[rows] = found.shape[..., CENTRE]
        model.dilation_per_s[rows] = 1 / found.shape[..., WIDTH]
        model.coefficients[rows] = found.coefficients
        model.mean_coefficients[rows] = template.coefficients
        model.residual_rms[rows] = np.sqrt(found.energy / np.maximum(problem.used.sum(axis=1), 1))
        model.adapted[rows] = template.adapted
    return model


def _on_grid(x: Floats, fs: float, marks: Floats) -> tuple[Floats, Floats, Bools]:
    """Each beat on the grid, the same less a first guess of the wander, and what is recorded."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import gaussian_filter1d, map_coordinates

    signal = bridged(x)
    if fs > GRID_HZ:  # against aliasing
        signal = zero_phase(signal, fs, GRID_HZ / 2, "lowpass")
    at = marks[:, None] + GRID_S * fs
    values = map_coordinates(signal, [at], mode="nearest")
    recorded = np.interp(at, np.arange(len(x)), np.isnan(x), left=1, right=1) == 0
    pq = np.unique(marks - CLEAR_S * fs)
    levels = np.interp(pq, np.arange(len(x)), gaussian_filter1d(signal, LEVEL_SMOOTHING_S * fs))
    wander = levels
    if len(pq) > 1:
        wander = CubicSpline(pq, levels, bc_type="natural")(np.clip(at, pq[0], pq[-1]))
    return values, values - wander, recorded


def _mean_beat(beats: Floats, recorded: Bools) -> Floats:
    """The median beat, with a straight line where under half of the beats are recorded."""
    count = recorded.sum(axis=0)
    median = np.ma.median(np.ma.array(beats, mask=~recorded), axis=0).filled(np.nan)
    return bridged(np.where(2 * count >= count.max(), median, np.nan))


def _cycle_s(before_s: Floats, after_s: Floats) -> float:
    """The usual interval after a family's beats, or failing that before them."""
    for intervals in (after_s, before_s):
        if np.isfinite(intervals).any():
            return float(np.median(intervals[np.isfinite(intervals)]))
    return LONE_RR_S


def _slicing(rr_s: Floats, templates: list[Template], family: Ints) -> Floats:
    """A beat ends where the next starts (eq. 15), but keeps its T wave if that one is early."""
    start, end = np.array([template.limits_s for template in templates])[family].T
    shape = np.array([template.shape for template in templates])[family]
    t_end = shape[:, T, CENTRE] + EXTENT * shape[:, T, WIDTH]
    qrs_on = np.minimum(shape[:, QRS, CENTRE] - EXTENT * shape[:, QRS, WIDTH], -CLEAR_S)
    cut = np.maximum(rr_s + start[1:], np.minimum(t_end[:-1], rr_s + qrs_on[1:]))
    end[:-1], start[1:] = np.clip(cut, CLEAR_S, TAIL_S[1]), cut - rr_s
    return np.column_stack([start, end])


def _problem(
    values: Floats, recorded: Bools, limits_s: Floats, template: Template, options: Options
) -> solver.Problem:
    from scipy.ndimage import gaussian_filter1d

    span = slice(*np.searchsorted(GRID_S, [limits_s.min(), limits_s.max()]))
    time_s, values = GRID_S[span], values[:, span]
    used = recorded[:, span] & (time_s >= limits_s[:, :1]) & (time_s < limits_s[:, 1:])
    # Without the mean beat's waves the signal can be smoothed, so that knots carry little noise.
    rest = values - atoms.waves(time_s, template.shape[None], template.coefficients[None]).sum(1)
    rest = np.array([bridged(row) for row in np.where(used, rest, np.nan)])
    levels = gaussian_filter1d(rest, LEVEL_SMOOTHING_S * GRID_HZ, mode="nearest")
    start_s, end_s = template.limits_s
    floors = [
        solver.floors(template.least, template.greatest, start_s, max(end_s, own_end_s))
        for own_end_s in limits_s[:, 1]
    ]
    usual = np.repeat(template.shape[None], len(values), axis=0)
    return solver.Problem(
        time_s, values, used, levels, limits_s, np.array(floors), usual, SPREAD_S, options.upright_p
    )


def _matched(problem: solver.Problem, template: Template) -> Floats:
    """For each beat, the shape at which the mean beat's P and T wave fit it best, at any size.

    Higher Hermite functions can mimic a shift, so a search from the mean beat's own shape would
    report a wave that has moved as one that has changed its form.
    """
    shape, coefficients = problem.usual.copy(), template.coefficients[None]
    usual = atoms.waves(problem.time_s, template.shape[None], coefficients)[0]
    level = problem.values - problem.baseline(shape)
    for wave in (P, T):
        changes = np.zeros((len(MATCHES), 3, 2))
        changes[:, wave] = MATCHES * template.shape[wave, WIDTH]
        forms = atoms.waves(problem.time_s, template.shape + changes, coefficients)[:, wave]
        rest = (level - usual.sum(axis=0) + usual[wave]) * problem.used
        explained = (rest @ forms.T) ** 2 / (problem.used @ forms.T**2 + solver.TINY)
        energy = (1 + solver.EXACT) * (rest**2).sum(axis=1, keepdims=True) - explained
        cost = problem.weight[:, None] * np.log(energy + solver.TINY)
        cost += ((changes / SPREAD_S) ** 2).sum(axis=(1, 2))
        allowed = np.column_stack([problem.allows(shape + change) for change in changes])
        shape += changes[np.where(allowed, cost, np.inf).argmin(axis=1)]
    return shape
