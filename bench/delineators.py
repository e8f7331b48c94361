"""Every delineator on the QT Database, beside the tables of its paper."""

import math
import time
import tracemalloc
from typing import NamedTuple

import numpy as np

import beatwise
from beatwise.api.methods import METHODS
from beatwise.ref.samplers.draws import SAMPLERS
from beatwise.scoring.waves import PointScore
from bench import DATA, table
from bench.annotated import Scored, delineated

FS = 250
POINTS = {
    "p_on": "P onset",
    "p_peak": "P peak",
    "p_end": "P end",
    "t_on": "T onset",
    "t_peak": "T peak",
    "t_end": "T end",
}
PEAKS = ("p_peak", "t_peak")
MOST_ERROR_MS, LEAST_SENSITIVITY, LEAST_SPEED = 18, 97, 50
SHORT_S, LONGER = 30, 8
EVERY, MIXED_S, MIXED = 5, 20, 1.2  # chains run on the start of every fifth record


class Published(NamedTuple):
    source: str
    shares: tuple[float, float, float, float]  # Se and P+ of the P peak, and of the T peak
    errors_ms: tuple[tuple[float, float], ...]  # m and s of each of POINTS


PUBLISHED = {
    "gibbs": Published(
        "Lin, Table 3.1",
        (99.93, 99.10, 100, 99.30),
        ((3.4, 14.2), (1.1, 5.3), (-2.1, 9.8), (6.8, 16.3), (-0.8, 4.1), (-3.1, 14.0)),
    ),
    "window-gibbs": Published(
        "Lin, Table 2.2",
        (99.60, 98.04, 100, 99.15),
        ((1.7, 10.8), (2.7, 8.1), (2.5, 11.2), (5.7, 16.5), (0.7, 9.6), (2.7, 13.5)),
    ),
    "pcgs": Published(
        "Lin, Table 2.1",
        (98.93, 97.40, 99.81, 98.97),
        ((3.7, 17.3), (4.1, 8.6), (-3.1, 15.1), (7.1, 18.5), (1.3, 10.5), (4.3, 20.8)),
    ),
    "mpf": Published(
        "Lin, Table 3.2",
        (99.45, 99.23, 100, 99.20),
        ((3.1, 8.3), (1.2, 5.3), (2.7, 9.8), (6.5, 16.3), (-0.4, 4.8), (-3.8, 14.2)),
    ),
    "varpro": Published(
        "Böck, Table IV",
        (98.5, math.nan, 100, math.nan),
        ((10.6, 12), (7, 9), (1.2, 11.7), (2.1, 20.6), (3.3, 11.9), (-5.6, 15.6)),
    ),
}


def growth(method: str) -> tuple[float, ...]:
    """Times real time; and the CPU time and peak memory of the long signal over the short one's."""
    x, costs = beatwise.read(DATA / "qtdb" / "sel100").signal, []
    beatwise.delineate(x[: SHORT_S * FS], FS, method, engine="ref")
    for part in (x[: SHORT_S * FS], x[: LONGER * SHORT_S * FS]):
        start = time.process_time()
        beatwise.delineate(part, FS, method, engine="ref")
        cpu_s = time.process_time() - start
        tracemalloc.start()
        beatwise.delineate(part, FS, method, engine="ref")
        costs.append((cpu_s, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    return LONGER * SHORT_S / cpu_s, *np.divide(costs[1], costs[0])


def mixing(method: str) -> list[float]:
    headers = sorted((DATA / "qtdb").glob("*.hea"))[::EVERY]
    starts = (beatwise.read(header).signal[: MIXED_S * FS] for header in headers)
    return [beatwise.sample_posterior(x, FS, method, first_beat=4).mpsrf() for x in starts]


def summary(method: str, scored: Scored) -> list[str]:
    best = scored.score.best_lead
    found = min(best.points[peak].sensitivity for peak in PEAKS)
    speed, *ratios = growth(method)
    missed = {
        "error": best.error_ms > MOST_ERROR_MS,
        "Se": found < LEAST_SENSITIVITY,
        "speed": speed < LEAST_SPEED,
    }
    return [
        f"`{method}`",
        *(f"{ms:.1f}" for ms in (best.error_ms, scored.score.one_lead.error_ms)),
        f"{speed:.0f}",
        *(f"{ratio:.1f}" for ratio in ratios),
        ", ".join(name for name, short in missed.items() if short) or "none",
    ]


def as_published(name: str, points: dict[str, PointScore]) -> Published:
    shares = [(points[peak].sensitivity, points[peak].predictivity) for peak in PEAKS]
    errors = tuple((points[point].mean_ms, points[point].deviation_ms) for point in POINTS)
    return Published(name, (*shares[0], *shares[1]), errors)


def cells(row: Published) -> list[str]:
    shares = ("–" if math.isnan(share) else f"{share:.1f}" for share in row.shares)
    return [row.source, *shares, *(f"{m:.1f} ± {s:.1f}" for m, s in row.errors_ms)]


def beside_the_papers(scores: dict[str, Scored]) -> str:
    rows, wider = [], []
    for method, scored in scores.items():
        ours = as_published(f"**`{method}`**", scored.score.best_lead.points)
        rows.append(cells(ours))
        if paper := PUBLISHED.get(method):
            rows.append(cells(paper))
            pairs = zip(POINTS.values(), ours.errors_ms, paper.errors_ms, strict=True)
            if points := [point for point, own, printed in pairs if own[1] > printed[1] + 1]:
                wider.append(f"`{method}` ({', '.join(points)})")
    return f"""\
{table(["Best lead", "P Se", "P P+", "T Se", "T P+", *POINTS.values()], rows)}

Se and P+ are of the peaks, in %, and errors are m ± s in ms. Our s exceeds the paper's by more than
1 ms for {"; ".join(wider) or "no method"}."""


def convergence() -> str:
    found = {method: np.array(mixing(method)) for method in SAMPLERS}
    rows = [
        [f"`{method}`", f"{np.median(values):.2f}", f"{(values < MIXED).sum()} of {len(values)}"]
        for method, values in found.items()
    ]
    return f"""\
The MPSRF of `sample_posterior` with its defaults, on ten beats near the start of every {EVERY}th
record. The thesis shows one record, on which `pcgs` falls below {MIXED} within 40 sweeps.

{table(["Sampler", "Median MPSRF", f"Records below {MIXED}"], rows)}"""


def report() -> str:
    scores = {method: delineated("qtdb", method, "ref", False) for method in METHODS["delineate"]}
    header = ["Method", "Best lead, ms", "One lead, ms", "Times real time"]
    header += [f"Time at {LONGER} times the length", "Peak memory, likewise", "Targets missed"]
    return f"""\
## Every delineator

The reference engine on {scores["gibbs"].records} of the 105 QT Database records at {FS} Hz,
[scored](scoring.md) against the first cardiologist. The errors are the mean P/T error. Speed is in
CPU time on {LONGER * SHORT_S} s of one record, with beat detection, and growth is against its first
{SHORT_S} s. The targets are a best-lead error of at most
{MOST_ERROR_MS} ms, Se of at least {LEAST_SENSITIVITY} % for the P and T peaks,
and {LEAST_SPEED} times real time.

{table(header, [summary(method, scored) for method, scored in scores.items()])}

{beside_the_papers(scores)}

The comparison is rough, for these reasons:

- The papers use all 105 records. Our constants were chosen on the records scored here.
- We take the better lead mark by mark, as Böck does. Lin does not say how the leads were used.
- Lin leaves out the beats whose QRS was not well detected, and we count them.
- Böck had the mean beat of 24 records marked by hand, and `varpro` has no such help.
- Our P+ counts every wave at a marked beat that has no such mark, so it is a lower bound.
- Our five Bayesian methods share one search and one landmark rule, and so differ less than Lin's.
- Lin has no table for `pf`. For `gibbs`, Table 3.2 gives an s of 19.3 ms at the T onset and 14.0 ms
  at the T peak, against Table 3.1.

### Convergence

{convergence()}"""
