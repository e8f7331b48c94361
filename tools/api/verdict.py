"""The alternans verdict on an episode or a long record."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.analysis import Analysed, Rails, analyse
from beatwise.api.methods import choose
from beatwise.api.results import Alternans
from beatwise.files.spool import extremes
from beatwise.ref.results import Confounder, Kind, Outcome, Window
from beatwise.ref.settings import MIN_BEATS, Settings

if TYPE_CHECKING:
    import pandas as pd

DETECTED = {Outcome.DETECTED: True, Outcome.ABSENT: False}
CONFOUNDERS = {
    Confounder.BIGEMINY: "bigeminy",
    Confounder.ALTERNATING_RR: "alternating RR intervals",
    Confounder.BREATHING: "breathing at half the heart rate",
}


def alternans(
    x: ArrayLike,
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    beats: ArrayLike | None = None,
    seed: int = 0,
    level: float = 0.05,
    window_beats: int = 64,
    stop_at_onset: bool = True,
    rails_mv: Rails | None = None,
    progress: bool = False,
) -> Alternans:
    """Test a signal in mV for T-wave alternans, at a false-alarm rate of `level`.

    A record of more than `window_beats` beats is tested in windows that overlap by half; the
    verdict is the strongest window's, corrected for their number. Beats from the onset of a
    tachycardia on are left out, unless `stop_at_onset` is false. `beats` and `rails_mv` are as
    for `delineate`.
    """
    choice = choose("alternans", method, engine)
    settings = Settings(choice.method, level, window_beats, seed=seed, stop_at_onset=stop_at_onset)
    done = analyse(choice, x, fs, settings, beats, rails_mv, progress)
    verdict = done.analysis.verdict
    assert verdict is not None
    confounders = tuple(name for flag, name in CONFOUNDERS.items() if flag & verdict.confounders)
    return Alternans(
        detected=DETECTED.get(verdict.outcome),
        reason=_reason(done, verdict, confounders),
        p_value=verdict.p_value,
        amplitude_uv=verdict.amplitude_uv,
        statistic=verdict.statistic,
        confounders=confounders,
        onset_s=done.onset_s,
        method=choice.method,
        engine=choice.engine,
        level=level,
        saturations=done.analysis.saturations,
        beats_used=verdict.used,
        odd=verdict.odd,
        waveform_time_s=verdict.time_ms / 1000,
        waveform_uv=verdict.waveform_uv,
        even_uv=verdict.mean_uv + verdict.waveform_uv / 2,
        odd_uv=verdict.mean_uv - verdict.waveform_uv / 2,
        windows=_windows(done),
        beats=done.table(),
        signal=done.signal,
        fs=done.fs,
    )


def _reason(done: Analysed, verdict: Window, confounders: tuple[str, ...]) -> str | None:
    if verdict.outcome in DETECTED:
        return None
    if verdict.outcome == Outcome.CONFOUNDED:
        return f"{' and '.join(confounders)} can mimic alternans"
    needed = f"a verdict needs {MIN_BEATS} clean beats, even and odd ones among them"
    if verdict.outcome == Outcome.ARRHYTHMIA:
        return (
            f"tachycardia or fibrillation begins at {done.onset_s:.1f} s, "
            f"after only {len(verdict.used)} clean beats; {needed}"
        )
    kinds = done.analysis.front.kind
    if kinds.size:
        counts = zip(Kind, np.bincount(kinds, minlength=len(Kind)), strict=True)
        found = ", ".join(f"{count} {kind.name.lower()}" for kind, count in counts if count)
        return f"too few clean beats: {len(verdict.used)} usable of {found}; {needed}"
    low, high = extremes(done.signal)
    if math.isnan(low):
        return "every sample is missing (NaN)"
    if low == high:
        return "the signal is flat"
    return f"no beats were found in {len(done.signal) / done.fs:.3g} s of signal"


def _windows(done: Analysed) -> pd.DataFrame:
    import pandas as pd

    r = done.seconds(done.analysis.front.r)
    rows = [
        (
            *(r[window.used[[0, -1]]] if len(window.used) else (math.nan, math.nan)),
            len(window.used),
            DETECTED.get(window.outcome),
            window.p_value,
            window.amplitude_uv,
        )
        for window in done.analysis.windows
    ]
    columns = ["start_s", "end_s", "beats_used", "detected", "p_value", "amplitude_uv"]
    return pd.DataFrame(rows, columns=columns)
