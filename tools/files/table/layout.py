"""From the first lines of a text file: its separator, where its data starts, and its columns."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from beatwise.files.channel import is_heart
from beatwise.files.table.cells import clean, is_missing, is_number, is_unit, is_value, unit_in
from beatwise.files.table.metadata import Metadata, is_metadata, read_metadata, split_unit
from beatwise.ref.errors import InputError

BODY_LINES = 200  # lines from which the kind of each column is told
SPACES, ONE_COLUMN = " ", "\x1f"  # separators beside the usual ones
COMMENT_STARTS = ("#", "%", "//")

_TIME = re.compile(r"time|zeit|temps|tiempo|elapsed|date|x-axis|^(t|ts|x)$", re.I)
_OTHER_UNIT = re.compile(r"|-|samples?|sequence|counts?|adu|a\.?u\.?|bpm|mmhg|%|[hms:.]{5,}", re.I)

Row = list[str]


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # empty if the file gives none
    unit: str | None
    cells: list[str]  # its first values

    @property
    def named_time(self) -> bool:
        return _is_time(self.name)


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of the data, from 0
    width: int  # no row has more cells
    numeric: list[int]  # the columns that hold a value in most rows
    columns: list[Column]  # those that hold no text
    metadata: Metadata


def rows_of(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[Row]:
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def is_data(row: Row, numeric: Sequence[int]) -> bool:
    cells = [clean(row[i]) for i in numeric if i < len(row)]
    if not any(map(is_value, cells)):
        return len(cells) == len(numeric) and all(c.lower() == "nan" for c in cells)
    return all(is_value(cell) or is_missing(cell) for cell in cells)


def find_layout(head: Sequence[str], mark: str | None) -> Layout:
    filled = [i for i, line in enumerate(head) if re.search(r"\d|nan", line, re.I)]
    body = filled[len(filled) // 2 :][-BODY_LINES:]
    separator = _separator([head[i] for i in body])
    layout = _layout(head, body, separator)
    if separator == "," and _has_decimal_commas(head, layout, mark):
        return _layout(head, body, ONE_COLUMN)
    return layout


def _split(line: str, separator: str) -> Row:
    return [clean(cell) for cell in next(rows_of([line], separator), [])]


def _separator(lines: Sequence[str]) -> str:
    def mostly(
        separator: str, test: Callable[[Iterable[bool]], bool], least_width: int = 2
    ) -> bool:
        rows = [_split(line, separator) for line in lines]
        fits = sum(len(row) >= least_width and test(map(is_value, row)) for row in rows)
        return 2 * fits > len(rows)

    trials = [("\t", any), (";", any), ("|", any), (SPACES, all), (",", any)]
    for separator, test in trials:
        if mostly(separator, test):
            return separator
    return SPACES if not mostly(ONE_COLUMN, any, 1) and mostly(SPACES, any) else ONE_COLUMN


def _layout(head: Sequence[str], body: Sequence[int], separator: str) -> Layout:
    rows = [_split(line, separator) for line in head]
    values = Counter(i for at in body for i, cell in enumerate(rows[at]) if _counts(cell))
    numeric = sorted(i for i, count in values.items() if 2 * count > len(body))
    first = next((at for at, row in enumerate(rows) if numeric and is_data(row, numeric)), None)
    if first is None:
        raise InputError(f"no column of numbers begins in its first {len(head):,} lines")
    if rows[first] == ["", *map(str, range(len(rows[first]) - 1))]:  # pandas's default names
        first += 1
    above = [at for at in range(first) if any(rows[at])]
    names, units = _header(head, above, separator, numeric)
    pairs = [f"{name},{unit}" for name, unit in zip(names, units, strict=False)]
    metadata = read_metadata([*(head[at] for at in above), *pairs])
    names = metadata.names or names
    data = [row for row in rows[first:] if is_data(row, numeric)]
    width = max([len(names), *(len(row) for row in rows[first:][:1])])
    width = max([width, *(size for size, _ in Counter(map(len, data)).most_common(1))])
    columns = [_column(i, names, units, data) for i in range(width)]
    kept = [c for c in columns if c.index in numeric or (is_heart(c.name) and _holds_no_text(c))]
    return Layout(separator, first, width, numeric, kept, metadata)


def _counts(cell: str) -> bool:
    return is_value(cell) or cell.lower() == "nan"


def _holds_no_text(column: Column) -> bool:
    return all(map(_counts, column.cells))


def _column(index: int, names: Row, units: Row, data: Sequence[Row]) -> Column:
    cells = [row[index] for row in data if index < len(row) and not is_missing(row[index])]
    name, unit = split_unit(names[index]) if index < len(names) else ("", None)
    below = units[index].strip("()[]") if index < len(units) else ""
    beside = unit_in(cells[0]) if cells else None
    return Column(index, name, beside or (below if is_unit(below) else unit), cells)


def _header(
    head: Sequence[str], above: Sequence[int], separator: str, numeric: Sequence[int]
) -> tuple[Row, Row]:
    """The row of names and the row of units; either may be empty."""
    rows = {at: _labels(head[at], separator) for at in above[-3:]}
    places = [at for at in rows if not is_metadata(head[at])]
    if not places:
        return [], []
    last, before = rows[places[-1]], rows[places[-2]] if len(places) > 1 else []
    cells = [last[i].strip("()[]") for i in numeric if i < len(last)]
    if any(map(is_unit, cells)) and all(is_unit(c) or _OTHER_UNIT.fullmatch(c) for c in cells):
        named = len(before) > numeric[-1] and places[-1] - places[-2] == 1
        return (before, last) if named else (last, [])
    if _is_known(before) and any(re.search(r"(^| )-?\d+[.,]\d+$", cell) for cell in cells):
        junk = next(cell for cell in cells if not (is_value(cell) or is_missing(cell)))
        raise InputError(f"line {places[-1] + 1}: {junk[:40]!r} is not a number")
    if separator == "," and 1 < len(last) <= numeric[-1] and _is_known(last):
        raise InputError(
            f"line {places[-1] + 1} names {len(last)} columns, but the rows have more; "
            "if the numbers have decimal commas, save them with semicolons between columns"
        )
    adjacent = places[-1] == above[-1] or _is_known(last)
    fits = len(last) > numeric[-1] and not all(map(is_value, filter(None, cells)))
    return (last, []) if adjacent and fits else ([], [])


def _labels(line: str, separator: str) -> Row:
    if line.startswith(COMMENT_STARTS) and line[1:2] != separator:
        line = line.lstrip("#%/ ")
    if separator == SPACES:
        line = re.sub(r" (?=[(\[])", "_", line)
    return _split(line, separator)


def _is_time(name: str) -> bool:
    return bool(_TIME.search(name)) or (is_unit(name) and name.lower()[-1] == "s")


def _is_known(row: Row) -> bool:
    """Whether a row surely names columns: a title may hold the word ECG too."""
    names = [split_unit(cell)[0] for cell in row]
    return any(" " not in name and (is_heart(name) or _is_time(name)) for name in names)


def _has_decimal_commas(head: Sequence[str], layout: Layout, mark: str | None) -> bool:
    """Whether lines such as `-12,5` are one number each, rather than two columns."""
    lines = [clean(line) for line in head[layout.first_line :]]
    pairs = [line.split(",") for line in lines if "," in line.strip(",")]
    if not pairs or 2 * sum(is_number(",".join(pair)) and len(pair) == 2 for pair in pairs) <= len(
        pairs
    ):
        return False
    if any("." in "".join(pair) for pair in pairs) or any(p[1][:1] == " " for p in pairs):
        return False
    if mark:
        return mark == ","
    names = [column.name for column in layout.columns]
    wholes = [int(pair[0]) for pair in pairs if re.fullmatch(r"-?\d{1,30}", pair[0])]
    if (all(names) and _is_known(names)) or all(a < b for a, b in pairwise(wholes)):
        return False
    if any(pair[0] == "-0" or re.fullmatch(r"0\d+", pair[1]) for pair in pairs):
        return True
    if all(names):
        return False
    raise InputError(
        f"{','.join(pairs[0])[:40]} may be one number or two columns; "
        "say --decimal comma for one number, or --decimal point for two columns"
    )
