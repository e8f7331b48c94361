"""Alternans: how much each beat's T wave changes, and the voltage that this adds."""

from dataclasses import replace

import numpy as np

from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.sim.episode import Beats, Source
from beatwise.sim.lobes import END, MV, ONSET, PEAK, height, render
from beatwise.sim.scenario import Alternans

LARGEST_SHIFT = 0.45  # of the shorter side of the T wave, so that it keeps a rise and a fall
PROBE_S = 1e-5  # a shift small enough to measure the slope by
PROBE_POINTS = 256


def add_alternans(
    source: Source, alternans: Alternans, rng: np.random.Generator
) -> tuple[Floats, Beats]:
    """The voltage to add to the far field, and the true beats with it added."""
    beats, length = source.beats, len(source.far)
    if not alternans.amplitude_uv:
        return np.zeros(length), beats
    if not beats.regular.any():
        raise InputError("no T wave was found in the recording, so alternans cannot be added")
    change_uv = alternans.amplitude_uv / 2 * _levels(alternans, beats, rng)
    change_uv *= beats.regular * _growth(alternans, source)
    before = source.t_lobes[beats.regular]
    after = _changed(before, change_uv[beats.regular] / 1000, alternans)
    moved = np.zeros_like(source.t_lobes)
    moved[beats.regular] = after - before
    return (
        render(after, length, source.rate_hz) - render(before, length, source.rate_hz),
        replace(
            beats,
            change_uv=change_uv,
            t_peak=beats.t_peak + moved[:, PEAK],
            t_end=beats.t_end + moved[:, END],
        ),
    )


def measured_uv(added: Floats, beats: Beats, rate_hz: int) -> float:
    """The peak of |mean beat with a raised T - mean beat with a lowered T| in what was added."""
    whole = beats.regular & (beats.t_end * rate_hz < len(added))
    raised, lowered = whole & (beats.change_uv > 0), whole & (beats.change_uv < 0)
    if not raised.any():
        raised = whole & ~lowered
    elif not lowered.any():
        lowered = whole & ~raised
    if not (raised.any() and lowered.any()):
        return 0.0
    start, stop = (np.median((edge - beats.r)[whole]) for edge in (beats.t_on, beats.t_end))
    offsets = np.arange(start, stop, 1 / rate_hz)

    def mean_beat(r: Floats) -> Floats:
        at = np.rint((r[:, None] + offsets) * rate_hz).astype(int)
        return added.take(at, mode="clip").mean(axis=0)

    return 1000 * float(np.abs(mean_beat(beats.r[raised]) - mean_beat(beats.r[lowered])).max())


def _levels(alternans: Alternans, beats: Beats, rng: np.random.Generator) -> Floats:
    """Each beat's level in the pattern."""
    count, cycle = len(beats.r), np.array(alternans.cycle)
    if not cycle.size:
        return rng.standard_normal(count)
    slips = rng.uniform(0, 100, count) < alternans.reset_percent
    slips |= alternans.reset_at_ectopic & (beats.kind == "ectopic")
    return cycle[(np.arange(count) + np.cumsum(slips)) % len(cycle)]


def _growth(alternans: Alternans, source: Source) -> Floats:
    """0 to 1: full at each arrhythmia's onset, or at the end if there is none."""
    r = source.beats.r
    if not alternans.growth_s:
        return np.ones(len(r))
    last_s = np.inf if source.onsets_s.size else len(source.far) / source.rate_hz
    ahead = np.append(source.onsets_s, last_s)[np.searchsorted(source.onsets_s, r)]
    return np.clip(1 - (ahead - r) / alternans.growth_s, 0, 1)


def _changed(lobes: Floats, change_mv: Floats, alternans: Alternans) -> Floats:
    """The T waves, each altered so that it differs from its old self by `change_mv` at most."""
    if alternans.kind == "amplitude":
        return lobes + np.outer(np.copysign(1, lobes[:, MV]) * change_mv, np.eye(4)[MV])
    typical = np.median(lobes - np.outer(lobes[:, ONSET], (1, 1, 1, 0)), axis=0)
    rise_s, duration_s = typical[PEAK], typical[END]
    # "duration" stretches the wave from its onset; "shape" leans it by moving only its peak.
    stretch = alternans.kind == "duration"
    direction = np.array((0, rise_s / duration_s, 1, 0) if stretch else (0, 1, 0, 0))
    t = np.linspace(0, duration_s, PROBE_POINTS)
    mv_per_s = np.abs(height(typical + PROBE_S * direction, t) - height(typical, t)).max() / PROBE_S
    room_s = LARGEST_SHIFT * np.diff(lobes[:, :MV]).min(axis=1)
    largest_uv = 2000 * mv_per_s * np.median(room_s)
    if alternans.amplitude_uv > largest_uv:
        raise InputError(
            f"alternans.amplitude_uv is {alternans.amplitude_uv:g}, but a change of "
            f"{alternans.kind} in a T wave of {typical[MV]:.2f} mV gives {largest_uv:.0f} at most"
        )
    return lobes + np.outer(np.clip(change_mv / mv_per_s, -room_s, room_s), direction)
