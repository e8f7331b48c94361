"""From trials to rates, ROC curves, amplitude bias and the smallest detectable alternans."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from beatwise.ref.arrays import Floats
from beatwise.study.plan import Analysis, Point, Study

Z_95 = NormalDist().inv_cdf(0.975)
ROC_COLUMNS = ["level", "false_alarm_rate", "detection_rate"]
LIMIT_COLUMNS = ["smallest_uv", "smallest_low_uv", "smallest_high_uv"]


@dataclass(frozen=True, eq=False)
class Summary:
    """Each table starts with the study's factors."""

    trials: pd.DataFrame
    rates: pd.DataFrame
    roc: pd.DataFrame
    limits: pd.DataFrame


def summarise(study: Study, rows: pd.DataFrame) -> Summary:
    groups = rows.groupby(["point", "method", "engine"]).indices
    rates, roc = [], []
    controls: dict[Analysis, Floats] = {}  # a condition's control comes before its other points
    for index, point in enumerate(study.points):
        for analysis in study.analyses:
            trials = rows.iloc[groups[index, analysis.method, analysis.engine]]
            trials = trials[trials.outcome != "not simulated"]
            keys = _keys(point) | {"method": analysis.method, "engine": analysis.engine}
            scores = np.where(trials.outcome == "no verdict", np.inf, trials.p_value)
            area = np.nan
            if not point.scenario.alternans.amplitude_uv:
                controls[analysis] = scores
            elif len(scores) and len(controls[analysis]):
                curve, area = roc_curve(controls[analysis], scores)
                roc += [keys | dict(zip(ROC_COLUMNS, step, strict=True)) for step in curve]
            measure = {"measure": _measure(point, analysis)}
            bias = _bias(trials, point)
            rates.append(keys | measure | _rate(trials) | {"roc_area": area} | bias)
    points = pd.DataFrame([_keys(point) for point in study.points])
    trials = points.iloc[rows.point].reset_index(drop=True).join(rows.drop(columns="point"))
    table = pd.DataFrame(rates)
    curves = pd.DataFrame(roc, columns=[*points, "method", "engine", *ROC_COLUMNS])
    return Summary(trials, table, curves, _limits(table, study))


def wilson(hits: int, total: int) -> tuple[float, float]:
    """The 95 % score interval of a rate."""
    from scipy.stats import binomtest

    low, high = binomtest(hits, total).proportion_ci(method="wilson")
    return float(low), float(high)


def roc_curve(control_p: Floats, alternans_p: Floats) -> tuple[Floats, float]:
    """Rows of (level, false alarms, detections), and the area. No verdict is a p of infinity."""
    levels = np.unique(np.concatenate([control_p, alternans_p]))
    false, true = (
        np.searchsorted(np.sort(p), levels, side="right") / len(p) for p in (control_p, alternans_p)
    )
    area = np.diff(false, prepend=0) @ (true + np.append(0, true[:-1])) / 2
    return np.column_stack([levels, false, true])[np.isfinite(levels)], float(area)


def crossing(amplitudes: Floats, rates: Floats, power: float) -> float:
    """The amplitude from which the rate stays at `power` or more, interpolated; or NaN."""
    below = np.flatnonzero(~(rates >= power))
    if not below.size or below[-1] == len(rates) - 1:
        return np.nan
    pair = slice(below[-1], below[-1] + 2)
    return float(np.interp(power, rates[pair], amplitudes[pair]))


def _keys(point: Point) -> dict[str, Any]:
    return {**point.condition, "amplitude_uv": point.scenario.alternans.amplitude_uv}


def _measure(point: Point, analysis: Analysis) -> str:
    """Random variability and ABCABC are what a comparison looks for, but are not alternans."""
    added = point.scenario.alternans
    wanted = added.amplitude_uv and (analysis.compares or added.alternates)
    return "detection" if wanted else "false alarm"


def _rate(trials: pd.DataFrame) -> dict[str, float]:
    total, hits = len(trials), int((trials.outcome == "detected").sum())
    low, high = wilson(hits, total) if total else (np.nan, np.nan)
    return {
        "episodes": total,
        "detected": hits,
        "no_verdict": int((trials.outcome == "no verdict").sum()),
        "rate": hits / total if total else np.nan,
        "rate_low": low,
        "rate_high": high,
    }


def _bias(trials: pd.DataFrame, point: Point) -> dict[str, float]:
    """Only in a pattern of two beats is the true amplitude that of even against odd."""
    judged, added = trials[trials.outcome != "no verdict"], point.scenario.alternans
    error = judged.measured_uv - judged.stored_uv
    if added.amplitude_uv and len(added.cycle) != 2:
        error *= np.nan
    return {
        "stored_uv": judged.stored_uv.mean(),
        "measured_uv": judged.measured_uv.mean(),
        "bias_uv": error.mean(),
        "bias_margin_uv": Z_95 * error.sem(),
    }


def _limits(rates: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Only where two amplitudes or more were tried besides the control."""
    keys, power, rows = [*study.factors, "method", "engine"], study.options.power, []
    for values, curve in rates.groupby(keys, sort=False):
        if (curve.measure == "detection").sum() > 1:
            uv, bands = curve.amplitude_uv.to_numpy(), ("rate", "rate_high", "rate_low")
            rows.append([*values, *(crossing(uv, curve[b].to_numpy(), power) for b in bands)])
    return pd.DataFrame(rows, columns=[*keys, *LIMIT_COLUMNS])
