"""WFDB records and annotations, decoded by the wfdb package and checked against their headers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beatwise.files import spool
from beatwise.files.channel import (
    BLOCK_SAMPLES,
    Channel,
    Lead,
    check_length,
    choose_lead,
    per_mv,
    warn,
)
from beatwise.files.text import read_text
from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError

MAX_HEADER_BYTES = 1 << 20
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
END_OF_MARKS = bytes(2)
ABSENT = "~"  # the name of a segment or signal file that holds nothing


@dataclass(frozen=True)
class _Format:
    bits: int | None  # None for differences
    bytes_per_sample: float | None  # None if compressed

    @property
    def missing(self) -> float:
        """The value that marks a missing sample."""
        return -(2 ** (self.bits - 1)) if self.bits else np.nan


FORMATS = {
    "8": _Format(None, 1),
    "16": _Format(16, 2),
    "24": _Format(24, 3),
    "32": _Format(32, 4),
    "61": _Format(16, 2),
    "80": _Format(8, 1),
    "160": _Format(16, 2),
    "212": _Format(12, 3 / 2),
    "310": _Format(10, 4 / 3),
    "311": _Format(10, 4 / 3),
    "508": _Format(8, None),
    "516": _Format(16, None),
    "524": _Format(24, None),
}


def read_wfdb(path: Path, lead: Lead) -> Channel:
    """One lead of the record with this header file, at the lead's own rate."""
    header = _header(path)
    if hasattr(header, "seg_name"):
        return _joined(path, header, lead)
    return _signal(path, header, choose_lead(header.sig_name, header.units, lead))


def read_markers(record: Path, extension: str, fs: float) -> Floats:
    """The times in seconds of the beats in a record's annotation file."""
    times, symbols = read_annotations(record, extension, fs)
    return np.unique(times[np.isin(symbols, BEAT_SYMBOLS)])


def read_annotations(record: Path, extension: str, fs: float) -> tuple[Floats, list[str]]:
    """The time in seconds and the symbol of each entry of a record's annotation file."""
    import wfdb

    path = record.with_suffix(f".{extension.lstrip('.')}")
    if not path.is_file():
        raise InputError(f"there is no annotation file {path}")
    if not _is_terminated(path):
        raise InputError(f"{path} is cut short, or is not a WFDB annotation file")
    with _blaming(f"{path} is not a WFDB annotation file"):
        marks = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    return marks.sample / float(marks.fs or fs), marks.symbol


def describe_leads(path: Path) -> tuple[list[str], list[str | None], float]:
    """The names and units of the leads of the record with this header file, and its frame rate."""
    layout = header = _header(path)
    if hasattr(header, "seg_name"):
        layout = next(iter(_segments(path, header)[1].values()))
    return layout.sig_name, layout.units, header.fs


def _is_terminated(annotations: Path) -> bool:
    """wfdb itself would read marks out of any bytes."""
    with annotations.open("rb") as stream:
        stream.seek(max(annotations.stat().st_size - len(END_OF_MARKS), 0))
        return stream.read() in (END_OF_MARKS, b"")


@contextmanager
def _blaming(cause: str) -> Iterator[None]:
    """wfdb meets a damaged file with any kind of exception."""
    try:
        yield
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{cause} ({error})") from None


def _header(path: Path) -> Any:
    import wfdb

    lines = [line.split() for line in read_text(path, MAX_HEADER_BYTES).splitlines()]
    lines = [fields for fields in lines if fields and not fields[0].startswith("#")]
    with _blaming(f"{path.name} is not a WFDB header"):
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    segmented = hasattr(header, "seg_name")
    stated, what = (header.n_seg, "segments") if segmented else (header.n_sig, "signals")
    if stated != len(lines) - 1:
        raise InputError(f"{path.name} announces {stated} {what}, but describes {len(lines) - 1}")
    # wfdb itself would take a missing rate as 250 Hz, and 128,5 as 128.
    header.fs = _number(lines[0][2].partition("/")[0], "rate") if len(lines[0]) > 2 else 0.0
    if not segmented:
        names = header.sig_name or []
        header.sig_name = [name or f"signal {i}" for i, name in enumerate(names)]
        header.units = [_unit(fields) for fields in lines[1:]]
    return header


def _unit(fields: list[str]) -> str | None:
    """wfdb itself would call a gain of 0, which means uncalibrated, 200/mV, and read µV as V."""
    gain, _, unit = fields[2].partition("/") if len(fields) > 2 else ("0", "", "")
    return (unit or "mV") if _number(gain.partition("(")[0], "gain") else None


def _number(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"the {what} {text!r} is not a number") from None


def _signal(path: Path, header: Any, index: int) -> Channel:
    import wfdb

    name, storage = header.sig_name[index], FORMATS.get(header.fmt[index])
    if storage is None:
        raise InputError(f"lead {name} has the unknown storage format {header.fmt[index]}")
    frames, per_frame = _frames(path, header, index), header.samps_per_frame[index] or 1
    check_length(frames * per_frame)
    # Differences add up from the first sample, and wfdb reads parts only of a stated length.
    in_parts = storage.bits and header.sig_len
    block = max(BLOCK_SAMPLES // header.n_sig if in_parts else frames, 1)
    values, gain, checksum = spool.Spool(), header.adc_gain[index], 0
    skew = min(header.skew[index] or 0, frames) * per_frame
    for start in range(0, frames, block):
        with _blaming(f"{header.file_name[index]} does not hold what its header describes"):
            part = wfdb.rdrecord(  # in physical units, since wfdb cannot give format 61 as counts
                str(path.absolute().with_suffix("")),
                sampfrom=start,
                sampto=min(start + block, frames) if in_parts else None,
                channels=[index],
                smooth_frames=False,
                ignore_skew=True,
            ).e_p_signal[0]
            counts = np.rint(part * gain).reshape(min(block, frames - start) * per_frame)
            checksum += int(
                np.nan_to_num(counts + header.baseline[index], nan=storage.missing).sum()
            )
        values.append(counts[max(skew - start * per_frame, 0) :])
    if header.checksum[index] and header.sig_len and (checksum - header.checksum[index]) % 2**16:
        warn(f"lead {name} of {path.name} fails its checksum: the data is damaged or was edited")
    values.extend(spool.gap(skew))
    fs, unit = header.fs * per_frame, header.units[index]
    return Channel(values.finish(), name, fs, unit, gain, _rails(header, index, storage))


def _frames(path: Path, header: Any, index: int) -> int:
    """The record's length, once its signal file is known to be that long."""
    name, width = header.file_name[index], FORMATS[header.fmt[index]].bytes_per_sample
    data = path.parent / name
    if not data.is_file():
        raise InputError(f"its signal file {name} is missing")
    if width is None:
        return int(header.sig_len or 0)
    shares = zip(header.file_name, header.samps_per_frame, strict=True)
    frame_bytes = width * sum(count or 1 for file, count in shares if file == name)
    held = max(int((data.stat().st_size - (header.byte_offset[index] or 0)) / frame_bytes), 0)
    stated = header.sig_len or held
    if held < stated:
        raise InputError(f"{name} is truncated: it holds {held:,} of {stated:,} samples a lead")
    if held > stated + 2:  # packed formats are padded by up to two samples
        warn(f"{name} holds {held:,} samples a lead, but its header says {stated:,}; using those")
    return int(stated)


def _rails(header: Any, index: int, storage: _Format) -> tuple[float, float] | None:
    if not 1 < (header.adc_res[index] or 0) <= 32:
        return None
    zero, half = header.adc_zero[index] or 0, 2 ** (header.adc_res[index] - 1)
    low, high = zero - half, zero + half - 1
    if low == storage.missing:
        low += 1
    return low - header.baseline[index], high - header.baseline[index]


def _segments(path: Path, header: Any) -> tuple[list[Path], dict[Path, Any]]:
    """The header file of each segment, and the headers of those that hold something."""
    paths = [path.with_name(f"{name}.hea") for name in header.seg_name]
    headers = {part: _header(part) for part in paths if part.stem != ABSENT}
    if not headers or any(hasattr(part, "seg_name") for part in headers.values()):
        raise InputError("its segments are empty, or have segments themselves")
    return paths, headers


def _joined(path: Path, header: Any, lead: Lead) -> Channel:
    """A lead through all segments, on the scale of the first, with gaps where it is absent."""
    paths, headers = _segments(path, header)
    layout = next(iter(headers.values()))
    index = choose_lead(layout.sig_name, layout.units, lead)
    name, per_frame = layout.sig_name[index], layout.samps_per_frame[index] or 1
    unit, gain = layout.units[index], layout.adc_gain[index]
    check_length(sum(header.seg_len) * per_frame)
    values, rails = spool.Spool(), set()
    for part, frames in zip(paths, header.seg_len, strict=True):
        names = headers[part].sig_name if frames and part in headers else []
        if name not in names:
            values.extend(spool.gap(frames * per_frame))
            continue
        place = index if names[index : index + 1] == [name] else names.index(name)
        segment = _signal(part, headers[part], place)
        if len(segment.values) != frames * per_frame:
            raise InputError(f"segment {part.stem} does not have the length that is listed for it")
        scale = gain / segment.gain * (per_mv(unit) or 1.0) / (per_mv(segment.unit) or 1.0)
        values.extend(scale * block for _, block in spool.blocks(segment.values))
        rails.add(segment.rails and (segment.rails[0] * scale, segment.rails[1] * scale))
        if bool(per_mv(segment.unit)) != bool(per_mv(unit)):
            raise InputError(f"lead {name} is calibrated in only some of its segments")
    shared_rails = rails.pop() if len(rails) == 1 else None
    return Channel(values.finish(), name, header.fs * per_frame, unit, gain, shared_rails)
