"""Cases for the alternans tests, on rows of beats that are made directly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref import alternans, rng, series
from beatwise.ref.arrays import Ints
from beatwise.ref.bounds import BOUNDS
from beatwise.ref.samples import FULL_SCALE
from beatwise.ref.settings import MIRRORED_TESTS, Settings
from beatwise.vectors.cases.chance import P_VALUE
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.integers import Draws, Lobe, lobes_at
from beatwise.vectors.signals import FULL_SCALE_UV
from beatwise.vectors.suite import Case, Reference
from beatwise.vectors.tolerances import Q24, Q30, equal, near

LEVEL_Q30 = Q30 // 20
T_PEAK, T_WIDTH = 36, 6  # steps
RR_Q3, SWING, QRS_END = 8 * 700, 9000, 7
EIGHTHS = 8


@dataclass(frozen=True)
class Rows:
    """A window of beats. Sizes are in counts, and what alternates is added to the even beats."""

    reason: str
    tests: Sequence[str] = ("matched",)
    count: int = 32
    height: int = 4000
    alternans: int = 150
    shift: int = 0  # steps from the T peak to the alternans
    noise: int = 100
    rr_ms: int = 0
    swing: int = 0
    level: int = 0
    breathing: int = 0  # a wave of five beats, and a trend
    last: int = 80
    ectopic: Sequence[int] = ()
    noisy: Sequence[int] = ()
    short: Sequence[int] = ()  # the next beat cuts these off
    turns: Sequence[int] = ()  # the phase resets before these
    full_scale_uv: int = FULL_SCALE_UV

    def words(self, draws: Draws) -> Ints:
        """One line a beat, as the fields of a `row` record."""
        n, noise = np.arange(self.count), draws.noise
        even = (n + np.searchsorted(self.turns, n, "right") + 1) % 2
        slow = self.breathing * (np.abs(n % 5 * 2 - 5) + n // 4)
        steps = series.BIN_CENTRES
        bins = [
            lobes_at(steps, [Lobe(T_PEAK, T_WIDTH, self.height + drift)])
            + lobes_at(steps, [Lobe(T_PEAK + self.shift, T_WIDTH, self.alternans * is_even)])
            + noise(self.noise, len(steps))
            for is_even, drift in zip(even.tolist(), slow.tolist(), strict=True)
        ]
        amplitude = self.height + slow + self.alternans * even + noise(self.noise, self.count)
        sizes = np.column_stack([np.reshape(bins, (self.count, len(steps))), amplitude])
        ectopic, after = np.isin(n, self.ectopic), np.isin(n - 1, self.ectopic)
        facts = np.broadcast_arrays(
            RR_Q3 + EIGHTHS * self.rr_ms * even + noise(EIGHTHS, self.count),
            SWING + self.swing * even + noise(self.noise // 4, self.count),
            self.level * even + noise(self.noise // 4, self.count),
            QRS_END,
            T_PEAK,
            np.where(np.isin(n, self.short), T_PEAK, self.last),
            ~(ectopic | after | np.isin(n, self.noisy)),
            ectopic,
            n % 2,
            after | np.isin(n, self.turns),
        )
        return np.column_stack([np.clip(sizes, 1 - FULL_SCALE, FULL_SCALE - 1), *facts]).astype(int)


_ALL = MIRRORED_TESTS
_FAST = tuple(test for test in _ALL if test != "mma")
_WINDOWS = {
    "none": Rows("No alternans.", _ALL, count=20, alternans=0),
    "weak": Rows("Alternans near the level.", _ALL, alternans=60),
    "strong": Rows("Plain alternans in the longest window.", _FAST, count=64, alternans=600),
    "fewest": Rows("The fewest beats that give a verdict.", _ALL, count=12),
    "constant": Rows("Every beat is the same.", _ALL, count=12, alternans=0, noise=0),
    "one-count": Rows("Alternans of one count, and no noise.", _FAST, alternans=1, noise=0),
    "rails": Rows("From rail to rail.", _ALL, 14, height=-32000, alternans=64000, noise=9000),
    "holes": Rows("Some beats are left out.", _ALL, 20, noisy=(0, 2, 9, 19), short=(5,)),
    "reset": Rows("The phase resets after an ectopic beat.", _FAST, ectopic=(10,), turns=(12,)),
    "no-reset": Rows("The phase outlasts an ectopic beat.", ectopic=(10,)),
    "false-reset": Rows("Resets, and no alternans.", alternans=0, turns=(5, 11, 17, 23, 27)),
    "many-resets": Rows("Too many resets to try.", count=64, alternans=0, turns=range(2, 64, 2)),
    "early": Rows("Alternans in the ST segment.", shift=-14),
    "late": Rows("Alternans after the T peak.", shift=9),
    "inverted": Rows("An inverted T wave.", height=-4000),
    "no-wave": Rows("No T wave to take a shape from.", height=0, alternans=0, noise=0),
    "breathing": Rows("Breathing and a trend.", ("matched", "spectral"), 48, breathing=80),
    "rr": Rows("The interval alternates too.", rr_ms=30),
    "swelling": Rows("The whole beat swells.", swing=400),
    "level": Rows("The baseline alternates.", level=500),
    "bigeminy": Rows("Every other beat is ectopic.", ectopic=range(1, 32, 2)),
    "too-few": Rows("One beat too few.", count=11),
    "one-parity": Rows("Hardly any odd beat is clean.", noisy=range(7, 32, 2)),
    "no-room": Rows("The beats are too short for three bins.", last=20),
    "empty": Rows("No beats.", count=0),
    "saturated": Rows("Microvolts saturate.", ("matched", "mma"), 12, 30000, full_scale_uv=Q24),
}


def cases(sources: Sources) -> Iterator[Case]:
    for name, window in _WINDOWS.items():
        draws = sources.draws(f"window {name}")
        words = window.words(draws)
        for test in window.tests:
            settings = {
                "test": MIRRORED_TESTS.index(test),
                "level_q30": LEVEL_Q30,
                "seed": draws.one(0, rng.MASK),
                "first_beat": draws.one(0, 1000),
                "full_scale_uv": window.full_scale_uv,
                "count": window.count,
            }
            reference = _reference(words, settings)
            yield Case(
                f"{test}-{name}", window.reason, "alternans", settings, words.ravel(), reference
            )


def _reference(words: Ints, settings: dict[str, int]) -> tuple[Reference, ...]:
    rows = []
    for line in words:
        amplitude, rr_q3, *facts = line[lib.BW_BINS :].tolist()
        rows.append(
            series.Row(line[: lib.BW_BINS].astype(float), amplitude, rr_q3 / EIGHTHS, *facts)
        )
    chosen = Settings(MIRRORED_TESTS[settings["test"]], LEVEL_Q30 / Q30, seed=settings["seed"])
    uv_per_count = settings["full_scale_uv"] / FULL_SCALE
    window = alternans.test(rows, settings["first_beat"], chosen, uv_per_count)
    p_value = near("window", "p_q30", window.p_value * Q30, P_VALUE)
    if is_close_call(window.p_value, chosen.level):
        return (p_value,)
    return p_value, equal("window", "outcome", window.outcome)


def is_close_call(p_value: float, level: float) -> bool:
    """Whether a p-value within its bound could decide either way."""
    return not isnan(p_value) and abs(p_value - level) <= BOUNDS[P_VALUE.bound].limit
