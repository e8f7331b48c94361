"""Read one lead of a text table, a block of rows at a time."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TextIO

import numpy as np

from beatwise.files import spool
from beatwise.files.channel import Channel, Lead, check_length, choose_lead, is_heart, warn
from beatwise.files.table import cells
from beatwise.files.table.cells import Row, rows_of
from beatwise.files.table.header import is_time
from beatwise.files.table.layout import Column, Layout, find_layout, is_data
from beatwise.files.table.metadata import split_unit
from beatwise.files.table.timing import Timing, fit_times
from beatwise.files.text import open_text
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError

MAX_LINE = 4 << 20  # characters
MAX_COLUMNS = 512
HEAD_LINES, HEAD_CHARACTERS = 1000, 1 << 18  # the data must begin within these
BLOCK_CELLS = 1 << 10  # larger blocks are slower: their rows keep the garbage collector busy
FOOTER_ROWS = 20
RISING_SHARE, FALLING_SHARE = 0.2, 0.02  # of a time column's steps: it may be rounded, or restart
MAX_GAP_SHARE = 0.99  # of the samples; more comes from a wrong time, not from lost rows
RATE_TOLERANCE = 0.02  # between a stated rate and that of the times
UNEVEN_SHARE = 0.02  # of the duration: times further from even steps give no rate

Numbered = tuple[int, Row]  # a row and its line


def read_table(path: Path, lead: Lead, fs: float | None, mark: str | None) -> Channel:
    """`fs` and the decimal `mark` are the caller's, for a file that leaves them open."""
    with open_text(path) as stream:
        lines = _lines(stream)
        head = _head(lines)
        try:
            layout = find_layout(head, mark)
        except csv.Error as error:
            raise InputError(f"it is not a table: {error}") from None
        time, signals = _roles(layout.columns)
        signal, name = _choose(signals, layout, lead)
        wanted = [signal] if time is None else [signal, time]
        values, *times = _columns(chain(head[layout.first_line :], lines), layout, wanted, mark)
    if missing := sum(int(np.isnan(part).sum()) for _, part in spool.blocks(values)):
        warn(f"{missing:,} cells of lead {name} hold no number, and are read as gaps")
    rate = layout.metadata.fs
    if time is not None:
        try:
            timing = fit_times(times.pop(), time.clock)
            rate = _rate(timing, time, rate, fs)
            values = _with_gaps(timing, values)
        except InputError as error:
            if fs is None:
                raise InputError(f"{error}; to take the rows as they are, give --fs") from None
            warn(f"{path.name}: {error}; the rows are taken as they are")
    return Channel(values, name, rate, signal.unit or layout.metadata.unit)


def _lines(stream: TextIO) -> Iterator[str]:
    """The lines, with one long row of samples turned into a column."""
    turned = False
    while line := stream.readline(MAX_LINE + 1):
        if len(line) <= MAX_COLUMNS:
            yield line
            continue
        if len(line) > MAX_LINE:
            raise InputError(f"a line is longer than the limit of {MAX_LINE:,} characters")
        separator = next((mark for mark in "\t;," if mark in line), " ")
        if line.count(separator) < MAX_COLUMNS:
            yield line
        elif turned:
            raise InputError(f"it has over {MAX_COLUMNS} columns; save one sample a row")
        else:
            turned = True
            yield from (cell[0] for cell in re.finditer(f"[^{separator}]+", line))


def _head(lines: Iterator[str]) -> list[str]:
    head, size = [], 0
    for line in islice(lines, HEAD_LINES):
        head.append(line)
        if (size := size + len(line)) > HEAD_CHARACTERS:
            break
    return head


def _roles(columns: Sequence[Column]) -> tuple[Column | None, list[Column]]:
    """The column of times, if there is one, and those that may be leads."""
    rising = [c for c in columns if len(columns) > 1 and not is_heart(c.name) and _rises(c)]
    # A name as short as t or x may also be a lead's.
    named = [c for c in columns if is_time(c.name) and (len(c.name) > 1 or c in rising)]
    times = [*named, *(column for column in columns if column.clock)]
    signals = [column for column in columns if column not in [*rising, *times]]
    unnamed = [column for column in rising if not column.name]
    candidates = [column for column in [*times, *unnamed] if len(set(column.cells)) > 1]
    time = max(candidates, key=lambda column: (column in rising, bool(column.unit)), default=None)
    spare = [column for column in rising if column is not time and column not in times]
    return time, signals or spare[-1:]


def _rises(column: Column) -> bool:
    """Whether it counts time or rows. A lead does not rise for so long."""
    if column.clock:
        values = [cells.clock_s(cell) for cell in column.cells]
    else:
        mark = "," if any("," in c for c in column.cells) and "." not in column.cells[-1] else "."
        values = [cells.number(cell, mark, column.unit) for cell in column.cells]
    known = [value for value in values if value is not None]
    steps = [after - before for before, after in pairwise(known)]
    ups, downs = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return ups > RISING_SHARE * len(steps) and downs <= FALLING_SHARE * len(steps)


def _choose(signals: Sequence[Column], layout: Layout, lead: Lead) -> tuple[Column, str]:
    names = [column.name or f"signal {i}" for i, column in enumerate(signals)]
    if layout.metadata.lead and len(names) == 1 and not is_heart(names[0]):
        names = [layout.metadata.lead]
    wanted = split_unit(lead)[0] if isinstance(lead, str) else lead
    index = choose_lead(names, [column.unit for column in signals], wanted)
    return signals[index], names[index]


def _columns(
    lines: Iterator[str], layout: Layout, wanted: Sequence[Column], mark: str | None
) -> list[Floats]:
    table = [cell for column in layout.columns for cell in column.cells]
    marks = [mark or cells.decimal_mark(column.cells, table) for column in wanted]
    stores = [spool.Spool() for _ in wanted]
    for block in _blocks(_rows(lines, layout, timed=len(wanted) > 1), layout):
        for column, its_mark, store in zip(wanted, marks, stores, strict=True):
            store.append(_numbers(block, column, its_mark))
        check_length(stores[0].length)
    return [store.finish() for store in stores]


def _rows(lines: Iterator[str], layout: Layout, timed: bool) -> Iterator[Numbered]:
    """The rows that hold something."""
    rows = rows_of(lines, layout.separator, strict=True)
    line, empty, skipped = layout.first_line, 0, 0
    try:
        for line, row in enumerate(rows, layout.first_line + 1):
            # A lone "" is how programs write a missing value in a file of one column.
            if not "".join(row).strip() and not (row == [""] and layout.width == 1):
                empty += 1
            elif not (row[0][:1] == "#" and not cells.is_missing(row[0])):
                skipped = empty
                yield line, row
    except csv.Error as error:
        raise InputError(f"line {line + 1} cannot be split into cells: {error}") from None
    if skipped and not timed:
        warn(f"{skipped:,} empty rows between the samples were skipped")


def _blocks(rows: Iterator[Numbered], layout: Layout) -> Iterator[list[Numbered]]:
    """Blocks of rows, less a footer such as a row of totals."""
    held: list[Numbered] = []
    while more := list(islice(rows, BLOCK_CELLS // layout.width + FOOTER_ROWS)):
        block = held + more
        held = block[-FOOTER_ROWS:]
        yield _checked(block[:-FOOTER_ROWS], layout)
    end = len(held)
    while end and _is_footer(held[end - 1][1], layout):
        end -= 1
    if end < len(held):
        warn(f"the text from line {held[end][0]} on is not data, and was left out")
    yield _checked(held[:end], layout)


def _is_footer(row: Row, layout: Layout) -> bool:
    if re.match(r"(total|sum|mean|average)\b", " ".join(row).strip(), re.I):
        return True
    return not is_data(row, layout.kinds)


def _checked(block: list[Numbered], layout: Layout) -> list[Numbered]:
    for line, row in block:
        if len(row) > layout.width and any(map(cells.is_number, row[layout.width :])):
            raise InputError(f"line {line} has {len(row)} cells, but the table has {layout.width}")
    return block


def _numbers(block: Sequence[Numbered], column: Column, mark: str) -> Floats:
    index = column.index
    texts = [row[index] if index < len(row) else "" for _, row in block]
    swap = str.maketrans(",.", ".,")
    try:
        return np.array([text.translate(swap) for text in texts] if mark == "," else texts, float)
    except ValueError:
        pass
    parse: Callable[[str], float | None] = (
        (lambda cell: math.nan if cells.is_missing(cell) else cells.clock_s(cell))
        if column.clock
        else (lambda cell: cells.number(cell, mark, column.unit))
    )
    values = [parse(cells.clean(text)) for text in texts]
    if None in values:
        at = values.index(None)
        raise InputError(f"line {block[at][0]}: {texts[at][:40]!r} is not a number like the others")
    return np.array(values, float)


def _rate(timing: Timing, time: Column, stated: float | None, given: float | None) -> float | None:
    if timing.scatter > timing.step * max(1.0, UNEVEN_SHARE * timing.samples):
        raise InputError("its times are not evenly spaced")
    if timing.scatter > timing.step:
        warn(f"the times stray from even steps by up to {timing.scatter / timing.step:.1f} samples")
    unit = "s" if time.clock else time.unit
    per_second = cells.PER_SECOND.get((unit or "").lower()) or timing.guess_per_second()
    if per_second is None:
        return stated
    rate = timing.rate_hz(per_second)
    if stated and given is None and not math.isclose(rate, stated, rel_tol=RATE_TOLERANCE):
        raise InputError(f"it states {stated:g} Hz, but its times give {rate:g} Hz")
    return stated or rate


def _with_gaps(timing: Timing, values: Floats) -> Floats:
    missing = timing.samples - len(values)
    if not missing:
        return values
    if missing > MAX_GAP_SHARE * timing.samples:
        raise InputError(f"its times jump by {missing:,} samples")
    check_length(timing.samples)
    warn(f"by the times, {missing:,} rows are missing; they are read as gaps")
    return timing.with_gaps(values)
