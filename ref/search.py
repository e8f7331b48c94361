"""Where to look for a beat's T and P wave, from a running mean of the beats before it.

The sampler refines a position by a few steps. Which bump is the wave at all, rather than a U wave
or noise, is settled here, where several beats have a say.
"""

import math
from typing import NamedTuple

import numpy as np

from beatwise.ref import bump, gibbs
from beatwise.ref.align import STEP_MS
from beatwise.ref.arrays import Floats
from beatwise.ref.front import AFTER, BEFORE, HORIZON_MS, Beat
from beatwise.ref.results import Kind

MEMORY = 8  # beats in the running mean
SHORTEST = 8  # grid steps that a wave needs
DEFAULT_RR_MS, SLOWEST_RR_MS = 1000, 2000

# Grid steps; those named ROOT are multiplied by the root of RR in seconds, as QT scales.
T_PEAK_ROOT, T_PEAK_PER_QRS_END, T_PEAK_STEPS = 34.0, 0.5, 2.0
T_EARLY_ROOT, T_LATE_ROOT = 12.0, 15.0  # a peak this far before or after that costs one bit
T_CLEAR_STEPS = 20  # before the next QRS, where a bump is likely its P wave
T_TAIL_STEPS = 10  # of signal must follow the expected peak
T_WIDTH_ROOT, T_WIDTHS = 5.8, (4.0, 8.0)
T_EXTENT = 4.0  # widths on either side of the peak
T_LOG2_ODDS = 7.0
P_PEAK_STEPS, P_SPREAD_STEPS = 14.0, 25.0  # before the QRS onset
P_AFTER_T_STEPS = 4  # the search starts this long after the last T peak
P_CLEAR_STEPS = 26  # and is doubtful until this long after it
P_ROOM_STEPS = 12  # but it is given this much in any case
P_WIDTH, P_EXTENT_STEPS = 3.25, 14
P_SEEN_STEPS = 24  # of signal must precede the QRS onset
# Fibrillation waves fit a P wave well in any one beat, but they do not repeat, and the rhythm
# jumps. So the prior odds of a P wave rise as the running correlation between each beat and the
# beats before it nears one, and fall with the jumps between intervals.
P_UNKNOWN_COHERENCE, P_PERFECT = 0.5, 1 + 1 / 64
P_JUMP_FROM, P_JUMP_MOST = 0.1875, 0.375  # of the usual interval: what counts of a jump
P_JUMPINESS_MOST = 5 / 64  # so that a P wave which repeats well outlasts any rhythm
P_LOG2_ODDS, P_COHERENCE_WEIGHT, P_JUMP_WEIGHT = -20.0, 48.0, 1536.0
# They fall further for a correlation below P_CHANCE, and for a bump below one part in
# P_FAINT_PARTS of the QRS: the mere bend between a T wave and the next QRS repeats as well.
P_CHANCE, P_FAINT_PARTS, P_DOUBT_WEIGHT, P_LEAST_LOG2_ODDS = 0.3125, 64, 256.0, -256.0
P_VENTRICULAR_LOG2_ODDS = -128.0  # before an early beat of another shape


class Find(NamedTuple):
    segment: gibbs.Segment
    start: int  # grid step of the segment's first value
    polarity: int


class Search:
    def __init__(self) -> None:
        self.mean = np.zeros(BEFORE + AFTER + 1)
        self.beats = {"p": 0, "t": 0}  # in the mean before and after the fiducial
        self.t_peak = -math.inf  # the last beat's, in steps from its fiducial
        self.p_coherence = P_UNKNOWN_COHERENCE
        self.p_compared = 0
        self.jumpiness = 0.0
        self.jumps = 0
        self.rr_ms = 0.0  # the last interval, or 0 unless beats of the usual shape bound it
        self.was_usual = False

    def find(self, beat: Beat, p_waves: bool) -> tuple[Find | None, Find | None]:
        """A beat's T and P segment, or None where there is no room. Then learns the beat."""
        if beat.fresh:
            self.beats = {"p": 0, "t": 0}
        self._follow_rhythm(beat)
        p = self._find_p(beat) if p_waves and beat.whole else None
        t = self._find_t(beat) if beat.whole else None
        self.t_peak = t.start + t.segment.centre if t else -math.inf
        for side, found, part in (("p", p, slice(BEFORE)), ("t", t, slice(BEFORE, None))):
            if found and beat.usual_shape and (beat.kind != Kind.NOISY or not self.beats[side]):
                self.mean[part] = self._guide(beat, side)[part]
                self.beats[side] = min(self.beats[side] + 1, MEMORY - 1)
        return t, p

    def _follow_rhythm(self, beat: Beat) -> None:
        plain = beat.usual_shape and self.was_usual
        if plain and self.rr_ms:
            jump = abs(beat.rr_ms - self.rr_ms) / beat.usual_ms - P_JUMP_FROM
            self.jumps = min(self.jumps + 1, MEMORY)
            self.jumpiness += (min(max(jump, 0), P_JUMP_MOST) - self.jumpiness) / self.jumps
        self.rr_ms, self.was_usual = beat.rr_ms if plain else 0.0, beat.usual_shape

    def _p_log2_odds(self, beat: Beat, relief: float) -> float:
        if beat.early and not beat.usual_shape:
            return P_VENTRICULAR_LOG2_ODDS
        repeats = -P_COHERENCE_WEIGHT * math.log2(P_PERFECT - self.p_coherence)
        faint = 1 - min(P_FAINT_PARTS * relief / beat.height, 1) if beat.height else 1
        doubts = P_DOUBT_WEIGHT * (faint + max(P_CHANCE - self.p_coherence, 0))
        jumps = P_JUMP_WEIGHT * min(self.jumpiness, P_JUMPINESS_MOST)
        return max(P_LOG2_ODDS + repeats - doubts - jumps, P_LEAST_LOG2_ODDS)

    def _remembers(self, beat: Beat, side: str) -> bool:
        return beat.usual_shape and self.beats[side] > 0

    def _guide(self, beat: Beat, side: str) -> Floats:
        if not self._remembers(beat, side):
            return beat.trace
        return self.mean + (beat.trace - self.mean) / (self.beats[side] + 1)

    def _cut(self, beat: Beat, side: str, first: int, last: int) -> tuple[Floats, Floats | None]:
        part = slice(BEFORE + first, BEFORE + last + 1)
        return beat.trace[part], self.mean[part].copy() if self._remembers(beat, side) else None

    def _find_t(self, beat: Beat) -> Find | None:
        rr_ms = beat.usual_ms or (beat.next_ms if beat.next_ms < HORIZON_MS else DEFAULT_RR_MS)
        root = math.sqrt(min(rr_ms, SLOWEST_RR_MS) / 1000)
        expected = T_PEAK_ROOT * root + T_PEAK_PER_QRS_END * beat.limits.end + T_PEAK_STEPS
        first, last = math.floor(beat.limits.end) + 2, beat.last
        if last - first < SHORTEST or (beat.cut and last < expected + T_TAIL_STEPS):
            return None
        steps = np.arange(first, last + 1)
        crowded = steps - (beat.next_ms / STEP_MS + beat.limits.onset - T_CLEAR_STEPS)
        spread = np.where(steps < expected, T_EARLY_ROOT, T_LATE_ROOT) * root
        cost = ((steps - expected) / spread) ** 2 + bump.T_TASTE.crowding * np.maximum(crowded, 0)
        guide = self._guide(beat, "t")[BEFORE + steps]
        index, polarity, _ = bump.best(guide, cost, expected - first, bump.T_TASTE)
        peak = first + index
        width = min(max(T_WIDTH_ROOT * root, T_WIDTHS[0]), T_WIDTHS[1])
        extent = math.floor(T_EXTENT * width)
        first, last = max(first, peak - extent), min(last, peak + extent)
        x, memory = self._cut(beat, "t", first, last)
        segment = gibbs.Segment(gibbs.T_MODEL, x, memory, peak - first, width, T_LOG2_ODDS)
        return Find(segment, first, polarity)

    def _find_p(self, beat: Beat) -> Find | None:
        last = math.floor(beat.limits.onset)
        t_peak = max(self.t_peak - beat.rr_ms / STEP_MS, -2.0 * BEFORE)
        first = max(beat.first, min(math.floor(t_peak) + P_AFTER_T_STEPS, last - P_ROOM_STEPS))
        if last - first < SHORTEST or (beat.cut_before and last - beat.first < P_SEEN_STEPS):
            return None
        steps = np.arange(first, last + 1)
        expected = beat.limits.onset - P_PEAK_STEPS
        cost = ((steps - expected) / P_SPREAD_STEPS) ** 2
        cost += bump.P_TASTE.crowding * np.maximum(t_peak + P_CLEAR_STEPS - steps, 0)
        guide = self._guide(beat, "p")[BEFORE + steps]
        index, polarity, relief = bump.best(guide, cost, expected - first, bump.P_TASTE)
        peak = first + index
        first, last = max(first, peak - P_EXTENT_STEPS), min(last, peak + P_EXTENT_STEPS)
        x, memory = self._cut(beat, "p", first, last)
        if memory is not None:
            self.p_compared = min(self.p_compared + 1, MEMORY - 1)
            change = bump.coherence(x, memory) - self.p_coherence
            self.p_coherence += change / (self.p_compared + 1)
        odds = self._p_log2_odds(beat, relief)
        segment = gibbs.Segment(gibbs.P_MODEL, x, memory, peak - first, P_WIDTH, odds)
        return Find(segment, first, polarity)
