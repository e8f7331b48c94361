"""Memory and time of whole commands: their start-up, and a record of 24 hours."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatwise import read
from bench import DATA, table

HOURS = 24
SOURCES = ("nsrdb/16265", "ptbdb/s0010_re")  # 128 Hz, and 1 kHz, which is resampled
COUNTS_PER_MV = 200
COMMANDS = {
    "analyze": ["--past-onset", "--json"],
    "delineate": ["--out", "beats.csv", "--annotations", "day.wave", "--force"],
}
TARGET_MB, TARGET_RATIO = 500, 12
STARTS = {  # with the target in seconds
    "--help": 0.3,
    "analyze stored/episode1": 2.0,
    "analyze stored/episode1 --reference stored/reference1 stored/reference2": 2.0,
}
REPEATS = 5
# A process inherits its parent's peak memory, so a small one stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
"""


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    peak_mb: float


def write_repeated(source: str, hours: float, folder: Path) -> float:
    """The record `day`, as the source over and over. Returns its rate."""
    record = read(DATA / source, gain=COUNTS_PER_MV if "nsrdb" in source else None)
    counts = np.rint(record.signal * COUNTS_PER_MV).astype("<i2")
    length = round(hours * 3600 * record.fs)
    with (folder / "day.dat").open("wb") as stream:
        for start in range(0, length, len(counts)):
            counts[: length - start].tofile(stream)
    header = f"day 1 {record.fs:g} {length}\nday.dat 16 {COUNTS_PER_MV}/mV 16 0 0 0 0 ECG\n"
    (folder / "day.hea").write_text(header, encoding="ascii")
    return record.fs


def cost(words: list[str], folder: Path) -> Cost:
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, sys.executable, "-m", "beatwise", *words],
        cwd=folder, capture_output=True, text=True, check=True,
    )  # fmt: skip
    return Cost(*map(float, done.stdout.split()))


def start_up(folder: Path) -> str:
    cost(["simulate", "--out", "stored"], folder)
    rows = []
    for command, target_s in STARTS.items():
        cpu_s = np.median([cost(command.split(), folder).cpu_s for _ in range(REPEATS)])
        rows.append([f"`beatwise {command}`", f"{cpu_s:.2f}", judged(cpu_s, target_s)])
    return table(["Command", "CPU s", "Target"], rows)


def long_records(folder: Path) -> str:
    rows = []
    for source in SOURCES:
        costs: dict[str, list[Cost]] = {command: [] for command in COMMANDS}
        for hours in (HOURS / 10, HOURS):
            fs = write_repeated(source, hours, folder)
            for command, flags in COMMANDS.items():
                costs[command].append(cost([command, "day", *flags], folder))
        for command, (short, long) in costs.items():
            ratio = long.cpu_s / short.cpu_s
            memory = [f"{long.peak_mb:.0f}", judged(long.peak_mb, TARGET_MB)]
            time = [f"{long.cpu_s:.0f}", f"{ratio:.1f}", judged(ratio, TARGET_RATIO)]
            rows.append([f"`{command}`", f"{fs:g} Hz", *memory, *time])
    header = ["Command", "Rate", "Peak MB", "Target", "CPU s", "Over that of a tenth", "Target"]
    return table(header, rows)


def judged(measured: float, most: float) -> str:
    return f"{most:g}, {'met' if measured <= most else 'missed'}"


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        starts, days = start_up(Path(folder)), long_records(Path(folder))
    return f"""\
## Start-up and long records

Whole processes with the fixed engine. First the median of {REPEATS} runs, on the default simulated
episode. Most of `analyze`'s time goes on importing pandas and wfdb.

{starts}

Then {HOURS} h, made by repeating `{SOURCES[0]}` or `{SOURCES[1]}` and stored as WFDB.
`analyze` tests the whole day, and `delineate` writes CSV and annotations. Memory is the peak
resident size. The lead itself is in a [temporary file](recordings.md#limits), at 8 bytes a sample.

{days}
"""
