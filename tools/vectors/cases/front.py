"""Cases for the stages that take a stream of samples: qrs, align, front, search and series."""

from collections.abc import Callable, Iterator
from math import nan

import numpy as np

from beatwise.fixed.library import lib
from beatwise.ref import search, series
from beatwise.ref.align import GRID_HZ
from beatwise.ref.samples import LSB, MAX_RATE_HZ, MIN_RATE_HZ
from beatwise.vectors.cases.sources import Sources
from beatwise.vectors.signals import Signal
from beatwise.vectors.suite import Case, Reference
from beatwise.vectors.tolerances import Q16, equal, mostly_equal, near, statuses, within

ENVELOPED = 160  # samples for which the detector's envelope is given
BAD_CONVERTERS = (
    ("rate_hz", MIN_RATE_HZ - 1, lib.BW_ERROR_RATE),
    ("rate_hz", MAX_RATE_HZ + 1, lib.BW_ERROR_RATE),
    ("bits", 7, lib.BW_ERROR_CONVERTER),
    ("bits", 17, lib.BW_ERROR_CONVERTER),
    ("full_scale_uv", 0, lib.BW_ERROR_CONVERTER),
    ("full_scale_uv", 2**24 + 1, lib.BW_ERROR_CONVERTER),
    ("rail_low", -129, lib.BW_ERROR_CONVERTER),
    ("rail_low", 127, lib.BW_ERROR_CONVERTER),
    ("rail_high", 128, lib.BW_ERROR_CONVERTER),
)


def refusal(program: str, settings: dict[str, int], key: str, value: int, code: int) -> Case:
    """A case in which one setting is out of range."""
    name = f"invalid-{key}-{value}".replace("--", "-minus-").replace("_", "-").replace(".", "-")
    reason = f"{key} = {value} is refused with error {code}."
    return Case(name, reason, program, settings | {key: value}, np.zeros(0, int), (statuses(code),))


def _each_signal(
    sources: Sources, program: str, refer: Callable[[Signal], list[Reference]], **more: int
) -> Iterator[Case]:
    for signal in sources.signals:
        settings, reference = signal.converter | more, (statuses(lib.BW_OK), *refer(signal))
        values = signal.samples.values
        yield Case(signal.name, signal.reason, program, settings, values, reference, signal.beats)


def qrs_cases(sources: Sources) -> Iterator[Case]:
    def refer(signal: Signal) -> list[Reference]:
        found = [beat.at for beat in signal.reference_beats]
        return [equal("detection", "at", found, mostly_equal("qrs/unmatched"))]

    yield from _each_signal(sources, "qrs", refer, enveloped=ENVELOPED)
    for bad in BAD_CONVERTERS:
        yield refusal("qrs", sources.simulated["sinus"].converter | {"enveloped": 0}, *bad)


def align_cases(sources: Sources) -> Iterator[Case]:
    def refer(signal: Signal) -> list[Reference]:
        times = [beat.fiducial * Q16 for beat in signal.reference_beats]
        return [near("alignment", "fiducial_q16", times, within("align/time", Q16))]

    return _each_signal(sources, "align", refer)


def front_cases(sources: Sources) -> Iterator[Case]:
    def refer(signal: Signal) -> list[Reference]:
        beats = signal.reference_beats
        mark = within("landmarks/marks", Q16 * GRID_HZ / signal.samples.rate_hz)
        return [
            *(
                near("cycle", f"{name}_q16", [getattr(b.limits, name) * Q16 for b in beats], mark)
                for name in ("onset", "peak", "end")
            ),
            equal("cycle", "kind", [beat.kind for beat in beats], mostly_equal("qrs/unmatched")),
        ]

    return _each_signal(sources, "front", refer)


def search_cases(sources: Sources) -> Iterator[Case]:
    def refer(signal: Signal) -> list[Reference]:
        finder = search.Search()
        finds = [finder.find(beat, True) for beat in signal.reference_beats]
        peaks = [[f.start + f.segment.centre if f else nan for f in both] for both in finds]
        mark = within("landmarks/marks", GRID_HZ / signal.samples.rate_hz)
        t, p = np.reshape(peaks, (-1, 2)).T
        return [near("segments", "t_peak", t, mark), near("segments", "p_peak", p, mark)]

    return _each_signal(sources, "search", refer)


def series_cases(sources: Sources) -> Iterator[Case]:
    def refer(signal: Signal) -> list[Reference]:
        rows: list[series.Row] = []
        for beat in signal.reference_beats:
            rows.append(series.row(beat, None, 0.0, rows[-1] if rows else None))
        return [
            near("row", "bins", [row.bins for row in rows], within("landmarks/amplitudes", LSB)),
            equal("row", "odd", [row.odd for row in rows], mostly_equal("qrs/unmatched")),
        ]

    return _each_signal(sources, "series", refer)
