import json

import needs
import numpy as np
import pandas as pd
import pytest
from drawn import bump, draw

import beatwise
from beatwise.cli.main import main
from beatwise.ref.projective import fetal


def abdomen(fs=250, fetal_mv=0.12, count=30):
    """A mother whose QRS swells with her breath, and a fetus that slows from 150 to 100 bpm."""
    mother = draw(count, fs, 0.8, r_mv=1 + 0.2 * np.sin(np.arange(count)))
    beats = np.cumsum(np.linspace(0.4, 0.6, 2 * count))
    beats = beats[beats < mother.time[-1] - 0.1]
    spikes = bump(mother.time[:, None], beats, 0.005).sum(axis=1)
    rest = np.random.default_rng(0).normal(0, 0.01, len(spikes)) + np.sin(mother.time)
    hum = 0.05 * np.sin(2 * np.pi * 50 * mother.time)
    return mother.x + fetal_mv * spikes + rest + hum, beats, mother.beats


def index(truth, found):
    """Kotas 2009, eq. 13, as a share."""
    hits = (np.abs(truth[:, None] - found).min(axis=1, initial=1) < 0.05).sum()
    return (2 * hits - len(found)) / len(truth)


@pytest.mark.parametrize(("method", "fs"), [("pftab", 512.5), ("pftweb", 250), ("nssp", 200)])
def test_fetal_beats_are_found_under_the_mothers(method, fs):
    x, truth, maternal = abdomen(fs)
    found = beatwise.extract_fetal(x, fs, method)
    assert index(maternal, found.maternal_qrs) == 1
    assert index(truth, found.qrs) > 0.9
    assert np.abs(found.signal[500:-500]).max() < 0.25


def test_spikes_out_of_rhythm_are_passed_over_even_if_taller():
    time, truth = np.arange(5000) / 250, np.arange(0.3, 19.9, 0.45)
    x = np.random.default_rng(0).normal(0, 0.1, 5000) + bump(time[:, None], truth, 0.005).sum(1)
    x += 3 * bump(time[:, None], truth[2:-2:5] + 0.15, 0.005).sum(1)
    assert index(truth, fetal.detect(x, 250)) == 1


def test_no_rhythm_is_invented_without_a_fetus():
    assert not beatwise.extract_fetal(abdomen(fetal_mv=0)[0], 250).qrs.size


def test_no_beat_is_put_in_a_gap():
    x, truth, _ = abdomen()
    x[2500:3000] = np.nan
    found = beatwise.extract_fetal(x, 250)
    assert np.array_equal(np.isnan(found.signal), np.isnan(x))
    assert not ((found.qrs > 10) & (found.qrs < 12)).any()
    assert index(truth[(truth < 10) | (truth > 12)], found.qrs) > 0.9


@pytest.mark.parametrize("x", [np.full(2000, 3.3), np.full(2000, np.nan), [1], abdomen(count=3)[0]])
def test_too_few_maternal_beats_give_a_warning_and_no_fetal_beats(x):
    with pytest.warns(beatwise.InputWarning, match="beats of one shape"):
        assert not beatwise.extract_fetal(x, 250).qrs.size


def test_too_low_a_rate_is_refused():
    with pytest.raises(beatwise.InputError, match="at least 100 Hz"):
        beatwise.extract_fetal(np.zeros(600), 60)


def test_beats_match_the_marks_of_a_real_recording():
    path = needs.recordings("fetal") / "a03"
    record = beatwise.read(path, lead=0)
    truth = needs.module("wfdb").rdann(str(path), "fqrs").sample / record.fs
    assert index(truth, beatwise.extract_fetal(record.signal, record.fs).qrs) > 0.95


def test_command_writes_the_signal_and_the_beats_and_does_not_overwrite(tmp_path, capsys):
    x, truth, _ = abdomen()
    np.save(tmp_path / "lead.npy", x)
    words = ["fetal", str(tmp_path / "lead.npy"), "--fs", "250", "--units", "mV", "--json"]
    words += ["--out", str(tmp_path / "f.csv"), "--beats-out", str(tmp_path / "b.csv")]
    assert main(words) == 0
    assert json.loads(capsys.readouterr().out)["maternal_rate_bpm"] == pytest.approx(75, abs=2)
    assert index(truth, pd.read_csv(tmp_path / "b.csv").qrs_s.to_numpy()) > 0.9
    wanted = beatwise.extract_fetal(x, 250).signal
    np.testing.assert_allclose(pd.read_csv(tmp_path / "f.csv").fetal_mv, wanted, atol=1e-9)
    assert main(words) == 2
