"""The integer samples to validate on: a part of a recording, or simulated episodes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

from beatwise.api.signal import checked, digitize
from beatwise.files.record import Record
from beatwise.ref.errors import InputError
from beatwise.ref.samples import Samples
from beatwise.sim import Scenario, simulate
from beatwise.sim.device import degrade
from beatwise.sim.scenario import LARGEST_SEED

EPISODES: dict[str, dict[str, Any]] = {
    "quiet": {},
    "alternans": {"alternans.amplitude_uv": 15},
    "slow": {"heart.rate_bpm": 35, "heart.r_mv": -2},
    "fast": {"heart.rate_bpm": 140, "alternans.amplitude_uv": 30},
    "biphasic": {"heart.t_shape": "biphasic", "noise.model": "muscle", "noise.rms_uv": 60},
    "paced": {"heart.paced": True, "noise.mains_uv": 100},
    "ectopic": {"heart.ectopic_percent": 10, "alternans.amplitude_uv": 50},
    "clipped": {"device.range_mv": 3.7, "heart.r_mv": 6, "noise.model": "electrode"},
    "tachycardia": {"arrhythmia.kind": "vt", "alternans.amplitude_uv": 40},
    "fibrillation": {"arrhythmia.kind": "vf", "device.post_trigger_s": 6},
    "256-hz": {"device.rate_hz": 256, "device.bits": 10},
    "500-hz": {"device.rate_hz": 500, "device.bits": 12},
}


def simulated(count: int, seed: int) -> Iterator[tuple[str, Samples]]:
    """The kinds of EPISODES in turn, each with a new patient."""
    for number, (name, keys) in enumerate(islice(cycle(EPISODES.items()), count)):
        own_seed = (seed * count + number) % (LARGEST_SEED + 1)
        episode = simulate(Scenario().changed(keys), own_seed).episode
        yield f"simulated {number + 1} ({name})", episode.samples


def recorded(record: Record, start_s: float, seconds: float, device: bool) -> Samples:
    """As every command would hand this part of a recording to the engines."""
    length = len(record.signal)
    if start_s * record.fs > length - 1:
        raise InputError(
            f"{record.name} lasts {length / record.fs:g} s, so it has nothing from {start_s:g} s on"
        )
    part = record.signal[round(start_s * record.fs) :]
    record = replace(record, signal=part[: math.ceil(min(seconds * record.fs, length))])
    if device:
        record = degrade(record)
    return digitize(*checked(record.signal, record.fs), record.rails_mv)
