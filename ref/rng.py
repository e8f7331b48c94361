"""The random stream that both engines share.

Each draw is a hash of (seed, beat, iteration, slot). A draw that differs between the engines
therefore moves no other, and their chains stay coupled.
"""

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.arrays import Floats, Ints

STRIDE = 0x9E3779B9  # 2^32 over the golden ratio
MULTIPLIERS = (0x85EBCA6B, 0xC2B2AE35)  # of the MurmurHash3 finaliser
MASK = 0xFFFFFFFF
UNIFORM_BITS = 24


def bits(seed: int, beat: int, iteration: ArrayLike, slot: ArrayLike) -> Ints:
    """32 random bits. `iteration` and `slot` broadcast."""
    state: Ints = np.zeros(1, np.uint64)
    for key in (seed, beat & MASK, iteration, slot):
        state = (state + (np.asarray(key, np.uint64) + 1) * STRIDE) & MASK
        state = ((state ^ (state >> 16)) * MULTIPLIERS[0]) & MASK
        state = ((state ^ (state >> 13)) * MULTIPLIERS[1]) & MASK
        state = state ^ (state >> 16)
    return state


def uniform(draws: Ints) -> Floats:
    """Strictly between 0 and 1."""
    return ((draws >> (32 - UNIFORM_BITS)) + 0.5) / 2**UNIFORM_BITS


def normal(draws: Ints) -> Floats:
    from scipy.special import ndtri

    return ndtri(uniform(draws))


def below(draws: Ints, count: ArrayLike) -> Ints:
    """A whole number from 0 to count - 1."""
    return ((draws * np.asarray(count, np.uint64)) >> 32).astype(np.int64)
