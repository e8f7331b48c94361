"""Timing: which beats come early, and where a tachycardia or fibrillation begins."""

from collections import deque

import numpy as np

from beatwise.ref.arrays import Floats

HISTORY = 8  # intervals in the usual one
PREMATURE = 13 / 16  # of the usual interval
LONGEST_MS = 4000  # longer intervals count as this long
FAST_MS = 490  # a beat this soon runs away if it is also sudden or of another shape
SUDDEN = 0.75  # of the calm interval
FLUTTER_MS = 270  # and one this soon, in any case
FIRST_CALM = 3  # intervals whose median is the first calm one
CALM_GAIN = 0.125
RUN, RUN_ONSET, RUN_OVER = 12, 9, 3  # runaways among the last RUN beats that start and end a run
CYCLE_MS = 400  # an interval full of faster cycles holds beats that the detector missed
MOST_MISSED = 3  # that one interval counts for


def cycles(counts: Floats) -> int:
    """How often a stretch swings down and up again by more than half of its range."""
    counts = counts[~np.isnan(counts)]
    if not counts.size:
        return 0
    height, extreme = np.ptp(counts), counts[0]
    swings, direction = 0, 1
    for count in counts.tolist():
        retreat = direction * (extreme - count)
        if 2 * retreat > height:
            swings, direction, extreme = swings + 1, -direction, count
        elif retreat < 0:
            extreme = count
    return swings // 2


class Rhythm:
    def __init__(self) -> None:
        self.intervals_ms: deque[float] = deque(maxlen=HISTORY)
        self.runaways: deque[int] = deque(maxlen=RUN)
        self.calm_ms = 0.0
        self.racing = False

    @property
    def usual_ms(self) -> float:
        """The upper median of the last intervals, or 0 before there is one."""
        return sorted(self.intervals_ms)[len(self.intervals_ms) // 2] if self.intervals_ms else 0.0

    def early(self, rr_ms: float) -> bool:
        return rr_ms < PREMATURE * self.usual_ms or self._hurried(rr_ms)

    def _hurried(self, rr_ms: float) -> bool:
        """Whether a beat is part of a fast rhythm that has broken in on a slower one."""
        return rr_ms < min(FAST_MS, SUDDEN * self.calm_ms) or rr_ms < FLUTTER_MS

    def add(self, rr_ms: float, usual_shape: bool, stray_cycles: int) -> int | None:
        """Take a beat. If it confirms an onset, gives how many beats ago that was.

        `stray_cycles` are those since the last beat if neither has the usual shape, or else 0:
        the detector finds only some of the waves of flutter and fibrillation.
        """
        runaway = int(self._hurried(rr_ms) or (rr_ms < FAST_MS and not usual_shape))
        if not runaway and rr_ms < stray_cycles * CYCLE_MS:
            runaway = min(stray_cycles - 1, MOST_MISSED)
        self.intervals_ms.append(rr_ms)
        if len(self.intervals_ms) == FIRST_CALM:
            self.calm_ms = self.usual_ms
        elif not runaway and not self.racing:
            # A pause may raise the calm interval only as much as an ordinary long beat does.
            self.calm_ms += CALM_GAIN * (min(rr_ms, self.calm_ms / PREMATURE) - self.calm_ms)
        self.runaways.appendleft(runaway)
        was_racing = self.racing
        self.racing = sum(self.runaways) >= (RUN_OVER + 1 if was_racing else RUN_ONSET)
        if was_racing or not self.racing:
            return None
        run = self.runaways
        return max(ago for ago in range(1, len(run)) if run[ago] and run[ago] + run[ago - 1] > 1)
