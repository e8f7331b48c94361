"""The six alternans tests: on the same rows, and end to end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from beatwise.fixed import alternans as fixed_alternans
from beatwise.fixed import chain as fixed_chain
from beatwise.ref import alternans, chain
from beatwise.ref.bounds import BOUNDS
from beatwise.ref.results import Window
from beatwise.ref.samples import Samples
from beatwise.ref.series import Row
from beatwise.ref.settings import MIRRORED_TESTS, Settings
from beatwise.validation.findings import Gaps, apart


def alternans_gaps(
    beats: Sequence[chain.Estimated], samples: Samples, settings: Settings
) -> dict[str, Gaps]:
    rows = [fixed_alternans.stored(beat.row) for beat in beats]
    p_values, decisions = [], []
    for test in MIRRORED_TESTS:
        own = replace(settings, test=test)
        for first in range(0, len(rows), own.window_beats):
            size = p_value_gap(rows[first : first + own.window_beats], first, own)
            p_values.append((size, beats[first].beat.fiducial / samples.rate_hz))
        for first, differs in _decisions(beats, samples, own):
            decisions.append((differs, beats[first].beat.fiducial / samples.rate_hz))
    return {
        "alternans/p_value": Gaps.listed(p_values),
        "alternans/decisions": Gaps.listed(decisions),
    }


def p_value_gap(rows: Sequence[Row], first_beat: int, settings: Settings) -> float:
    """Infinite if the outcomes differ although p is not next to the level."""
    ours, theirs = (e.test(rows, first_beat, settings, 1.0) for e in (fixed_alternans, alternans))
    on_the_edge = abs(theirs.p_value - settings.level) <= BOUNDS["alternans/p_value"].limit
    if ours.outcome != theirs.outcome and not on_the_edge:
        return math.inf
    return float(apart(ours.p_value, theirs.p_value))


def _decisions(
    beats: Sequence[chain.Estimated], samples: Samples, settings: Settings
) -> Iterator[tuple[int, bool]]:
    """Each window's first beat, and whether the engines part on it. An onset adds a verdict."""
    going_on = replace(settings, stop_at_onset=False)
    ours, theirs = fixed_chain.analyze(samples, going_on), chain.collected(beats, samples, going_on)
    windows = {window.first_beat: window for window in ours.windows}
    pairs = [(windows.get(window.first_beat), window) for window in theirs.windows]
    if not (math.isnan(ours.front.onset) and math.isnan(theirs.front.onset)):
        stopping = replace(settings, stop_at_onset=True)
        if verdict := chain.collected(beats, samples, stopping).verdict:
            pairs.append((fixed_chain.analyze(samples, stopping).verdict, verdict))
    for our, their in pairs:
        differs = our is None or our.outcome != their.outcome
        if beats and (differs or _was_tested(their)):
            yield their.first_beat, differs


def _was_tested(window: Window) -> bool:
    """Agreeing that there is nothing to test would only dilute the share."""
    return not math.isnan(window.p_value)
