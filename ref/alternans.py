"""One window's alternans test, and the sliding of windows over a record."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from beatwise.ref import matched, mma, series, spectral, stats
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.results import Confounder, Outcome, Window
from beatwise.ref.series import Row
from beatwise.ref.settings import MIN_BEATS, Settings

MIN_EACH_PARITY = 4
RESET_SHARE = 0.125  # of the level goes to the phase having reset, if it may have
BIGEMINY_SHARE = 4  # one beat in this many lies between two ectopic ones
CERTAIN = 2**-20  # windows with p-values below this are ranked by amplitude
CONFOUNDER_LEVEL = 0.001  # or the p-value of a T wave that is found to alternate less clearly
RR_ALTERNATION_MS = 10.0
SWELL_SHARE = 3  # a swell of the whole beat explains one part in this many of the amplitude
# The isoelectric level may alternate as much as a T wave that is near the next QRS, whose tail
# reaches it. If the T peak is this far off, one part in this many is the baseline's own doing.
FAR_STEPS, LEVEL_SHARE = 40, 6


def test(rows: Sequence[Row], first_beat: int, settings: Settings, uv_per_count: float) -> Window:
    """Test consecutive beats, the first of which has the number `first_beat`."""
    chosen = series.select(rows)
    used = [rows[i] for i in chosen.slots]
    signs = np.array([-1.0 if row.odd else 1.0 for row in used])
    confounders = _bigeminy(rows)
    if len(used) < MIN_BEATS or not _balanced(signs):
        outcome = Outcome.CONFOUNDED if confounders else Outcome.TOO_FEW_BEATS
        none, nan = np.zeros(0), math.nan
        beats = first_beat, first_beat + chosen.slots, signs < 0
        return Window(*beats, outcome, confounders, nan, nan, nan, none, none, none)

    bins = np.array([row.bins[chosen.bins] for row in used])
    steps = series.BIN_CENTRES[chosen.bins] - float(chosen.t_peak)
    projections = (bins - bins.mean(axis=0)) @ matched.shapes(bins.mean(axis=0), steps).T
    amplitudes = np.array([row.t_amplitude for row in used])

    def run(signs: Floats) -> tuple[float, float]:
        if settings.test == "matched":
            return matched.test(projections, chosen.slots, signs)
        if settings.test == "spectral":
            return spectral.test(bins, chosen.slots, signs)
        if settings.test == "mma":
            size, p_value = mma.test(bins, signs, (settings.seed, first_beat))
            return size * uv_per_count, p_value
        return stats.TWO_SAMPLE[str(settings.test)](amplitudes[signs > 0], amplitudes[signs < 0])

    stretches = np.cumsum([row.reset for row in rows])[chosen.slots]
    statistic, p_value, phase = _best_phase(run, projections[:, 0], signs, stretches)
    even, odd = bins[phase > 0].mean(axis=0), bins[phase < 0].mean(axis=0)
    amplitude, mean = np.abs(even - odd).max(), (even + odd) / 2
    clearly = max(p_value if p_value <= settings.level else 0, CONFOUNDER_LEVEL)
    confounders |= _alternating(used, chosen, phase, amplitude, np.abs(mean).max(), clearly)
    return Window(
        first_beat,
        first_beat + chosen.slots,
        phase < 0,
        outcome_of(p_value, confounders, settings.level),
        confounders,
        p_value,
        statistic,
        float(amplitude) * uv_per_count,
        chosen.time_ms,
        mean * uv_per_count,
        (even - odd) * uv_per_count,
    )


def outcome_of(p_value: float, confounders: Confounder, level: float) -> Outcome:
    if p_value > level:
        return Outcome.ABSENT
    return Outcome.CONFOUNDED if confounders else Outcome.DETECTED


def _balanced(signs: Floats) -> bool:
    return bool(len(signs) - abs(signs.sum()) >= 2 * MIN_EACH_PARITY)


def _best_phase(
    run: Callable[[Floats], tuple[float, float]], y: Floats, signs: Floats, stretches: Ints
) -> tuple[float, float, Floats]:
    """Test the unbroken phase, and the likeliest of the ways that it may have reset."""
    statistic, p_value = run(signs)
    stretches = np.unique(stretches, return_inverse=True)[1]
    ways = 2.0 ** int(stretches[-1]) - 1
    if not ways:
        return statistic, p_value, signs
    p_value = min(p_value / (1 - RESET_SHARE), 1.0)
    centred = y - (np.bincount(stretches, y) / np.bincount(stretches))[stretches]
    leaning = np.bincount(stretches, signs * centred)
    flipped = leaning * leaning[np.argmax(np.abs(leaning))] < 0
    other = np.where(flipped[stretches], -signs, signs)
    if flipped.any() and _balanced(other):
        other_statistic, other_p = run(other)
        if (other_p := other_p * ways / RESET_SHARE) < p_value:
            return other_statistic, other_p, other
    return statistic, p_value, signs


def _bigeminy(rows: Sequence[Row]) -> Confounder:
    ectopic = np.array([row.ectopic for row in rows], bool)
    between = np.count_nonzero(ectopic[:-2] & ~ectopic[1:-1] & ectopic[2:])
    return (
        Confounder.BIGEMINY if between and BIGEMINY_SHARE * between >= len(rows) else Confounder(0)
    )


def _alternating(
    used: Sequence[Row],
    chosen: series.Selection,
    signs: Floats,
    amplitude: float,
    t_size: float,
    clearly: float,
) -> Confounder:
    """What else alternates, clearly and by enough to explain the T wave's doing so."""

    def size(values: list[float], skip: int = 0) -> float:
        found = matched.alternation(np.array(values[skip:]), chosen.slots[skip:], signs[skip:])
        return abs(found.size) if found.p_value < clearly else 0.0

    confounders = Confounder(0)
    # The first beat of a record has no interval before it.
    if size([row.rr_ms for row in used], skip=1) > RR_ALTERNATION_MS:
        confounders |= Confounder.ALTERNATING_RR
    swings = [row.swing for row in used]
    swells = SWELL_SHARE * size(swings) * t_size > amplitude * np.mean(swings)
    share = LEVEL_SHARE if used[0].last - chosen.t_peak > FAR_STEPS else 1
    if swells or share * size([row.level for row in used]) > amplitude:
        confounders |= Confounder.BREATHING
    return confounders


def _weakness(window: Window) -> tuple[bool, float, float]:
    return bool(window.confounders), max(window.p_value, CERTAIN), -window.amplitude_uv


class Slider:
    """Tests a record in windows that overlap by half, until its end or an onset."""

    def __init__(self, settings: Settings, test_window: Callable[[list[Row], int], Window]) -> None:
        self.settings, self.test_window = settings, test_window
        self.rows: list[Row] = []
        self.first_beat = 0
        self.windows: list[Window] = []
        self.tested = 0  # rows that the last window held too
        self.stopped = False

    def add(self, row: Row, onset_ago: int | None) -> None:
        if self.stopped:
            return
        if onset_ago is not None and self.settings.stop_at_onset:
            del self.rows[max(len(self.rows) - onset_ago, 0) :]
            self.stopped = True
            return
        if len(self.rows) == self.settings.window_beats:
            self.windows.append(self.test_window(self.rows, self.first_beat))
            half = self.settings.window_beats // 2
            self.rows, self.first_beat = self.rows[half:], self.first_beat + half
            self.tested = len(self.rows)
        self.rows.append(row)

    def finish(self) -> tuple[tuple[Window, ...], Window]:
        """Every window, and the verdict: the strongest, its p-value times their number."""
        if len(self.rows) > self.tested or not self.windows:
            self.windows.append(self.test_window(self.rows, self.first_beat))
        decided = [window for window in self.windows if not math.isnan(window.p_value)]
        if decided:
            best = min(decided, key=_weakness)
            p_value = min(best.p_value * len(decided), 1.0)
            outcome = outcome_of(p_value, best.confounders, self.settings.level)
            return tuple(self.windows), replace(best, p_value=p_value, outcome=outcome)
        best = max(self.windows, key=lambda window: len(window.used))
        if self.stopped:
            best = replace(best, outcome=Outcome.ARRHYTHMIA)
        return tuple(self.windows), best
