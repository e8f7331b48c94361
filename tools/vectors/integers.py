"""Random numbers and wave shapes from integer arithmetic alone, which every host does alike."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from beatwise.ref import rng
from beatwise.ref.arrays import Ints

ONE_BITS = 30
SQUARINGS = 6  # exp(-x) is near (1 - x / 64)^64
FAR_WIDTHS = 6
OFFSET_BITS = 12


class Draws:
    """A stream for each seed and name, so that a new case changes no other."""

    def __init__(self, seed: int, name: str) -> None:
        self._key, self._calls = (seed, zlib.crc32(name.encode())), 0

    def between(self, low: int, high: int, count: int) -> Ints:
        """Whole numbers from low to high, of which there are at most 2^32."""
        self._calls += 1
        bits = rng.bits(*self._key, self._calls, np.arange(count))
        return low + rng.below(bits, high - low + 1)

    def one(self, low: int, high: int) -> int:
        return int(self.between(low, high, 1)[0])

    def noise(self, deviation: int, count: int) -> Ints:
        """Nearly normal: the sum of three uniform draws."""
        return self.between(-deviation, deviation, 3 * count).reshape(3, count).sum(axis=0)

    def signed(self, bits: int) -> int:
        """A number of either sign and of any length up to `bits`."""
        high, low = self.between(0, rng.MASK, 2).tolist()
        return (2 * self.one(0, 1) - 1) * ((high << 32 | low) >> (64 - self.one(1, bits)))


class Lobe(NamedTuple):
    """A Gaussian bump."""

    centre: int
    width: int
    height: int


def lobes_at(times: Ints, lobes: Iterable[Lobe]) -> Ints:
    total = np.zeros(len(times), np.int64)
    for centre, width, height in lobes:
        away = np.minimum(np.abs(times - centre).astype(np.int64), FAR_WIDTHS * width)
        square = ((away << OFFSET_BITS) // width) ** 2 << (ONE_BITS - 2 * OFFSET_BITS)
        bell = (1 << ONE_BITS) - (square >> (SQUARINGS + 1))
        for _ in range(SQUARINGS):
            bell = bell * bell >> ONE_BITS
        total += (bell * height + (1 << (ONE_BITS - 1))) >> ONE_BITS
    return total
