"""CSV, WFDB signals and WFDB annotations. Give these the drafts of `beatwise.files.output`."""

from __future__ import annotations

import re
import tempfile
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
END_OF_ANNOTATIONS = b"\0\0"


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
    """A WFDB annotation file, such as `episode.atr`. The marks may be in any order, or none."""
    import wfdb

    samples = np.rint(np.asarray(times_s, dtype=float) * fs).astype(np.int64)
    if not samples.size:
        path.write_bytes(END_OF_ANNOTATIONS)
        return
    order = np.argsort(samples, kind="stable")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:  # wfdb accepts few file names
        wfdb.wrann(
            "marks",
            "ann",
            samples[order],
            [symbols[i] for i in order],
            num=None if numbers is None else np.asarray(numbers)[order],
            aux_note=None if notes is None else [_one_line(notes[i]) for i in order],
            fs=fs,
            write_dir=folder,
        )
        Path(folder, "marks.ann").replace(path)


def _one_line(text: str) -> str:
    return " ".join(text.split()).encode("ascii", "backslashreplace").decode()
