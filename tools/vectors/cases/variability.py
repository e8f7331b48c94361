"""Cases for the differences between beats, and for an episode against its references."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref import rng, variability
from beatwise.ref.arrays import Ints
from beatwise.ref.results import Kind
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.suite import Case
from beatwise.vectors.tolerances import Q30, equal, near, statuses, within

COLUMNS = lib.BW_T_PARAMETERS
INT32_MAX = (1 << 31) - 1
METHODS = {"calibrated": lib.BW_COMPARE_CALIBRATED, "published": lib.BW_COMPARE_PUBLISHED}
P_VALUE = within("variability/p_value", Q30)
# A beat for each letter. X is normal with no T wave, and ! confirms an onset two beats back.
KINDS = {"V": Kind.ECTOPIC, "S": Kind.NOISY, "C": Kind.CLIPPED, "!": Kind.ECTOPIC}
ONSET_AGO = 2


def cases(sources: Sources) -> Iterator[Case]:
    yield from _differences(sources)
    yield from _comparisons(sources)


def _differences(sources: Sources) -> Iterator[Case]:
    draws = sources.draws("differences")
    for name, reason, letters, capacity, runs in (
        ("normal", "Consecutive normal beats.", "NNNNN", 8, [range(5)]),
        (
            "mixed",
            "Beats that are not clean, follow an ectopic one or have no T wave are left out.",
            "NNVNNNSNNCNNXNN",
            16,
            [(0, 1), (4, 5), (7, 8), (10, 11), (13, 14)],
        ),
        ("onset", "Nothing from an onset on counts.", "NNNNNN!NNN", 16, [range(4)]),
        ("full", "There is room for two pairs.", "NNNNN", 2, [range(3)]),
        ("none", "No beats.", "", 4, []),
    ):
        values = draws.between(-Q30 + 1, Q30 - 1, COLUMNS * len(letters)).reshape(-1, COLUMNS)
        values[[letter == "X" for letter in letters]] = lib.BW_NONE
        heads = [
            (KINDS.get(letter, Kind.NORMAL), ONSET_AGO * (letter == "!")) for letter in letters
        ]
        words = np.hstack([np.array(heads, int).reshape(-1, 2), values]).ravel()
        pairs = [np.abs(values[a] - values[b]) for run in runs for a, b in pairwise(run)]
        reference = statuses(len(pairs)), equal("pair", "differences_q8", pairs)
        settings = {"capacity": capacity, "count": len(letters)}
        yield Case(f"differences-{name}", reason, "differences", settings, words, reference)


def _comparisons(sources: Sources) -> Iterator[Case]:
    draws = sources.draws("comparisons")

    def pairs(count: int, deviation: int = 3000) -> Ints:
        return np.abs(draws.noise(deviation, count * COLUMNS)).reshape(count, COLUMNS)

    one_more = pairs(13) + 4000 * (np.arange(COLUMNS) == 3)
    tangled = np.repeat(pairs(30)[:, :2], COLUMNS // 2, axis=1) * (np.arange(COLUMNS) != 9)
    apart = np.full((24, COLUMNS), INT32_MAX) * (np.arange(24) < 12)[:, None]
    for name, reason, episode, references in (
        ("alike", "An episode like its references.", pairs(20), pairs(37)),
        ("more", "Every parameter varies more.", pairs(14, 8000), pairs(30)),
        ("less", "Every parameter varies less.", pairs(12, 1000), pairs(12)),
        ("one-more", "One parameter varies more.", one_more, pairs(19)),
        ("tangled", "Parameters move as one, and one is constant.", 2 * tangled[:12], tangled[12:]),
        ("constant", "Nothing varies.", pairs(12, 0), pairs(12, 0)),
        ("apart", "The largest differences against none.", apart[:12], apart[12:]),
    ):
        for method, code in METHODS.items():
            seed = draws.one(0, rng.MASK)
            found = getattr(variability, method)(
                episode.astype(float), references.astype(float), seed
            )
            reference = (
                statuses(lib.BW_OK),
                *(
                    near("parameter", f"{test}_q30", getattr(found, test) * Q30, P_VALUE)
                    for test in ("t_p", "ks_p", "wilcoxon_p")
                ),
                near("comparison", "p_q30", found.p_value * Q30, P_VALUE),
            )
            yield Case(
                f"{method}-{name}", reason, *_call(code, seed, episode, references), reference
            )
    for name, reason, number, sizes, code in (
        ("method", "There is no such method.", len(METHODS), (12, 12), lib.BW_ERROR_SETTING),
        ("episode", "The episode has a pair too few.", 0, (11, 12), lib.BW_ERROR_SIZE),
        ("references", "The references have a pair too few.", 0, (12, 11), lib.BW_ERROR_SIZE),
    ):
        call = _call(number, 0, *map(pairs, sizes))
        yield Case(f"invalid-{name}", reason, *call, (statuses(code),))


def _call(
    method: int, seed: int, episode: Ints, references: Ints
) -> tuple[str, dict[str, int], Ints]:
    sizes = {"episode_pairs": len(episode), "reference_pairs": len(references)}
    return "compare", {"method": method, "seed": seed} | sizes, np.r_[episode, references].ravel()
