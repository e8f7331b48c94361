import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from beatwise.study.plan import load_study
from beatwise.study.summary import crossing, roc_curve, summarise
from beatwise.study.trials import Row


def summary_of(tmp_path, text, trials):
    """`trials` has a list of (outcome, p, measured, stored) for each point."""
    (tmp_path / "study.toml").write_text(text)
    rows = [
        Row(point, seed, "matched", "fixed", *trial)
        for point, some in enumerate(trials)
        for seed, trial in enumerate(some)
    ]
    return summarise(load_study(tmp_path / "study.toml"), pd.DataFrame(rows))


def test_rates_bias_and_limit_of_a_worked_example(tmp_path):
    control = [("detected", 0.01, 9, 0)] + [("absent", 0.5, 4, 0)] * 9 + [("not simulated",)]
    small = [("detected", 0.02, 9, 7)] * 5 + [("absent", 0.3, 11, 7)] * 3
    small += [("no verdict", 0.001, 99, 7)] * 2
    large = [("detected", 0.001, 13, 14)] * 10
    summary = summary_of(
        tmp_path, "sweep.alternans.amplitude_uv = [20, 10]", [control, small, large]
    )
    rates = summary.rates
    assert rates.amplitude_uv.tolist() == [0, 10, 20]
    assert rates.measure.tolist() == ["false alarm", "detection", "detection"]
    assert (rates.episodes.tolist(), rates.no_verdict.tolist()) == ([10] * 3, [0, 2, 0])
    assert rates.rate.tolist() == [0.1, 0.5, 1.0]
    assert (rates.rate_low[1], rates.rate_high[1]) == pytest.approx((0.2366, 0.7634), abs=1e-4)
    assert rates.bias_uv.tolist() == pytest.approx([4.5, 2.75, -1])
    assert rates.roc_area[1:].tolist() == pytest.approx([0.8 * 0.9, 1.0])
    assert summary.limits.smallest_uv[0] == pytest.approx(18)
    assert summary.limits.smallest_low_uv[0] < 18 and np.isnan(summary.limits.smallest_high_uv[0])


def test_each_condition_is_judged_against_its_own_control(tmp_path):
    text = "scenario.alternans.amplitude_uv = 30\nsweep.device.bits = [8, 10]"
    trials = [[("absent", p, 0, 0)] for p in (0.9, 0.5, 0.1, 0.5)]
    assert summary_of(tmp_path, text, trials).rates.roc_area.dropna().tolist() == [1, 0]


@pytest.mark.parametrize(
    ("pattern", "measure", "has_bias"),
    [
        ("'AB'", "detection", True),
        ("'ABAC'", "detection", False),
        ("[1, 0]", "detection", True),
        ("'random'", "false alarm", False),
        ("'ABC'", "false alarm", False),
        ("'AABB'", "false alarm", False),
    ],
)
def test_only_a_pattern_that_alternates_can_be_detected(pattern, measure, has_bias, tmp_path):
    text = f"scenario.alternans = {{ amplitude_uv = 30, pattern = {pattern} }}"
    rates = summary_of(tmp_path, text, [[("detected", 0.01, 9, 0)]] * 2).rates
    assert rates.measure.tolist() == ["false alarm", measure]
    assert rates.bias_uv.notna().tolist() == [True, has_bias]


def test_the_roc_area_is_the_mann_whitney_statistic_even_with_ties():
    rng = np.random.default_rng(0)
    control, effect = rng.uniform(size=50).round(1), rng.beta(1, 3, 70).round(1)
    effect[:5] = control[:2] = np.inf
    curve, area = roc_curve(control, effect)
    assert area == pytest.approx(mannwhitneyu(control, effect).statistic / (50 * 70))
    assert curve[1].tolist() == [0.1, np.mean(control <= 0.1), np.mean(effect <= 0.1)]


def test_the_limit_is_where_the_rate_stays_above_the_power():
    amplitudes = np.array([0, 10, 20, 30])
    assert crossing(amplitudes, np.array([0, 0.95, 0.8, 1]), 0.9) == pytest.approx(25)
    assert np.isnan(crossing(amplitudes, np.array([0, 0.95, 1, 0.8]), 0.9))
