"""Arrays too long for memory. They live in a nameless temporary file, and act as any other array.

The system keeps the pages of a mapped file with the process that touched them, so a pass over
such an array goes through `blocks`, which gives them back.
"""

import mmap
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from beatwise.ref.arrays import Floats

IN_MEMORY_BYTES = 32 << 20
BLOCK = 1 << 19  # samples


class _Mapped(mmap.mmap):
    """Ours, and shared with its file: dropping the pages of a caller's map could lose changes."""


class Spool:
    """An array of floats that is given in parts."""

    def __init__(self) -> None:
        self.length = 0
        self._held = bytearray()
        self._file: IO[bytes] | None = None

    def append(self, part: np.ndarray) -> None:
        self._held += np.asarray(part, float).tobytes()
        self.length += part.size
        if len(self._held) > IN_MEMORY_BYTES:
            self._write()

    def extend(self, parts: Iterable[np.ndarray]) -> None:
        for part in parts:
            self.append(part)

    def finish(self) -> Floats:
        if self._file is None:
            return np.frombuffer(self._held)
        with self._write() as file:
            return np.frombuffer(_Mapped(file.fileno(), 0))

    def _write(self) -> IO[bytes]:
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._file.write(self._held)
            self._file.flush()
        except OSError as error:
            advice = "a long recording is kept there while it is used; TMPDIR names another folder"
            raise OSError(error.errno, f"{error.strerror}: {advice}", tempfile.tempdir) from None
        self._held = bytearray()
        return self._file


def collect(parts: Iterable[np.ndarray]) -> Floats:
    spool = Spool()
    spool.extend(parts)
    return spool.finish()


def blocks(x: np.ndarray, overlap: int = 0) -> Iterator[tuple[int, Floats]]:
    """The start and a view of each block of any array, with `overlap` samples of the next."""
    for start in range(0, len(x), BLOCK):
        yield start, x[start : start + BLOCK + overlap]
        release(x)


def release(x: np.ndarray) -> None:
    """Give back the memory that was used to reach a spooled array. Its values stay."""
    owner: Any = x
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, _Mapped) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


def pick(x: Floats, places: np.ndarray) -> Floats:
    """`x[places]`, for places in rising order."""
    ends = np.searchsorted(places, range(BLOCK, len(x), BLOCK))
    groups = zip(blocks(x), np.split(places, ends), strict=True)
    return np.concatenate([part[group - start] for (start, part), group in groups])


def extremes(x: Floats) -> tuple[float, float]:
    """The lowest and the highest value that is not NaN, if there is one."""
    found = np.array([(np.fmin.reduce(part), np.fmax.reduce(part)) for _, part in blocks(x)])
    return float(np.fmin.reduce(found[:, 0])), float(np.fmax.reduce(found[:, 1]))


def gap(length: int) -> Iterator[Floats]:
    """So many missing samples, in blocks."""
    return (np.full(min(BLOCK, length - done), np.nan) for done in range(0, length, BLOCK))
