"""What a device produced: read from binary or text, and sorted by case and record."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path

import numpy as np

from beatwise.files.text import open_text
from beatwise.ref.arrays import Ints
from beatwise.ref.errors import InputError
from beatwise.vectors import frames
from beatwise.vectors.frames import WORD, CutShortError, Frame
from beatwise.vectors.suite import Layout, Table

MAX_BYTES = 64 << 20  # of one file
MAX_FRAMES = 500_000  # in all
MAX_CASES = 20_000
MAX_RECORD_KINDS = 64  # in one case
MAX_LINE = 1 << 16  # characters
CSV_HEADER = "case,kind,count,words"
SHOWN = 30  # characters of something unreadable

_SEPARATORS = re.compile(r'[\s,;"]+')
_NUMBER = re.compile(r"[-+]?[0-9]{1,10}|0[xX][0-9a-fA-F]{1,8}")


class MalformedError(Exception):
    """Results that cannot be what a runner meant. It fails the check."""


class Results:
    def __init__(self) -> None:
        self.problems: list[str] = []  # with a stream as a whole
        self.repeated: set[int] = set()  # cases whose results came more than once
        self._cases: dict[int, dict[int, list[bytes]]] = {}
        self._frames = 0

    @property
    def ids(self) -> Iterable[int]:
        return self._cases.keys()

    def read(self, path: Path, source: str | None = None) -> None:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{source or path} is larger than the limit of {MAX_BYTES:,} bytes")
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file")
        self.add(source or str(path), _frames_of(path))

    def add(self, source: str, stream: Iterable[Frame]) -> None:
        """Takes the frames up to the first that is damaged."""
        try:
            self._add(source, iter(stream))
        except (MalformedError, CutShortError) as error:
            self.problems.append(f"{source}: {error}")

    def tables(self, id_: int, layouts: Mapping[str, Layout]) -> dict[str, Table]:
        """A case's records of these kinds, in the order in which each kind first came."""
        names = {layout.code: name for name, layout in layouts.items()}
        tables = {}
        for code, rows in self._cases.get(id_, {}).items():
            if code in names:
                layout = layouts[names[code]]
                if sizes := {len(row) // WORD.itemsize for row in rows} - {layout.width}:
                    raise MalformedError(
                        f"a {names[code]} record has {min(sizes)} words, not {layout.width}"
                    )
                words = np.frombuffer(b"".join(rows), WORD).reshape(len(rows), layout.width)
                tables[names[code]] = layout.table(words)
        return tables

    def codes(self, id_: int) -> Collection[int]:
        return self._cases.get(id_, {}).keys()

    def _add(self, source: str, stream: Iterator[Frame]) -> None:
        first = next(stream, None)
        if first is None:
            raise MalformedError("it is empty")
        if first.id != frames.RESULTS_MAGIC:
            kind = "the cases" if first.id == frames.INPUT_MAGIC else "no opening frame"
            raise MalformedError(f"it begins with {kind}, and is not a runner's results")
        last = None
        for id_, code, words in chain([first], stream):
            if id_ != frames.RESULTS_MAGIC:
                if id_ != last and id_ in self._cases:
                    self.repeated.add(id_)
                self._cases.setdefault(id_, {}).setdefault(code, []).append(words.tobytes())
            elif code != frames.VERSION:
                raise MalformedError(f"its version is {code}, and this one reads {frames.VERSION}")
            last = id_
            self._frames += 1
            for count, limit, what in (
                (self._frames, MAX_FRAMES, "frames"),
                (len(self._cases), MAX_CASES, "cases"),
                (len(self.codes(id_)), MAX_RECORD_KINDS, "kinds of record in a case"),
            ):
                if count > limit:
                    raise InputError(f"{source} is beyond the limit of {limit:,} {what}")


def _frames_of(path: Path) -> Iterator[Frame]:
    data = path.read_bytes()
    magic = data[: WORD.itemsize]
    known = (frames.RESULTS_MAGIC, frames.INPUT_MAGIC)
    if int.from_bytes(magic, "big") in known:
        raise MalformedError("its words are big-endian; write the low byte first")
    if int.from_bytes(magic, "little") not in known:
        yield from _lines(path)
        return
    yield from frames.split(np.frombuffer(data, WORD, len(data) // WORD.itemsize))
    if len(data) % WORD.itemsize:
        raise CutShortError("its last word is cut short")


def _lines(path: Path) -> Iterator[Frame]:
    with open_text(path) as text:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
            if len(line) > MAX_LINE or number > 2 * MAX_FRAMES:
                limits = f"{2 * MAX_FRAMES:,} lines of {MAX_LINE:,} characters"
                raise InputError(f"{path} is beyond the limit of {limits}")
            cells = [cell for cell in _SEPARATORS.split(line.partition("#")[0]) if cell]
            if cells and ",".join(cells) != CSV_HEADER:
                words = _words(cells, number)
                if len(words) < frames.HEAD or words[frames.HEAD - 1] != len(words) - frames.HEAD:
                    raise CutShortError(f"line {number} does not have as many words as it says")
                yield Frame(int(words[0]), int(words[1]), words[frames.HEAD :])


def _words(cells: list[str], number: int) -> Ints:
    values = []
    for cell in cells:
        value = int(cell, 16 if "x" in cell.lower() else 10) if _NUMBER.fullmatch(cell) else None
        if value is None or not -(1 << 31) <= value < 1 << 32:
            raise MalformedError(f"line {number} has {cell[:SHOWN]!r}, which is no 32-bit word")
        values.append(value)
    return np.array(values, np.int64).astype(WORD)
