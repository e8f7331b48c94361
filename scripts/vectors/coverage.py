"""Which of the library's branches a stream of cases takes, by gcov."""

import json
import subprocess
from collections import Counter
from pathlib import Path

from scripts.targets import LIBRARY
from scripts.vectors.build import compiled, linked, runner_objects


def branches(cases: Path, folder: Path) -> Counter[tuple[str, int, int]]:
    """How often each (file, line, branch) was taken. An inline function counts once."""
    library = compiled(LIBRARY, folder / "library", "--coverage")
    runner = linked([*library, *runner_objects(folder)], folder / "runner", "--coverage")
    subprocess.run([runner, cases, folder / "results.bin"], check=True)
    command = ["gcov", "--branch-probabilities", "--json-format", "--stdout", *library]
    reports = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    taken: Counter[tuple[str, int, int]] = Counter()
    for report in reports.splitlines():
        for file in json.loads(report)["files"]:
            for line in file["lines"]:
                for number, branch in enumerate(line["branches"]):
                    taken[Path(file["file"]).name, line["line_number"], number] += branch["count"]
    return taken
