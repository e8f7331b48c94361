"""Write the C library to a folder, with a CMake file, an example, the vector runner and start-up
code for emulated boards. The folder builds without Python."""

import argparse
import shlex
from pathlib import Path

from beatwise import __version__
from beatwise.cli.console import Answer
from beatwise.cli.options import add_force
from beatwise.export import export_c
from beatwise.files.output import new_folder

EXAMPLE = "beatwise export-c firmware"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a new or empty folder")
    add_force(parser)


def run(args: argparse.Namespace) -> Answer:
    with new_folder(args.folder, args.force) as draft:
        files = [args.folder / name for name in export_c(draft)]
    source, build = (shlex.quote(str(path)) for path in (args.folder, args.folder / "build"))
    return Answer(
        f"Wrote {len(files)} files to {args.folder}. Build them with\n"
        f"  cmake -S {source} -B {build} -DCMAKE_BUILD_TYPE=Release && cmake --build {build}",
        {"beatwise": __version__, "folder": args.folder, "files": files},
    )
