"""The arithmetic primitives do what bw_arith.h says, against exact arithmetic."""

import math
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from beatwise.fixed.library import ffi, lib

often = settings(max_examples=4 * settings().max_examples)


def within(bits):
    """Up to +-2^bits, with every size as likely, and the powers of two and their neighbours."""
    sizes = st.integers(0, bits).map(lambda n: 2**n)
    anywhere = sizes.flatmap(lambda size: st.integers(size // 2, size))
    return st.builds(
        int.__mul__, anywhere | sizes | sizes.map(lambda x: x - 1), st.sampled_from([1, -1])
    )


def rounded(value):
    """To nearest, with ties away from zero."""
    return math.floor(abs(value) + Fraction(1, 2)) * (1 if value >= 0 else -1)


def stopped(value):
    return max(min(value, 2**62), -(2**62))


@often
@given(within(62), st.integers(0, 62))
@example(-5, 1)
def test_a_shift_rounds_ties_away_from_zero(x, n):
    assert lib.bw_shift(x, n) == rounded(Fraction(x, 2**n))


@often
@given(within(30), within(30), st.integers(0, 62))
@example(-(2**31), -(2**31), 62)
def test_a_product_is_rounded_once(a, b, n):
    assert lib.bw_mul(a, b, n) == rounded(Fraction(a * b, 2**n))


@given(within(29), within(30))
def test_the_cheap_product_is_cut_toward_zero(a, b):
    assert lib.bw_mul_q29(a, b) == math.trunc(Fraction(a * b, 2**29))


@often
@given(within(62), st.integers(-70, 70))
def test_scaling_rounds_and_stops(x, n):
    if n >= -62:
        assert lib.bw_scale(x, n) == stopped(rounded(x * Fraction(2) ** n))
    else:
        assert lib.bw_scale(x, n) == 0


@often
@given(within(62), within(62))
@example(-3, 2)
def test_division_rounds_and_takes_zero(a, b):
    assert lib.bw_div(a, b) == (rounded(Fraction(a, b)) if b else 0)


@often
@given(within(62), within(62), st.integers(0, 62))
def test_a_ratio_has_thirty_bits(a, b, n):
    exact = stopped(Fraction(a * 2**n, b)) if b else 0
    assert abs(lib.bw_ratio(a, b, n) - exact) <= abs(exact) / 2**30 + Fraction(1, 2)
    assert lib.bw_ratio(-a, b, n) == -lib.bw_ratio(a, b, n)


@given(within(28), within(28), st.integers(1, 1000))
@example(0, -1, 2)
def test_a_running_mean_is_rounded(mean, x, n):
    assert lib.bw_blend(mean, x, n) == mean + rounded(Fraction(x - mean, n))


@often
@given(within(61))
def test_floor_bits_and_root(x):
    assert lib.bw_floor(x) == x >> 16
    assert lib.bw_bits(x) == max(x, 0).bit_length()
    assert lib.bw_sqrt(x) == math.isqrt(max(x, 0))


@given(st.integers(1, 2**31 - 1))
def test_the_root_steps_exactly_at_a_square(root):
    assert (lib.bw_sqrt(root**2 - 1), lib.bw_sqrt(root**2)) == (root - 1, root)


@often
@given(within(62))
def test_the_logarithm(x):
    assert lib.bw_log2_q24(x) / 2**24 == pytest.approx(math.log2(max(x, 1)), abs=2**-23)


def test_the_exponential_and_the_cosine_over_their_ranges():
    for x in [*range(-34 << 24, 1, 40_009), -(2**62), 0, 2**62]:
        assert abs(lib.bw_exp2_q30(x) / 2**30 - 2 ** (min(x, 0) / 2**24)) <= 2**-29, x
    for turns in [*range(-(2**31), 2**31, 400_009), *range(0, 2**30 + 1, 2**27), 2**59 + 12345]:
        exact = math.cos(2 * math.pi * (turns % 2**30) / 2**30)
        assert abs(lib.bw_cos_q30(turns) / 2**30 - exact) <= 2**-27, turns


@given(within(62), st.integers(0, 2**31 - 1), st.sampled_from([0, 7, 2**32 - 1]))
@example(-8, 7, 2**32 - 1)
@example(-7, 7, 0)
@example(8, 7, 0)
def test_saturation_is_symmetric_and_counted_without_wrapping(x, limit, before):
    count = ffi.new("uint32_t *", before)
    assert lib.bw_saturate(x, limit, count) == max(min(x, limit), -limit)
    assert count[0] == min(before + (abs(x) > limit), 2**32 - 1)


@given(st.lists(within(2) | within(30), min_size=1, max_size=128))
def test_the_upper_median(values):
    assert lib.bw_median(values, len(values)) == sorted(values)[len(values) // 2]


@given(st.lists(st.tuples(within(28), within(28)), min_size=1, max_size=64))
def test_a_dot_product_is_exact(pairs):
    a, b = map(list, zip(*pairs, strict=True))
    assert lib.bw_dot(a, b, len(a)) == sum(x * y for x, y in pairs)


def wrapped(value):
    return (value + 2**31) % 2**32 - 2**31


@often
@given(within(30), within(30), st.integers(0, 32))
@example(-3, 1, 1)
def test_the_fast_forms_round_ties_upward_and_wrap(a, b, n):
    expected = wrapped(math.floor(Fraction(a * b, 2**n) + Fraction(1, 2)))
    assert lib.bw_narrow(a * b, n) == lib.bw_product(a, b, n) == expected
    assert lib.bw_sum(a, b) == wrapped(a + b)
    assert lib.bw_mul_high(a % 2**32, b % 2**32) == (a % 2**32) * (b % 2**32) >> 32


@often
@given(within(62), st.integers(16, 32), st.integers(16, 30))
def test_the_fast_narrowing_saturates_and_counts(x, n, bits):
    count = ffi.new("uint32_t *")
    exact = math.floor(Fraction(x, 2**n) + Fraction(1, 2))
    assert lib.bw_narrow_to(x, n, bits, count) == max(min(exact, 2**bits), -(2**bits))
    assert count[0] == (not -(2 ** (n + bits)) <= x < 2 ** (n + bits))
