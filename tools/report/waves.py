"""The plots of a separated and of a denoised signal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from beatwise.api.separation import BANDED_METHODS
from beatwise.ref.arrays import Floats
from beatwise.report.figures import BLUE, GREEN, GREY, INK, ORANGE, RED, new_figure, styled

if TYPE_CHECKING:
    from beatwise.api.separation import Separation

SHOWN_S = 10.0
LEAD_IN_S = 1.0
COLOURS = {"p": BLUE, "qrs": ORANGE, "t": GREEN}


@styled
def waves_figure(result: Separation, name: str = "", unit: str = "mV") -> Any:
    """Ten seconds from the first beat: the signal, and below it each wave with its band."""
    shown, time_s = _shown(result.signal, result.fs, result.beats[0] if len(result.beats) else 0)
    figure = new_figure(7.0)
    top, *rows = figure.subplots(4, sharex=True, height_ratios=[2, 1, 1, 1])
    whole = sum(getattr(result, part)[shown] for part in (*COLOURS, "baseline"))
    top.plot(time_s, result.signal[shown], color=GREY, linewidth=0.7, label="signal")
    top.plot(time_s, whole, color=INK, linewidth=0.9, label="waves and baseline")
    top.plot(time_s, result.baseline[shown], color=RED, label="baseline")
    top.set(ylabel=unit, title=_title(name, f"{result.method}, {result.engine} engine"))
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    for axes, (wave, colour) in zip(rows, COLOURS.items(), strict=True):
        axes.plot(time_s, getattr(result, wave)[shown], color=colour)
        axes.set(ylabel=unit, title=wave.upper())
        if result.method in BANDED_METHODS:
            low, high = (edge[shown] for edge in result.band(wave, shown.stop))
            axes.fill_between(time_s, low, high, color=colour, alpha=0.3, linewidth=0)
            axes.set_title(f"{wave.upper()}, with its 95 % band")
    rows[-1].set_xlabel("time (s)")
    return figure


@styled
def denoised_figure(signal: Floats, denoised: Floats, fs: float, name: str, unit: str) -> Any:
    """The first ten recorded seconds before and after denoising, and what was removed."""
    shown, time_s = _shown(signal, fs, float(np.isnan(signal).argmin()) / fs)
    figure = new_figure(6.0)
    rows = figure.subplots(3, sharex=True)
    traces = {
        _title(name, "signal"): (signal[shown], GREY),
        "denoised": (denoised[shown], INK),
        "removed": (signal[shown] - denoised[shown], RED),
    }
    for axes, (title, (trace, colour)) in zip(rows, traces.items(), strict=True):
        axes.plot(time_s, trace, color=colour, linewidth=0.9)
        axes.set(ylabel=unit, title=title)
    rows[-1].set_xlabel("time (s)")
    return figure


def _shown(signal: Floats, fs: float, first_s: float) -> tuple[slice, Floats]:
    start = max(round((first_s - LEAD_IN_S) * fs), 0)
    stop = min(start + round(SHOWN_S * fs), len(signal))
    return slice(start, stop), np.arange(start, stop) / fs


def _title(name: str, text: str) -> str:
    return f"{name}: {text}" if name else text
