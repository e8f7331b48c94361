"""The Kalman filter and the smoother, with the same beats and the same parameter block."""

import numpy as np

from beatwise.fixed import separator as fixed
from beatwise.ref import separator as ref
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.ref.filters.fit import fit
from beatwise.ref.filters.model import Parts
from beatwise.ref.samples import LSB, Samples
from beatwise.validation.findings import Gaps

STAGES = {"kalman": "ekf6", "smoother": "eks6"}


def separation_gaps(samples: Samples, beats: Floats) -> tuple[dict[str, Gaps], dict[str, int]]:
    """With each stage's saturations. Both are empty if no template can be fitted."""
    try:
        model = fit(samples, beats)
    except InputError:
        return {}, {}
    gaps, saturations = {}, {}
    for stage, method in STAGES.items():
        ours, theirs = (getattr(engine, method)(samples, beats, model) for engine in (fixed, ref))
        for measure, found in parts_gaps(ours, theirs, samples.rate_hz).items():
            gaps[f"{stage}/{measure}"] = found
        saturations[stage] = ours.saturations
    return gaps, saturations


def parts_gaps(one: Parts, other: Parts, rate_hz: int) -> dict[str, Gaps]:
    """The worst and the rms gap of each wave and of the baseline, in LSB."""
    sizes = np.abs(np.c_[one.waves - other.waves, one.baseline - other.baseline]) / LSB
    sizes[np.isnan(sizes)] = np.inf
    times_s = sizes.argmax(axis=0) / rate_hz
    return {
        "worst": Gaps.of(sizes.max(axis=0), times_s),
        "rms": Gaps.of(np.sqrt(np.mean(sizes**2, axis=0)), times_s),
    }
