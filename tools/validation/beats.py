"""Two analyses of the same samples, beat by beat: detection, alignment and landmarks."""

import numpy as np

from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.results import Analysis
from beatwise.ref.samples import LSB, Samples
from beatwise.validation.findings import Gaps, apart

SAME_BEAT_S = 0.05


def paired(ours_s: Floats, theirs_s: Floats) -> tuple[Ints, Ints]:
    """The places in each list of the beats that both hold."""
    pairs, j = [], 0
    for i, time_s in enumerate(ours_s):
        while j < len(theirs_s) and theirs_s[j] < time_s - SAME_BEAT_S:
            j += 1
        if j < len(theirs_s) and theirs_s[j] <= time_s + SAME_BEAT_S:
            pairs.append((i, j))
            j += 1
    ours, theirs = np.array(pairs, int).reshape(-1, 2).T
    return ours, theirs


def beat_gaps(one: Analysis, other: Analysis, samples: Samples) -> dict[str, Gaps]:
    ours_s, theirs_s = (found.front.fiducial / samples.rate_hz for found in (one, other))
    ours, theirs = paired(ours_s, theirs_s)
    shared_s = ours_s[ours]
    all_s = np.r_[shared_s, np.delete(ours_s, ours), np.delete(theirs_s, theirs)]
    times = apart(one.front.fiducial[ours], other.front.fiducial[theirs])
    marks = apart(_marks(one)[ours], _marks(other)[theirs])
    sizes_uv = apart(one.waves.t_parameters[ours, 0], other.waves.t_parameters[theirs, 0])
    return {
        "qrs/unmatched": Gaps.of(np.arange(len(all_s)) >= len(ours), all_s),
        "align/time": Gaps.of(times, shared_s),
        "landmarks/marks": Gaps.of(marks, shared_s[:, None]),
        "landmarks/amplitudes": Gaps.of(sizes_uv / (samples.uv_per_count * LSB), shared_s),
    }


def _marks(analysis: Analysis) -> Floats:
    front, waves = analysis.front, analysis.waves
    return np.column_stack([waves.p, front.qrs_on, front.r, front.qrs_end, waves.t])
