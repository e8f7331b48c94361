"""Real recordings as the source of the heart's signal, or of noise."""

import glob
import hashlib
import math
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

import beatwise
from beatwise.api.resampling import resample
from beatwise.files.channel import Lead
from beatwise.files.record import Record
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError, InputWarning
from beatwise.sim.episode import LANDMARKS, Beats, Source
from beatwise.sim.scenario import LONGEST_S, Recording, Scenario

BREATHS_HZ = 0.25  # for added wander; a recording's own breathing is not known
NOISE_READING = (0, None, "mV")  # lead, rate and units; the noise is scaled, so any unit will do
CACHED_RECORDS = 32  # a study reads the same few again and again


@dataclass(frozen=True, eq=False)
class Stretch:
    """The part of a recording that the device watches."""

    signal: Floats  # the whole recording
    fs: float
    start_s: float
    duration_s: float

    def neighbour(self, index: int, duration_s: float) -> "Stretch":
        """Stretches for references: those before this one, nearest first, then those after."""
        before = math.floor(self.start_s / duration_s)
        start_s = self.start_s - (index + 1) * duration_s
        if index >= before:
            start_s = self.start_s + self.duration_s + (index - before) * duration_s
        if start_s + duration_s > len(self.signal) / self.fs:
            raise InputError(
                f"the recording has no room for reference {index + 1} beside the part that is "
                "watched; lower references.count, references.duration_s or duration_s"
            )
        return Stretch(self.signal, self.fs, start_s, duration_s)


def choose_stretch(recording: Recording, duration_s: float | None, seed: int) -> Stretch:
    """Seeds go round the matching records, and with `stretches` also along each of them."""
    paths = _matches(str(recording.path))
    turn, which = divmod(seed, len(paths))
    record = _read(paths[which], recording.lead, recording.fs, recording.units)
    signal, fs = record.signal, record.fs
    left_s = len(signal) / fs - recording.start_s
    if left_s < (duration_s or 1):
        raise InputError(
            f"{paths[which]} lasts {len(signal) / fs:g} s: too short for recording.start_s "
            f"{recording.start_s:g} and duration_s {duration_s or 1:g}"
        )
    if duration_s is None and left_s > LONGEST_S:
        raise InputError(
            f"{paths[which]} is longer than {LONGEST_S} s; "
            "choose a part with recording.start_s and duration_s"
        )
    duration_s = duration_s or left_s
    skipped = turn % math.floor(left_s / duration_s) if recording.stretches else 0
    return Stretch(signal, fs, recording.start_s + skipped * duration_s, duration_s)


def digest(scenarios: Iterable[Scenario]) -> str | None:
    """A hash of every recording that the scenarios read, if there is one."""
    inputs: set[tuple[Any, ...]] = set()
    for scenario in scenarios:
        if (own := scenario.recording).path:
            inputs |= {(path, own.lead, own.fs, own.units) for path in _matches(own.path)}
        if scenario.noise.record:
            inputs.add((scenario.noise.record, *NOISE_READING))
    total = hashlib.sha256()
    for arguments in sorted(inputs, key=str):
        total.update(_read(*arguments).signal.tobytes())
    return total.hexdigest() if inputs else None


def _matches(pattern: str) -> list[str]:
    """The records that a path names: itself, or what its wildcards match."""
    if os.path.exists(pattern) or not ("*" in pattern or "?" in pattern):
        return [pattern]
    folder, name = os.path.split(pattern)  # a bracket in a folder's name is no wildcard
    if paths := sorted(glob.glob(os.path.join(folder.replace("[", "[[]"), name))):
        return paths
    raise InputError(f"recording.path {pattern} matches no file")


def recorded_source(stretch: Stretch, gain: float, rate_hz: int, find_waves: bool) -> Source:
    first = round(stretch.start_s * stretch.fs)
    x = gain * stretch.signal[first : first + round(stretch.duration_s * stretch.fs)]
    if np.isnan(x).all():
        raise InputError(f"the recording holds no sample from {stretch.start_s:g} s on")
    beats, t_lobes = _own_beats(x, stretch.fs) if find_waves else _no_beats()
    far = resample(x, stretch.fs, rate_hz)
    return Source(rate_hz, far, None, beats, t_lobes, np.empty(0), BREATHS_HZ)


def noise_stretch(path: str, length: int, rate_hz: int, rng: np.random.Generator) -> Floats:
    """Noise from a random place in a record, which is played back and forth if it is too short."""
    record = _read(path, *NOISE_READING)
    signal, fs = record.signal, record.fs
    needed = math.ceil(length * fs / rate_hz) + 1
    first = rng.integers(max(len(signal) - needed, 1))
    part = signal[first : first + needed]
    if not np.fmax.reduce(part) > np.fmin.reduce(part):
        raise InputError(f"noise.record {path} is flat from {first / fs:g} s on")
    part = np.nan_to_num(part - np.nanmean(part))
    return resample(np.pad(part, (0, needed - len(part)), "reflect"), fs, rate_hz)[:length]


def _read(path: str, lead: Lead, fs: float | None, units: str | None) -> Record:
    files = glob.glob(glob.escape(os.path.splitext(path)[0]) + ".*")
    return _cached_read(path, lead, fs, units, tuple(map(os.path.getmtime, sorted(files))))


@lru_cache(maxsize=CACHED_RECORDS)
def _cached_read(
    path: str, lead: Lead, fs: float | None, units: str | None, _modified: tuple[float, ...]
) -> Record:
    return beatwise.read(path, lead, fs, units)


def _own_beats(x: Floats, fs: float) -> tuple[Beats, Floats]:
    """The recording's beats, each with the median T wave, so that alternans gets no jitter."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # resampling here does not touch the result
        found = beatwise.delineate(x, fs).beats
    t_marks = ["t_on", "t_peak", "t_end"]
    normal = found[found.kind == "normal"].dropna(subset=t_marks)
    if normal.empty:
        return _no_beats()
    r = found.r.to_numpy()
    t_times = r[:, None] + np.median(normal[t_marks].sub(normal.r, axis=0), axis=0)
    t_mv = np.full(len(r), normal.t_amplitude_uv.median() / 1000)
    marks = {name: found[name].to_numpy() for name in LANDMARKS}
    marks |= dict(zip(t_marks, t_times.T, strict=True))
    kind = np.where(found.kind == "ectopic", "ectopic", "normal")
    return Beats(kind, np.zeros(len(r)), **marks), np.column_stack([t_times, t_mv])


def _no_beats() -> tuple[Beats, Floats]:
    nothing = np.empty(0)
    return Beats(np.empty(0, str), nothing, **dict.fromkeys(LANDMARKS, nothing)), np.empty((0, 4))
