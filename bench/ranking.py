"""Every alternans test's ranking of the records of the 2008 PhysioNet challenge."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import kendalltau

import beatwise
from beatwise.api.methods import METHODS
from beatwise.files.wfdb_files import describe_leads
from beatwise.ref.arrays import Floats
from bench import DATA, table

DERIVED_LEADS = {"iii", "avr", "avl", "avf"}  # sums of leads I and II
LEVEL, WINDOW_BEATS = 0.05, 128
TARGET, PUBLISHED = 0.8, 0.911


def consensus() -> pd.DataFrame:
    return pd.read_csv(DATA / "twadb" / "ranks.csv")


def largest_uv(name: str, method: str) -> tuple[float, float]:
    """A record's largest alternans: of the leads in which it is detected, and of all."""
    header = DATA / "twadb" / f"{name}.hea"
    names = describe_leads(header)[0]
    leads = [i for i, lead in enumerate(names) if lead.casefold() not in DERIVED_LEADS]
    options = {"level": LEVEL / len(leads), "window_beats": WINDOW_BEATS, "stop_at_onset": False}
    records = (beatwise.read(header, lead) for lead in leads)
    found = [beatwise.alternans(one.signal, one.fs, method, **options) for one in records]
    return (
        max((one.amplitude_uv for one in found if one.detected), default=0.0),
        np.nanmax([0.0, *(one.amplitude_uv for one in found)]),
    )


@cache
def measured(method: str) -> Floats:
    return np.array([largest_uv(name, method) for name in consensus().record]).T


def report() -> str:
    records = consensus()
    ranks, source = records["rank"].to_numpy(), records.source.to_numpy()
    added, real = source == "syn", ~np.isin(source, ["syn", "sync"])
    rows, taus = [], {}
    for method in METHODS["alternans"]:
        detected, every = measured(method)
        taus[method] = kendalltau(ranks, detected).statistic
        others = (kendalltau(ranks[added], detected[added]), kendalltau(ranks, every))
        counts = (np.count_nonzero(detected[kind]) for kind in (added, ~added))
        rows.append(
            [f"`{method}`", f"{taus[method]:.2f}", *counts, *(f"{t.statistic:.2f}" for t in others)]
        )
    header = [
        "Method",
        "Tau",
        f"Detected, of {added.sum()} simulated with alternans",
        f"Detected, of the other {(~added).sum()}",
        "Tau, simulated with alternans",
        "Tau, ignoring the verdict",
    ]
    best = max(taus, key=taus.get)
    ceiling = kendalltau(ranks, ranks * added).statistic
    return f"""\
## Alternans ranking

{len(ranks)} of the 100 two-minute records of the 2008 PhysioNet challenge: {real.sum()} real and
{(~real).sum()} simulated. A record's figure is its largest amplitude among the independent leads in
which alternans is detected, or else zero. Leads are tested one at a time, in windows of
{WINDOW_BEATS} beats, and share a level of {100 * LEVEL:.0f} %. Tau is Kendall's tau-b against the
consensus of the challenge's entrants, which is not measured truth.

{table(header, rows)}

The best is `{best}`, at {taus[best]:.2f}. The target of {TARGET} is
{"met" if taus[best] >= TARGET else "missed"}. The best entry reached {PUBLISHED} on all 100
records, with all leads at once. The consensus also orders the records in which no test finds
alternans, and here these tie at zero: ranking the records with simulated alternans perfectly, and
tying the rest, would give {ceiling:.2f}. Without the verdict, the amplitude mostly ranks the noise.
The rule for a record's figure was chosen on these records."""
