"""The cells of a line, and what each says: a number however spelled, a clock time, or nothing."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache

from beatwise.files.channel import per_mv
from beatwise.ref.errors import InputError

DECIMAL_MARKS = {"point": ".", "comma": ","}
SPACES, ONE_COLUMN = " ", "\x1f"  # separators beside the usual ones
LONGEST_VALUE = 64  # characters
CACHED_CELLS = 4096  # the first lines are looked at many times
PER_SECOND = {
    **dict.fromkeys(("min", "minutes"), 1 / 60),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1e9),
}

_MISSING = re.compile(r"|-+|\?|[-+]?(nan|inf|infinity|∞)|n/?a|null|none|#[\w/]+[!?]?", re.I)
_NUMBER = re.compile(
    r"(?P<sign>[-+(]?)(?P<digits>(?:\d[\d., ']*)?\d[.]?|[.,]\d+)(?P<exponent>[eE][-+]?\d+)?"
    r"(?P<after>[-)]?) ?(?P<unit>[^\W\d_]*)"
)
_GROUPED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?"),
}
_CLOCK = re.compile(
    r"\[?(?:(?:\d+[-./]\d+[-./]\d+|\d+[- ]\w{3}[- ]\d+)[ T])?"
    r"(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d\d(?:[.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?(?: [\d/]+)?\]?"
)

Row = list[str]


def rows_of(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[Row]:
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    else:
        lines = ("" if line.isspace() else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def split(line: str, separator: str) -> Row:
    """One line's clean cells."""
    return [clean(cell) for cell in next(rows_of([line], separator), [])]


def clean(cell: str) -> str:
    """Without padding, quotes and typographic forms."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("–", "-")
    return cell.strip(" \t\n\0\x1a\ufeff'\"")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_unit(word: str) -> bool:
    return bool(per_mv(word)) or word.lower() in PER_SECOND


def is_number(cell: str) -> bool:
    parts = _parts(cell)
    return parts is not None and bool(_marks(parts["digits"]))


def is_value(cell: str) -> bool:
    return is_number(cell) or clock_s(cell) is not None


def unit_in(cell: str) -> str | None:
    """The unit typed beside a number."""
    return (parts["unit"] or None) if (parts := _parts(cell)) else None


def number(cell: str, mark: str, unit: str | None = None) -> float | None:
    """A clean cell's number, NaN if it is missing, or None if it is anything else."""
    if is_missing(cell):
        return math.nan
    parts = _parts(cell)
    if not parts or mark not in _marks(parts["digits"]) or parts["unit"] not in ("", unit):
        return None
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
    size = float(digits + (parts["exponent"] or ""))
    return -size if parts["sign"] == "-" or parts["after"] else size


def clock_s(cell: str) -> float | None:
    """Seconds since 1970 of an ISO date and time, or else since midnight of a clock time."""
    if ":" not in cell or len(cell) > LONGEST_VALUE:
        return None
    try:
        moment = datetime.fromisoformat(cell if cell[4:5] == "-" else "")
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        parts = _CLOCK.fullmatch(cell)
    if not parts:
        return None
    hours = int(parts["h"] or 0)
    if parts["half"]:
        hours = hours % 12 + (12 if parts["half"] == "PM" else 0)
    return 3600 * hours + 60 * int(parts["m"]) + float(parts["s"].replace(",", "."))


def decimal_mark(column: Sequence[str], table: Sequence[str]) -> str:
    """The decimal mark that a column's cells show, or else the rest of their table."""
    for cells in (column, table):
        marks = [_marks(parts["digits"]) for parts in map(_parts, cells) if parts]
        if "." in marks or "," in marks:
            return max(".,", key=marks.count)
    digits = [parts["digits"] for parts in map(_parts, column) if parts]
    marked = next((text for text in digits if "." in text or "," in text), None)
    if marked and any(text.isdigit() and len(text) > 1 for text in digits):
        raise InputError(
            f"{marked} may have a decimal mark or a thousands mark; "
            "say which is the decimal one with --decimal point or --decimal comma"
        )
    return "," if marked and "," in marked else "."


@lru_cache(maxsize=CACHED_CELLS)
def _parts(cell: str) -> re.Match[str] | None:
    parts = _NUMBER.fullmatch(cell) if len(cell) <= LONGEST_VALUE else None
    if not parts or (parts["unit"] and not is_unit(parts["unit"])):
        return None
    return parts if parts["sign"] + parts["after"] in ("", "-", "+", "()") else None


@lru_cache(maxsize=CACHED_CELLS)
def _marks(digits: str) -> str:
    """The decimal marks with which these digits are a number."""
    return "".join(mark for mark, form in _GROUPED.items() if form.fullmatch(digits))
