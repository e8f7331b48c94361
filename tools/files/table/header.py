"""Which of the lines above the data name its columns and their units."""

import re
from collections.abc import Sequence

from beatwise.files.channel import is_heart
from beatwise.files.table.cells import SPACES, Row, is_missing, is_unit, is_value, split
from beatwise.files.table.metadata import is_metadata, split_unit
from beatwise.ref.errors import InputError

HEADER_LINES = 3  # a header is among this many lines above the data
COMMENT_STARTS = ("#", "%", "//")

_TIME = re.compile(r"time|zeit|temps|tiempo|elapsed|date|x-axis|^(t|ts|x)$", re.I)
_OTHER_UNIT = re.compile(r"|-|samples?|sequence|counts?|adu|a\.?u\.?|bpm|mmhg|%|[hms:.]{5,}", re.I)
_ENDS_IN_DECIMAL = re.compile(r"(^| )-?\d+[.,]\d+$")


def find_header(above: dict[int, str], separator: str, numeric: Sequence[int]) -> tuple[Row, Row]:
    """The row of names and the row of units, of the numbered lines above. Either may be empty."""
    places = [at for at in list(above)[-HEADER_LINES:] if not is_metadata(above[at])]
    if not places:
        return [], []
    at = places[-1]
    last = _labels(above[at], separator)
    before = _labels(above[places[-2]], separator) if len(places) > 1 else []
    cells = [last[i].strip("()[]") for i in numeric if i < len(last)]
    if all(is_unit(cell) or _OTHER_UNIT.fullmatch(cell) for cell in cells):
        if len(before) > numeric[-1] and at - 1 in places:
            return before, last
        if any(map(is_unit, cells)):
            return last, []
    junk = [cell for cell in cells if not (is_value(cell) or is_missing(cell))]
    like_data = any(is_value(cell) or _ENDS_IN_DECIMAL.search(cell) for cell in cells)
    if junk and like_data and names_columns(before):
        raise InputError(f"line {at + 1}: {junk[0][:40]!r} is not a number")
    if separator == "," and 1 < len(last) <= numeric[-1] and names_columns(last):
        raise InputError(
            f"line {at + 1} names {len(last)} columns, but the rows have more; "
            "if the numbers have decimal commas, save them with semicolons between columns"
        )
    near = at == max(above) or names_columns(last)
    # Between spaces, a name of two words would shift the names after it.
    fits = len(last) == numeric[-1] + 1 if separator == SPACES else len(last) > numeric[-1]
    return (last, []) if near and junk and fits else ([], [])


def is_time(name: str) -> bool:
    return bool(_TIME.search(name)) or (is_unit(name) and name.lower()[-1] == "s")


def names_columns(row: Row) -> bool:
    """Whether a row surely names columns: a title may hold the word ECG too."""
    names = [split_unit(cell)[0] for cell in row]
    return any(" " not in name and (is_heart(name) or is_time(name)) for name in names)


def _labels(line: str, separator: str) -> Row:
    if line.startswith(COMMENT_STARTS) and (separator == SPACES or line[1:2] != separator):
        line = line.lstrip("#%/ ")
    if separator == SPACES:
        line = re.sub(r" (?=[(\[])", "_", line)
    return split(line, separator)
