"""Plots of a study. Each is None if the study has nothing to show in it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from beatwise.report.figures import GREY, PALETTE, new_figure, panels, shared_legend, styled

if TYPE_CHECKING:
    import pandas as pd

    from beatwise.study.plan import Study
    from beatwise.study.summary import Summary

MOST_PANELS = 12
MOST_ROWS = 60  # of the plot of single rates
COLUMNS = 3
TELLING_AREA = 0.9  # a ROC curve with this area is neither the diagonal nor the corner
ANALYSIS = ["method", "engine"]
SYMBOLS = "os^Dv"

Draw = Callable[[Any, "pd.DataFrame", dict[str, Any]], None]


@styled
def detection_figure(study: Study, summary: Summary) -> Any:
    """Rates against the amplitude, or against the swept number with the most values."""
    rates, x = summary.rates, _abscissa(study, summary.rates)
    if x != "amplitude_uv":
        rates = rates[rates.amplitude_uv > 0]
    if rates.empty:
        return None
    if x is None:
        return _single_rates(rates, [*study.factors, "amplitude_uv"], "detected (%)", None)

    def draw(axes: Any, line: pd.DataFrame, look: dict[str, Any]) -> None:
        line = line.sort_values(x)
        axes.plot(line[x], 100 * line.rate, **look)
        band = 100 * line.rate_low, 100 * line.rate_high
        axes.fill_between(line[x], *band, color=look["color"], alpha=0.12, linewidth=0)
        axes.set_ylim(0, 102)

    others = [key for key in (*study.factors, "amplitude_uv") if key != x]
    label = "alternans at the heart (µV)" if x == "amplitude_uv" else x
    return _lines(rates, others, draw, label, "detected (%)")


@styled
def false_alarm_figure(study: Study, summary: Summary) -> Any:
    rates = summary.rates[summary.rates.measure == "false alarm"]
    keys = [*study.factors, "amplitude_uv"]
    return _single_rates(rates, keys, "false alarms (%)", study.options.level)


@styled
def roc_figure(study: Study, summary: Summary) -> Any:
    """At the amplitude at which the curves tell the most."""
    if summary.roc.empty:
        return None
    areas = summary.rates.groupby("amplitude_uv").roc_area.mean()
    amplitude_uv = (areas - TELLING_AREA).abs().idxmin()

    def draw(axes: Any, line: pd.DataFrame, look: dict[str, Any]) -> None:
        axes.plot([0, 100], [0, 100], ":", color=GREY, linewidth=0.6)
        corners = (
            np.append(0, 100 * line[rate]) for rate in ("false_alarm_rate", "detection_rate")
        )
        axes.plot(*corners, **look | {"marker": ""})

    curves = summary.roc[summary.roc.amplitude_uv == amplitude_uv]
    return _lines(
        curves, study.factors, draw, "false alarms (%)", f"{amplitude_uv:g} µV detected (%)"
    )


@styled
def bias_figure(study: Study, summary: Summary) -> Any:
    rates = summary.rates.dropna(subset="bias_uv")
    if not (rates.amplitude_uv > 0).any():
        return None

    def draw(axes: Any, line: pd.DataFrame, look: dict[str, Any]) -> None:
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.errorbar(line.stored_uv, line.bias_uv, line.bias_margin_uv, **look)

    labels = "alternans after the device's filters (µV)", "measured – true (µV)"
    return _lines(rates, study.factors, draw, *labels)


STUDY_FIGURES = {
    "detection": detection_figure,
    "false-alarms": false_alarm_figure,
    "roc": roc_figure,
    "bias": bias_figure,
}


def _abscissa(study: Study, rates: pd.DataFrame) -> str | None:
    counts = {"amplitude_uv": rates.amplitude_uv.nunique() - 1}
    for key in study.factors:
        if all(isinstance(value, Real) and not isinstance(value, bool) for value in rates[key]):
            counts[key] = rates[key].nunique()
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > 1 else None


def _groups(table: pd.DataFrame, keys: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The parts of the table, each named by those of the keys that vary."""
    varying = [key for key in keys if table[key].nunique() > 1]
    if not varying:
        yield str(table.method.iloc[0]) if keys == ANALYSIS else "", table
        return
    for values, part in table.groupby(varying, sort=False):
        yield ", ".join(map(_setting, varying, values)), part


def _setting(key: str, value: Any) -> str:
    if key == "amplitude_uv":
        return f"{value:g} µV"
    if key in ("case", *ANALYSIS):
        return str(value)
    return f"{key.rpartition('.')[2]} {os.path.basename(str(value))}"


def _look(index: int, label: str) -> dict[str, Any]:
    colour, symbol = PALETTE[index % len(PALETTE)], SYMBOLS[index % len(SYMBOLS)]
    return {"color": colour, "marker": symbol, "label": label}


def _lines(table: pd.DataFrame, factors: list[str], draw: Draw, xlabel: str, ylabel: str) -> Any:
    """A panel for each condition and a line for each analysis; with one analysis, the reverse."""
    outer, inner = factors, ANALYSIS
    if len(list(_groups(table, inner))) == 1 < len(list(_groups(table, outer))) <= len(PALETTE):
        outer, inner = inner, outer
    parts = list(_groups(table, outer))
    shown, order = parts[:MOST_PANELS], [name for name, _ in _groups(table, inner)]
    columns = 2 if len(shown) == 4 else COLUMNS
    figure = new_figure(1.6 + 2.2 * -(-len(shown) // columns))
    grid = panels(figure, len(shown), columns, sharex=True, sharey=True)
    for axes, (title, part) in zip(grid, shown, strict=True):
        axes.set_title(title)
        for name, line in _groups(part, inner):
            draw(axes, line, _look(order.index(name) if name in order else 0, name))
        axes.set_xlabel(xlabel if axes in grid[-columns:] else "")
    figure.supylabel(ylabel, fontsize="medium")
    _note_cut(figure, len(shown), len(parts))
    shared_legend(figure, columns=4)
    return figure


def _single_rates(rates: pd.DataFrame, keys: list[str], label: str, level: float | None) -> Any:
    """A row for each condition, with every analysis's rate and interval."""
    parts = list(_groups(rates, keys))
    analyses = [name for name, _ in _groups(rates, ANALYSIS)]
    shown = parts[: max(MOST_ROWS // len(analyses), 1)]
    figure = new_figure(1.3 + len(shown) * (0.15 + 0.14 * len(analyses)))
    axes = figure.subplots()
    for row, (_, part) in enumerate(shown):
        for index, (name, one) in enumerate(_groups(part, ANALYSIS)):
            y = row + 0.8 * ((index + 0.5) / len(analyses) - 0.5)
            look = _look(index, name)
            axes.hlines([y] * len(one), 100 * one.rate_low, 100 * one.rate_high, look["color"])
            axes.plot(100 * one.rate, [y] * len(one), linestyle="", clip_on=False, **look)
    if level:
        axes.axvline(100 * level, color=GREY, linestyle="--", label="the tests' level")
    axes.set_yticks(range(len(shown)), [name for name, _ in shown])
    axes.set(xlabel=label, xlim=(0, None), ylim=(len(shown) - 0.5, -0.5))
    _note_cut(figure, len(shown), len(parts))
    shared_legend(figure, columns=6)
    return figure


def _note_cut(figure: Any, shown: int, total: int) -> None:
    if shown < total:
        figure.suptitle(f"the first {shown} of {total} conditions; the tables have all")
