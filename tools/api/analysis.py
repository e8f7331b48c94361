"""What delineation, the alternans test and the episode comparison have in common."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.methods import Choice
from beatwise.api.order import PEAK, P, T, in_order
from beatwise.api.progress import progress_bar
from beatwise.api.signal import checked, checked_beats, digitize
from beatwise.ref.arrays import Floats
from beatwise.ref.results import T_PARAMETERS, Analysis, Kind
from beatwise.ref.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

Rails = tuple[float, float]
MARKS = ("p_on", "p_peak", "p_end", "qrs_on", "r", "qrs_end", "t_on", "t_peak", "t_end")


@dataclass(frozen=True, eq=False)
class Analysed:
    signal: Floats
    fs: float
    rate_hz: int  # that the engine worked at
    analysis: Analysis

    @property
    def onset_s(self) -> float | None:
        onset = self.analysis.front.onset
        return None if math.isnan(onset) else float(onset) / self.rate_hz

    def seconds(self, samples: Floats) -> Floats:
        return np.clip(samples / self.rate_hz, 0, (len(self.signal) - 1) / self.fs)

    def table(self) -> pd.DataFrame:
        """One row a beat, with the marks inside the record and in order."""
        import pandas as pd

        front, waves = self.analysis.front, self.analysis.waves
        qrs = np.column_stack([front.qrs_on, front.r, front.qrs_end])
        found = np.stack([waves.p, qrs, waves.t[:, ::2]], axis=1)
        marks = in_order(self.seconds(found))
        left_out = np.isnan(marks[:, :, PEAK]) & ~np.isnan(found[:, :, PEAK])
        times = dict(zip(MARKS, marks.reshape(-1, len(MARKS)).T, strict=True))
        parameters = np.where(left_out[:, T, None], np.nan, waves.t_parameters)
        moved_ms = 1000 * np.nan_to_num(marks[:, T] - found[:, T] / self.rate_hz)
        return pd.DataFrame(
            {"r": times.pop("r"), **times}
            | {"p_probability": np.where(left_out[:, P], np.nan, waves.p_probability)}
            | {"t_probability": np.where(left_out[:, T], np.nan, waves.t_probability)}
            | _following(dict(zip(T_PARAMETERS, parameters.T, strict=True)), *moved_ms.T)
            | {"kind": np.array([kind.name.lower() for kind in Kind])[front.kind]}
        )


def _following(
    parameters: dict[str, Floats], onset_ms: Floats, peak_ms: Floats, end_ms: Floats
) -> dict[str, Floats]:
    """The T parameters once the wave's marks have moved by so much. Its sizes stay."""
    duration = parameters["t_duration_ms"] + end_ms - onset_ms
    end = parameters["r_to_t_end_ms"] + end_ms
    rise, fall = parameters["r_to_t_rise_ms"], parameters["r_to_t_fall_ms"]
    return parameters | {
        "t_duration_ms": duration,
        "t_peak_to_end_ms": parameters["t_peak_to_end_ms"] + end_ms - peak_ms,
        "r_to_t_peak_ms": parameters["r_to_t_peak_ms"] + peak_ms,
        "r_to_t_rise_ms": np.where(onset_ms > 0, np.maximum(rise, end - duration), rise),
        "r_to_t_fall_ms": np.where(end_ms < 0, np.minimum(fall, end), fall),
        "r_to_t_end_ms": end,
    }


def analyse(
    choice: Choice,
    x: ArrayLike,
    fs: float,
    settings: Settings,
    beats: ArrayLike | None = None,
    rails_mv: Rails | None = None,
    progress: bool = False,
) -> Analysed:
    """Check a caller's input and run an engine's chain over it."""
    signal, rate = checked(x, fs)
    times = checked_beats(beats, len(signal) / rate)
    samples = digitize(signal, rate, rails_mv)
    markers = None
    if times is not None:
        markers = np.minimum(np.rint(times * samples.rate_hz), len(samples.values) - 1).astype(int)
    with progress_bar(progress, choice.method) as report:
        return Analysed(
            signal, rate, samples.rate_hz, choice.run(samples, settings, markers, report)
        )
