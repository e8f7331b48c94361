"""The compiled library, and the two things that every call into it needs."""

from typing import Any

import numpy as np

from beatwise.fixed._native import ffi, lib
from beatwise.ref.errors import InputError

__all__ = ["check", "ffi", "lib", "pointer"]

_REFUSALS = {
    lib.BW_ERROR_NULL: "a required pointer is null",
    lib.BW_ERROR_RATE: f"the rate must be {lib.BW_MIN_RATE_HZ} to {lib.BW_MAX_RATE_HZ} Hz",
    lib.BW_ERROR_CONVERTER: "the converter's depth, gain or rails are out of range",
    lib.BW_ERROR_SETTING: "a setting is out of range",
    lib.BW_ERROR_SIZE: "there are more values than its buffers hold",
    lib.BW_ERROR_ORDER: "a call or a marker came out of order",
}


def check(status: int) -> int:
    """Pass a result through, or raise for one of the library's error codes."""
    if status < 0:
        raise InputError(f"the C library refused the call: {_REFUSALS[status]}")
    return status


def pointer(array: np.ndarray) -> Any:
    """A typed C view of a contiguous integer array; it keeps the array alive."""
    return ffi.from_buffer(f"{array.dtype.name}_t[]", array)
