"""The C separator. `ekf6` and `eks6` take what their twins in `beatwise.ref.separator` do."""

from dataclasses import asdict
from typing import Any

import numpy as np

from beatwise.fixed.library import check, ffi, lib, pointer
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.filters.model import Parts, WaveModel
from beatwise.ref.samples import Samples

METHODS = {"ekf6": lib.BW_METHOD_EKF6, "eks6": lib.BW_METHOD_EKS6}
DRAINED_AT_ONCE = 8 * lib.BW_MAX_RATE_HZ  # more than the delay


class Separator:
    """A `bw_separator_t`. Parts come back as rows of Q8 counts: the five waves and the baseline."""

    def __init__(self, like: Samples, model: WaveModel, method: str = "eks6") -> None:
        self.model = ffi.new("bw_wave_model_t *", asdict(model))  # the C keeps a pointer to it
        self.state = ffi.new("bw_separator_t *")
        converter = ffi.new(
            "bw_converter_t *",
            [like.rate_hz, like.bits, like.full_scale_uv, like.rail_low, like.rail_high],
        )
        check(lib.bw_separator_init(self.state, converter, self.model, METHODS[method]))

    @property
    def saturations(self) -> int:
        return lib.bw_separator_saturations(self.state)

    def push(self, values: Ints) -> Ints:
        """The parts that these raw samples bring out."""
        rows, parts = _room(len(values))
        return rows[: check(lib.bw_separator_push(self.state, _raw(values), len(values), parts))]

    def drain(self) -> Ints:
        """The parts that are left at the end of the record."""
        rows, parts = _room(DRAINED_AT_ONCE)
        return rows[: check(lib.bw_separator_drain(self.state, len(rows), parts))]

    def run_marked(self, values: Ints, beats: Floats) -> Ints:
        """The parts of a whole record, with beat times in samples in place of the detector's."""
        raw, times = _raw(values), pointer(np.rint(np.multiply(beats, 2**16)).astype(np.int64))
        record = ffi.new("bw_marked_t *", [raw, times, len(values), len(beats)])
        rows, parts = _room(len(values))
        return rows[: check(lib.bw_separator_run_marked(self.state, record, parts))]


def ekf6(samples: Samples, beats: Floats, model: WaveModel) -> Parts:
    """The six-state filter."""
    return _marked(Separator(samples, model, "ekf6"), samples, beats)


def eks6(samples: Samples, beats: Floats, model: WaveModel) -> Parts:
    """The six-state smoother with bounded delay."""
    return _marked(Separator(samples, model, "eks6"), samples, beats)


def _marked(separator: Separator, samples: Samples, beats: Floats) -> Parts:
    counts = np.divide(separator.run_marked(samples.values, beats), 2**8)
    return Parts(counts[:, :-1], counts[:, -1], separator.saturations)


def _raw(values: Ints) -> Any:
    return pointer(np.ascontiguousarray(values, np.int16))


def _room(count: int) -> tuple[Ints, Any]:
    rows = np.empty((count, lib.BW_WAVES + 1), np.int32)
    return rows, ffi.from_buffer("bw_parts_t[]", rows)
