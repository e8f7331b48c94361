"""Builds the runner for this machine. Without -O it builds quickly, and keeps every branch."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from scripts.targets import CSRC

RUNNER = CSRC / "runner"


def compiled(
    sources: Sequence[Path], folder: Path, *flags: str, headers: Path = CSRC
) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    command = ["gcc", "-std=c99", "-O0", f"-I{headers}", *flags, "-c", *sources]
    subprocess.run(command, cwd=folder, check=True)
    return [folder / f"{source.stem}.o" for source in sources]


def runner_objects(folder: Path, headers: Path = CSRC) -> list[Path]:
    return compiled(sorted(RUNNER.glob("*.c")), folder / "programs", headers=headers)


def linked(objects: Sequence[Path], image: Path, *flags: str) -> Path:
    subprocess.run(["gcc", *flags, *objects, "-o", image], check=True)
    return image
