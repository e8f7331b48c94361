"""Builds the footprint images with the default BW_MAX_* limits, runs them and reads their lines."""

import re
import subprocess
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatwise.files.wave_model import as_c, initialiser
from beatwise.fixed import chain, variability
from beatwise.ref.filters.fit import fit
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings
from beatwise.sim import Scenario, simulate
from scripts.targets import BOARDS, LIBRARY, Target

HERE = Path(__file__).parent
# 71 beats hold two windows, so a beat bears about the share of them that it does in a stream.
EPISODE = {"heart.rate_bpm": 70, "device.pre_trigger_s": 61, "alternans.amplitude_uv": 50}
REFERENCES = 3
CHAIN = ("bw_default_settings", "bw_init", "bw_push", "bw_mark", "bw_finish", "bw_analyze")
SEPARATOR = tuple(
    f"bw_separator_{name}" for name in ("init", "push", "drain", "run_marked", "saturations")
)
COMPARISON = ("bw_differences", "bw_compare")
PARTS = {
    "all": CHAIN + SEPARATOR + COMPARISON,
    "chain": CHAIN,
    "separator": SEPARATOR,
    "comparison": COMPARISON,
}


@dataclass(frozen=True)
class Cost:
    mean: float  # instructions
    worst: float


@dataclass(frozen=True)
class Memory:
    state: int  # bytes
    stack: int


@dataclass(frozen=True)
class Footprint:
    flash: dict[str, int]  # by part, with libgcc's helpers, memset and memcpy
    static_ram: int
    memory: dict[str, Memory]  # by job
    costs: dict[tuple[str, str], Cost]  # by job and stage; the stage "whole" is the public call


def write_input(path: Path) -> Path:
    """A simulated episode, its wave model and its differences, as C."""
    scenario = Scenario().changed(EPISODE)
    samples, *others = (simulate(scenario, seed).episode.samples for seed in range(1 + REFERENCES))
    model = fit(samples, chain.analyze(samples, Settings(test=None)).front.fiducial)
    own, references = _differences(samples), np.vstack([_differences(s) for s in others])
    lines = [
        as_c(samples, model),
        f"const int16_t samples[] = {initialiser(tuple(samples.values))};",
        f"const int32_t episode_differences[] = {initialiser(tuple(own.flat))};",
        f"const int32_t reference_differences[] = {initialiser(tuple(references.flat))};",
        f"const int32_t sample_count = {len(samples.values)};",
        f"const int32_t episode_pairs = {len(own)}, reference_pairs = {len(references)};\n",
    ]
    path.write_text("\n".join(lines))
    return path


def _differences(samples: Samples) -> np.ndarray:
    return np.rint(2**8 * variability.differences(chain.analyze(samples, Settings(test=None))))


class Bench:
    """The library compiled once for a target, and the images that are linked around it."""

    def __init__(self, target: Target, source: Path, folder: Path) -> None:
        self.target, self.folder = target, folder
        self.library = target.compile(LIBRARY, folder, "-fstack-usage")
        self.probe = target.compile([HERE / "probe.c", source], folder)

    def footprint(self) -> Footprint:
        lines = self._lines(self._image("stages"))
        sizes = {part: self._size(roots) for part, roots in PARTS.items()}
        count = self.target.instructions
        return Footprint(
            {part: text + data for part, (text, data, _) in sizes.items()},
            sum(sizes["all"][1:]),
            {job: Memory(a, b) for job, name, a, b, _ in lines if name == "memory"},
            {
                (job, name): Cost(count(ticks / calls), count(worst))
                for job, name, ticks, worst, calls in lines
                if name != "memory"
            },
        )

    def frames(self) -> Counter[str]:
        """The bytes of each function's own stack frame."""
        text = "".join(path.with_suffix(".su").read_text() for path in self.library)
        return Counter({name: int(size) for name, size in re.findall(r":([^:\t]+)\t(\d+)", text)})

    def profile(self) -> dict[str, Counter[str]]:
        """For each job, how often a timer interrupt found the program in each function."""
        image = self._image("stages", "profile")
        symbols = re.findall(r"(\w+) [TtW] (\S+)", self.target.binutil("nm", "-n", image))
        starts = [int(address, 16) for address, _ in symbols]
        hits: dict[str, Counter[str]] = defaultdict(Counter)
        for job, name, address, count, _ in self._lines(image):
            if name == "hit":
                hits[job][symbols[bisect_right(starts, address) - 1][1]] += count
        return hits

    def _image(self, *extras: str) -> Path:
        sources = [HERE / f"{name}.c" for name in extras]
        wrapped = {name for s in sources for name in re.findall(r"__wrap_(\w+)\(", s.read_text())}
        return self.target.link(
            [*self.library, *self.probe, *sources],
            self.folder / "-".join(["probe", *extras]),
            *(f"-Wl,--wrap={name}" for name in wrapped),
        )

    def _lines(self, image: Path) -> list[tuple[str, str, int, int, int]]:
        rows = map(str.split, self.target.run(image).splitlines())
        return [(job, name, int(a), int(b), int(c)) for job, name, a, b, c in rows]

    def _size(self, roots: tuple[str, ...]) -> tuple[int, ...]:
        """The text, data and bss that these functions pull in."""
        image = self.folder / "size"
        keep = [f"-Wl,--require-defined={name}" for name in roots]
        command = [self.target.compiler, *self.target.flags, "-O2", *keep, f"-Wl,-e,{roots[0]}"]
        parts = [*self.library, BOARDS / "string.c", "-lgcc"]
        subprocess.run([*command, *parts, "-Wl,--gc-sections", "-o", image], check=True)
        return tuple(map(int, self.target.binutil("size", image).splitlines()[1].split()[:3]))
