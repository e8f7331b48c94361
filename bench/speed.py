"""Beatwise beside its peers on one core. The peers get an environment of their own."""

import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import beatwise
from beatwise.files.record import Record
from bench import DATA, table

SCRIPTS = Path(__file__).parent / "peers"
ENVIRONMENT = Path(__file__).parent.parent / "build" / "peers"
PEERS = ("neurokit2", "filterpy")
RECORD, REPEATS, WARM_UP_S = "16265", 3, 30
SEPARATE_RATIO, REFERENCE_PACE, HELP_S, ANALYZE_S = 30, 200, 0.3, 2


def output(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def peers_python() -> Path:
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    output(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *PEERS)
    return python


def peer_seconds(python: Path, script: str, record: Record) -> float:
    with tempfile.TemporaryDirectory() as folder:
        np.save(samples := Path(folder) / "samples.npy", record.signal)
        return float(output(python, "-W", "ignore", SCRIPTS / script, samples, record.fs))


def own_seconds(function: Callable[..., object], engine: str, record: Record) -> float:
    function(record.signal[: round(WARM_UP_S * record.fs)], record.fs, engine=engine)
    start = time.process_time()
    function(record.signal, record.fs, engine=engine)
    return time.process_time() - start


def process_seconds(*words: object) -> float:
    start = time.perf_counter()
    output(sys.executable, "-m", "beatwise", *words)
    return time.perf_counter() - start


def row(name: str, value: float, target: float, most: bool = False) -> list[str]:
    met = value <= target if most else value >= target
    shown = f"{value:,.0f}" if value >= 10 else f"{value:.2f}"
    return [name, shown, f"at {'most' if most else 'least'} {target}", "yes" if met else "**no**"]


def report() -> str:
    python = peers_python()
    record = beatwise.read(DATA / "nsrdb" / RECORD, units="mV")

    def pace(seconds: Callable[[Record], float], repeats: int = 1) -> float:
        return len(record.signal) / record.fs / median(seconds(record) for _ in range(repeats))

    delineate = pace(partial(own_seconds, beatwise.delineate, "fixed"), REPEATS)
    neurokit = pace(partial(peer_seconds, python, "neurokit_delineator.py"), REPEATS)
    separate = pace(partial(own_seconds, beatwise.separate, "fixed"), REPEATS)
    filterpy = pace(partial(peer_seconds, python, "filterpy_smoother.py"))
    rows = [
        row("`delineate`, fixed, over NeuroKit2", delineate / neurokit, 1),
        row("`separate`, fixed, over FilterPy", separate / filterpy, SEPARATE_RATIO),
    ]
    for function in (beatwise.delineate, beatwise.separate):
        name = f"`{function.__name__}`, reference, times real time"
        rows.append(row(name, pace(partial(own_seconds, function, "ref")), REFERENCE_PACE))
    with tempfile.TemporaryDirectory() as folder:
        process_seconds("simulate", "--out", stored := Path(folder) / "stored")
        for name, words, target in (
            ("`beatwise --help`, s", ["--help"], HELP_S),
            ("`beatwise analyze` on an episode, s", ["analyze", stored / "episode1"], ANALYZE_S),
        ):
            seconds = median(process_seconds(*words) for _ in range(REPEATS))
            rows.append(row(name, seconds, target, most=True))
    installed = output(python, "-m", "pip", "freeze").split()
    versions = " and ".join(f"`{one}`" for one in installed if one.split("==")[0] in PEERS)
    return f"""\
## Speed

The first 30 min of `nsrdb` record {RECORD} at 128 Hz, in CPU time on one core, with the
reference already compiled. The last two rows are the wall time of a whole process.

{table(["Figure", "Measured", "Target", "Met"], rows)}

The fixed engine delineates at {delineate:,.0f} times real time and separates at {separate:,.0f},
Python and the kernel fit included. NeuroKit2 cleans, finds the peaks and delineates by prominence
at {neurokit:,.0f}. FilterPy runs a six-state filter and smoother with constant matrices, and finds
no beats, at {filterpy:,.0f}. The peers are {versions}."""
