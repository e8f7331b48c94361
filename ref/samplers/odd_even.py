"""Alternans from the odd/even window model (Lin 2012, section 4.3).

The block Gibbs sampler gives a window's odd and even beats a T waveform each. Every sweep then
yields two samples of amplitudes to test, and the reliability index is the share of sweeps that
reject. That share is no p-value, so the verdict comes from the posterior mean amplitudes.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from beatwise.ref import alternans, front, series, stats
from beatwise.ref.align import STEP_MS
from beatwise.ref.arrays import Bools, Floats, Ints
from beatwise.ref.results import Analysis, Window
from beatwise.ref.samplers import pulses, window_gibbs, windows
from beatwise.ref.samplers.strip import HALF, Sought, Strip
from beatwise.ref.samples import Samples
from beatwise.ref.settings import MIN_BEATS, Settings

KEPT = 100  # sweeps (section 4.3.4)
CERTAIN_LOG2_ODDS = 1e9  # of a T wave: one that is missing is one of no amplitude


class Drawn(NamedTuple):
    """Sizes are in counts."""

    steps: Ints  # of the grid
    amplitudes: Floats  # (sweeps, beats)
    beats: Floats  # (beats, steps): the mean fits


def analyze(
    samples: Samples,
    settings: Settings,
    markers: Ints | None = None,
    progress: windows.Progress = None,
) -> Analysis:
    tester = _Tester(settings, samples.uv_per_count)
    done = windows.analyze(window_gibbs.estimate, samples, settings, markers, progress, tester.add)
    tested, verdict = tester.slider.finish()
    return replace(done, windows=tested, verdict=verdict)


class _Tester:
    def __init__(self, settings: Settings, uv_per_count: float) -> None:
        self.settings = replace(settings, test=str(settings.test).removeprefix("bayes-"))
        self.uv_per_count = uv_per_count
        self.slider = alternans.Slider(settings, self._test)
        self.waves: dict[int, Sought] = {}  # by beat
        self.row: series.Row | None = None

    def add(self, t: Sought) -> None:
        if self.slider.stopped:
            return
        t_peak = t.find.start + t.find.segment.centre if t.find else None
        self.row = series.row(t.beat, t_peak, 0.0, self.row)
        self.waves[t.number] = t
        self.slider.add(self.row, t.beat.onset_ago)
        self.waves.pop(t.number - self.settings.window_beats, None)

    def _test(self, rows: list[series.Row], first_beat: int) -> Window:
        chosen = series.select(rows)
        if len(chosen.slots) < MIN_BEATS:
            return alternans.test(rows, first_beat, self.settings, self.uv_per_count)
        waves = _alike([self.waves[first_beat + slot] for slot in chosen.slots], chosen)
        rng = np.random.default_rng([self.settings.seed, first_beat])
        odd = np.array([rows[slot].odd for slot in chosen.slots])
        drawn, rows = sample(waves, odd, rng), list(rows)
        for slot, amplitude in zip(chosen.slots, drawn.amplitudes.mean(axis=0), strict=True):
            rows[slot] = rows[slot]._replace(t_amplitude=amplitude)
        window = alternans.test(rows, first_beat, self.settings, self.uv_per_count)
        if math.isnan(window.p_value):
            return window
        if (odd != window.odd).any():  # the phase has reset, so other beats belong together
            odd = window.odd
            drawn = sample(waves, odd, rng)
        even_uv, odd_uv = (self.uv_per_count * drawn.beats[one].mean(axis=0) for one in (~odd, odd))
        return replace(
            window,
            statistic=reliability(drawn.amplitudes, odd, self.settings),
            amplitude_uv=float(np.abs(even_uv - odd_uv).max()),
            time_ms=drawn.steps * STEP_MS,
            mean_uv=(even_uv + odd_uv) / 2,
            waveform_uv=even_uv - odd_uv,  # eq. 4.25
        )


def _alike(waves: Sequence[Sought], chosen: series.Selection) -> list[Sought]:
    """Give every beat one search interval and one stretch, so that only the signal can differ."""
    first, stop = (
        series.FIRST_STEP + series.BIN_STEPS * end for end in (chosen.bins.start, chosen.bins.stop)
    )
    peak = min(max(chosen.t_peak, first), stop - 1)
    first, stop = max(first, peak - HALF), min(stop, peak + HALF + 1)
    finds = [sought.find for sought in waves if sought.find]
    common = finds[len(finds) // 2]
    segment = replace(common.segment, memory=None, centre=peak - first, log2_odds=CERTAIN_LOG2_ODDS)
    return [
        sought._replace(find=common._replace(segment=replace(segment, x=x), start=first))
        for sought in waves
        for x in [sought.beat.trace[front.BEFORE + first : front.BEFORE + stop]]
    ]


def sample(waves: Sequence[Sought], odd: Bools, rng: np.random.Generator) -> Drawn:
    """Takes T waves whose segments cover the same steps."""
    strip = Strip(waves, group=odd)
    start = pulses.expected_start(strip.layout)
    chain = window_gibbs.sample(strip, start, pulses.BURN_IN + KEPT, rng).after(pulses.BURN_IN)
    fits = strip.unit * np.stack([chain.fit[:, segment] for segment in strip.segments], axis=1)
    steps = strip.finds[0].start + np.arange(fits.shape[2])
    return Drawn(steps, _amplitudes(fits), fits.mean(axis=0))


def _amplitudes(fits: Floats) -> Floats:
    """The signed norm of each pulse, less the part that a baseline could have supplied.

    The model's own amplitudes cannot be compared, as each waveform has a scale of its own.
    """
    line = np.linalg.qr(np.vander(np.arange(fits.shape[-1]), 2))[0]
    waves = fits - fits @ line @ line.T
    return np.linalg.norm(waves, axis=-1) * np.sign(waves @ waves.mean(axis=(0, 1)))


def reliability(amplitudes: Floats, odd: Bools, settings: Settings) -> float:
    """The share of the sweeps in which the test rejects (section 4.3.3)."""
    test = stats.TWO_SAMPLE[str(settings.test)]

    def rejects(row: Floats) -> bool:
        return test(row[~odd], row[odd])[1] <= settings.level

    if settings.test != "ks":
        return float(np.mean([rejects(row) for row in amplitudes]))
    # The exact test is slow, so search the sweeps in the order of its statistic.
    rises = np.where(odd, (~odd).sum(), -odd.sum())[amplitudes.argsort(axis=1)]
    ordered = amplitudes[np.abs(rises.cumsum(axis=1)).max(axis=1).argsort()]
    return 1 - bisect_left(ordered, True, key=rejects) / len(ordered)
