"""Running an estimator over a record, a window of beats at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from beatwise.ref import chain, front, landmarks
from beatwise.ref.arrays import Floats, Ints
from beatwise.ref.results import Analysis
from beatwise.ref.samplers.strip import Sought, Strip, T, seek
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings

WINDOW_BEATS = 10  # D (Lin 2012, section 2.3.5)
SHORTEST_BEATS = 5  # a shorter remainder joins the window before it

Progress = Callable[[float], None] | None
Marked = tuple[int, landmarks.Marks, float] | None  # as chain.WaveTable takes a wave


class Estimate(NamedTuple):
    """One wave, over the segment of its find."""

    waveform: Floats  # counts, baseline included
    peak: int  # index of the indicator
    polarity: int
    presence: float


Estimator = Callable[[Sequence[Sought], np.random.Generator], Sequence[Estimate]]


def estimate_at(strip: Strip, i: int, fit: Floats, position: int, presence: float) -> Estimate:
    """Wave `i` of a strip, from a fit and a position on the strip's axis."""
    segment = strip.segments[i]
    waveform = strip.unit * fit[segment]
    return Estimate(waveform, position - segment.start, strip.finds[i].polarity, presence)


def measure(sought: Sought, estimate: Estimate) -> Marked:
    assert sought.find
    marks = landmarks.measure(estimate.waveform, estimate.peak, estimate.polarity, sought.wave.rule)
    return sought.find.start, marks, estimate.presence


def marked(
    waves: Iterable[Sought], estimator: Estimator, seed: int
) -> Iterator[tuple[Sought, Marked, Marked]]:
    """Each beat's T wave as it was sought, the marks of that wave, and those of its P wave."""
    p: Marked = None
    for window in _windows(waves):
        found = [sought for sought in window if sought.find]
        rng = np.random.default_rng([seed, window[0].number])
        estimates = iter(estimator(found, rng) if found else ())
        for sought in window:
            marks = measure(sought, next(estimates)) if sought.find else None
            if sought.wave is T:
                yield sought, marks, p
            p = marks


def _windows(waves: Iterable[Sought]) -> Iterator[list[Sought]]:
    """Windows end at a QRS complex, so that a T wave and the next P wave stay together."""
    held: list[Sought] = []
    for sought in waves:
        held.append(sought)
        if sought.number - held[0].number >= WINDOW_BEATS + SHORTEST_BEATS:
            cut = 2 * WINDOW_BEATS + (held[0].wave is not T)
            yield held[:cut]
            held = held[cut:]
    if held:
        yield held


def analyze(
    estimator: Estimator,
    samples: Samples,
    settings: Settings,
    markers: Ints | None = None,
    progress: Progress = None,
    watch: Callable[[Sought], None] | None = None,
) -> Analysis:
    """Delineate every beat. `watch` is shown each beat's T wave in turn."""
    beats, waves = front.Table(samples.rate_hz), chain.WaveTable(samples)
    for sought, t, p in marked(seek(samples, markers, settings.p_waves), estimator, settings.seed):
        beats.add(sought.beat)
        waves.add(sought.beat, t, p)
        if watch:
            watch(sought)
        if progress:
            progress(sought.beat.at / len(samples.values))
    return Analysis(beats.front(), waves.waves())
