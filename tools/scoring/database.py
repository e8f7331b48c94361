"""Running a method over the annotated records of a WFDB database."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beatwise.api.resampling import resample
from beatwise.api.signal import checked
from beatwise.files.channel import Lead, choose_lead, heart_leads
from beatwise.files.record import Record, read
from beatwise.files.wfdb_files import describe_leads, read_annotations
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError, InputWarning
from beatwise.scoring import beats, waves
from beatwise.scoring.marks import Marks, parse

USUAL_ANNOTATORS = ("q1c", "atr")  # wave marks before beats
NOT_ANNOTATORS = {"hea", "dat", "mat", "edf", "xws", "csv", "txt", "json"}
TAIL_S = 5.0  # of signal is delineated after the last mark
DEVICE_HZ, DEVICE_STEPS = 128.0, (-128, 127)
DEVICE_PERCENTILE, DEVICE_PEAK_STEPS = 99.9, 110  # the gain puts this percentile at this step


@dataclass(frozen=True)
class Protocol:
    annotator: str
    lead: Lead = None
    device: bool = False  # first reduce the signal to 128 Hz and 8 bits
    lead_in_s: float = 60.0  # of signal is delineated before the first mark

    def marks(self, header: Path) -> Marks:
        return parse(*read_annotations(header, self.annotator, describe_leads(header)[2]))

    def leads(self, header: Path) -> list[int]:
        """The lead asked for, or the one that the annotator is named after, or every ECG lead."""
        names, units, _ = describe_leads(header)
        if self.lead is None and self.annotator.casefold() not in map(str.casefold, names):
            return heart_leads(names, units)
        return [choose_lead(names, units, self.annotator if self.lead is None else self.lead)]

    def prepared(self, x: Floats, fs: float) -> tuple[Floats, float]:
        return as_device(x, fs) if self.device else (x, fs)


def usual_annotator(headers: Sequence[Path]) -> str:
    """The annotator that is meant if none is named."""
    stems = {header.stem for header in headers}
    files = (file for file in headers[0].parent.iterdir() if file.stem in stems)
    present = {file.suffix[1:] for file in files if file.suffix} - NOT_ANNOTATORS
    choices = [name for name in USUAL_ANNOTATORS if name in present][:1] or sorted(present)
    if not choices:
        raise InputError(f"there are no annotation files beside {headers[0]}")
    if len(choices) > 1:
        raise InputError(f"choose the annotations with --annotator: {', '.join(choices)}")
    return choices[0]


def score_waves(
    header: Path, protocol: Protocol, delineate: Callable[[Floats, float], waves.Found]
) -> waves.Errors:
    marks = protocol.marks(header)
    if not marks.has_waves:
        raise InputError(f"{header.stem}.{protocol.annotator} marks no waves")
    records, parts = [_read(header, lead) for lead in protocol.leads(header)], []
    for start, stop in _excerpts(marks, protocol.lead_in_s):
        found = []
        for record in records:
            first = round(start * record.fs)
            x = record.signal[first : int(stop * record.fs)]
            if not x.size:
                raise InputError(f"{header.stem}.{protocol.annotator} runs past the signal's end")
            points = delineate(*protocol.prepared(x, record.fs))
            late = first / record.fs - start
            found.append({point: np.asarray(points[point]) + late for point in marks.points})
        parts.append(waves.compare(marks.between(start, stop), found))
    return waves.Errors.joined(parts)


def score_beats(
    header: Path, protocol: Protocol, detect: Callable[[Floats, float], Floats]
) -> beats.BeatScore:
    """In the first of the protocol's leads."""
    marks = protocol.marks(header)
    if not len(marks.beats):
        raise InputError(f"{header.stem}.{protocol.annotator} marks no beats")
    record = _read(header, protocol.leads(header)[0])
    return beats.compare(marks, detect(*protocol.prepared(record.signal, record.fs)))


def _read(header: Path, lead: int) -> Record:
    with warnings.catch_warnings():  # only times are scored, and they do not depend on the gain
        warnings.filterwarnings("ignore", ".* is uncalibrated", InputWarning)
        return read(header, lead)


def _excerpts(marks: Marks, lead_in_s: float) -> Iterator[tuple[float, float]]:
    """Start and stop of the stretches that hold the marks."""
    times = np.sort(np.concatenate([marks.beats, *marks.points.values()]))
    for run in np.split(times, np.flatnonzero(np.diff(times) > lead_in_s + TAIL_S + 1) + 1):
        yield max(math.floor(run[0]) - lead_in_s, 0.0), run[-1] + TAIL_S


def as_device(x: Floats, fs: float) -> tuple[Floats, float]:
    """At a device's rate and depth. Its high-pass is left out, as that would move the waves
    away from where they were marked."""
    x = resample(*checked(x, fs), DEVICE_HZ)
    if np.isnan(x).all():
        return x, DEVICE_HZ
    x -= np.nanmedian(x)
    step = np.nanpercentile(np.abs(x), DEVICE_PERCENTILE) / DEVICE_PEAK_STEPS or 1.0
    return np.clip(np.rint(x / step), *DEVICE_STEPS) * step, DEVICE_HZ
