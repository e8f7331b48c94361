"""What is simulated. The fields are the keys of a scenario file; None means "left out"."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from beatwise.files.documents import load_toml
from beatwise.ref.errors import InputError
from beatwise.sim.schema import Table, flattened, locate, number, unversioned

VERSION = 1
SHIPPED = Path(__file__).parent / "scenarios"
LONGEST_S = 7200  # the analogue signal is held in memory at 1 kHz or more
SAME_LEVEL = 1e-9
LARGEST_SEED = 2**32 - 1
PATH_KEYS = ("recording.path", "noise.record")


@dataclass(frozen=True)
class Heart(Table):
    """The model heart. What is left out is the patient's own."""

    prefix = "heart."
    patient: int | None = number(None, 0, LARGEST_SEED)  # left out, each seed is a new patient
    rate_bpm: float | None = number(None, 25, 220)
    final_rate_bpm: float | None = number(None, 25, 220)  # the rate drifts to this
    rr_variability_percent: float = number(2.0, 0, 20)
    breaths_per_min: float | None = number(None, 4, 60)
    breathing_percent: float = number(1.5, 0, 30)  # how far each beat swells and shrinks
    r_mv: float | None = number(None, -30, 30)
    t_mv: float | None = number(None, -15, 15)
    t_shape: Literal["monophasic", "biphasic"] = "monophasic"
    paced: bool = False
    ectopic_percent: float = number(0.0, 0, 50)
    ectopic_every: int | None = number(None, 2, 10_000)  # 2 is bigeminy


@dataclass(frozen=True)
class Alternans(Table):
    prefix = "alternans."
    amplitude_uv: float = number(0.0, 0, 5000)  # the peak of |A - B| at the heart
    kind: Literal["amplitude", "duration", "shape"] = "amplitude"
    pattern: str | tuple[float, ...] = number("AB", -10, 10)  # letters, "random", or levels
    growth_s: float = number(0.0, 0, LONGEST_S)  # it grows for this long before an arrhythmia
    reset_percent: float = number(0.0, 0, 50)  # of beats, at which the pattern slips a step
    reset_at_ectopic: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.pattern, str) and not re.fullmatch("random|[A-Z]+", self.pattern):
            raise InputError(
                'alternans.pattern must be capital letters such as "ABC", "random", '
                f"or a list of levels, not {self.pattern!r}"
            )
        if len(set(self.pattern)) < 2:
            raise InputError(f"alternans.pattern {self.pattern!r} needs two different levels")

    @property
    def cycle(self) -> tuple[float, ...]:
        """The pattern's levels, from 1 for the first letter to -1 for the last; none if random."""
        if not isinstance(self.pattern, str):
            return self.pattern
        if self.pattern == "random":
            return ()
        letters = sorted(set(self.pattern))
        return tuple(1 - 2 * letters.index(one) / (len(letters) - 1) for one in self.pattern)

    @property
    def alternates(self) -> bool:
        """Whether even and odd beats differ on average, which they do not in ABCABC."""
        twice = 2 * self.cycle
        return abs(sum(twice[::2]) - sum(twice[1::2])) > SAME_LEVEL


@dataclass(frozen=True)
class Arrhythmia(Table):
    prefix = "arrhythmia."
    kind: Literal["none", "vt", "vf"] = "none"
    onset_s: float = number(40.0, 0, LONGEST_S)
    duration_s: float = number(12.0, 1, LONGEST_S)
    rate_bpm: float | None = number(None, 100, 400)
    every_s: float | None = number(None, 2, LONGEST_S)  # it comes back at this interval

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.every_s and self.every_s <= self.duration_s:
            raise InputError("arrhythmia.every_s must be longer than arrhythmia.duration_s")


@dataclass(frozen=True)
class Recording(Table):
    """A real recording in place of the model heart."""

    prefix = "recording."
    path: str | None = None  # with wildcards, the seed picks one of the matches
    lead: int | str | None = number(None, 0, 10_000)
    fs: float | None = number(None, 50, 100_000)  # for a file that does not state its rate
    units: str | None = None  # likewise
    gain: float = number(1.0, -1000, 1000)
    start_s: float = number(0.0, 0, 1e7)
    stretches: bool = False  # each seed takes the next stretch of the scenario's duration


@dataclass(frozen=True)
class Noise(Table):
    prefix = "noise."
    white_uv: float = number(20.0, 0, 5000)  # rms, at the converter
    wander_uv: float = number(150.0, 0, 20_000)  # peak, at the rate of breathing
    mains_uv: float = number(0.0, 0, 5000)  # peak
    mains_hz: float = number(50.0, 10, 400)
    model: Literal["none", "muscle", "electrode"] = "none"
    record: str | None = None  # recorded noise in place of a model
    rms_uv: float = number(100.0, 0, 20_000)  # of the model or the record
    snr_db: float | None = number(None, -30, 100)  # sets their size in place of rms_uv

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.record and self.model != "none":
            raise InputError("give noise.model or noise.record, not both")
        sized = self.snr_db is not None or self.rms_uv != Noise.rms_uv
        if sized and not self.record and self.model == "none":
            raise InputError("noise.snr_db and noise.rms_uv need a noise.model or a noise.record")


@dataclass(frozen=True)
class Device(Table):
    """The defaults are those of Lin 2012, section 4.4.1, where it gives them."""

    prefix = "device."
    rate_hz: int = number(128, 100, 2000)
    bits: int = number(8, 4, 15)
    range_mv: float = number(7.4, 0.1, 100)
    high_pass_hz: float = number(1.5, 0, 10)  # 0 for none
    low_pass_hz: float = number(300.0, 20, 450)
    anti_alias: bool = False
    sensitivity_mv: float | None = number(None, 0.005, 10)  # left out, it is fitted to the beats
    trigger_bpm: float = number(150.0, 60, 600)
    trigger_beats: int = number(12, 2, 100)
    pre_trigger_s: float = number(32.0, 1, LONGEST_S)
    post_trigger_s: float = number(2.0, 0, 600)
    memory_s: float | None = number(None, 1, 100 * LONGEST_S)  # left out, nothing is overwritten

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.memory_s and self.memory_s < self.pre_trigger_s + self.post_trigger_s:
            raise InputError(
                "device.memory_s must hold one episode: pre_trigger_s and post_trigger_s"
            )


@dataclass(frozen=True)
class References(Table):
    """Control recordings of the same patient, without alternans or arrhythmia."""

    prefix = "references."
    count: int = number(0, 0, 100)
    duration_s: float = number(90.0, 1, LONGEST_S)
    rate_hz: int = number(1000, 100, 2000)
    bits: int = number(12, 4, 15)


@dataclass(frozen=True)
class Scenario(Table):
    duration_s: float | None = number(None, 1, LONGEST_S)  # for which the device watches
    heart: Heart = field(default_factory=Heart)
    alternans: Alternans = field(default_factory=Alternans)
    arrhythmia: Arrhythmia = field(default_factory=Arrhythmia)
    recording: Recording = field(default_factory=Recording)
    noise: Noise = field(default_factory=Noise)
    device: Device = field(default_factory=Device)
    references: References = field(default_factory=References)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.recording.path and (self.heart, self.arrhythmia) != (Heart(), Arrhythmia()):
            raise InputError("heart and arrhythmia keys do not apply to a recording.path")
        if not self.recording.path and self.recording != Recording():
            raise InputError("the recording keys need a recording.path")
        onset_s = self.arrhythmia.onset_s
        if self.arrhythmia.kind != "none" and self.duration_s and onset_s >= self.duration_s:
            raise InputError("arrhythmia.onset_s must come before the end of duration_s")

    @classmethod
    def load(cls, name: str | os.PathLike[str]) -> Self:
        """The scenario in a TOML file, or the shipped one of that name."""
        path = locate(name, SHIPPED)
        table = load_toml(path)
        try:
            return cls().changed(with_paths(unversioned(table, VERSION), path.parent))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def with_paths(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Dotted keys, with `$VARIABLES` in paths filled in and relative paths taken from `folder`."""
    keys = flattened(table)
    for key in PATH_KEYS:
        if isinstance(path := keys.get(key), str) and path:
            for variable in re.findall(r"\$\{?(\w+)", path):
                if variable not in os.environ:
                    raise InputError(f"{key} needs the environment variable {variable}")
            expanded = os.path.expanduser(os.path.expandvars(path))
            keys[key] = os.path.abspath((Path() if path[0] == "$" else folder) / expanded)
    return keys
