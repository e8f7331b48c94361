"""A validation as a table, in words, and as a page."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatwise.report.figures import BLUE, GREY, INK, RED, new_figure, shared_legend, styled
from beatwise.report.page import Page, Picture, Section, write_page
from beatwise.validation.findings import Divergence, Finding, by_record, findings, saturations

SHARES_SHOWN = (1e-5, 1e2)  # of a bound; those beyond are drawn at the edge

Failures = Sequence[Mapping[str, Any]]  # the record and the error of each that could not be read


def amount(value: float, unit: str) -> str:
    return "-" if math.isnan(value) else f"{value:.3g} {unit}".strip()


def summary(found: Sequence[Divergence], failed: Failures) -> list[str]:
    pooled, count = findings(found), len(by_record(found))
    scope = f"{count} record{'s' * (count > 1)}, {pooled[0].compared:,} beats"
    lines = [f"Beyond its bound: {one}." for one in pooled if one.exceeded]
    lines = lines or [f"The C library is within every bound that was measured ({scope})."]
    if missing := [one.bound.name for one in pooled if not one.compared]:
        lines.append(f"Not measured, for want of clean beats: {', '.join(missing)}.")
    counts = ", ".join(f"{count:,} in the {stage}" for stage, count in saturations(found).items())
    lines.append(f"Saturations: {counts.replace('the kalman', 'the Kalman filter')}.")
    if failed:
        lines.append(f"Left out after an error: {', '.join(one['record'] for one in failed)}.")
    return lines


def text_table(found: Sequence[Divergence]) -> str:
    table = _bounds_table(findings(found))
    cells = [list(table), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def write_report(
    path: Path, found: Sequence[Divergence], failed: Failures, settings: Mapping[str, object]
) -> None:
    pooled, records = findings(found), by_record(found)
    each = {name: findings(own) for name, own in records.items()}
    caption = (
        "Each measure as a share of its bound. Shares and percentiles are judged over all the "
        "records together. A measure beyond the axis, such as zero, is drawn at its end."
    )
    rows = [_record_row(name, own, each[name]) for name, own in records.items()]
    sections = [
        Section("Bounds", [Picture(_figure(pooled, each), caption), _bounds_table(pooled)]),
        Section("Records", [pd.DataFrame(rows)]),
        Section("What each bound limits", [{one.bound.name: one.bound.what for one in pooled}]),
    ]
    if failed:
        sections.append(Section("Left out", [{one["record"]: one["error"] for one in failed}]))
    digest = hashlib.sha256(b"".join(one.digest for one in found)).hexdigest()
    page = Page(
        "The C library against the reference",
        summary(found, failed),
        sections,
        {**settings, "SHA-256 of the stretches' SHA-256": digest},
        "alert" if failed or any(one.exceeded for one in pooled) else "good",
    )
    write_page(path, page)


def _bounds_table(pooled: Sequence[Finding]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "bound": one.bound.name,
            "measured": amount(one.measured, one.bound.unit),
            "limit": amount(one.bound.limit, one.bound.unit),
            "result": "EXCEEDED" if one.exceeded else "ok" if one.compared else "-",
            "compared": f"{one.compared:,}",
            "largest gap in": f"{one.record}, {one.time_s:.1f} s" if one.record else "",
        }
        for one in pooled
    )


def _share(finding: Finding) -> float:
    return finding.measured / finding.bound.limit


def _record_row(name: str, own: Sequence[Divergence], found: Sequence[Finding]) -> dict[str, Any]:
    nearest = max((one for one in found if one.compared), key=_share, default=None)
    return {
        "record": name,
        "beats": found[0].compared,
        "nearest to its bound": nearest and nearest.bound.name,
        "share of it": nearest and amount(100 * _share(nearest), "%"),
        "saturations": sum(saturations(own).values()),
    }


@styled
def _figure(pooled: Sequence[Finding], each: Mapping[str, Sequence[Finding]]) -> Any:
    figure = new_figure(4.8)
    axes, rows = figure.subplots(), np.arange(len(pooled))
    shares = np.clip(
        [[_share(one) for one in own] for own in (pooled, *each.values())], *SHARES_SHOWN
    )
    dots = {"color": GREY, "alpha": 0.5, "label": "one record", "clip_on": False}
    axes.plot(shares[1:].ravel(), np.tile(rows, len(each)), ".", **dots)
    for beyond, colour, label in ((False, BLUE, "all records"), (True, RED, "beyond the bound")):
        if (chosen := np.array([one.exceeded == beyond for one in pooled])).any():
            style = {"color": colour, "label": label, "markersize": 6, "clip_on": False}
            axes.plot(shares[0, chosen], rows[chosen], "D", **style)
    axes.axvline(1, color=INK, linewidth=1, label="the bound")
    axes.set(xscale="log", xlim=SHARES_SHOWN, ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel("measured / limit")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(rows, [one.bound.name for one in pooled])
    axes.spines["left"].set_position(("outward", 8))
    axes.grid(axis="y", alpha=0.2)
    shared_legend(figure)
    return figure
