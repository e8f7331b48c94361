"""Both engines draw the same stream, and it is fit to sample with."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from beatwise.fixed.library import lib
from beatwise.ref import rng

words, counts = st.integers(0, 2**32 - 1), st.integers(0, 2**31 - 1)


@given(words, words, counts, counts)
@example(2**32 - 1, 2**32 - 1, 2**31 - 1, 2**31 - 1)
def test_the_bits_are_the_same(seed, beat, iteration, slot):
    ours = lib.bw_rng_bits(lib.bw_rng_key(seed, beat, iteration), slot)
    assert ours == rng.bits(seed, beat, iteration, slot)[0]
    assert ours == rng.bits(seed, beat + 2**32, iteration, slot)[0]  # as the C's count wraps


def test_the_deviates_are_the_same_out_to_the_tails():
    tail = np.geomspace(1, 2**31, 3000).astype(np.uint64) - 1
    bits = np.r_[tail, 2**32 - 1 - tail, rng.bits(0, 0, 0, np.arange(3000))]
    uniform = np.array([lib.bw_rng_uniform_q30(word) for word in bits.tolist()]) / 2**30
    normal = np.array([lib.bw_rng_normal_q20(word) for word in bits.tolist()]) / 2**20
    assert np.array_equal(uniform, rng.uniform(bits))
    assert uniform.min() > 0 and uniform.max() < 1
    assert normal == pytest.approx(rng.normal(bits), abs=0.0003)
    assert np.abs(normal).max() < 5.5
    for count in (1, 7, 2304):
        below = [lib.bw_rng_below(word, count) for word in bits.tolist()]
        assert below == rng.below(bits, count).tolist()
        assert (min(below), max(below)) == (0, count - 1)


@pytest.mark.parametrize("part", range(4), ids=["seed", "beat", "iteration", "slot"])
def test_neighbours_in_any_part_of_the_key_are_uniform_and_independent(part):
    key = [1, 2, 3, 4]
    key[part] = np.arange(40_000)
    draws = rng.uniform(rng.bits(*key))
    pairs = np.histogram2d(draws[::2], draws[1::2], bins=16, range=[(0, 1)] * 2)[0]
    assert 0.001 < stats.chisquare(pairs.ravel()).pvalue < 0.999
    assert stats.kstest(rng.normal(rng.bits(*key)), "norm").pvalue > 0.001


def test_keys_that_are_permutations_of_each_other_do_not_collide():
    draws = rng.bits(*np.indices((8, 8, 8, 8)).reshape(4, -1))
    assert len(np.unique(draws)) == 8**4
