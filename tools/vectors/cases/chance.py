"""Cases for the random stream, the tail probabilities and the two-sample tests."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref import rng, stats
from beatwise.ref.arrays import Ints
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.suite import Case
from beatwise.vectors.tolerances import Q20, Q30, equal, near, within

CALLS = 64
INT32_MAX = (1 << 31) - 1
P_VALUE = within("alternans/p_value", Q30)


def rng_cases(sources: Sources) -> Iterator[Case]:
    draws = sources.draws("rng")
    highest = (rng.MASK, rng.MASK, 1999, 127, rng.MASK, 2048)
    calls = np.column_stack([draws.between(0, high, CALLS) for high in highest])
    yield _draws("keys", "Every part of the key changes the bits.", calls)
    ends = (0, rng.MASK)
    calls = np.array(
        list(product(ends, ends, (0, INT32_MAX), (0, INT32_MAX), ends, (1, INT32_MAX)))
    )
    yield _draws("ends", "Keys wrap, and a draw is never 0, 1 or the count.", calls)
    steps = lib.BW_NORMAL_STEPS
    tails = {(steps + i) << octave >> 4 for octave in range(7, 31) for i in range(steps)}
    calls = np.array([(0, 0, 0, 0, bits, 10) for bits in sorted(tails)])
    yield _draws("normal-table", "Every entry of the normal table that a draw reaches.", calls)


def _draws(name: str, reason: str, calls: Ints) -> Case:
    """A call is a seed, a beat, an iteration, a slot, bits to transform and a count."""
    bits = np.concatenate([rng.bits(*key) for key in calls[:, :4].tolist()])
    given = calls[:, 4].astype(np.uint64)
    reference = (
        equal("draw", "bits", bits.astype(np.int32)),
        equal("draw", "uniform_q30", rng.uniform(given) * Q30),
        near("draw", "normal_q20", rng.normal(given) * Q20, within("primitives/normal", Q20)),
        equal("draw", "below", rng.below(given, calls[:, 5])),
    )
    return Case(name, reason, "rng", {}, calls.astype(np.int32).ravel(), reference)


def stats_cases(sources: Sources) -> Iterator[Case]:
    draws = sources.draws("stats")
    shares = (-1, 0, 1, Q30 // 100, draws.one(0, Q30 // 2), draws.one(Q30 // 2, Q30), Q30)
    calls = list(product(shares, (1, 2, 3, 10), (1, 2, 11, 62, 301)))
    tails = [stats.beta_tail(share / Q30, *rest) * Q30 for share, *rest in calls]
    reason = "The beta tail for odd and even degrees of freedom, from one end to the other."
    reference = (near("tail", "p_q30", tails, P_VALUE),)
    yield Case("tails", reason, "tails", {}, np.ravel(calls), reference)

    noise, extreme = draws.noise, np.array([INT32_MAX, -INT32_MAX] * 4)
    for name, reason, a, b in (
        ("alike", "Two samples from one population.", noise(300, 16), noise(300, 17)),
        ("shifted", "A difference near the level.", noise(300, 32) + 150, noise(300, 32)),
        ("apart", "The samples do not overlap.", noise(9, 60) - 5000, noise(9, 70)),
        ("tied", "Most values are tied.", draws.between(0, 2, 20), draws.between(0, 3, 25)),
        ("constant", "All values are equal.", np.full(5, 7), np.full(6, 7)),
        ("two-levels", "Neither sample varies.", np.full(5, 7), np.full(6, 8)),
        ("fewest", "Two values each.", np.array([1, 4]), np.array([2, 3])),
        ("extreme", "The values span all 32 bits.", extreme, extreme[:5]),
        ("uneven", "Few values against many.", noise(10**6, 12) + 10**5, noise(10**6, 200)),
    ):
        tests = [test(a.astype(float), b.astype(float)) for test in stats.TWO_SAMPLE.values()]
        reference = (near("test", "p_q30", [p * Q30 for _, p in tests], P_VALUE),)
        sizes = {"first": len(a), "second": len(b)}
        yield Case(name, reason, "two_samples", sizes, np.r_[a, b], reference)
