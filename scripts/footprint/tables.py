"""The budgets, and the footprints as tables."""

from dataclasses import dataclass
from pathlib import Path

from beatwise.ref.settings import MIRRORED_TESTS
from bench import table
from scripts.footprint.measure import Bench, Footprint, write_input
from scripts.targets import TARGETS

KIB = 1024
CORES = {"M4": TARGETS["cortex-m4"], "M0": TARGETS["cortex-m0"]}
JOBS = {
    **{test: (f"chain, `{test}`", "beat") for test in MIRRORED_TESTS},
    "p-and-t": ("chain, `matched`, P and T", "beat"),
    "ekf6": ("kalman (`ekf6`)", "sample"),
    "eks6": ("kalman and smoother (`eks6`)", "sample"),
    "calibrated": ("`bw_compare`, calibrated", "call"),
    "published": ("`bw_compare`, published", "call"),
}
STAGES = {
    ("matched", "qrs"): ("qrs", "sample"),
    ("matched", "align"): ("align", "beat"),
    ("matched", "estimate"): ("gibbs and landmarks, T", "beat"),
    ("p-and-t", "estimate"): ("gibbs and landmarks, P and T", "beat"),
    **{(test, "alternans"): (f"alternans, `{test}`", "window") for test in MIRRORED_TESTS},
}
CAVEAT = (
    "These are instructions counted by QEMU, not cycles: loads, branches, divisions and flash wait "
    "states take more than one cycle each. The chain's figures include the timing code, which "
    "adds about 1 % to the instructions and 50 bytes to the stack."
)


@dataclass(frozen=True)
class Budget:
    what: str
    measured: float
    limit: int

    @property
    def holds(self) -> bool:
        return self.measured <= self.limit


def benches(folder: Path, cores: list[str]) -> dict[str, Bench]:
    source = write_input(folder / "input.c")
    return {core: Bench(CORES[core], source, folder / core) for core in cores}


def budgets(m4: Footprint) -> list[Budget]:
    """The chain's budgets hold for whichever alternans method needs most."""

    def ram(*jobs: str) -> int:
        return m4.static_ram + max(m4.memory[job].state + m4.memory[job].stack for job in jobs)

    a_beat = max(m4.costs[test, "whole"].mean for test in MIRRORED_TESTS)
    return [
        Budget("flash, whole library, bytes", m4.flash["all"], 48 * KIB),
        Budget("RAM with stack, alternans chain, bytes", ram(*MIRRORED_TESTS), 12 * KIB),
        Budget("RAM with stack, smoother, bytes", ram("eks6"), 12 * KIB),
        Budget("mean instructions a beat, T-only chain", a_beat, 1_000_000),
        Budget("mean instructions a sample, eks6", m4.costs["eks6", "whole"].mean, 3_000),
    ]


def tables(found: dict[str, Footprint]) -> str:
    def columns(*names: str) -> list[str]:
        return [f"{core} {name}" for core in found for name in names]

    def costs(job: str, stage: str) -> list[float]:
        both = (footprint.costs[job, stage] for footprint in found.values())
        return [value for cost in both for value in (cost.mean, cost.worst)]

    def memory(job: str) -> list[int]:
        both = (footprint.memory[job] for footprint in found.values())
        return [value for used in both for value in (used.state, used.stack)]

    checked = [
        (b.what, b.measured, b.limit, "yes" if b.holds else "NO") for b in budgets(found["M4"])
    ]
    flash = [(f"flash, {p}", *(f.flash[p] for f in found.values())) for p in found["M4"].flash]
    return "\n\n".join(
        table(header, [[c if isinstance(c, str) else f"{c:,.0f}" for c in row] for row in rows])
        for header, rows in [
            (["Budget on the M4", "Measured", "Limit", "Holds"], checked),
            (["Bytes", *found], [*flash, ("static RAM", *(f.static_ram for f in found.values()))]),
            (
                ["RAM, bytes", *columns("state", "stack")],
                [(name, *memory(job)) for job, (name, _) in JOBS.items()],
            ),
            (
                ["Instructions, whole", "Mean is for a", *columns("mean", "worst call")],
                [(*names, *costs(job, "whole")) for job, names in JOBS.items()],
            ),
            (
                ["Instructions, by stage", "For a", *columns("mean", "worst")],
                [(*names, *costs(*key)) for key, names in STAGES.items()],
            ),
        ]
    )
