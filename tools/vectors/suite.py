"""What a suite of vectors consists of. schema.json describes the same as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from beatwise.ref.arrays import Ints

IDS_A_STAGE = 1000  # the first stage's cases have the ids 1001, 1002, ..., the second's 2001, ...

Table = Mapping[str, Ints]  # for each field, the values of one kind of record: (records, count)


class Field(NamedTuple):
    name: str
    length: int = 1  # values
    words: int = 1  # a value; of two, the low one is first


@dataclass(frozen=True)
class Layout:
    """One kind of record in the results."""

    code: int
    each: str  # what there is one record for: "sample", "beat", "window", "call", ...
    fields: tuple[Field, ...]

    @property
    def width(self) -> int:
        return sum(part.length * part.words for part in self.fields)

    def table(self, rows: Ints) -> Table:
        """The fields of these rows of words."""
        table, start = {}, 0
        for name, length, words in self.fields:
            values = rows[:, start : start + length * words].astype(np.int64)
            table[name] = (
                values if words == 1 else (values[:, 1::2] << 32) | (values[:, ::2] & 0xFFFFFFFF)
            )
            start += length * words
        return table


@dataclass(frozen=True)
class Tolerance:
    bound: str  # its name in ref/bounds.toml, or "exact"
    limit: float  # in the field's own integer steps
    measure: str = "each"  # or "rms" of each column, or "variation": half of each row's sum
    outliers: float = 0.0  # the share of a stage's values that may be beyond the limit


@dataclass(frozen=True, eq=False)
class Reference:
    """What one field should be, from the reference engine or the definition."""

    record: str
    field: str
    values: np.ndarray  # row after row; whole numbers, or floats with NaN for BW_NONE
    tolerances: tuple[Tolerance, ...]


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    reason: str
    program: str
    settings: Mapping[str, int]
    input: Ints
    reference: tuple[Reference, ...] = ()
    beats: tuple[int, ...] = ()  # if the input is a signal: the sample of each beat
    # Known once the library has run it.
    id: int = 0
    expected: Mapping[str, Table] = field(default_factory=dict)

    @property
    def words(self) -> Ints:
        """What the program reads. Unsigned values keep their bits."""
        settings = np.array(list(self.settings.values()), np.int64)
        return np.concatenate([settings, self.input]).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    layouts: Mapping[str, Layout]
    cases: tuple[Case, ...]
