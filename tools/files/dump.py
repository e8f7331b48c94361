"""Bare samples: a device's memory dump, or a numpy array."""

from pathlib import Path

import numpy as np

from beatwise.files import spool
from beatwise.files.channel import BLOCK_SAMPLES, Channel, Lead, check_length, choose_lead, warn
from beatwise.ref.errors import InputError

# Unsigned samples are offset binary: the middle of their range is 0 V.
RAW_TYPES = {
    "int8": "i1",
    "uint8": "u1",
    "int16le": "<i2",
    "int16be": ">i2",
    "uint16le": "<u2",
    "uint16be": ">u2",
}
JUDGED_SAMPLES = range(100, 1 << 16)
SMOOTHER = 2.0  # a sample type that fits so much better is named


def read_raw(path: Path, raw: str, lead: Lead) -> Channel:
    if raw not in RAW_TYPES:
        raise InputError(f"there is no sample type {raw!r}; choose from {', '.join(RAW_TYPES)}")
    choose_lead(["signal"], [None], lead)
    dtype = np.dtype(RAW_TYPES[raw])
    count, spare = divmod(path.stat().st_size, dtype.itemsize)
    if spare:
        raise InputError(f"it has an odd number of bytes, so it is cut short or is not {raw}")
    check_length(count)
    if count >= JUDGED_SAMPLES.start:
        _doubt_type(np.fromfile(path, dtype, JUDGED_SAMPLES.stop), raw, path.stem)
    half = 2 ** (8 * dtype.itemsize - 1)
    zero = half if dtype.kind == "u" else 0
    with path.open("rb") as stream:
        parts = (np.fromfile(stream, dtype, BLOCK_SAMPLES) for _ in range(0, count, BLOCK_SAMPLES))
        values = spool.collect(part.astype(float) - zero for part in parts)
    return Channel(values, "signal", rails=(-half, half - 1))


def _doubt_type(samples: np.ndarray, raw: str, name: str) -> None:
    """Read with the wrong sign or byte order, a signal jumps about."""
    kinds = (
        kind for kind, code in RAW_TYPES.items() if np.dtype(code).itemsize == samples.itemsize
    )
    readings = {kind: samples.view(RAW_TYPES[kind]).astype(float) for kind in kinds}
    steps = {kind: np.abs(np.diff(values)).mean() for kind, values in readings.items()}
    for kind in sorted(steps, key=steps.__getitem__):
        # With empty low bytes, the other order is smaller but no smoother, so its spread counts.
        reordered = np.dtype(RAW_TYPES[kind]).byteorder != samples.dtype.byteorder
        spread, its_spread = (readings[one].std() if reordered else 1 for one in (raw, kind))
        if steps[raw] * its_spread > SMOOTHER * steps[kind] * spread:
            warn(f"{name} jumps about as {raw}, and is far smoother as {kind}; check --raw")
            return


def read_npy(path: Path, lead: Lead) -> Channel:
    """A 1-D array, or a 2-D one whose longer axis is time."""
    count, length = _leads(path).shape
    check_length(length)
    names = [f"column {i}" for i in range(count)]
    index = choose_lead(names, [None] * count, lead)
    block = max(BLOCK_SAMPLES // count, 1)
    # Each block has a map of its own, whose pages go with it.
    parts = (_leads(path)[index, start : start + block] for start in range(0, length, block))
    return Channel(spool.collect(parts), names[index])


def _leads(path: Path) -> np.ndarray:
    """The mapped file, with a row for each lead."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # numpy's header parser raises many kinds
        raise InputError(f"it is cut short, or is not an array of numbers: {error}") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise InputError(
            f"it holds {array.dtype} in the shape {array.shape}, not real numbers in 1-D or 2-D"
        )
    leads = np.atleast_2d(array)
    return leads.T if leads.shape[0] > leads.shape[1] else leads
