"""What the object files show: no heap, float, mutable global, recursion or unbounded frame."""

import re
from graphlib import CycleError, TopologicalSorter

import pytest
from needs import tool

from scripts.targets import LIBRARY, TARGETS

# The M0 has no floating point, so any use of it would call a helper.
M0 = TARGETS["cortex-m0"]
ALLOWED = re.compile(r"memset|memcpy|__aeabi_(u?idiv(mod)?|u?ldivmod|lmul|llsl|llsr|lasr)")
CODE_OR_CONSTANT = "TtRr"


def faults(sources, folder):
    tool(M0.compiler)
    objects = M0.compile(sources, folder, "-O0", "-fcallgraph-info=su")
    symbols = re.findall(r"^.{8} (\w) (\S+)$", M0.binutil("nm", *objects), re.M)
    defined = {name for kind, name in symbols if kind in "TR"}
    outside = {name for kind, name in symbols if kind == "U"} - defined
    found = {f"calls {name}" for name in outside if not ALLOWED.fullmatch(name)}
    found |= {f"writable {name}" for kind, name in symbols if kind not in CODE_OR_CONSTANT + "U"}
    graph = "".join(path.with_suffix(".ci").read_text() for path in objects)
    found |= {word for word in ("(dynamic", "__indirect_call") if word in graph}
    calls = TopologicalSorter()
    for caller, callee in re.findall(r'sourcename: "(.+?)" targetname: "(.+?)"', graph):
        calls.add(caller, callee)
    try:
        calls.prepare()
    except CycleError as cycle:
        found.add(f"recursion in {cycle.args[1][0]}")
    return found


def test_the_library_is_freestanding(tmp_path):
    assert faults(LIBRARY, tmp_path) == set()


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("void *malloc(unsigned); void *f(void) { return malloc(1); }", "calls malloc"),
        ("int f(int x) { return x * 0.5f; }", "calls __aeabi_fmul"),
        ("static int count; int f(void) { return count++; }", "writable count"),
        ("int f(int n) { return n ? f(n - 1) : 0; }", "recursion in f"),
        ("int f(int n) { volatile int a[n]; return a[0] = 0; }", "(dynamic"),
        ("int f(int (*g)(void)) { return g(); }", "__indirect_call"),
    ],
)
def test_a_planted_fault_is_seen(source, fault, tmp_path):
    (tmp_path / "planted.c").write_text(source)
    assert fault in faults([tmp_path / "planted.c"], tmp_path)
