"""The fetal ECG in a lead from the mother's abdomen."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from beatwise.api.methods import choose
from beatwise.api.progress import progress_bar
from beatwise.api.resampling import resample
from beatwise.api.signal import checked, checked_beats, digitize
from beatwise.ref import qrs
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError
from beatwise.ref.projective import fetal
from beatwise.ref.projective.settings import FETAL

MATERNAL_RATE_HZ = 250  # at which the mother's beats are sought


@dataclass(frozen=True, eq=False)
class Fetal:
    signal: Floats = field(repr=False)  # in mV, above 5 Hz, with NaN at the input's gaps
    qrs: Floats = field(repr=False)  # times in seconds
    maternal_qrs: Floats = field(repr=False)
    method: str
    fs: float


def extract_fetal(
    x: ArrayLike,
    fs: float,
    method: str | None = None,
    *,
    engine: str | None = None,
    beats: ArrayLike | None = None,
    progress: bool = False,
) -> Fetal:
    """Subtract the mother's ECG, as a projective filter estimates it, and find the fetal beats.

    `method` is "pftab" (the default), "nssp" or "pftweb". `beats` are the mother's beat times in
    seconds, for a lead in which they are hard to find.
    """
    choice = choose("extract_fetal", method, engine)
    signal, rate = checked(x, fs)
    if rate < fetal.LOWEST_RATE_HZ:
        raise InputError(f"a fetal QRS needs at least {fetal.LOWEST_RATE_HZ} Hz, not {rate:g} Hz")
    maternal_qrs = checked_beats(beats, len(signal) / rate)
    abdominal = fetal.conditioned(signal, rate)
    if maternal_qrs is None:
        band = resample(fetal.maternal_band(abdominal, rate), rate, MATERNAL_RATE_HZ)
        found = qrs.detect(digitize(band, MATERNAL_RATE_HZ)) / MATERNAL_RATE_HZ
        maternal_qrs = found[found < len(signal) / rate]
    with progress_bar(progress, "fetal") as advance:
        abdominal -= choice.run(abdominal, rate, maternal_qrs, FETAL, advance)
    return Fetal(abdominal, fetal.detect(abdominal, rate), maternal_qrs, choice.method, rate)
