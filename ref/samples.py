"""The integer samples that both engines start from."""

from dataclasses import dataclass

import numpy as np

from beatwise.ref.arrays import Bools, Floats, Ints

GAP = -32768  # a sample that was not recorded
FULL_SCALE = 32768  # "counts" are steps of the 16-bit scale that every input is shifted up to
LSB = 256  # counts in one step of an 8-bit converter, the unit of the divergence bounds
MIN_RATE_HZ, MAX_RATE_HZ = 100, 512


@dataclass(frozen=True, eq=False)
class Samples:
    """A converter's signed int16 output and what it means: the twin of `bw_converter_t`."""

    values: Ints
    rate_hz: int
    bits: int = 8
    full_scale_uv: int = 7400  # the voltage of 2^(bits - 1) steps
    rail_low: int = -128  # values at or beyond a rail are clipped
    rail_high: int = 127
    scale: float = 1.0  # the true voltage over the stated, for a signal that no converter gives

    @property
    def uv_per_count(self) -> float:
        return self.scale * self.full_scale_uv / FULL_SCALE

    def counts(self, span: slice = slice(None)) -> Floats:
        """The samples on the 16-bit scale, with NaN for a gap."""
        values = self.values[span]
        return np.where(values == GAP, np.nan, self._scaled(values))

    def _scaled(self, values: Ints | int) -> Floats:
        scaled = values * 2.0 ** (16 - self.bits)
        return np.minimum(np.maximum(scaled, 1 - FULL_SCALE), FULL_SCALE - 1)

    def clipped(self, span: slice = slice(None)) -> Bools:
        counts = self.counts(span)
        return (counts <= self._scaled(self.rail_low)) | (counts >= self._scaled(self.rail_high))

    def stretch(self, start: int, stop: int) -> Floats:
        """The counts from start to stop, with NaN before and after the record too."""
        out = np.full(stop - start, np.nan)
        known = self.counts(slice(max(start, 0), max(stop, 0)))
        out[max(-start, 0) :][: len(known)] = known
        return out
