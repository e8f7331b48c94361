"""What the alternans tests keep of each beat, and which beats and bins of a window they use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from beatwise.ref.align import STEP_MS
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.front import BEFORE, Beat
from beatwise.ref.results import Kind

FIRST_STEP, BIN_STEPS, BINS = 8, 3, 24  # the ST-T segment, in bins of 23 ms from 63 ms on
BIN_CENTRES = FIRST_STEP + BIN_STEPS * np.arange(BINS) + (BIN_STEPS - 1) // 2
PAUSE = 1.7  # of the usual interval: beats may have been lost
AFTER_QRS_STEPS = 2
AFTER_PEAK_STEPS = 36
CLEAR_STEPS = 22  # before the next QRS, kept clear of its P wave
KEPT_TENTHS = 7  # but this much of the time until then is used in any case
FEWEST_BINS = 3


class Row(NamedTuple):
    """One beat. Sizes are in counts, and steps are on the grid."""

    bins: Floats
    t_amplitude: float  # the sampler's
    rr_ms: float
    swing: float  # half of the QRS's height
    level: float
    qrs_end: int
    t_peak: int
    last: int
    usable: bool
    ectopic: bool
    odd: bool
    reset: bool  # the phase of true alternans may have changed just before this beat


def row(beat: Beat, t_peak: int | None, t_amplitude: float, before: Row | None) -> Row:
    """Every beat counts towards parity, used or not, and so do beats lost in a pause or a gap."""
    pause = before is not None and beat.rr_ms > PAUSE * beat.usual_ms and not before.ectopic
    elapsed = math.floor(beat.rr_ms / beat.usual_ms + 0.5) if pause else 1
    reset = pause or (before is not None and before.ectopic)
    return Row(
        beat.trace[BEFORE + FIRST_STEP :][: BINS * BIN_STEPS].reshape(BINS, -1).mean(axis=1),
        t_amplitude,
        beat.rr_ms,
        beat.height / 2,
        beat.level,
        math.floor(beat.limits.end),
        t_peak or 0,
        beat.last,
        usable=steady(beat, before) and t_peak is not None,
        ectopic=beat.kind == Kind.ECTOPIC,
        odd=before is not None and before.odd != bool(elapsed % 2),
        reset=reset,
    )


def steady(beat: Beat, before: Row | None) -> bool:
    """The beat after an ectopic one has a T wave of its own, so it is left out as well."""
    return beat.kind == Kind.NORMAL and not (before and before.ectopic)


class Selection(NamedTuple):
    slots: Ints  # the rows that are used
    bins: slice
    t_peak: int

    @property
    def time_ms(self) -> Floats:
        return BIN_CENTRES[self.bins] * STEP_MS


def select(rows: Sequence[Row]) -> Selection:
    """The bins from the usual QRS end to the next P wave, and the clean beats that have them."""
    usable = [row for row in rows if row.usable]
    nothing = Selection(np.zeros(0, int), slice(0), 0)
    if not usable:
        return nothing
    steps = np.sort([(row.qrs_end, row.t_peak, row.last) for row in usable], axis=0)
    qrs_end, t_peak, last = steps[len(usable) // 2].tolist()
    stop = min(max(last - CLEAR_STEPS, last * KEPT_TENTHS // 10), t_peak + AFTER_PEAK_STEPS)
    first_bin = max(math.ceil((qrs_end + AFTER_QRS_STEPS - FIRST_STEP) / BIN_STEPS), 0)
    stop_bin = min((stop + 1 - FIRST_STEP) // BIN_STEPS, BINS)
    if stop_bin - first_bin < FEWEST_BINS:
        return nothing
    needed = FIRST_STEP + BIN_STEPS * stop_bin - 1
    slots = [i for i, row in enumerate(rows) if row.usable and row.last >= needed]
    return Selection(np.array(slots, int), slice(first_bin, stop_bin), t_peak)
