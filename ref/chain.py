"""The whole chain: samples in, beats and a verdict out."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from beatwise.ref import alternans, front, gibbs, landmarks, search, series
from beatwise.ref.align import GRID_HZ
from beatwise.ref.arrays import Ints
from beatwise.ref.results import T_PARAMETERS, Analysis, Waves
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings

NOISE_FLOOR = 1 / 256  # the prior's noise deviation, of the QRS's height
LOWEST_NOISE_COUNTS = 16.0
PRESENT = 0.5  # the probability from which a wave has marks
T_MARKS = ("onset", "rise", "peak", "fall", "end")
P_MARKS = ("onset", "peak", "end")


class Searched(NamedTuple):
    beat: front.Beat
    t: search.Find | None
    p: search.Find | None


class Estimated(NamedTuple):
    beat: front.Beat
    t: tuple[int, landmarks.Marks, float] | None
    p: tuple[int, landmarks.Marks, float] | None
    row: series.Row


def noise_floor(beat: front.Beat) -> float:
    return max(NOISE_FLOOR * beat.height, LOWEST_NOISE_COUNTS)


class WaveTable:
    """Collects each beat's marks into Waves."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.rows: list[np.ndarray] = []

    def add(
        self,
        beat: front.Beat,
        t: tuple[int, landmarks.Marks, float] | None,
        p: tuple[int, landmarks.Marks, float] | None,
    ) -> None:
        """A wave is (grid step of its waveform's first value, marks, probability)."""
        parameters = [math.nan] * len(T_PARAMETERS)
        if t and t[2] >= PRESENT:
            r = beat.limits.peak - t[0]
            parameters = list(landmarks.t_parameters(t[1], r, self.samples.uv_per_count))
        times = self._times(beat, p, P_MARKS) + self._times(beat, t, T_MARKS)
        odds = [wave[2] if wave else math.nan for wave in (p, t)]
        self.rows.append(np.array(times + odds + parameters))

    def _times(
        self,
        beat: front.Beat,
        wave: tuple[int, landmarks.Marks, float] | None,
        names: tuple[str, ...],
    ) -> list[float]:
        if not wave or wave[2] < PRESENT:
            return [math.nan] * len(names)
        step = self.samples.rate_hz / GRID_HZ
        return [beat.fiducial + step * (wave[0] + getattr(wave[1], name)) for name in names]

    def waves(self) -> Waves:
        edges = np.cumsum([len(P_MARKS), len(T_MARKS), 1, 1, len(T_PARAMETERS)])
        table = np.array(self.rows).reshape(-1, edges[-1])
        p, t, p_probability, t_probability, parameters = np.split(table, edges[:-1], axis=1)
        return Waves(p, t, p_probability[:, 0], t_probability[:, 0], parameters)


def analyze(
    samples: Samples,
    settings: Settings,
    markers: Ints | None = None,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Delineate every beat and, unless `settings.test` is None, test for alternans."""
    beats = estimated(searched(samples, settings, markers), settings)
    return collected(beats, samples, settings, progress)


def searched(
    samples: Samples, settings: Settings, markers: Ints | None = None
) -> Iterator[Searched]:
    """The stages that no random draw enters."""
    finder = search.Search()
    for beat in front.beats(samples, markers):
        yield Searched(beat, *finder.find(beat, settings.p_waves))


def estimated(beats: Iterable[Searched], settings: Settings) -> Iterator[Estimated]:
    row = None
    for number, (beat, t_find, p_find) in enumerate(beats):
        segments = [find.segment for find in (t_find, p_find) if find]
        key = (settings.seed, number)
        estimates = gibbs.sample(segments, noise_floor(beat), key, settings.iterations)
        t = _measure(t_find, estimates[0], landmarks.T_RULE) if t_find else None
        p = _measure(p_find, estimates[-1], landmarks.P_RULE) if p_find else None
        t_peak = t_find.start + t_find.segment.centre if t_find else None
        row = series.row(beat, t_peak, t[1].amplitude if t else 0.0, row)
        yield Estimated(beat, t, p, row)


def collected(
    estimates: Iterable[Estimated],
    samples: Samples,
    settings: Settings,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    beats, waves = front.Table(samples.rate_hz), WaveTable(samples)
    test = partial(alternans.test, settings=settings, uv_per_count=samples.uv_per_count)
    slider = alternans.Slider(settings, test)
    for beat, t, p, row in estimates:
        beats.add(beat)
        waves.add(beat, t, p)
        if settings.test:
            slider.add(row, beat.onset_ago)
        if progress:
            progress(beat.at / len(samples.values))
    windows, verdict = slider.finish() if settings.test else ((), None)
    return Analysis(beats.front(), waves.waves(), windows, verdict)


def _measure(
    find: search.Find, estimate: gibbs.Estimate, rule: landmarks.Rule
) -> tuple[int, landmarks.Marks, float]:
    marks = landmarks.measure(estimate.waveform, find.segment.centre, find.polarity, rule)
    return find.start, marks, estimate.presence
