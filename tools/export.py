"""The C library as a folder that builds without Python."""

from importlib.metadata import distribution
from pathlib import Path

import beatwise.csrc
from beatwise import __version__

SUFFIXES = (".c", ".h", ".ld", ".md", ".txt")


def export_c(folder: Path) -> list[Path]:
    """Write the library, its example, its vector runner and its licence. Returns their paths."""
    sources = Path(beatwise.csrc.__file__).parent
    contents = {
        path.relative_to(sources): path.read_bytes()
        for path in sources.rglob("*")
        if path.suffix in SUFFIXES
    }
    contents[Path("LICENSE")] = _licence()
    contents[Path("VERSION.txt")] = f"{__version__}\n".encode()
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return sorted(contents)


def _licence() -> bytes:
    installed = distribution("beatwise").files or []
    for file in installed:
        if file.name == "LICENSE":
            return file.read_binary()
    raise FileNotFoundError("this installation of Beatwise has no LICENSE; install it again")
