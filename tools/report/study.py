"""The page of a study, and its tables as people read them."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from beatwise.report.page import Page, Picture, Section, write_page
from beatwise.report.study_figures import STUDY_FIGURES
from beatwise.sim.scenario import Scenario
from beatwise.study.plan import AMPLITUDE
from beatwise.study.runner import Finished

CAPTIONS = {
    "detection": ("Detection", "With 95 % intervals. An episode without a verdict is a miss."),
    "false-alarms": ("False alarms", "Episodes without alternans, with 95 % intervals."),
    "roc": (
        "ROC curves",
        "Each test as its level varies, against the same seeds without alternans.",
    ),
    "bias": ("Amplitude bias", "The mean error of the measured amplitude, with 95 % intervals."),
}


def rate_words(row: Any) -> str:
    if not row.episodes:
        return "-"
    return f"{100 * row.rate:.1f} ({100 * row.rate_low:.1f}-{100 * row.rate_high:.1f})"


def rate_table(finished: Finished) -> pd.DataFrame:
    rates = finished.summary.rates
    rows = list(rates.itertuples())
    return rates[[*finished.study.factors, "amplitude_uv", "method", "engine", "episodes"]].assign(
        **{
            "no verdict": rates.no_verdict,
            "detected, % (95 % interval)": [rate_words(row) for row in rows],
            "ROC area": [_number(row.roc_area, ".3f") for row in rows],
            "bias, uV": [_number(row.bias_uv, "+.1f") for row in rows],
        }
    )


def limit_table(finished: Finished) -> pd.DataFrame:
    limits, study = finished.summary.limits, finished.study
    heading = f"uV for {100 * study.options.power:g} % detection (95 % interval)"
    words = [limit_words(row) for row in limits.itertuples()]
    return limits[[*study.factors, "method", "engine"]].assign(**{heading: words})


def write_study_report(path: Path, finished: Finished) -> None:
    study, sections = finished.study, []
    if not (limits := limit_table(finished)).empty:
        note = "At the heart, interpolated between the amplitudes that were tried."
        sections.append(Section("Smallest detectable alternans", [note, limits]))
    for name, draw in STUDY_FIGURES.items():
        if figure := draw(study, finished.summary):
            heading, caption = CAPTIONS[name]
            sections.append(Section(heading, [Picture(figure, caption)]))
    sections.append(Section("All rates", [rate_table(finished)]))
    cases = {
        f"case {point.condition['case']}": _keys(point.scenario, study.base, point.condition)
        for point in study.points
        if "case" in point.condition and not point.scenario.alternans.amplitude_uv
    }
    provenance = {
        **study.options.flat(),
        "scenario": _keys(study.base, Scenario(), ()),
        **cases,
        "SHA-256 of settings and recordings": finished.fingerprint,
    }
    write_page(path, Page(study.options.title, list(_findings(finished)), sections, provenance))


def _findings(finished: Finished) -> Iterator[str]:
    study, rates = finished.study, finished.summary.rates
    recorded = any(point.scenario.recording.path for point in study.points)
    source = "recordings or model hearts" if recorded else "simulated hearts"
    yield (
        f"{len(study.points)} scenarios with {len(study.seeds)} seeds each: "
        f"{source} through a simulated device."
    )
    level = study.options.level
    loose = rates[(rates.measure == "false alarm") & (rates.rate_low > level)].method.unique()
    yield (
        f"False alarms are above the level of {100 * level:g} %, beyond their 95 % interval, "
        + (
            f"in at least one scenario for: {', '.join(loose)}."
            if len(loose)
            else "in no scenario."
        )
    )


def _keys(scenario: Scenario, base: Scenario, swept: Any) -> str:
    changes = scenario.differences(base)
    shown = [f"{k} = {v}" for k, v in changes.items() if k not in (*swept, AMPLITUDE)]
    return "; ".join(shown) or "no key changed"


def limit_words(row: Any) -> str:
    if math.isnan(row.smallest_uv):
        return "not reached"
    low, high = (_number(uv, ".0f", "?") for uv in (row.smallest_low_uv, row.smallest_high_uv))
    return f"{row.smallest_uv:.0f} ({low}-{high})"


def _number(value: float, layout: str, missing: str = "-") -> str:
    return missing if math.isnan(value) else format(value, layout)
