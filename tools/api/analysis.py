"""What delineation, the alternans test and the episode comparison have in common."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.methods import Choice
from beatwise.api.progress import progress_bar
from beatwise.api.signal import checked, checked_beats, digitize
from beatwise.ref.arrays import Floats
from beatwise.ref.results import T_PARAMETERS, Analysis, Kind
from beatwise.ref.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

Rails = tuple[float, float]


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
        """One row a beat."""
        import pandas as pd

        front, waves = self.analysis.front, self.analysis.waves
        times = {
            "r": front.r,
            "p_on": waves.p[:, 0],
            "p_peak": waves.p[:, 1],
            "p_end": waves.p[:, 2],
            "qrs_on": front.qrs_on,
            "qrs_end": front.qrs_end,
            "t_on": waves.t[:, 0],
            "t_peak": waves.t[:, 2],
            "t_end": waves.t[:, 4],
        }
        return pd.DataFrame(
            {name: self.seconds(samples) for name, samples in times.items()}
            | {"p_probability": waves.p_probability, "t_probability": waves.t_probability}
            | dict(zip(T_PARAMETERS, waves.t_parameters.T, strict=True))
            | {"kind": np.array([kind.name.lower() for kind in Kind])[front.kind]}
        )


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
