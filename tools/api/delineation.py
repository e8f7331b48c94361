"""Finding beats and marking their waves."""

import numpy as np
from numpy.typing import ArrayLike

from beatwise.api.analysis import Rails, analyse
from beatwise.api.methods import choose
from beatwise.api.results import Delineation
from beatwise.api.signal import checked, digitize
from beatwise.ref.arrays import Floats
from beatwise.ref.settings import Settings


def detect_qrs(x: ArrayLike, fs: float, *, engine: str | None = None) -> Floats:
    """The time in seconds of each beat's R peak, to a fraction of a sample."""
    detect = choose("detect_qrs", None, engine).run
    signal, rate = checked(x, fs)
    samples = digitize(signal, rate)
    return np.clip(detect(samples).r / samples.rate_hz, 0, (len(signal) - 1) / rate)


def delineate(
    x: ArrayLike,
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    beats: ArrayLike | None = None,
    seed: int = 0,
    rails_mv: Rails | None = None,
    progress: bool = False,
) -> Delineation:
    """Mark the P wave, QRS complex and T wave of every beat of a signal in mV.

    `beats` are the caller's own beat times in seconds, used instead of the detector's.
    `rails_mv` are the converter's lowest and highest value, if they are known.
    """
    choice = choose("delineate", method, engine)
    settings = Settings(test=None, p_waves=True, seed=seed)
    done = analyse(choice, x, fs, settings, beats, rails_mv, progress)
    return Delineation(
        beats=done.table(),
        onset_s=done.onset_s,
        method=choice.method,
        engine=choice.engine,
        saturations=done.analysis.saturations,
        signal=done.signal,
        fs=done.fs,
    )
