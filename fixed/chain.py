"""The whole chain in C: samples in, beats and a verdict out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from beatwise.fixed import records
from beatwise.fixed.library import check, ffi, lib, pointer
from beatwise.ref.arrays import Ints
from beatwise.ref.front import check_markers
from beatwise.ref.results import Analysis
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings

CHUNK = 1 << 18  # samples a call: long enough to cost nothing, short enough for Ctrl-C
MOST_BEATS_A_SECOND = 6
LAST_BEATS = 16


class Output(NamedTuple):
    """The library's own records, to the bit."""

    beats: np.ndarray
    windows: np.ndarray
    verdict: np.void
    saturations: int


def run(
    samples: Samples,
    settings: Settings,
    markers: Ints | None = None,
    progress: Callable[[float], None] | None = None,
    chunk: int = CHUNK,
) -> Output:
    values = np.ascontiguousarray(samples.values, np.int16)
    analyzer, marked = ffi.new("bw_analyzer_t *"), markers is not None
    check(lib.bw_init(analyzer, records.converter(samples), records.settings(settings, marked)))
    if markers is not None:
        check_markers(samples, markers)
    most = MOST_BEATS_A_SECOND * len(values) // samples.rate_hz + LAST_BEATS
    beats = np.zeros(most, records.dtype("bw_beat_t"))
    windows = np.zeros(most // (settings.window_beats // 2) + 1, records.dtype("bw_window_t"))
    verdict = np.zeros(1, windows.dtype)
    views = records.structures("bw_beat_t", beats), records.structures("bw_window_t", windows)
    output = ffi.new("bw_output_t *", (*views, len(beats), 0, len(windows), 0, 0))

    marks = set() if markers is None else set(markers.tolist())
    start = 0
    for stop in sorted({*range(chunk, len(values), chunk), *(at + 1 for at in marks), len(values)}):
        check(lib.bw_push(analyzer, pointer(values[start:stop]), stop - start, output))
        if stop - 1 in marks:
            check(lib.bw_mark(analyzer, stop - 1))
        if progress:
            progress(stop / len(values))
        start = stop
    check(lib.bw_finish(analyzer, output, records.structures("bw_window_t", verdict)))
    found = beats[: output.beat_count], windows[: output.window_count]
    return Output(*found, verdict[0], analyzer.saturations)


def analyze(
    samples: Samples,
    settings: Settings,
    markers: Ints | None = None,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Delineate every beat and, unless `settings.test` is None, test for alternans."""
    output, gain = run(samples, settings, markers, progress), records.gain(samples)
    return Analysis(
        records.front(output.beats),
        records.waves(output.beats, gain),
        tuple(records.window(window, settings.test, gain) for window in output.windows),
        records.window(output.verdict, settings.test, gain) if settings.test else None,
        output.saturations,
    )
