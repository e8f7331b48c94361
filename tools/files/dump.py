"""Bare samples: a device's memory dump, or a numpy array."""

from pathlib import Path

import numpy as np

from beatwise.files.channel import Channel, Lead, check_length, choose_lead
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


def read_raw(path: Path, raw: str, lead: Lead) -> Channel:
    if raw not in RAW_TYPES:
        raise InputError(f"there is no sample type {raw!r}; choose from {', '.join(RAW_TYPES)}")
    choose_lead(["signal"], [None], lead)
    dtype = np.dtype(RAW_TYPES[raw])
    count, spare = divmod(path.stat().st_size, dtype.itemsize)
    if spare:
        raise InputError(f"it has an odd number of bytes, so it is cut short or is not {raw}")
    check_length(count)
    half = 2 ** (8 * dtype.itemsize - 1)
    values = np.fromfile(path, dtype).astype(float)
    if dtype.kind == "u":
        values -= half
    return Channel(values, "signal", rails=(-half, half - 1))


def read_npy(path: Path, lead: Lead) -> Channel:
    """A 1-D array, or a 2-D one whose longer axis is time."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # numpy's header parser raises many kinds
        raise InputError(f"it is cut short, or is not an array of numbers: {error}") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise InputError(
            f"it holds {array.dtype} in the shape {array.shape}, not real numbers in 1-D or 2-D"
        )
    leads = np.atleast_2d(array)
    leads = leads.T if leads.shape[0] > leads.shape[1] else leads
    check_length(leads.shape[1])
    names = [f"column {i}" for i in range(len(leads))]
    index = choose_lead(names, [None] * len(names), lead)
    return Channel(np.array(leads[index], dtype=float), names[index])
