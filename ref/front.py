"""The front end: from samples to aligned, classed beats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from beatwise.ref import align, qrs, rhythm, shape
from beatwise.ref.align import GRID_HZ, STEP_MS
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.errors import InputError
from beatwise.ref.results import Front, Kind
from beatwise.ref.samples import Samples

BEFORE, AFTER = 58, 92  # grid steps of a beat's trace: 453 ms before the fiducial, 719 ms after
HORIZON_MS = 2100  # a beat further off than this is no neighbour
MARKER_GAP_MS = 200  # the least time between a caller's markers
KNOT = (1, 2)  # steps before the QRS onset whose mean is the isoelectric level
ST_T_STEPS = 56  # the part of the trace whose faults class a beat
CLIPPED_QRS_MS = 20  # a QRS may rest on a rail for this long
ROUGH = 0.06  # mean bend of the ST-T segment that is noise in any case, of the QRS's height
ROUGHER, SMOOTH = 2.5, 0.004  # or this many times the usual, plus this much of the height
ROUGH_GAIN = 0.125
DRIFT = 0.75  # the most that the baseline may move in a beat, of the QRS's height


@dataclass
class Beat:
    """Limits and extents are in grid steps from the fiducial."""

    at: int  # the detection or marker
    fiducial: float
    limits: shape.Limits
    level: float  # isoelectric, in counts
    height: float  # of the QRS, peak to peak
    rr_ms: float
    usual_ms: float  # the usual interval, or 0 if none is known yet
    early: bool
    usual_shape: bool
    fresh: bool  # earlier beats were of another shape
    whole: bool  # no gap touches the QRS
    kind: Kind
    onset_ago: int | None  # this beat confirms an onset that many beats back
    # The rest is known once the next beat is.
    next_ms: float = rhythm.LONGEST_MS
    trace: Floats = None  # type: ignore[assignment]  # steps -BEFORE..AFTER, less the baseline
    first: int = 0  # the trace is recorded and free of other QRS complexes from here
    last: int = 0  # to here
    cut_before: bool = False  # `first` is set by a gap or the record's start
    cut: bool = False  # `last` is set by a gap or the record's end


def beats(samples: Samples, markers: Ints | None = None) -> Iterator[Beat]:
    """Each beat in turn. `markers` are a caller's own, in samples."""
    if markers is not None:
        check_markers(samples, markers)
    shapes, timing, quality = shape.Shapes(), rhythm.Rhythm(), _Quality(samples)
    before: Beat | None = None
    beat: Beat | None = None
    for at in (qrs.detect(samples) if markers is None else markers).tolist():
        after = _open(samples, at, beat, shapes, timing)
        if beat:
            yield _close(samples, before, beat, after, quality)
        before, beat = beat, after
    if beat:
        yield _close(samples, before, beat, None, quality)


def detect(samples: Samples, markers: Ints | None = None) -> Front:
    table = Table(samples.rate_hz)
    for beat in beats(samples, markers):
        table.add(beat)
    return table.front()


def check_markers(samples: Samples, markers: Ints) -> None:
    if len(markers) and not (markers[0] >= 0 and markers[-1] < len(samples.values)):
        raise InputError("a beat marker lies outside the signal")
    close = np.flatnonzero(np.diff(markers) < qrs.span(MARKER_GAP_MS, samples.rate_hz))
    if close.size:
        raise InputError(
            f"the beat markers at {markers[close[0]] / samples.rate_hz:.3f} s and "
            f"{markers[close[0] + 1] / samples.rate_hz:.3f} s are within {MARKER_GAP_MS} ms"
        )


class Table:
    """Collects beats into a Front."""

    def __init__(self, rate_hz: int) -> None:
        self.step = rate_hz / GRID_HZ
        self.rows: list[tuple[float, ...]] = []
        self.onset = math.nan

    def add(self, beat: Beat) -> None:
        onset, peak, end = (beat.fiducial + self.step * k for k in beat.limits[:3])
        if not beat.whole:
            onset, peak, end = math.nan, beat.fiducial, math.nan
        self.rows.append((beat.fiducial, peak, onset, end, beat.kind))
        if beat.onset_ago is not None and math.isnan(self.onset):
            self.onset = self.rows[-1 - beat.onset_ago][1]

    def front(self) -> Front:
        fiducial, r, qrs_on, qrs_end, kind = np.array(self.rows).reshape(-1, 5).T
        return Front(fiducial, r, qrs_on, qrs_end, kind.astype(np.int8), self.onset)


def _open(
    samples: Samples, at: int, before: Beat | None, shapes: shape.Shapes, timing: rhythm.Rhythm
) -> Beat:
    """What the QRS complex and the beats before it tell."""
    fiducial = align.fiducial(samples, at)
    rr_ms: float = rhythm.LONGEST_MS
    if before:
        rr_ms = min(1000 * (fiducial - before.fiducial) / samples.rate_hz, rr_ms)
    trace = align.trace(samples, fiducial, -shape.SIDE, shape.SIDE)
    complex_ = trace.values - trace.values[shape.SIDE - shape.CORE]
    early = timing.early(rr_ms)
    if trace.first <= -shape.CORE and trace.last >= shape.CORE:
        match = shapes.match(complex_, votes=not early)
    else:
        match = shape.Match(False, False, shape.limits(complex_))
    cycles, horizon = 0, qrs.span(HORIZON_MS, samples.rate_hz)
    if before and not (before.usual_shape or match.usual) and at - before.at <= horizon:
        cycles = rhythm.cycles(samples.stretch(before.at, at + 1))
    onset_ago = timing.add(rr_ms, match.usual, cycles) if before else None
    knot = shape.SIDE + match.limits.onset - np.array(KNOT)
    level = np.interp(knot, np.arange(len(complex_)), trace.values).mean()
    height = np.ptp(complex_[shape.SIDE - shape.CORE : shape.SIDE + shape.CORE + 1])
    whole = trace.first < match.limits.onset - 1 and trace.last > match.limits.end + 1
    kind = Kind.NORMAL if match.usual and not early and not timing.racing else Kind.ECTOPIC
    if trace.first > -shape.CORE or trace.last < shape.CORE or not whole:
        kind = Kind.NOISY
    return Beat(
        at, fiducial, match.limits, float(level), float(height), rr_ms, timing.usual_ms,
        early, match.usual, match.fresh, whole, kind, onset_ago,
    )  # fmt: skip


def _close(
    samples: Samples, before: Beat | None, beat: Beat, after: Beat | None, quality: "_Quality"
) -> Beat:
    """Cut the beat out between its neighbours, less the line through their isoelectric levels."""
    trace = align.trace(samples, beat.fiducial, -BEFORE, AFTER)
    step, horizon = samples.rate_hz / GRID_HZ, qrs.span(HORIZON_MS, samples.rate_hz)
    beat.first, beat.cut_before = trace.first, trace.first > -BEFORE
    beat.last, beat.cut = trace.last, trace.last < AFTER
    knots, levels = [beat.limits.onset - np.mean(KNOT)], [beat.level]
    if before and beat.at - before.at <= horizon:
        offset = (before.fiducial - beat.fiducial) / step
        if (first := min(math.floor(offset + before.limits.end) + 1, 0)) >= beat.first:
            beat.first, beat.cut_before = first, False
        if before.whole and offset + before.limits.onset < beat.limits.onset:
            knots.insert(0, offset + before.limits.onset - np.mean(KNOT))
            levels.insert(0, before.level)
    if after and after.at - beat.at <= horizon:
        beat.next_ms = after.rr_ms
        onset = after.rr_ms / STEP_MS + after.limits.onset
        if (last := max(math.floor(onset) - KNOT[0], 0)) <= beat.last:
            beat.last, beat.cut = last, False
        if after.whole and onset > beat.limits.onset:
            knots.append(onset - np.mean(KNOT))
            levels.append(after.level)
    steps = np.arange(-BEFORE, AFTER + 1)
    beat.trace = trace.values - np.interp(steps, knots, levels)
    beat.trace[(steps < beat.first) | (steps > beat.last)] = 0
    beat.kind = quality.kind(beat, drift=abs(levels[-1] - beat.level))
    return beat


class _Quality:
    """Finds clipping and noise, against the usual roughness of the ST-T segment."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.usual_roughness = 0.0

    def kind(self, beat: Beat, drift: float) -> Kind:
        first, last = math.floor(beat.limits.end) + 2, min(beat.last, ST_T_STEPS)
        rate_hz = self.samples.rate_hz
        on_rail = self._clipped(beat, math.floor(beat.limits.onset), first)
        if on_rail > qrs.span(CLIPPED_QRS_MS, rate_hz) or self._clipped(beat, first, last):
            return Kind.CLIPPED
        at_end = beat.fiducial + AFTER * rate_hz / GRID_HZ >= len(self.samples.values)
        if beat.cut and beat.last < ST_T_STEPS and not at_end:
            return Kind.NOISY
        if last - first < 2:
            return beat.kind
        roughness = np.abs(np.diff(beat.trace[BEFORE + first : BEFORE + last + 1], 2)).mean()
        usual = self.usual_roughness or roughness
        limit = ROUGHER * usual + SMOOTH * beat.height
        if beat.usual_shape:
            self.usual_roughness = usual + ROUGH_GAIN * (min(roughness, limit) - usual)
        noisy = roughness > ROUGH * beat.height
        if beat.kind == Kind.NORMAL:
            noisy = noisy or roughness > limit or drift > DRIFT * beat.height
        return Kind.NOISY if noisy else beat.kind

    def _clipped(self, beat: Beat, first: int, last: int) -> int:
        step = self.samples.rate_hz / GRID_HZ
        start, stop = (max(math.floor(beat.fiducial + step * k), 0) for k in (first, last))
        return int(self.samples.clipped(slice(start, stop)).sum())
