"""The C's tables are what their formulas give."""

import runpy

from needs import ROOT

from beatwise.fixed.library import lib

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "tables.py"))


def test_the_sources_are_what_the_script_writes():
    assert (ROOT / "csrc" / "bw_tables.h").read_text() == SCRIPT["header"]()
    assert (ROOT / "csrc" / "tables.c").read_text() == SCRIPT["source"]()


def test_the_compiled_library_holds_those_values():
    for name, (_, values) in SCRIPT["TABLES"].items():
        assert list(getattr(lib, name)) == [round(value) for value in values], name
    for name, (_, value) in SCRIPT["CONSTANTS"].items():
        assert getattr(lib, name) == value, name
