"""The window samplers and particle filters behind `delineate` and the commands."""

import json

import numpy as np
import pytest
from drawn import draw, noise

import beatwise
from beatwise.cli.main import main
from beatwise.files.writers import write_wfdb

MARKS = ["p_on", "p_peak", "p_end", "t_on", "t_peak", "t_end"]
DRAWING = draw(26)
X = DRAWING.x + noise(DRAWING.x, 25)


@pytest.fixture(params=["window-gibbs", "pcgs", "pf", "mpf"])
def method(request):
    return request.param


def test_every_beat_of_every_window_has_its_waves_in_place(method):
    beats = beatwise.delineate(X, 250, method).beats
    assert beats.t_peak.to_numpy() == pytest.approx(DRAWING.beats + 0.27, abs=0.012)
    assert beats.p_peak.to_numpy() == pytest.approx(DRAWING.beats - 0.17, abs=0.012)
    assert beats.t_amplitude_uv.median() == pytest.approx(300, rel=0.05)


def test_the_seed_decides_the_draws(method):
    x = (DRAWING.x + noise(DRAWING.x, 12))[:2000]
    a, b, c = (beatwise.delineate(x, 250, method, seed=seed).beats for seed in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)


def test_a_lead_upside_down_and_amplified_gives_the_same_times(method):
    a, b = (beatwise.delineate(x, 250, method).beats for x in (X[:2000], 1 - 3 * X[:2000]))
    assert b[MARKS].to_numpy() == pytest.approx(a[MARKS].to_numpy(), abs=1e-4, nan_ok=True)


def test_a_missing_p_wave_is_not_invented(method):
    x = draw(26, p_mv=0).x
    beats = beatwise.delineate(x + noise(x, 25), 250, method).beats
    assert beats.p_peak.notna().mean() < 0.2 and beats.t_peak.notna().all()


def test_a_gap_and_an_ectopic_beat_cost_their_neighbours_nothing(method):
    drawing = draw(26, ectopic=np.arange(26) == 6, t_mv=-0.3)
    x = drawing.x + noise(drawing.x, 25)
    x[np.abs(drawing.time - drawing.beats[15]) < 0.4] = np.nan
    peaks = beatwise.delineate(x, 250, method).beats.t_peak.to_numpy()
    assert peaks == pytest.approx(np.delete(drawing.beats, 15) + 0.27, abs=0.015)


@pytest.mark.parametrize(("x", "count"), [(np.zeros(500), 0), (X[:260], 1)])
def test_no_beat_or_one_gives_as_many_rows(method, x, count):
    assert len(beatwise.delineate(x, 250, method).beats) == count


def test_the_commands_run_the_method_asked_for(method, tmp_path, capsys):
    write_wfdb(tmp_path / "a", {"II": X[:2000]}, 250)
    words = ["delineate", str(tmp_path / "a"), "--method", method]
    assert main([*words, "--json"]) == 0
    printed = [beat["t_end"] for beat in json.loads(capsys.readouterr().out)["beats"]]
    called = beatwise.delineate(beatwise.read(tmp_path / "a").signal, 250, method).beats.t_end
    assert np.array(printed, float) == pytest.approx(called.to_numpy(), abs=1e-6, nan_ok=True)
    assert main([*words, "--engine", "fixed"]) == 2
    assert "no C mirror" in capsys.readouterr().err


@pytest.mark.parametrize("test", ["bayes-t", "bayes-ks"])
def test_analyze_reports_bayesian_alternans(test, tmp_path, capsys):
    x = draw(20, t_mv=np.resize([0.3, 0.36], 20)).x
    write_wfdb(tmp_path / "a", {"II": x + noise(x, 25)}, 250)
    assert main(["analyze", str(tmp_path / "a"), "--method", test, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["method"], answer["engine"], answer["detected"]) == (test, "ref", True)
