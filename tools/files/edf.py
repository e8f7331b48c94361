"""EDF and EDF+ recordings, and their 24-bit form BDF (Kemp et al. 1992; Kemp and Olivan 2003).

The wfdb package's converter loads every lead at once and ignores the gaps of EDF+D.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from beatwise.files import spool
from beatwise.files.channel import BLOCK_SAMPLES, Channel, Lead, check_length, choose_lead, warn
from beatwise.files.text import decode
from beatwise.ref.arrays import Ints
from beatwise.ref.errors import InputError

EDF_MAGIC, BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
HEADER_BYTES = 256  # of the fixed part, and of each signal's
MAX_STRETCH = 100  # an interrupted recording spans at most this many times its data
# The fields of the signals' header, with their widths.
FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "samples a record": 8,
}


@dataclass(frozen=True)
class _Header:
    sample_bytes: int
    records: int
    record_s: float
    interrupted: bool
    fields: dict[str, list[str]]  # one entry a signal
    counts: list[int]  # each signal's samples in a record


def read_edf(path: Path, lead: Lead) -> Channel:
    with path.open("rb") as stream:
        header = _header(stream, path.stat().st_size)
        labels, units = header.fields["label"], header.fields["unit"]
        notes = [i for i, label in enumerate(labels) if label.endswith("DF Annotations")]
        signals = [i for i in range(len(labels)) if i not in notes]
        if not signals:
            raise InputError("it holds only annotations, and no signal")
        index = signals[
            choose_lead([labels[i] for i in signals], [units[i] for i in signals], lead)
        ]
        low_unit, high_unit, low, high = (
            _number(header.fields[f"{kind} {end}"][index], f"{kind} {end}")
            for kind in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
        count = header.counts[index]
        if not (header.record_s > 0 and count and low < high and low_unit != high_unit):
            raise InputError(f"its header gives lead {labels[index]} no duration or no range")
        fs = count / header.record_s
        starts: Ints = np.arange(header.records) * count
        if header.interrupted and notes:
            starts = _starts(stream, header, notes[0], fs, count)
        gain = (high - low) / (high_unit - low_unit)
        zero = low - low_unit * gain
        values = spool.collect(part - zero for part in _samples(stream, header, index, starts))
    return Channel(values, labels[index], fs, units[index] or None, gain, (low - zero, high - zero))


def _header(stream: BinaryIO, file_bytes: int) -> _Header:
    fixed = stream.read(HEADER_BYTES)
    if len(fixed) < HEADER_BYTES or not fixed.startswith((EDF_MAGIC, BDF_MAGIC)):
        raise InputError("it does not begin with an EDF header")
    signals = int(_number(decode(fixed[252:256]), "number of signals"))
    data_bytes = file_bytes - HEADER_BYTES * (signals + 1)
    if signals < 1 or data_bytes < 0:
        raise InputError(f"it is truncated within its header, which announces {signals} signals")
    fields = {
        name: [decode(stream.read(width)).strip(" \0") for _ in range(signals)]
        for name, width in FIELDS.items()
    }
    counts = [int(_number(text, "samples a record")) for text in fields["samples a record"]]
    if min(counts) < 0 or not sum(counts):
        raise InputError("its header gives its records no samples")
    sample_bytes = 3 if fixed.startswith(BDF_MAGIC) else 2
    held = data_bytes // (sample_bytes * sum(counts))
    stated = int(_number(decode(fixed[236:244]), "number of records"))  # -1 while recording
    if held < stated:
        raise InputError(f"it is truncated: it holds {held:,} of {stated:,} data records")
    if 0 <= stated < held:
        warn(f"the file holds {held:,} data records, but its header says {stated:,}; using those")
    record_s = _number(decode(fixed[244:252]), "duration of a record")
    interrupted = fixed[193:197] == b"DF+D"
    return _Header(
        sample_bytes, held if stated < 0 else stated, record_s, interrupted, fields, counts
    )


def _number(text: str, what: str) -> float:
    try:
        if np.isfinite(value := float(text.strip(" \0").replace(",", "."))):
            return value
    except ValueError:
        pass
    raise InputError(f"the {what} in its header is {text.strip()[:20]!r}, which is not a number")


def _blocks(stream: BinaryIO, header: _Header, index: int) -> Iterator[Ints]:
    """One signal's bytes, a row for each record."""
    edges = header.sample_bytes * np.cumsum([0, *header.counts])
    block = max(BLOCK_SAMPLES // sum(header.counts), 1)
    stream.seek(HEADER_BYTES * (len(header.counts) + 1))
    for first in range(0, header.records, block):
        data = stream.read(min(block, header.records - first) * edges[-1])
        yield np.frombuffer(data, np.uint8).reshape(-1, edges[-1])[
            :, edges[index] : edges[index + 1]
        ]


def _starts(stream: BinaryIO, header: _Header, notes: int, fs: float, count: int) -> Ints:
    """The sample at which each record starts: its first annotation gives the time."""
    rows = (row.tobytes() for block in _blocks(stream, header, notes) for row in block)
    times = np.array(
        [_number(decode(row.partition(b"\x14")[0]), "time of a record") for row in rows]
    )
    starts = np.rint((times - times[:1]) * fs)
    if (np.diff(starts) < count - 1).any() or (starts > MAX_STRETCH * count * len(times)).any():
        raise InputError("the times of its data records overlap, or lie too far apart")
    return starts.astype(int)


def _samples(stream: BinaryIO, header: _Header, index: int, starts: Ints) -> Iterator[np.ndarray]:
    """The signal in parts, with the gaps between its records."""
    count, width = header.counts[index], header.sample_bytes
    check_length(int(starts.max(initial=-count)) + count)
    spans = np.diff(starts, append=starts[-1:] + count)
    for block in _blocks(stream, header, index):
        padded = np.zeros((len(block), count, 4), np.uint8)
        padded[..., 4 - width :] = block.reshape(len(block), count, width)
        records = padded.view("<i4")[..., 0] >> 8 * (4 - width)
        own, spans = np.split(spans, [len(block)])
        if (own == count).all():
            yield records.ravel()
            continue
        for record, span in zip(records, own, strict=True):
            yield record[:span]
            yield from spool.gap(span - count)
