"""Builds the C library into the `beatwise.fixed._native` extension (cffi, API mode).

The declarations come from the headers themselves, so the binding cannot drift from them.
"""

import re
from pathlib import Path

from cffi import FFI

SOURCES = Path("csrc")
HOST_LIMITS = [("BW_MAX_RATE_HZ", "512"), ("BW_MAX_WINDOW_BEATS", "128")]


def headers_in_order() -> list[Path]:
    """Every header, each after those that it includes."""
    ordered: list[Path] = []

    def visit(header: Path) -> None:
        for name in re.findall(r'#include "(.+)"', header.read_text()):
            visit(SOURCES / name)
        if header not in ordered:
            ordered.append(header)

    for header in sorted(SOURCES.glob("*.h")):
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
    sources=[path.as_posix() for path in sorted(SOURCES.glob("*.c"))],
    depends=[header.as_posix() for header in HEADERS],
    include_dirs=[str(SOURCES)],
    define_macros=HOST_LIMITS,
    extra_compile_args=["-O3"],
)
