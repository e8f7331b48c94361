"""From the first lines of a text file: its separator, where its data starts, and its columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from beatwise.files.channel import is_heart
from beatwise.files.table.cells import (
    ONE_COLUMN,
    SPACES,
    Row,
    clean,
    is_missing,
    is_number,
    is_unit,
    is_value,
    split,
    unit_in,
)
from beatwise.files.table.header import find_header, names_columns
from beatwise.files.table.metadata import Metadata, is_metadata, read_metadata, split_unit
from beatwise.ref.errors import InputError

BODY_LINES = 200  # lines from which the kind of each column is told
SIDE_LINES = 20  # some oscilloscopes write their settings left of the first samples
COUNTING_ROWS = 8  # a column that rises for this long may count time

Kinds = dict[int, bool]  # the columns that hold a value in most rows: True for a clock time


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: str  # empty if the file gives none
    unit: str | None
    clock: bool
    cells: list[str]  # its first values


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of the data, from 0
    width: int  # no row has more cells
    kinds: Kinds
    columns: list[Column]  # those that hold no text
    metadata: Metadata


def find_layout(head: Sequence[str], mark: str | None) -> Layout:
    filled = [i for i, line in enumerate(head) if re.search(r"\d|nan", line, re.I)]
    body = [head[i] for i in filled[len(filled) // 2 :][-BODY_LINES:]]
    separator = _separator(body)
    if separator == "," and _has_decimal_commas(head, body, mark):
        separator = ONE_COLUMN
    return _layout(head, body, separator)


def is_data(row: Row, kinds: Kinds) -> bool:
    """Whether each numeric column has its kind of value, or a missing one."""
    cells = {i: clean(row[i]) for i in kinds if i < len(row)}
    if len(row) > 1 and all(cell in ("", "-") for cell in cells.values()):
        return False
    return bool(cells) and all(
        is_missing(cell) or (is_value(cell) and is_number(cell) != kinds[i])
        for i, cell in cells.items()
    )


def _separator(body: Sequence[str]) -> str:
    def splits(separator: str, test: Callable[[Iterable[bool]], bool], least: int = 2) -> bool:
        rows = [split(line, separator) for line in body]
        fitting = sum(len(row) >= least and test(map(_is_sample, row)) for row in rows)
        return 2 * fitting > len(rows)

    for separator, test in [("\t", any), (";", any), ("|", any), (SPACES, all), (",", any)]:
        if splits(separator, test):
            return separator
    return SPACES if not splits(ONE_COLUMN, any, 1) and splits(SPACES, any) else ONE_COLUMN


def _layout(head: Sequence[str], body: Sequence[str], separator: str) -> Layout:
    rows = [split(line, separator) for line in head]
    kinds = _kinds([split(line, separator) for line in body])
    first = _first_line(head, rows, kinds)
    above = {at: head[at] for at in range(first) if re.search(r"\w", head[at])}
    names, units = find_header(above, separator, list(kinds))
    pairs = [f"{name},{unit}" for name, unit in zip(names, units, strict=False)]
    beside = [] if 0 in kinds else head[first:][:SIDE_LINES]
    metadata = read_metadata([*above.values(), *pairs, *beside])
    names = metadata.names or names
    data = [row for row in rows[first:] if is_data(row, kinds)]
    widths = Counter(map(len, data)).most_common(1)
    width = max(len(names), max(kinds) + 1, *(size for size, _ in widths))
    columns = [_column(i, names, units, kinds, data) for i in range(width)]
    kept = [
        column
        for column in columns
        if column.index in kinds or (is_heart(column.name) and all(map(is_number, column.cells)))
    ]
    return Layout(separator, first, width, kinds, kept, metadata)


def _is_sample(cell: str) -> bool:
    return is_value(cell) or cell.lower() == "nan"


def _kinds(body: Sequence[Row]) -> Kinds:
    found = [(i, cell) for row in body for i, cell in enumerate(row) if _is_sample(cell)]
    counts = Counter((i, ":" in cell) for i, cell in found)
    return dict(sorted(kind for kind, count in counts.items() if 2 * count > len(body)))


def _first_line(head: Sequence[str], rows: Sequence[Row], kinds: Kinds) -> int:
    """That of the first sample, or of the missing ones straight above it."""
    start = None
    for at, row in enumerate(rows):
        ruler = set("".join(row)) == {"-"}
        unnamed = len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]  # from pandas
        setting = not any(row[2:]) and is_metadata(head[at])
        if is_data(row, kinds) and not (ruler or unnamed or setting):
            start = at if start is None else start
            if any(map(_is_sample, row)):
                return start
        elif any(row):
            start = None
    raise InputError(f"no column of numbers begins within its first {len(head):,} line(s)")


def _column(index: int, names: Row, units: Row, kinds: Kinds, data: Sequence[Row]) -> Column:
    cells = [row[index] for row in data if index < len(row) and not is_missing(row[index])]
    name, unit = split_unit(names[index]) if index < len(names) else ("", None)
    below = units[index].strip("()[]") if index < len(units) else ""
    beside = unit_in(cells[0]) if cells else None
    unit = beside or (below if is_unit(below) else unit)
    return Column(index, name, unit, kinds.get(index, False), cells)


def _has_decimal_commas(head: Sequence[str], body: Sequence[str], mark: str | None) -> bool:
    """Whether lines such as `-12,5` are one number each, rather than two columns."""
    pattern = re.compile(r"(-?\d{1,30}),(\d+)(?:[eE][-+]?\d+)?")
    pairs = [found for line in body if (found := pattern.fullmatch(clean(line)))]
    if 2 * len(pairs) <= len(body) or any(re.search(r"\d,-\d", clean(line)) for line in body):
        return False
    if mark:
        return mark == ","
    names = [column.name for column in _layout(head, body, ",").columns]
    counting = len(pairs) >= COUNTING_ROWS and all(
        int(a[1]) < int(b[1]) for a, b in pairwise(pairs)
    )
    if counting or (all(names) and names_columns(names)):
        return False
    if any(pair[1] == "-0" or re.match(r"0\d", pair[2]) for pair in pairs):
        return True
    if all(names):
        return False
    if any(re.match(r"-\d+,", clean(line)) for line in head):  # while no second half is negative
        return True
    raise InputError(
        f"{pairs[0][0][:40]} may be one number or two columns; "
        "say --decimal comma for one number, or --decimal point for two columns"
    )
