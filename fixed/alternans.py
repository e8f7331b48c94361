"""The C alternans test of one window, on the reference's rows."""

from collections.abc import Sequence

import numpy as np

from beatwise.fixed import records
from beatwise.fixed.library import check, ffi, lib
from beatwise.ref.results import Window
from beatwise.ref.samples import FULL_SCALE
from beatwise.ref.series import Row
from beatwise.ref.settings import Settings

Q3 = 2.0**3
SIZES = ("bins", "t_amplitude", "swing", "level")  # whole counts in the C
FLAGS = ("usable", "ectopic", "odd", "reset")


def stored(row: Row) -> Row:
    """The nearest row that the C can hold."""
    sizes = {
        name: np.clip(np.rint(getattr(row, name)), 1 - FULL_SCALE, FULL_SCALE - 1) for name in SIZES
    }
    return row._replace(rr_ms=round(row.rr_ms * Q3) / Q3, **sizes)


def test(rows: Sequence[Row], first_beat: int, settings: Settings, uv_per_count: float) -> Window:
    """Test consecutive beats, the first of which has the number `first_beat`."""
    check(lib.BW_ERROR_SIZE if len(rows) > lib.BW_MAX_WINDOW_BEATS else lib.BW_OK)
    own = np.zeros(len(rows) + 1, records.dtype("bw_row_t"))
    for i, row in enumerate(map(stored, rows)):
        flags = sum(getattr(lib, f"BW_ROW_{name.upper()}") for name in FLAGS if getattr(row, name))
        values = row._asdict() | {"rr_ms_q3": row.rr_ms * Q3, "flags": flags}
        own[i] = tuple(values[name] for name in own.dtype.names or ())
    window = np.zeros(1, records.dtype("bw_window_t"))
    lib.bw_alternans_test(
        records.structures("bw_row_t", own),
        len(rows),
        first_beat,
        records.settings(settings),
        records.NOMINAL_UV,
        records.structures("bw_window_t", window),
        ffi.new("uint32_t *"),
    )
    return records.window(window[0], settings.test, uv_per_count * FULL_SCALE / records.NOMINAL_UV)
