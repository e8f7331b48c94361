"""Cases for the arithmetic primitives, against their definitions in unbounded integers."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.integers import Draws
from beatwise.vectors.suite import Case
from beatwise.vectors.tolerances import Q16, Q24, Q30, equal, near, within

CALLS = 48  # with random operands, after the edges
TOP, INT32_MAX, UINT32_MAX = 1 << 62, (1 << 31) - 1, (1 << 32) - 1
APPROXIMATE = {"log2": Q24, "exp2": Q30, "cos": Q30}  # and the step of their results

Operands = tuple[int, int, int]


class Operation(NamedTuple):
    reason: str
    edges: tuple[tuple[int, ...], ...]  # of a, b and n: every combination is a call
    draw: Callable[[Draws], Operands]
    define: Callable[[int, int, int], float]


def _rounded(a: int, b: int) -> int:
    """a / b to the nearest, with ties away from zero."""
    size = (2 * abs(a) + abs(b)) // (2 * abs(b)) if b else 0
    return size if (a < 0) == (b < 0) else -size


def _upward(x: int, n: int) -> int:
    return (2 * x + (1 << n)) >> (n + 1)


def _wrapped(x: int) -> int:
    return ((x + INT32_MAX + 1) & UINT32_MAX) - INT32_MAX - 1


def _limited(x: int, limit: int) -> int:
    return min(max(x, -limit), limit)


def _both(*sizes: int) -> tuple[int, ...]:
    return 0, *sizes, *(-size for size in sizes)


def _alone(*edges: int) -> tuple[tuple[int, ...], ...]:
    return edges, (0,), (0,)


# In the order of operation_t in csrc/runner/run_primitives.c.
OPERATIONS = {
    "shift": Operation(
        "a / 2^n rounds to the nearest, and ties go away from zero.",
        (_both(1, 2, 3, 5, 6, TOP - 1, TOP), (0,), (0, 1, 2, 31, 32, 62)),
        lambda d: (d.signed(62), 0, d.one(0, 40)),
        lambda a, b, n: _rounded(a, 1 << n),
    ),
    "mul": Operation(
        "a b / 2^n needs all 64 bits of the product.",
        ((*_both(1, INT32_MAX), -INT32_MAX - 1), _both(3, INT32_MAX), (0, 1, 30, 62)),
        lambda d: (d.signed(31), d.signed(31), d.one(0, 32)),
        lambda a, b, n: _rounded(a * b, 1 << n),
    ),
    "mul-q29": Operation(
        "a b / 2^29 is cut toward zero.",
        (_both(1, INT32_MAX), _both(1, Q30 // 2 - 1, Q30 // 2), (0,)),
        lambda d: (d.signed(31), d.signed(29), 0),
        lambda a, b, n: (abs(a * b) >> 29) * (1 if a * b > 0 else -1),
    ),
    "blend": Operation(
        "A mean a moves one n-th of the way to b, rounded.",
        (_both(Q30 // 2 - 1), _both(1, 4, Q30 // 2 - 1), (1, 2, 3, 8)),
        lambda d: (d.signed(29), d.signed(29), d.one(1, 800)),
        lambda a, b, n: a + _rounded(b - a, n),
    ),
    "floor": Operation(
        "a / 2^16 goes down, also below zero.",
        _alone(*_both(1, Q16 - 1, Q16, Q16 + 1, TOP)),
        lambda d: (d.signed(62), 0, 0),
        lambda a, b, n: a >> 16,
    ),
    "saturate": Operation(
        "a stops at +-n, and the counter, which starts at b, stops at its maximum.",
        (_both(32767, 32768, 1 << 32, TOP), (0, UINT32_MAX - 1, UINT32_MAX), (32767, INT32_MAX)),
        lambda d: (d.signed(40), d.one(0, 9), abs(d.signed(31))),
        lambda a, b, n: _limited(a, n),
    ),
    "scale": Operation(
        "a 2^n rounds, and stops at +-2^62.",
        (_both(1, 3, TOP), (0,), _both(1, 61, 62, 63, 100)),
        lambda d: (d.signed(62), 0, d.one(-40, 40)),
        lambda a, b, n: _limited(a << n, TOP) if n >= 0 else _rounded(a, 1 << -n) * (n >= -62),
    ),
    "div": Operation(
        "a / b rounds for every sign, and a division by zero gives zero.",
        (_both(1, 3, 7, TOP), _both(1, 2, 3, TOP), (0,)),
        lambda d: (d.signed(62), d.signed(40), 0),
        lambda a, b, n: _rounded(a, b),
    ),
    "ratio": Operation(
        "2^n a / b is exact while 2^n a fits.",
        (_both(1, INT32_MAX), _both(3, TOP), (0, 16, 30)),
        lambda d: (d.signed(32), d.signed(40), d.one(0, 30)),
        lambda a, b, n: _rounded(a << n, b),
    ),
    "bits": Operation(
        "The length of a, across the two halves of a wide value.",
        _alone(-1, 0, *((1 << n) - less for n in (1, 16, 31, 32, 33, 62) for less in (0, 1))),
        lambda d: (d.signed(62), 0, 0),
        lambda a, b, n: max(a, 0).bit_length(),
    ),
    "sqrt": Operation(
        "The root of a goes down, next to whole squares too.",
        _alone(-1, 0, 1, 3, 4, INT32_MAX**2 - 1, INT32_MAX**2, TOP - 1),
        lambda d: (abs(d.signed(62)), 0, 0),
        lambda a, b, n: math.isqrt(max(a, 0)),
    ),
    "log2": Operation(
        "The binary logarithm of a, in Q24.",
        _alone(-1, 0, 1, 2, 3, UINT32_MAX, TOP),
        lambda d: (abs(d.signed(62)), 0, 0),
        lambda a, b, n: math.log2(max(a, 1)) * Q24,
    ),
    "exp2": Operation(
        "2^a from Q24 to Q30, through every entry of its table.",
        _alone(1, -1, -31 * Q24, -32 * Q24, -TOP, *range(0, -Q24, -Q24 // 64)),
        lambda d: (-abs(d.signed(29)), 0, 0),
        lambda a, b, n: 2 ** (min(a, 0) / Q24) * Q30,
    ),
    "cos": Operation(
        "The cosine of a turns in Q30, in every quadrant.",
        _alone(*range(-Q30, Q30 + 1, Q30 // 8)),
        lambda d: (d.one(-INT32_MAX, INT32_MAX), 0, 0),
        lambda a, b, n: math.cos(math.tau * a / Q30) * Q30,
    ),
    "median": Operation(
        "The upper median of a, b, n and 0, with ties.",
        (_both(1, INT32_MAX), _both(1), _both(2)),
        lambda d: (d.signed(31), d.signed(31), d.signed(31)),
        lambda a, b, n: sorted([a, b, n, 0])[2],
    ),
    "mul-high": Operation(
        "The upper half of the unsigned product a b.",
        ((0, 1, INT32_MAX + 1, UINT32_MAX), (1, 2, UINT32_MAX), (0,)),
        lambda d: (d.one(0, UINT32_MAX), d.one(0, UINT32_MAX), 0),
        lambda a, b, n: a * b >> 32,
    ),
    "narrow": Operation(
        "a / 2^n with ties upward, modulo 2^32.",
        (_both(1, 2, 3, INT32_MAX + 1, TOP - 1), (0,), (0, 1, 2, 31, 32)),
        lambda d: (d.signed(62), 0, d.one(0, 32)),
        lambda a, b, n: _wrapped(_upward(a, n)),
    ),
    "narrow-to": Operation(
        "a / 2^n with ties upward, which stops at +-2^b.",
        (_both(1 << 19, (1 << 44) - 1, 1 << 44, (1 << 44) + 1, TOP), (24, 30), (20, 32)),
        lambda d: (d.signed(62), d.one(24, 30), d.one(8, 32)),
        lambda a, b, n: _limited(_upward(a, n), 1 << b),
    ),
    "product": Operation(
        "a b / 2^n with ties upward, modulo 2^32.",
        ((*_both(1, INT32_MAX), -INT32_MAX - 1), _both(3, INT32_MAX), (0, 1, 32)),
        lambda d: (d.signed(31), d.signed(31), d.one(0, 32)),
        lambda a, b, n: _wrapped(_upward(a * b, n)),
    ),
    "sum": Operation(
        "a + b modulo 2^32.",
        (_both(1, INT32_MAX), _both(1, INT32_MAX), (0,)),
        lambda d: (d.signed(31), d.signed(31), 0),
        lambda a, b, n: _wrapped(a + b),
    ),
    "saturate32": Operation(
        "A 32-bit a stops at +-n.",
        ((*_both(32767, 32768, INT32_MAX), -INT32_MAX - 1), (0,), (32767, INT32_MAX)),
        lambda d: (d.signed(31), 0, abs(d.signed(31))),
        lambda a, b, n: _limited(a, n),
    ),
    "dot": Operation(
        "a b + b n is summed in 64 bits.",
        (_both(INT32_MAX),) * 3,
        lambda d: (d.signed(31), d.signed(31), d.signed(31)),
        lambda a, b, n: a * b + b * n,
    ),
}


def cases(sources: Sources) -> Iterator[Case]:
    for name, operation in OPERATIONS.items():
        draws = sources.draws(name)
        calls = [*product(*operation.edges), *(operation.draw(draws) for _ in range(CALLS))]
        values = [operation.define(*call) for call in calls]
        if name in APPROXIMATE:
            reference = [
                near("value", "value", values, within(f"primitives/{name}", APPROXIMATE[name]))
            ]
        else:
            reference = [equal("value", "value", values)]
        if name == "saturate":
            counts = [_wrapped(min(b + (abs(a) > n), UINT32_MAX)) for a, b, n in calls]
            reference.append(equal("value", "saturations", counts))
        yield Case(name, operation.reason, *_calls(name, calls), tuple(reference))
    wide = list(product(_both(TOP, TOP // 3, UINT32_MAX), _both(3, TOP // 7), (31, 62)))
    yield Case("ratio-wide", "Where 2^n a does not fit, 30 bits are kept.", *_calls("ratio", wide))


def _calls(name: str, calls: Sequence[Sequence[int]]) -> tuple[str, dict[str, int], np.ndarray]:
    a, b, n = np.array(calls, np.int64).T
    words = np.column_stack([a, a >> 32, b, b >> 32, n]).astype(np.int32).ravel()
    return "arith", {"operation": list(OPERATIONS).index(name)}, words
