"""Flash, RAM and instructions of the C library on emulated Cortex-M4 and Cortex-M0 cores."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.footprint.measure import EPISODE
from scripts.footprint.tables import CAVEAT, CORES, benches, tables


def report() -> str:
    with TemporaryDirectory() as folder:
        built = benches(Path(folder), list(CORES))
        found = {core: bench.footprint() for core, bench in built.items()}
    compiler = CORES["M4"].compiler
    version = subprocess.check_output([compiler, "-dumpversion"], text=True).strip()
    seconds, bpm = EPISODE["device.pre_trigger_s"], EPISODE["heart.rate_bpm"]
    return f"""\
## Footprint on a device

`make footprint` builds the library with {compiler} {version} at `-O2` and the default limits, and
pushes a simulated episode ({seconds} s at {bpm} bpm, 128 Hz, 8 bits, with alternans) through it,
one sample a call. Flash includes libgcc's helpers, `memset` and `memcpy`; parts share code.
Stack is measured by painting. Each of the chain's budgets is held against the test that needs most.

{tables(found)}

{CAVEAT}"""
