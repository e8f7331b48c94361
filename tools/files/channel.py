"""What every reader returns, the units that it may be in, and the choice of a lead."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from beatwise.ref.arrays import Floats
from beatwise.ref.errors import InputError, InputWarning

Lead = int | str | None

MAX_SAMPLES = 2**30  # of one lead: 12 days at 1 kHz
BLOCK_SAMPLES = 1 << 20  # read at a time, over all leads
LISTED_LEADS = 24

_PER_MV = {"nv": 1e6, "uv": 1e3, "mv": 1.0, "v": 1e-3}
_SPELLED = {
    "nano": "n",
    "micro": "u",
    "mikro": "u",
    "milli": "m",
    "μ": "u",
    "volts": "v",
    "volt": "v",
}
_HEART = re.compile(
    r"e[ck]g|egm|electro(cardio)?gra|(far|near).?field|\blead\b"
    r"|^(ml|d)?(i{1,3})$|^av[rlf]$|^(m?v|mcl|cm|cc|d)\d?r?$|^v[xyz]$"
    r"|^(cs|his|hra|rva?|abl)[ \d-]*[dpm]?$"
)
_OTHER = re.compile(
    r"\b(e[emo]g|eda|gsr|resp|rsp|pleth|ppg|pulse|sp?o2|temp|acc|gyr|annot|marker|status|event)"
    r"|pressure|quality|\brate|bpm|^(abp|art|bp|pap|cvp|icp|hr|rr|rri|ibi)\b"
)


@dataclass(frozen=True, eq=False)
class Channel:
    """One lead as its file states it: `values / gain` is in `unit`."""

    values: Floats  # the reader's own float64 array, with NaN for a gap
    lead: str
    fs: float | None = None
    unit: str | None = None
    gain: float = 1.0
    rails: tuple[float, float] | None = None  # the converter's limits, on the scale of `values`


def per_mv(unit: str | None) -> float | None:
    """How many of this unit make 1 mV, or None if it is not a voltage."""
    name = unicodedata.normalize("NFKC", unit or "").strip().lower()
    for spelled, short in _SPELLED.items():
        name = name.replace(spelled, short)
    return _PER_MV.get(name)


def choose_lead(names: Sequence[str], units: Sequence[str | None], lead: Lead) -> int:
    """The lead asked for by name or index, or else the first that is most like a heart's."""
    if not names:
        raise InputError("it holds no signal")
    folded = [name.strip().casefold() for name in names]
    if lead is None:
        ranks = [_rank(name, unit) for name, unit in zip(folded, units, strict=True)]
        if max(ranks) > 0:
            return ranks.index(max(ranks))
        raise InputError(f"no lead looks like an ECG; choose with --lead: {_listed(names)}")
    wanted = str(lead).strip()
    if isinstance(lead, str) and wanted.casefold() in folded:
        return names.index(wanted) if wanted in names else folded.index(wanted.casefold())
    if isinstance(lead, str | Integral) and wanted in map(str, range(len(names))):
        return int(wanted)
    holders = [i for i, name in enumerate(folded) if wanted.casefold() in re.split("[ _]", name)]
    if len(holders) == 1 and not wanted.isdigit():  # "II" for "ECG II"
        return holders[0]
    raise InputError(f"it has no lead {lead!r}; its leads are {_listed(names)}")


def heart_leads(names: Sequence[str], units: Sequence[str | None]) -> list[int]:
    """Every lead that may be a heart's."""
    choose_lead(names, units, None)  # refuses a record that has none
    leads = zip(names, units, strict=True)
    return [i for i, (name, unit) in enumerate(leads) if _rank(name.strip().casefold(), unit)]


def is_heart(name: str) -> bool:
    """Whether a lead's name is that of an ECG or electrogram."""
    words = name.casefold().replace("_", " ")
    return bool(_HEART.search(words)) and not _OTHER.search(words)


def check_length(samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"its {samples:,} samples are beyond the limit of {MAX_SAMPLES:,} a lead")


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _rank(name: str, unit: str | None) -> int:
    if is_heart(name):
        return 3
    if _OTHER.search(name.replace("_", " ")):
        return 0
    return 2 if per_mv(unit) else int(not unit or unit.lower() in ("nu", "au", "adu", "counts"))


def _listed(names: Sequence[str]) -> str:
    listed = ", ".join(f"{i} {name[:40]!r}" for i, name in enumerate(names[:LISTED_LEADS]))
    return listed + (", ..." if len(names) > LISTED_LEADS else "")
