"""Plants a fault in a copy of the library, and asks the vectors where it is."""

import re
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from beatwise.vectors.check import Checked, check_command
from beatwise.vectors.command import Command
from beatwise.vectors.folder import Folder
from scripts.targets import CSRC, LIBRARY
from scripts.vectors.build import compiled, linked, runner_objects

LONGEST_RUN_S = 120


@dataclass(frozen=True)
class Edit:
    """Replaces the first match in the first of these files that has one."""

    files: str
    pattern: str
    replacement: str

    def apply(self, folder: Path) -> Path:
        for path in sorted(folder.glob(self.files)):
            if match := re.search(self.pattern, text := path.read_text()):
                path.write_text(text[: match.start()] + self.text(match) + text[match.end() :])
                return path
        raise LookupError(f"csrc/{self.files} no longer has {self.pattern}; update the fault")

    def text(self, match: re.Match[str]) -> str:
        return match.expand(self.replacement)


class Prologue(Edit):
    """Code at the start of a function, in which $1, $2, ... are its parameters."""

    def __init__(self, function: str, code: str) -> None:
        super().__init__("*.[ch]", rf"\b{function}\(([^(){{;]*)\)\n\{{", code)

    def text(self, match: re.Match[str]) -> str:
        names = re.findall(r"(\w+)(?:\[\w*\])*\s*(?:,|$)", match[1])
        return match[0] + re.sub(r"\$(\d)", lambda n: names[int(n[1]) - 1], self.replacement)


def constant(files: str, name: str, change: str) -> Edit:
    """`change` follows the macro's value: "+ 1"."""
    return Edit(files, rf"(#define {name} )(\w+|\(.*\))", rf"\1(\2 {change})")


def table_entry(name: str, index: int, change: str) -> Edit:
    return Edit(
        "tables.c", rf"({name}_q\d+\[\d+\] = \{{(?:\s*-?\d+,){{{index}}}\s*-?\d+)", rf"\1 {change}"
    )


class Bench:
    """A sound build, of which only what a fault touches is compiled again."""

    def __init__(self, suite: Folder, folder: Path) -> None:
        self.suite, self.folder = suite, folder
        self.objects = [*compiled(LIBRARY, folder / "sound", "-O1"), *runner_objects(folder)]
        self.sound = linked(self.objects, folder / "runner")

    def planted(self, edit: Edit) -> Path:
        """A runner with this fault. It replaces the one before."""
        sources, work = self.folder / "sources", self.folder / "faulty"
        sources.mkdir(exist_ok=True)
        for source in CSRC.glob("*.[ch]"):
            shutil.copy(source, sources)
        changed = edit.apply(sources)
        if changed.suffix == ".h":
            objects = compiled(sorted(sources.glob("*.c")), work) + runner_objects(work, sources)
        else:
            kept = [old for old in self.objects if old.stem != changed.stem]
            objects = compiled([changed], work) + kept
        return linked(objects, work / "runner")

    def first_failure(
        self, runner: Path, mode: str = "exact", stages: Sequence[str] = ()
    ) -> Checked | None:
        command = Command(shlex.quote(str(runner)), LONGEST_RUN_S)
        checks = check_command(self.suite, stages or self.suite.stages, mode, command)
        return next((stage for stage in checks if not stage.passed), None)
