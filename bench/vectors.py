"""How thorough the test vectors are: the branches that they take, and the faults that they find."""

import tempfile
from functools import cache
from pathlib import Path

from beatwise.vectors import stages
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.folder import INPUT, Folder
from beatwise.vectors.formats import write_suite
from beatwise.vectors.signals import DEVICE_HZ
from bench import table
from scripts.vectors.coverage import branches
from scripts.vectors.faults import FAULTS
from scripts.vectors.planting import Bench


def report() -> str:
    sources = Sources(0, DEVICE_HZ)
    made = [stages.make(name, sources) for name in stages.STAGES]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_suite(folder, made, sources)
        taken, suite = branches(folder / INPUT, folder / "coverage"), Folder(folder)
        suite.stage = cache(suite.stage)
        bench = Bench(suite, folder / "faults")
        firsts = [bench.first_failure(bench.planted(fault.edit)) for fault in FAULTS]
    traced = [
        f for f, first in zip(FAULTS, firsts, strict=True) if first and first.stage == f.stage
    ]

    rows = []
    for stage, _, _ in made:
        own = [fault for fault in FAULTS if fault.stage == stage.name]
        names = "; ".join(f.name if f in traced else f"**missed:** {f.name}" for f in own)
        rows.append((f"`{stage.name}`", len(stage.cases), names))
    return f"""\
## Test vectors

`python -m bench vectors` runs the default [suite](vectors.md), {sum(row[1] for row in rows)} cases
from seed 0, through the runner built with gcc.

- The cases take **{len(+taken) / len(taken):.1%}** of the library's branches:
  {len(+taken):,} of {len(taken):,}, by gcov without optimisation. An inline function counts once,
  and the runner does not count. The tests fail below 95 %.
- Of {len(FAULTS)} faults, planted one at a time in a copy of the C, the bit-exact check fails on
  {sum(first is not None for first in firsts)} and names the right stage for **{len(traced)}**.

{table(["Stage", "Cases", "Planted faults"], rows)}
"""
