"""Prints the C library's footprint, and fails above a budget."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.footprint.measure import Bench
from scripts.footprint.tables import CAVEAT, CORES, benches, budgets, tables

SHOWN = 14


def print_profile(bench: Bench) -> None:
    frames = bench.frames().most_common(SHOWN)
    print("\nLargest stack frames, bytes:", ", ".join(f"{name} {size}" for name, size in frames))
    for job, hits in bench.profile().items():
        shares = (f"{name} {count / hits.total():.0%}" for name, count in hits.most_common(SHOWN))
        print(f"\nHottest in {job}:", ", ".join(shares))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m scripts.footprint", description=__doc__)
    parser.add_argument(
        "--profile", action="store_true", help="the M4 alone, with its frames and hottest functions"
    )
    profile = parser.parse_args().profile
    with TemporaryDirectory() as folder:
        built = benches(Path(folder), ["M4"] if profile else list(CORES))
        found = {core: bench.footprint() for core, bench in built.items()}
        print(tables(found), CAVEAT, sep="\n\n")
        if profile:
            print_profile(built["M4"])
    missed = [budget for budget in budgets(found["M4"]) if not budget.holds]
    for budget in missed:
        print(f"{budget.what}: {budget.measured:,.0f} exceeds {budget.limit:,}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
