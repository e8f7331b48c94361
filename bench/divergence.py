"""How far the C library is from the reference, on every ECG record and on simulated episodes."""

import math
import warnings
from pathlib import Path

from beatwise import InputWarning, read
from beatwise.api.processes import cores, worker_pool
from beatwise.ref.settings import Settings
from beatwise.report.validation import amount
from beatwise.validation import inputs
from beatwise.validation.engines import divergences
from beatwise.validation.findings import Divergence, by_record, findings, saturations
from bench import DATA, table

DATABASES = ("qtdb", "ludb", "mitdb", "nsrdb", "twadb", "vfdb", "cudb", "iafdb", "ptbdb", "fetal")
OTHERS = ("wfdb-formats/041s", "wfdb-formats/a103l", "wfdb-formats/v102s")
EXCERPT_S = 30
EXCERPT_AT = 0.75  # of the record: late enough for the arrhythmias of cudb
EPISODES = 24


def measure(path: Path, device: bool) -> list[Divergence]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        record = read(path)
        start_s = math.floor(EXCERPT_AT * max(len(record.signal) / record.fs - EXCERPT_S, 0))
        samples = inputs.recorded(record, start_s, EXCERPT_S, device)
    name = f"{path.parent.name}/{path.stem}{' as stored' * device}"
    return list(divergences(name, samples, Settings(p_waves=not device)))


def report() -> str:
    paths = [path for name in DATABASES for path in sorted((DATA / name).glob("*.hea"))]
    paths += [DATA / name for name in OTHERS]
    groups = {}
    with worker_pool(cores()) as pool:
        for title, device in (("As recorded", False), ("As stored", True)):
            measured = pool.map(measure, paths, [device] * len(paths))
            groups[title] = [one for stretches in measured for one in stretches]
    groups["Simulated"] = [
        one
        for name, samples in inputs.simulated(EPISODES, seed=0)
        for one in divergences(name, samples, Settings())
    ]
    return _section(groups, len(paths))


def _section(groups: dict[str, list[Divergence]], count: int) -> str:
    everything = [one for found in groups.values() for one in found]
    alone = {name: findings(own) for name, own in by_record(everything).items()}
    columns = [findings(found) for found in groups.values()]
    rows = []
    for i, pooled in enumerate(findings(everything)):
        worst = max(own[i].measured for own in alone.values() if own[i].compared)
        figures = [amount(value, "") for value in (*(c[i].measured for c in columns), worst)]
        limit = amount(pooled.bound.limit, pooled.bound.unit)
        rows.append([f"`{pooled.bound.name}`", limit, *figures, f"{pooled.compared:,}"])
    beyond = [one.bound.name for column in columns for one in column if one.exceeded]
    singly = [
        f"{name} ({', '.join(one.bound.name for one in own if one.exceeded)})"
        for name, own in alone.items()
        if any(one.exceeded for one in own)
    ]
    counts = ", ".join(f"{stage} {count:,}" for stage, count in saturations(everything).items())
    return f"""\
## The C library against the reference

What [`beatwise validate`](validation.md) measures on the first ECG lead of {count} public records:
{EXCERPT_S} s from three quarters of the way through each, or all of a shorter one. "As recorded" is
at the record's own rate, resampled if that is above 512 Hz, with P and T sampled. "As stored" is
through `--device`, with T alone. {EPISODES} simulated episodes are added. Each of these three
columns is pooled; "worst" is the largest figure of any one excerpt or episode on its own.

{table(["Bound", "Limit", *groups, "Worst", "Compared"], rows)}

Bounds exceeded, pooled: {", ".join(dict.fromkeys(beyond)) or "none"}.
Of {len(alone)} excerpts and episodes, beyond a bound on their own: {"; ".join(singly) or "none"}.
Saturations: {counts}.
"""
