"""Read one lead of a recording in mV, whatever its format."""

import math
import os
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import numpy as np

from beatwise.files import spool
from beatwise.files.channel import Channel, Lead, per_mv, warn
from beatwise.files.dump import read_npy, read_raw
from beatwise.files.edf import read_edf
from beatwise.files.finding import format_of, locate
from beatwise.files.table.cells import DECIMAL_MARKS
from beatwise.files.table.reader import read_table
from beatwise.files.wfdb_files import read_wfdb
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError

SAME_RATE = 1e-3  # rates that differ by a smaller share agree


@dataclass(frozen=True, eq=False)
class Record:
    """One lead of a recording."""

    signal: Floats = field(repr=False)  # in mV if calibrated, with NaN for a gap
    fs: float
    name: str
    lead: str
    calibrated: bool = True  # False: the signal's scale is unknown
    rails_mv: tuple[float, float] | None = None  # the converter's limits, if they are known


def read(
    path: str | os.PathLike[str],
    lead: Lead = None,
    fs: float | None = None,
    units: str | None = None,
    *,
    gain: float | None = None,
    raw: str | None = None,
    decimal: str | None = None,
) -> Record:
    """Read one lead of a WFDB, EDF, text, .npy or raw recording.

    `lead` is an index or a name in any letter case; the default is the first ECG or electrogram.
    `fs` in Hz, `units` ("uV", "mV" or "V") and `gain` (counts per unit, or per mV) supply what the
    file does not state, and overrule what it does. `raw` names the sample type of a bare dump:
    "int8", "uint8", "int16le", "int16be", "uint16le" or "uint16be". `decimal`, "point" or
    "comma", settles a text file that can be read both ways.
    """
    _check_options(fs, units, gain, decimal)
    file = Path(path) if raw and Path(path).is_file() else locate(Path(path))
    try:
        channel = read_raw(file, raw, lead) if raw else _channel(file, lead, fs, decimal)
        if not channel.values.size:
            raise InputError("it holds no samples")
        return _record(file.stem, channel, _rate(channel.fs, fs), units, gain)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _channel(path: Path, lead: Lead, fs: float | None, decimal: str | None) -> Channel:
    kind = format_of(path)
    if kind == "text":
        return read_table(path, lead, fs, DECIMAL_MARKS[decimal] if decimal else None)
    return {"wfdb": read_wfdb, "edf": read_edf, "npy": read_npy}[kind](path, lead)


def _check_options(fs: object, units: object, gain: object, decimal: object) -> None:
    for name, value in (("the sampling rate", fs), ("the gain", gain)):
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(f"{name} must be a positive number, not {value!r}")
    if units is not None and not (isinstance(units, str) and per_mv(units)):
        raise InputError(f"the units must be uV, mV or V, not {units!r}")
    if decimal not in (None, *DECIMAL_MARKS):
        raise InputError(f"the decimal mark must be 'point' or 'comma', not {decimal!r}")


def _rate(stated: float | None, given: float | None) -> float:
    if given is None:
        if stated is None or not 0 < stated < math.inf:
            raise InputError("it does not state its sampling rate; give it in Hz with --fs (fs=)")
        return float(stated)
    if stated and not math.isclose(stated, given, rel_tol=SAME_RATE):
        warn(f"the file's rate is {stated:g} Hz, but {given:g} Hz was given and is used")
    return float(given)


def _record(
    name: str, channel: Channel, fs: float, units: str | None, gain: float | None
) -> Record:
    stated = per_mv(channel.unit)
    scale = per_mv(units) or (1.0 if gain else stated)
    if scale is None:
        cause = f"is in {channel.unit}" if channel.unit else "states no unit"
        warn(
            f"{name} is uncalibrated: lead {channel.lead} {cause}, so amplitudes are not in "
            "microvolts; --units or --gain gives the scale"
        )
    elif stated and (gain or scale != stated):
        warn(f"{name} states its scale in {channel.unit}, but the one that was given is used")
    divisor = (gain or channel.gain) * (scale or 1.0)
    signal, rails = channel.values, _true_rails(channel)
    for _, part in spool.blocks(signal):
        part[np.isinf(part)] = np.nan
        part /= divisor
    if rails:
        low, high = sorted(rail / divisor for rail in rails)
        rails = (low, high)
    return Record(signal, fs, name, channel.lead, scale is not None, rails)


def _true_rails(channel: Channel) -> tuple[float, float] | None:
    """The stated rails, unless samples lie beyond them."""
    if channel.rails is None:
        return None
    low, high = sorted(channel.rails)
    lowest, highest = spool.extremes(channel.values)
    return None if lowest < low or highest > high else (low, high)
