"""Long records cut into blocks, and gaps bridged, for methods that learn from many beats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from beatwise.ref.arrays import Floats


@dataclass(frozen=True)
class Block:
    own: slice  # the samples that the block answers for
    read: slice  # those and a margin on either side

    @property
    def inner(self) -> slice:
        """`own`, counted from the start of `read`."""
        return slice(self.own.start - self.read.start, self.own.stop - self.read.start)


def blocks(length: int, longest: float, margin: float) -> Iterator[Block]:
    """Equal blocks that cover `length` samples."""
    edges = np.linspace(0, length, math.ceil(length / longest) + 1).astype(int).tolist()
    for start, stop in pairwise(edges):
        read = slice(max(start - round(margin), 0), min(stop + round(margin), length))
        yield Block(slice(start, stop), read)


def bridged(x: Floats) -> Floats:
    """The signal with a straight line across each gap; zero if it is all gap."""
    known = np.flatnonzero(~np.isnan(x))
    return np.interp(np.arange(len(x)), known, x[known]) if known.size else np.zeros(len(x))
