"""The page and the plot of one analysed record."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatwise.api.results import Alternans, Comparison
from beatwise.files import spool
from beatwise.files.record import Record
from beatwise.ref.results import T_PARAMETERS
from beatwise.report import beat_figures
from beatwise.report.comparison_figures import comparison_figure
from beatwise.report.divergence import divergence_words
from beatwise.report.page import Page, Picture, Section, write_page
from beatwise.report.words import Units, findings, p_words, units_of, verdict_words


def episode_figure(record: Record, result: Alternans) -> Any:
    return beat_figures.verdict_figure(result, units_of(record), record.name)


def write_report(
    path: Path,
    record: Record,
    result: Alternans,
    *,
    comparison: Comparison | None = None,
    other: Alternans | None = None,
    settings: Mapping[str, object],
) -> None:
    """`other` is the same analysis by the other engine."""
    units = units_of(record)
    sections = list(_signal_sections(result, units))
    if comparison is not None and comparison.detected is not None:
        sections.append(_comparison_section(comparison, units))
    if other is not None:
        sections.append(_engines_section(result, other, units))
    digest = hashlib.sha256()
    for _, part in spool.blocks(record.signal):
        digest.update(np.ascontiguousarray(part, "<f8").data)
    provenance = {
        "record": record.name,
        "lead": record.lead,
        "signal": f"{len(record.signal)} samples at {record.fs:g} Hz",
        "SHA-256 of the samples": digest.hexdigest(),
        "method": result.method,
        "engine": result.engine,
        "level": result.level,
        **settings,
    }
    summary = findings(record, result, comparison)
    tone: Any = "alert" if result.detected or (comparison and comparison.detected) else "plain"
    write_page(path, Page(f"T-wave alternans: {record.name}", summary, sections, provenance, tone))


def _signal_sections(result: Alternans, units: Units) -> Iterator[Section]:
    start_s, end_s = beat_figures.shown_span(result)
    kinds = ", ".join(f"{n} {kind}" for kind, n in result.beats.kind.value_counts().items() if n)
    caption = (
        f"{start_s:.0f} to {end_s:.0f} s of {len(result.signal) / result.fs:.0f} s. "
        "Dots above the trace mark the beats that were tested, and red symbols rejected ones."
    )
    strip = Picture(beat_figures.strip_figure(result, units), caption)
    yield Section("The signal", [f"Beats found: {kinds or 'none'}.", strip])
    if len(result.windows) > 1:
        caption = "The verdict is that of the strongest window, corrected for their number."
        yield Section("Windows", [Picture(beat_figures.windows_figure(result, units), caption)])
    if len(result.waveform_uv):
        caption = (
            f"The difference peaks at {result.amplitude_uv:.0f} {units.uv}. "
            "Noise alone also gives a peak, so read it with the p-value."
        )
        waves = Picture(beat_figures.waves_figure(result, units), caption)
        yield Section("Even and odd T waves", [waves])
    if result.beats[list(T_PARAMETERS)].notna().any(axis=None):
        caption = "The ten T parameters of each normal beat. Alternans shows as a zigzag."
        parameters = Picture(beat_figures.parameters_figure(result, units), caption)
        yield Section("Beat by beat", [parameters])


def _comparison_section(comparison: Comparison, units: Units) -> Section:
    headings = {
        "episode_mean": "episode",
        "reference_mean": "references",
        "fisher": "Fisher score",
    }
    table = pd.DataFrame({"mean change in": [units.label(name) for name in T_PARAMETERS]})
    for column, heading in headings.items():
        table[heading] = [float(f"{value:.3g}") for value in comparison.table[column]]
    for column, heading in (("t_p", "t-test"), ("ks_p", "KS"), ("wilcoxon_p", "Wilcoxon")):
        table[heading] = [p_words(p) for p in comparison.table[column]]
    table["selected"] = comparison.table.selected.to_numpy()
    caption = "Fisher scores, and the beat-to-beat changes of the parameters with the highest."
    note = (
        f"Hotelling's T² on the selected parameters is {comparison.t_squared:.3g}. The p-values in "
        "the table treat the changes as independent and are too small; the verdict's is above."
    )
    picture = Picture(comparison_figure(comparison, units), caption)
    return Section("Against the references", [picture, table, note])


def _engines_section(result: Alternans, other: Alternans, units: Units) -> Section:
    verdicts = {one.engine: verdict_words(one, units) for one in (result, other)}
    caption = "The C library and the floating-point reference, on the same samples."
    picture = Picture(beat_figures.engines_figure(result, other, units), caption)
    gaps = divergence_words(result, other, units)
    return Section(
        "Fixed point against the reference", [verdicts, "They differ by:", gaps, picture]
    )
