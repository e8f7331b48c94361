"""Two-sided two-sample tests, from scipy. Each gives (statistic, p-value)."""

import math
import warnings

import numpy as np

from beatwise.ref.arrays import Floats


def beta_tail(explained: float, terms: int, freedom: int) -> float:
    """The chance that `terms` regressors explain this share of pure noise, or more.

    `freedom` is what the regression leaves. Every t and F test here is one of these.
    """
    from scipy.special import betainc

    return float(betainc(freedom / 2, terms / 2, min(max(1 - explained, 0), 1)))


def t_test(a: Floats, b: Floats) -> tuple[float, float]:
    """Student's, with pooled variance (Lin 2012, eq. 4.13)."""
    between = (a.mean() - b.mean()) ** 2 * len(a) * len(b) / (len(a) + len(b))
    within = len(a) * a.var() + len(b) * b.var()
    if np.ptp(np.r_[a, b]) == 0:
        return 0.0, 1.0
    freedom = len(a) + len(b) - 2
    t = math.sqrt(freedom * between / within) if within else math.inf
    return t, beta_tail(between / (between + within), 1, freedom)


def ks_test(a: Floats, b: Floats) -> tuple[float, float]:
    """Kolmogorov and Smirnov's, exact."""
    from scipy.stats import ks_2samp

    with warnings.catch_warnings():
        # For equal sizes and p next to 1, scipy's exact sum rounds above 1 and it falls back.
        warnings.simplefilter("ignore", RuntimeWarning)
        result = ks_2samp(a, b, method="exact")
    return float(result.statistic), float(result.pvalue)


def wilcoxon_test(a: Floats, b: Floats) -> tuple[float, float]:
    """The rank-sum test: U, and the normal approximation corrected for ties and continuity."""
    from scipy.stats import mannwhitneyu

    if np.ptp(np.r_[a, b]) == 0:
        return len(a) * len(b) / 2, 1.0
    result = mannwhitneyu(a, b, method="asymptotic")
    return float(result.statistic), float(result.pvalue)


TWO_SAMPLE = {"t": t_test, "ks": ks_test, "wilcoxon": wilcoxon_test}
