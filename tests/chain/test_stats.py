"""The C statistics against scipy.stats."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from beatwise.fixed.library import lib, pointer
from beatwise.ref.stats import TWO_SAMPLE

ORACLES = {
    "t": stats.ttest_ind,
    "ks": lambda a, b: stats.ks_2samp(a, b, method="exact"),
    "wilcoxon": lambda a, b: stats.mannwhitneyu(a, b, method="asymptotic"),
}


def in_c(name, a, b, stride=1):
    kept = [pointer(np.repeat(values, stride).astype(np.int32)) for values in (a, b)]
    found = getattr(lib, f"bw_{name}_test")((kept[0], len(a), stride), (kept[1], len(b), stride))
    return found.statistic_q16 / 2**16, found.p_q30 / 2**30


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ORACLES)
@example(sizes=(256, 2048), bits=28, offset=0, apart=0.1, stride=1, seed=0)
@example(sizes=(2, 2), bits=4, offset=0, apart=0, stride=1, seed=0)
@given(
    sizes=st.tuples(st.integers(4, 64), st.integers(4, 200)),
    bits=st.integers(0, 27),  # the fewer, the more ties
    offset=st.sampled_from([0, 2**29, -(2**29)]),
    apart=st.floats(-1.5, 1.5),
    stride=st.sampled_from([1, 10]),
    seed=st.integers(0, 9999),
)
def test_a_two_sample_test_agrees_with_scipy(name, sizes, bits, offset, apart, stride, seed):
    random = np.random.default_rng(seed)
    a, b = (
        offset + np.rint(2**bits * random.normal(mean, 1, size))
        for mean, size in zip((apart, 0), sizes, strict=True)
    )
    expected = ORACLES[name](a, b)
    statistic, p_value = in_c(name, a, b, stride)
    assert p_value == pytest.approx(expected.pvalue, abs=1e-5)
    assert statistic == pytest.approx(min(abs(expected.statistic), 2**15), abs=1e-3, rel=1e-4)
    assert TWO_SAMPLE[name](a, b) == pytest.approx(
        (abs(expected.statistic), expected.pvalue), abs=1e-5
    )


@pytest.mark.parametrize("name", ORACLES)
def test_samples_without_spread(name):
    same, other = np.full(12, 7.0), np.full(12, 8.0)
    assert in_c(name, same, same)[1] == pytest.approx(1, abs=1e-6)
    assert TWO_SAMPLE[name](same, same)[1] == 1
    assert 0 < in_c(name, same, other)[1] < 1e-5
    assert TWO_SAMPLE[name](same, other)[1] < 1e-5


@pytest.mark.parametrize("name", ORACLES)
def test_the_whole_range_of_int32(name):
    a, b = np.random.default_rng(0).choice([-(2.0**31), 0, 2.0**31 - 1], (2, 200))
    assert in_c(name, a, b[:150])[1] == pytest.approx(ORACLES[name](a, b[:150]).pvalue, abs=1e-5)


@settings(max_examples=8 * settings().max_examples)
@given(st.floats(0, 1), st.integers(1, 25), st.integers(1, 40) | st.integers(1, 2302))
def test_the_beta_tail_is_that_of_the_f_distribution(tail, terms, freedom):
    share_q30 = round(stats.beta.isf(max(tail, 1e-9), terms / 2, freedom / 2) * 2**30)
    expected = stats.beta.sf(share_q30 / 2**30, terms / 2, freedom / 2)
    assert lib.bw_beta_tail_q30(share_q30, terms, freedom) / 2**30 == pytest.approx(
        expected, abs=1e-6
    )
