"""Plots of one signal's beats: the strip, even and odd T waves, and the T parameters."""

import math
from typing import Any

import numpy as np

from beatwise.api.results import Alternans, Delineation
from beatwise.ref.results import T_PARAMETERS
from beatwise.report.divergence import paired_beats
from beatwise.report.figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    headline,
    new_figure,
    panels,
    shared_legend,
    styled,
)
from beatwise.report.words import VOLTS, Units, verdict_words

ROW_S = 12.0  # of the strip
LONGEST_STRIP_S = 72.0
PARITIES = (("even beats", BLUE), ("odd beats", ORANGE))
MARKS = (
    ("P peak", ["p_peak"], ".", PURPLE),
    ("T onset, end", ["t_on", "t_end"], "|", GREEN),
    ("T peak", ["t_peak"], ".", GREEN),
)
REJECTED = {"ectopic": "v", "noisy": "x", "clipped": "s"}
MARK_HEIGHT = 0.97  # of the axes, for the row of beat symbols


def shown_span(result: Alternans | Delineation) -> tuple[float, float]:
    """All of a short signal; of a long one, what ends with the tested beats or the onset."""
    duration_s = len(result.signal) / result.fs
    focus_s = result.onset_s or 0.0
    if isinstance(result, Alternans) and len(result.beats_used):
        focus_s = result.beats.r.iloc[result.beats_used[-1]]
    end_s = min(max(focus_s + ROW_S / 2, LONGEST_STRIP_S), duration_s)
    return max(end_s - LONGEST_STRIP_S, 0.0), end_s


@styled
def strip_figure(result: Alternans | Delineation, units: Units = VOLTS) -> Any:
    start_s, end_s = shown_span(result)
    rows = math.ceil((end_s - start_s) / ROW_S)
    figure, row_s = new_figure(0.8 + 1.5 * rows), (end_s - start_s) / rows
    for row, axes in enumerate(panels(figure, rows, 1, sharey=True)):
        _strip(axes, result, start_s + row * row_s, start_s + (row + 1) * row_s, units)
        _wave_marks(axes, result)
    axes.set_xlabel("time (s)")
    shared_legend(figure, columns=10)
    return figure


@styled
def verdict_figure(result: Alternans, units: Units = VOLTS, name: str = "") -> Any:
    """The whole analysis at a glance."""
    tested = len(result.waveform_uv) > 0
    figure = new_figure(5.6 if tested else 3.0)
    layout = figure.subplot_mosaic("sss;wda" if tested else "s")
    _strip(layout["s"], result, *shown_span(result), units)
    layout["s"].set_xlabel("time (s)")
    headline(figure, f"{name}: " * bool(name) + verdict_words(result, units))
    if tested:
        _even_and_odd(layout["w"], layout["d"], result, units)
        _parameter(layout["a"], result, T_PARAMETERS[0], units)
        layout["a"].set_xlabel("time (s)")
    shared_legend(figure)
    return figure


@styled
def waves_figure(result: Alternans, units: Units = VOLTS) -> Any:
    figure = new_figure(3.3)
    waves, difference = panels(figure, 2, 2)
    _even_and_odd(waves, difference, result, units)
    shared_legend(figure)
    return figure


@styled
def parameters_figure(result: Alternans, units: Units = VOLTS) -> Any:
    figure = new_figure(8.0)
    grid = panels(figure, len(T_PARAMETERS), 2, sharex=True)
    for axes, parameter in zip(grid, T_PARAMETERS, strict=True):
        _parameter(axes, result, parameter, units)
    for axes in grid[-2:]:
        axes.set_xlabel("time (s)")
    shared_legend(figure)
    return figure


@styled
def windows_figure(result: Alternans, units: Units = VOLTS) -> Any:
    figure, windows = new_figure(2.6), result.windows
    axes, minutes = figure.subplots(), (windows.start_s + windows.end_s) / 2 / 60
    detected = windows.detected.isin([True])
    for label, chosen, colour in (("not detected", ~detected, GREY), ("detected", detected, RED)):
        axes.plot(minutes[chosen], windows.amplitude_uv[chosen], "o", color=colour, label=label)
    axes.set(xlabel="time (min)", title=f"alternans in each window ({units.uv})", ylim=(0, None))
    shared_legend(figure)
    return figure


@styled
def engines_figure(result: Alternans, other: Alternans, units: Units = VOLTS) -> Any:
    figure = new_figure(3.0)
    waveform, amplitude, end = panels(figure, 3, 3)
    for one, line in ((result, "-"), (other, "--")):
        colour = BLUE if one.engine == "fixed" else ORANGE
        ms = 1000 * one.waveform_time_s
        waveform.plot(ms, one.waveform_uv, line, color=colour, label=one.engine)
    waveform.set(title=f"even – odd ({units.uv})", xlabel="time from the QRS (ms)")
    ours, theirs = paired_beats(result, other)
    for axes, parameter in ((amplitude, T_PARAMETERS[0]), (end, T_PARAMETERS[-1])):
        gap = result.beats[parameter].to_numpy()[ours] - other.beats[parameter].to_numpy()[theirs]
        axes.plot(result.beats.r.to_numpy()[ours], gap, ".", color=INK)
        title = f"{result.engine} – {other.engine}: {units.label(parameter)}"
        axes.set(title=title, xlabel="time (s)")
    shared_legend(figure)
    return figure


def _strip(
    axes: Any, result: Alternans | Delineation, start_s: float, end_s: float, units: Units
) -> None:
    at = np.arange(int(start_s * result.fs), min(int(end_s * result.fs) + 2, len(result.signal)))
    axes.plot(at / result.fs, result.signal[at], color=INK, linewidth=0.7)
    axes.set(xlim=(start_s, end_s), ylabel=units.mv, ymargin=0.12)
    beats = result.beats[result.beats.r.between(start_s, end_s)]
    groups = [(kind, beats.kind == kind, symbol, RED) for kind, symbol in REJECTED.items()]
    if isinstance(result, Alternans):
        for parity, (label, colour) in enumerate(PARITIES):
            groups.insert(parity, (label, beats.index.isin(_tested(result, parity)), "o", colour))
    for label, chosen, symbol, colour in groups:
        if chosen.any():
            r, place = beats.r[chosen], axes.get_xaxis_transform()
            axes.plot(r, [MARK_HEIGHT] * len(r), symbol, color=colour, label=label, transform=place)
    if result.onset_s is not None and start_s <= result.onset_s <= end_s:
        axes.axvline(result.onset_s, color=RED, linestyle="--", label="arrhythmia onset")


def _wave_marks(axes: Any, result: Alternans | Delineation) -> None:
    start_s, end_s = axes.get_xlim()
    for label, columns, symbol, colour in MARKS:
        times = result.beats[columns].to_numpy().ravel()
        times = times[(times >= start_s) & (times <= end_s)]
        if times.size:
            at = np.minimum(np.rint(times * result.fs).astype(int), len(result.signal) - 1)
            axes.plot(times, result.signal[at], symbol, color=colour, markersize=7, label=label)


def _even_and_odd(waves: Any, difference: Any, result: Alternans, units: Units) -> None:
    ms = 1000 * result.waveform_time_s
    for (label, colour), wave in zip(PARITIES, (result.even_uv, result.odd_uv), strict=True):
        waves.plot(ms, wave, color=colour, label=label)
    difference.axhline(0, color=GREY, linewidth=0.6)
    difference.plot(ms, result.waveform_uv, color=INK)
    waves.set(title=f"mean T waves ({units.uv})", xlabel="time from the QRS (ms)")
    difference.set(title=f"even – odd ({units.uv})", xlabel="time from the QRS (ms)")


def _parameter(axes: Any, result: Alternans, parameter: str, units: Units) -> None:
    """Beat by beat, up to the onset. The line breaks at a rejected beat."""
    start_s, end_s = shown_span(result)
    beats = result.beats[result.beats.r.between(start_s, end_s)]
    if len(result.beats_used):
        beats = beats.loc[: result.beats_used[-1]]
    values = beats[parameter].where(beats.kind == "normal")
    axes.plot(beats.r, values, ".-", color=GREY, linewidth=0.7)
    for parity, (label, colour) in enumerate(PARITIES):
        if (chosen := beats.index.isin(_tested(result, parity))).any():
            axes.plot(beats.r[chosen], values[chosen], "o", color=colour, label=label)
    axes.set_title(units.label(parameter))


def _tested(result: Alternans, parity: int) -> Any:
    return result.beats_used[result.odd == parity]
