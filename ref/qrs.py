"""QRS detection of the Pan-Tompkins kind: band-pass, rectify, integrate, adaptive thresholds.

Each peak is judged with the next LOOKAHEAD_MS of peaks in view. That takes the place of the
learning phase and of the search back, and gives every beat the same latency.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.samples import Samples

SMOOTH_MS = 23  # two moving sums, and the lag of the second difference: a band of 8 to 22 Hz
INTEGRATE_MS = (70, 39)  # two moving sums of the rectified band
REFRACTORY_MS = 203
LOOKAHEAD_MS = 1750
BLOCK = 1 << 18  # samples filtered at a time

HISTORY = 8  # beats in the medians of height and interval
SMALLEST_COUNTS = 48  # mean rectified band below which a peak is never a beat
THRESHOLD = 11 / 32  # from the noise level (0) to the beat level (1)
EXTRA_THRESHOLD = 19 / 32  # for a peak that the rhythm has no room for
MISSED_THRESHOLD = 18 / 32  # of the threshold, for a peak that fills a hole in the rhythm
MISSED_OVER_NOISE = 42 / 32
NOISE_GAIN = 0.125
NOISE_CEILING = 18 / 32  # of the beat level
EXTRA_RR, MISSED_RR, EARLIEST_RR, CLEAR_RR = 1.125, 1.75, 0.625, 0.375  # of the usual interval
CLOSE_MS, CLOSE_RATIO = 310, 0.75  # of two peaks this close, the smaller needs this much
T_ZONE_MS = 600
T_BLUNTNESS, T_BLUNTER = 3.125, 1.1875  # a T wave is this blunt, and blunter than its QRS
SHARPNESS = 5  # of rival peaks, the one with more SHARPNESS * height - slow stays
STALE_MS = 2000  # without a beat for this long, the beat level sinks


class Peak(NamedTuple):
    at: int
    height: float  # of the integrated band
    slow: float  # the same an octave lower; slow / height nears 4 for a blunt wave


def span(ms: int, rate_hz: int) -> int:
    """A duration as a whole number of samples."""
    return (ms * rate_hz + 500) // 1000


def band(x: Floats, rate_hz: int) -> Floats:
    """The band-pass, centred and the length of x. A gap, like either end, counts as flat."""
    lag = span(SMOOTH_MS, rate_hz)
    steps = np.concatenate(([0.0], x[1:] - x[:-1]))
    steps[np.isnan(steps)] = 0
    return np.convolve(steps, _kernel(lag))[2 * lag - 1 :][: len(x)]


@cache
def _kernel(lag: int) -> Floats:
    box = np.ones(lag)
    return np.convolve(np.convolve(box, box), np.concatenate((box, -box)))


def peaks(samples: Samples) -> Iterator[Peak]:
    """Local maxima of the integrated band that no rival within the refractory time beats."""
    refractory = span(REFRACTORY_MS, samples.rate_hz)
    held: Peak | None = None
    for peak in _maxima(samples):
        if held and peak.at - held.at > refractory:
            yield held
            held = None
        if not held or SHARPNESS * (peak.height - held.height) > peak.slow - held.slow:
            held = peak
    if held:
        yield held


def _maxima(samples: Samples) -> Iterator[Peak]:
    rate_hz, total = samples.rate_hz, len(samples.values)
    lag, margin = span(SMOOTH_MS, rate_hz), rate_hz
    long, short = (np.ones(span(ms, rate_hz)) for ms in INTEGRATE_MS)
    window = np.convolve(long, short)
    for start in range(0, total, BLOCK):
        fast = band(samples.stretch(start - margin, min(start + BLOCK, total) + margin), rate_hz)
        slow = np.roll(fast, lag) + 2 * fast + np.roll(fast, -lag)
        height, slow = (np.convolve(np.abs(y), window)[len(window) // 2 :] for y in (fast, slow))
        i = margin + np.arange(min(BLOCK, total - start))
        for k in i[(height[i] > height[i - 1]) & (height[i] >= height[i + 1])].tolist():
            yield Peak(start - margin + k, float(height[k]), float(slow[k]))


class Judge:
    """Decides which peaks are beats, from the beats before and the peaks ahead."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        gain = span(SMOOTH_MS, rate_hz) ** 2 * np.prod([span(ms, rate_hz) for ms in INTEGRATE_MS])
        self.smallest = SMALLEST_COUNTS * float(gain)
        self.heights: deque[float] = deque(maxlen=HISTORY)
        self.intervals: deque[int] = deque(maxlen=HISTORY)
        self.last: Peak | None = None
        self.noise = 0.0

    def accepts(self, peak: Peak, ahead: list[Peak]) -> bool:
        if self._is_t_wave(peak):
            return False
        if peak.height <= max(self._needed(peak, ahead), self.smallest):
            self.noise += NOISE_GAIN * (peak.height - self.noise)
            return False
        if self.last:
            self.intervals.append(peak.at - self.last.at)
        self.heights.append(peak.height)
        self.last = peak
        return True

    def _is_t_wave(self, peak: Peak, qrs: Peak | None = None) -> bool:
        qrs = qrs or self.last
        if not qrs or peak.at - qrs.at >= span(T_ZONE_MS, self.rate_hz):
            return False
        return peak.slow > peak.height * max(T_BLUNTNESS, T_BLUNTER * qrs.slow / qrs.height)

    def _beat_level(self, peak: Peak, ahead: list[Peak]) -> float:
        coming = max(other.height for other in (peak, *ahead))
        if not self.last:
            return coming
        level = sorted(self.heights)[(len(self.heights) - 1) // 2]
        wait, stale = peak.at - self.last.at, span(STALE_MS, self.rate_hz)
        lowest = level / 2 * stale / max(wait, stale)
        recent = coming if wait > stale else max(coming, self.last.height)
        return min(level, max(recent, lowest))

    def _needed(self, peak: Peak, ahead: list[Peak]) -> float:
        ahead = [other for other in ahead if not self._is_t_wave(other, peak)]
        level = self._beat_level(peak, ahead)
        noise = min(self.noise, NOISE_CEILING * level)
        needed = noise + THRESHOLD * (level - noise)
        following = next((p for p in ahead if p.height >= max(needed, peak.height / 2)), None)
        until = following.at if following else peak.at + span(LOOKAHEAD_MS, self.rate_hz)
        if self.last and self.intervals:
            rr = sorted(self.intervals)[len(self.intervals) // 2]
            if following and until - self.last.at < EXTRA_RR * rr:
                needed = noise + EXTRA_THRESHOLD * (level - noise)
            elif (
                until - self.last.at > MISSED_RR * rr
                and peak.at - self.last.at > EARLIEST_RR * rr
                and until - peak.at > CLEAR_RR * rr
                and all(p.height <= peak.height for p in ahead if p.at - peak.at < CLEAR_RR * rr)
            ):
                needed = max(MISSED_THRESHOLD * needed, MISSED_OVER_NOISE * noise)
        close = span(CLOSE_MS, self.rate_hz)
        if self.last and peak.at - self.last.at < close:
            needed = max(needed, CLOSE_RATIO * self.last.height)
        if following and following.at - peak.at < close:
            needed = max(needed, CLOSE_RATIO * following.height)
        return needed


def detect(samples: Samples) -> Ints:
    """The sample at which each beat's integrated band peaks."""
    judge, lookahead = Judge(samples.rate_hz), span(LOOKAHEAD_MS, samples.rate_hz)
    waiting: list[Peak] = []
    beats = []

    def decide_until(now: float) -> None:
        while waiting and waiting[0].at + lookahead < now:
            first = waiting.pop(0)
            if judge.accepts(first, waiting):
                beats.append(first.at)

    for peak in peaks(samples):
        decide_until(peak.at)
        waiting.append(peak)
    decide_until(np.inf)
    return np.array(beats, dtype=np.int64)
