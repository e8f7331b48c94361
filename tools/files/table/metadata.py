"""What the lines above a table, and the names of its columns, say about the signal."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

from beatwise.files.channel import per_mv
from beatwise.files.table.cells import PER_SECOND, clean, is_unit

LONGEST_LINE = 4096  # characters of a line that are searched
LONGEST_NAME = 80

_VALUE = r"(?:[(\[_ ]+(?P<before>[^\W\d_]+(?:/s)?)[)\]]?)?[\s\"':=,;|]+"
_VALUE += r"(?P<number>\d+(?:[., ]\d+)*(?:e[-+]?\d+)?) ?(?P<after>[^\W\d_]*)"
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|samples per second|\bfs|\bsfreq|\bsrate"
    r"|^(?:rate|frequency)|(?:abtast|mess)(?:rate|frequenz)|échantillonnage|muestreo|campionamento"
    rf"|^(?!.*(?:filter|pass|notch|mains)).*?(?=[,;\t]\"?[\d.,]+ hertz)){_VALUE}",
    re.I,
)
_INTERVAL = re.compile(
    rf"^(?:sampl(?:e|ing)[ _-]?(?:interval|period)|interval|increment|dt){_VALUE}", re.I
)
_UNIT = re.compile(
    r"^(?:(?:vertical|y|signal|amplitude|ecg)[ _-]?)?(?:units?|einheit|unité|unidad|unità)"
    r"\"?\s*[\t:=,; ][\s\"':=,;]*(?P<text>.*)",
    re.I,
)
_LEAD = re.compile(
    r"^(?:lead|labels?|ableitung|channeltitle)\"?[\t:=,;][\s\"':=,;]*(?P<text>[^\"\t,;]+)[\s\",;]*$",
    re.I,
)
_KEY = re.compile(r"[^\W\d][\w ]*[:=][\t,;]")
_LEAD_V = re.compile(r"(?<! in) v$|lead.v$", re.I)
_BRACKETED = re.compile(r"(?P<name>.*?)[ _]*[(\[](?P<unit>[^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(?P<name>.+?)(?: in |[ _/,.-]+)(?P<unit>[^\W\d_]+)")


@dataclass(frozen=True)
class Metadata:
    fs: float | None
    unit: str | None
    lead: str | None
    names: list[str]  # of the columns


def read_metadata(lines: Sequence[str]) -> Metadata:
    texts = [_bare(line) for line in lines]
    return Metadata(
        next(filter(None, map(_rate, texts)), None),
        next(filter(None, map(_unit, texts)), None),
        next((found["text"].strip() for found in map(_LEAD.search, texts) if found), None),
        next(filter(None, map(_opensignals_names, lines)), []),
    )


def is_metadata(line: str) -> bool:
    text = _bare(line)
    return bool(_rate(text) or _UNIT.search(text) or _LEAD.search(text) or _KEY.match(text))


def split_unit(label: str) -> tuple[str, str | None]:
    """`ECG (mV)` and `time_s` as a name and a unit. `Lead V` is a name."""
    label = re.sub(r"\b([mnuμMU]) V\b", r"\1V", clean(label)[:LONGEST_NAME])
    if parts := _BRACKETED.fullmatch(label):
        return (parts["name"] or label, parts["unit"]) if is_unit(parts["unit"]) else (label, None)
    parts = _SUFFIXED.fullmatch(label)
    if parts and is_unit(parts["unit"]) and not _LEAD_V.search(label):
        return parts["name"], parts["unit"]
    return label, label if is_unit(label) and label.lower() != "v" else None


def _bare(line: str) -> str:
    return " ".join(filter(None, clean(line[:LONGEST_LINE]).lstrip("#%/ \"'").split(" ")))


def _rate(text: str) -> float | None:
    for pattern in (_RATE, _INTERVAL):
        if not (found := pattern.search(text)):
            continue
        unit = (found["after"] or found["before"] or "").lower()
        digits = found["number"].replace(" ", "")
        if pattern is _RATE and unit[:1] != "k":  # no rate is as low as 1.000 Hz
            digits = re.sub(r"^([1-9]|[1-4]\d)[.,](\d{3})(?!\d|e)", r"\1\2", digits)
        try:
            value = float(digits.replace(",", "."))
        except ValueError:
            return None
        if pattern is _RATE:
            return value * (1000 if unit[:1] == "k" else 1)
        return PER_SECOND.get(unit, 1.0) / value if value else None
    return None


def _unit(text: str) -> str | None:
    """The voltage unit of a line of units, unless it lists several."""
    found = _UNIT.search(text)
    words = re.findall(r"[^\s\"',;()\[\]]+", found["text"]) if found else []
    voltages = {per_mv(word): word for word in words if per_mv(word)}
    return voltages.popitem()[1] if len(voltages) == 1 else None


def _opensignals_names(line: str) -> list[str]:
    """OpenSignals describes its columns in JSON. A channel is named with its sensor: `A2 ECG`."""
    try:
        (device,) = json.loads(line.lstrip("# ")).values()
        sensors = dict(zip(device["label"], device["sensor"], strict=True))
        return [f"{name} {sensors.get(name, '')}".strip() for name in device["column"]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return []
