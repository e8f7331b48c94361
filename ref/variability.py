"""An episode against its references: do the T parameters vary more? (Lin 2012, section 4.4.2)

Both procedures take the absolute beat-to-beat differences, one row a pair of beats.
"""

import math

import numpy as np

from beatwise.ref import rng, stats
from beatwise.ref.arrays import Bools, Floats
from beatwise.ref.results import Analysis, Kind, Variability

SELECTED_SHARE = 0.95  # of the summed Fisher scores
RIDGE = 2**-12  # on the parameters' correlations: two of them can move as one
NEGLIGIBLE = 2**-12  # a smaller correlation counts as none, so that rounding selects nothing
# A heart at rest varies more in one minute than in another, and its timing most of all. So an
# episode must exceed its references by a margin: 4/3 in the T wave's size and slopes, 2 in times.
DISCOUNTS = np.array([0.75] * 4 + [0.5] * 6)
RUN = 6  # differences that are resampled together
RESAMPLES = 1999
TIE = 2**-12  # a resample this near to the observed statistic counts as reaching it
FEWEST = 12  # differences in the episode, and in the references
MOST_EPISODE, MOST_REFERENCE = 256, 2048


def differences(analysis: Analysis) -> Floats:
    """Between consecutive normal beats before any onset (eq. 4.26)."""
    front = analysis.front
    normal = (front.kind == Kind.NORMAL) & ~(front.r >= front.onset)
    normal[1:] &= front.kind[:-1] != Kind.ECTOPIC
    steps = np.abs(np.diff(analysis.waves.t_parameters, axis=0))
    return steps[normal[1:] & normal[:-1] & np.isfinite(steps).all(axis=1)]


def fisher_scores(correlations: Floats) -> Floats:
    """Between-class over within-class scatter (eq. 4.30), from the correlation with the class."""
    return correlations**2 / np.maximum(1 - correlations**2, RIDGE)


def select(scores: Floats) -> Bools:
    """The best parameters, until their scores make up SELECTED_SHARE of all."""
    order = np.argsort(-scores, axis=-1, kind="stable")
    ranked = np.take_along_axis(scores, order, -1)
    needed = ranked.cumsum(axis=-1) - ranked < SELECTED_SHARE * scores.sum(axis=-1, keepdims=True)
    return np.take_along_axis(needed, np.argsort(order, axis=-1), -1)


class _Pool:
    """The episode's rows and then the references', each column standardised."""

    def __init__(self, episode: Floats, references: Floats) -> None:
        self.episode, self.references = episode, references
        pooled = np.vstack([episode, references])
        spread = np.where(np.ptp(pooled, axis=0) > 0, pooled.std(axis=0), np.inf)
        self.z = (pooled - pooled.mean(axis=0)) / spread
        self.matrix = self.z.T @ self.z / len(pooled)
        np.fill_diagonal(self.matrix, 1 + RIDGE)

    def correlations(self, members: Bools) -> Floats:
        """Of each parameter with being one of the members."""
        count = members.sum(axis=-1, keepdims=True)
        r = members @ self.z / np.sqrt(count * (len(self.z) - count))
        return np.where(np.abs(r) < NEGLIGIBLE, 0, r)

    def explained(self, correlations: Floats) -> tuple[Floats, Bools]:
        """The share of the membership that the selected parameters explain: T^2 / (T^2 + N - 2)."""
        chosen = select(fisher_scores(correlations))
        both = chosen[..., :, None] & chosen[..., None, :]
        r = correlations * chosen
        solved = np.linalg.solve(
            np.where(both, self.matrix, np.eye(len(self.matrix))), r[..., None]
        )
        return (r * solved[..., 0]).sum(axis=-1), chosen

    def observed(self) -> Floats:
        return self.correlations(np.arange(len(self.z)) < len(self.episode))

    def result(self, p_value: float, explained: float, chosen: Bools) -> Variability:
        t_p, ks_p, wilcoxon_p = (
            np.array(
                [test(a, b)[1] for a, b in zip(self.episode.T, self.references.T, strict=True)]
            )
            for test in stats.TWO_SAMPLE.values()
        )
        t_squared = (len(self.z) - 2) * explained / max(1 - explained, RIDGE)
        fisher = fisher_scores(self.observed())
        return Variability(p_value, t_squared, fisher, chosen, t_p, ks_p, wilcoxon_p)


def published(episode: Floats, references: Floats, seed: int = 0) -> Variability:
    """Hotelling's test of the parameters that the same data selected. It fires far too often."""
    pool = _Pool(episode, references)
    explained, chosen = pool.explained(pool.observed())
    terms = max(int(chosen.sum()), 1)
    p_value = stats.beta_tail(float(explained), terms, len(pool.z) - terms - 1)
    return pool.result(p_value, float(explained), chosen)


def calibrated(episode: Floats, references: Floats, seed: int = 0) -> Variability:
    """The same for variability beyond a margin, against regrouped runs that are selected anew."""
    pool = _Pool(episode * DISCOUNTS, references)
    explained, chosen = pool.explained(np.maximum(pool.observed(), 0))
    sizes = [_run_sizes(len(rows)) for rows in (episode, references)]
    runs = len(sizes[0]) + len(sizes[1])
    wanted = np.full(RESAMPLES, len(sizes[0]))
    taken = np.zeros((RESAMPLES, runs), bool)
    for run in range(runs):  # selection sampling: every set of runs is as likely
        taken[:, run] = rng.below(rng.bits(seed, 0, np.arange(RESAMPLES), run), runs - run) < wanted
        wanted -= taken[:, run]
    members = np.repeat(taken, np.concatenate(sizes), axis=1)
    null = pool.explained(np.maximum(pool.correlations(members), 0))[0]
    reached = int(np.count_nonzero(null >= explained * (1 - TIE)))
    p_value = (1 + reached) / (1 + RESAMPLES)
    return _Pool(episode, references).result(p_value, float(explained), chosen)


def _run_sizes(count: int) -> np.ndarray:
    runs = math.ceil(count / RUN)
    return np.diff(np.arange(runs + 1) * count // runs)
