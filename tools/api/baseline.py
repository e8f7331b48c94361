"""Baseline wander removed without a change to the ST level."""

from numpy.typing import ArrayLike

from beatwise.api.delineation import detect_qrs
from beatwise.api.methods import choose
from beatwise.api.progress import progress_bar
from beatwise.api.signal import checked, checked_beats
from beatwise.ref.arrays import Floats


def remove_baseline(
    x: ArrayLike,
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    beats: ArrayLike | None = None,
    progress: bool = False,
) -> Floats:
    """The signal in mV with its PQ and TP segments at zero, and NaN at its gaps.

    `beats` are a caller's own beat times in seconds.
    """
    choice = choose("remove_baseline", method, engine)
    signal, rate = checked(x, fs)
    beats_s = checked_beats(beats, len(signal) / rate)
    if beats_s is None:
        beats_s = detect_qrs(signal, rate, engine=choice.engine)
    with progress_bar(progress, "baseline") as advance:
        return choice.run(signal, rate, beats_s, progress=advance)
