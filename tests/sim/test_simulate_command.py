import json

import needs
import numpy as np
import pytest
import wfdb

import beatwise
from beatwise.cli.main import main
from beatwise.sim import Scenario, simulate
from beatwise.sim.scenario import SHIPPED
from beatwise.sim.schema import shipped


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_records_read_back_exactly_with_their_clipped_samples():
    assert main(["simulate", "--set", "heart.r_mv=-12", "--seed", "4", "--out", "out"]) == 0
    run = simulate(Scenario.load("pre-onset").changed({"heart.r_mv": -12}), 4)
    for name, stored in (("episode1", run.episode), ("reference3", run.references[2])):
        record = beatwise.read(f"out/{name}")
        assert np.array_equal(record.signal, stored.signal)
        assert (record.fs, record.rails_mv) == (stored.fs, stored.rails_mv)
        assert (record.signal == record.rails_mv[0]).sum() > 20
    near = wfdb.rdrecord("out/episode1", physical=False).d_signal[:, 1]
    assert np.array_equal(near, run.episode.near_samples.values)


def test_markers_and_truth_are_written_beside_each_record(tmp_path, capsys):
    assert main(["simulate", "--out", "out", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary == json.loads((tmp_path / "out/simulation.json").read_text())
    stored = simulate(Scenario().changed(summary["scenario"]), summary["seed"]).episode
    sensed, true = (wfdb.rdann("out/episode1", extension) for extension in ("mrk", "atr"))
    beats = sensed.sample[np.array(sensed.symbol) == "Q"]
    assert beats / 128 == pytest.approx(stored.markers, abs=1 / 128)
    assert sensed.sample[sensed.aux_note.index("trigger")] == pytest.approx(32 * 128, abs=1)
    assert true.sample[true.aux_note.index("(VT")] == round(128 * stored.truth.onset_s)
    truth = json.loads((tmp_path / "out/episode1.json").read_text())
    assert (truth["version"], truth["alternans_uv"]) == (1, stored.truth.alternans_uv)
    assert truth["beats"]["t_end"] == stored.truth.beats.t_end.tolist()


@pytest.mark.parametrize("name", shipped(SHIPPED))
def test_every_shipped_scenario_runs(name):
    assert main(["simulate", name, "--out", "out"]) == 0
    assert len(beatwise.read("out/episode1").signal) >= 32 * 128


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[heart]\nrate_bmp = 80", "no key 'heart.rate_bmp'; did you mean heart.rate_bpm?"),
        ("bits = 10", "did you mean device.bits or references.bits?"),
        ("[hart]", "no key 'hart'"),
        ("heart = 3", "no key 'heart'"),
        ("device.bits = 8.5", "device.bits must be a whole number from 4 to 15, not 8.5"),
        ("device.bits = true", "device.bits must be a whole number"),
        ("heart.rate_bpm = nan", "heart.rate_bpm must be a number from 25 to 220, not nan"),
        ("heart.rate_bpm = '80'", "heart.rate_bpm must be a number"),
        ("heart.paced = 1", "heart.paced must be true or false"),
        ("arrhythmia.kind = 'af'", "arrhythmia.kind must be one of 'none', 'vt', 'vf'"),
        ("alternans.pattern = 'abab'", "alternans.pattern must be capital letters"),
        ("alternans.pattern = [1, 1]", "alternans.pattern (1.0, 1.0) needs two different levels"),
        ("alternans.pattern = []", "alternans.pattern must be text, or a list"),
        ("noise.snr_db = 10", "need a noise.model or a noise.record"),
        ("device.memory_s = 10", "device.memory_s must hold one episode"),
        ("duration_s = 20\narrhythmia.kind = 'vt'", "arrhythmia.onset_s must come before"),
        ("recording.path = 'x'\nheart.paced = true", "do not apply to a recording.path"),
        ("recording.path = 'absent'", "there is no recording"),
        ("recording.path = 'absent*'", "matches no file"),
        ("recording.path = '$NOT_SET_ANYWHERE/x'", "environment variable NOT_SET_ANYWHERE"),
        ("'device.bits' = 8\ndevice.bits = 9", "'device.bits' is given twice"),
        ("version = 2", "its version is 2"),
        ("heart = [", "not valid TOML"),
    ],
)
def test_a_wrong_scenario_is_named_and_nothing_is_written(text, message, tmp_path, capsys):
    (tmp_path / "wrong.toml").write_text(text)
    assert main(["simulate", "wrong.toml", "--out", "out"]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["wrong.toml"]


def test_a_folder_is_not_overwritten_or_left_with_records_of_two_simulations(tmp_path, capsys):
    assert main(["simulate", "quiet", "--out", "out"]) == 0
    before = (tmp_path / "out/episode1.dat").read_bytes()
    assert main(["simulate", "abc", "--out", "out"]) == 2
    assert main(["simulate", "paced", "--out", "out", "--force"]) == 2
    assert "reference1 is from another simulation" in capsys.readouterr().err
    assert (tmp_path / "out/episode1.dat").read_bytes() == before
    assert main(["simulate", "abc", "--out", "out", "--force"]) == 0
    assert (tmp_path / "out/episode1.dat").read_bytes() != before


def test_the_manual_names_every_key_and_shipped_scenario():
    manual = (needs.ROOT / "docs/simulation.md").read_text(encoding="utf-8")
    names = [*Scenario().flat(), *shipped(SHIPPED)]
    assert [name for name in names if f"`{name}`" not in manual] == []
