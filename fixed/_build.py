"""Builds the C library and its vector runner into `beatwise.fixed._native` (cffi, API mode).

The declarations come from the headers themselves, so the binding cannot drift from them.
"""

import re
from pathlib import Path

from cffi import FFI

FOLDERS = (Path("csrc"), Path("csrc/runner"))
HOST_LIMITS = [("BW_MAX_RATE_HZ", "512"), ("BW_MAX_WINDOW_BEATS", "128")]


def files(pattern: str) -> list[Path]:
    return [path for folder in FOLDERS for path in sorted(folder.glob(pattern))]


def headers_in_order() -> list[Path]:
    """Every header, each after those that it includes."""
    ordered: list[Path] = []

    def visit(header: Path) -> None:
        for name in re.findall(r'#include "(.+)"', header.read_text()):
            visit(*files(name))
        if header not in ordered:
            ordered.append(header)

    for header in files("*.h"):
        visit(header)
    return ordered


def declarations(header: Path) -> str:
    """A header as cffi reads it: the compiler fills in constants and array sizes."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.S).replace("\\\n", " ")
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.S)
    constants = re.findall(r"^#define (BW_\w+) +\S", text, flags=re.M)
    text = re.sub(r"^#.*", "", text, flags=re.M)
    text = re.sub(r"static inline ([^{]+)\{.*?^\}", r"\1;", text, flags=re.S | re.M)
    text = re.sub(r"\[[^\]]*BW_[^\]]*\](?=\s*[,)])", "[]", text)
    text = re.sub(r"(\[\d+\])*\[[^\]]*BW_[^\]]*\]", lambda m: "[...]" * m[0].count("["), text)
    return "".join(f"#define {name} ...\n" for name in constants) + text


HEADERS = headers_in_order()
builder = FFI()
builder.cdef("\n".join(declarations(header) for header in HEADERS))
builder.set_source(
    "beatwise.fixed._native",
    "".join(f'#include "{header.name}"\n' for header in HEADERS),
    sources=[path.as_posix() for path in files("*.c") if path.name != "host.c"],
    depends=[header.as_posix() for header in HEADERS],
    include_dirs=[str(folder) for folder in FOLDERS],
    define_macros=HOST_LIMITS,
    extra_compile_args=["-O3", "-fvisibility=hidden"],  # hidden functions can be inlined
)
