"""CSV, WFDB signals and WFDB annotations. Give these the drafts of `beatwise.files.output`."""

from __future__ import annotations

import re
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@")

# In the MIT annotation format, a 16-bit word holds a code and the samples since the last mark.
STEP_BITS = 10
NOTE, SKIP, NUM, AUX = 22, 59, 60, 63
LONGEST_NOTE = 255


def write_csv(path: Path | TextIO, table: pd.DataFrame, float_format: str = "%.10g") -> None:
    """UTF-8, without the index, NaN as an empty cell. No text can run as a spreadsheet formula."""
    words = table.select_dtypes(exclude=["number", "bool"])
    safe = table.copy(deep=False)
    for name in words:
        safe[name] = words[name].map(_as_text)
    safe.rename(columns=_as_text).to_csv(
        path, index=False, float_format=float_format, errors="backslashreplace", lineterminator="\n"
    )


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r", " ")
    return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) else cell


def write_wfdb(
    base: Path,
    leads_mv: Mapping[str, Floats],
    fs: float,
    *,
    step_mv: float | None = None,
    bits: int = 16,
    calibrated: bool = True,
    comments: Sequence[str] = (),
) -> None:
    """Write `base`.hea and `base`.dat, with NaN as a missing sample.

    With a converter's `step_mv` and `bits`, its samples and its rails read back exactly. Without,
    each lead gets the finest step that holds it.
    """
    import wfdb

    if not re.fullmatch(r"[-\w]+", base.name, re.ASCII):
        raise InputError(f"a WFDB record's name has only letters, digits, - and _: {base.name!r}")
    signals = np.column_stack(list(leads_mv.values()))
    count = signals.shape[1]
    if step_mv is None:
        peaks = np.nan_to_num(np.fmax.reduce(np.abs(signals)))
        gains = (2 ** (bits - 1) - 2) / np.where(peaks > 0, peaks, 1.0)
    else:
        gains = np.full(count, 1 / step_mv)
    counts = np.rint(signals * gains)
    # A format's lowest value means "missing", so it must lie below the converter's lower rail.
    width = 32 if bits > 16 or (np.abs(counts) >= 2**15).any() else 16
    record = wfdb.Record(
        record_name=base.name,
        fs=fs,
        d_signal=np.nan_to_num(counts, nan=-(2 ** (width - 1))).astype(np.int64),
        fmt=[str(width)] * count,
        adc_gain=gains.tolist(),
        baseline=[0] * count,
        adc_res=[bits] * count,
        units=["mV" if calibrated else "NU"] * count,
        sig_name=[_one_line(name) for name in leads_mv],
        comments=[_one_line(comment) for comment in comments],
    )
    record.set_d_features()
    record.set_defaults()
    record.wrsamp(write_dir=str(base.parent))


def write_annotations(
    path: Path,
    times_s: ArrayLike,
    symbols: Sequence[str],
    fs: float,
    *,
    numbers: ArrayLike | None = None,
    notes: Sequence[str] | None = None,
) -> None:
    """A WFDB annotation file, such as `episode.atr`. The marks may be in any order, or none.

    `wfdb.wrann` refuses an empty list and most file names, and needs 400 MB for a day's marks.
    """
    from wfdb.io.annotation import ann_labels

    codes = {label.symbol: label.label_store for label in ann_labels}
    samples = np.rint(np.asarray(times_s, dtype=float) * fs).astype(np.int64)
    nums = np.zeros(len(samples), int) if numbers is None else np.asarray(numbers)
    data = bytearray(_word(NOTE, 0) + _note(f"## time resolution: {fs:.12g}"))
    data += _skip(-1) + _word(0, 1)  # ends the definitions
    last_sample, last_num = 0, 0
    for i in np.argsort(samples, kind="stable"):
        sample, num = int(samples[i]), int(nums[i])
        step = sample - last_sample
        if not 0 <= step < 1 << STEP_BITS:
            data += _skip(step)
            step = 0
        data += _word(codes[symbols[i]], step)
        if num != last_num:
            data += _word(NUM, num)
        if notes is not None and notes[i]:
            data += _note(notes[i])
        last_sample, last_num = sample, num
    path.write_bytes(data + _word(0, 0))


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << STEP_BITS | value)


def _skip(step: int) -> bytes:
    return _word(SKIP, 0) + struct.pack("<hH", step >> 16, step & 0xFFFF)


def _note(text: str) -> bytes:
    data = _one_line(text).encode()[:LONGEST_NOTE]
    return _word(AUX, len(data)) + data + b"\0" * (len(data) % 2)


def _one_line(text: str) -> str:
    return " ".join(text.split()).encode("ascii", "backslashreplace").decode()
