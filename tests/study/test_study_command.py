import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import needs
import pandas as pd
import pytest

import beatwise
from beatwise.cli.main import main
from beatwise.sim import simulate
from beatwise.sim.schema import shipped
from beatwise.study import journal, trials, workers
from beatwise.study.plan import SHIPPED, Options, load_study
from beatwise.study.runner import fingerprint, run_study

STUDY = """
seeds = 40
scenario.device.pre_trigger_s = 20
sweep.alternans.amplitude_uv = [150]
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)


def finish(study, folder, **where):
    with run_study(study, folder, **where) as finished:
        return finished


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The study, run in this process without interruption."""
    folder = tmp_path_factory.mktemp("alone")
    (folder / "study.toml").write_text(STUDY)
    return finish(load_study(folder / "study.toml"), folder / "out")


def test_a_trial_is_what_the_public_calls_give_for_that_seed(alone):
    stored = simulate(alone.study.points[1].scenario, 7).episode
    result = beatwise.alternans(stored.signal, stored.fs, seed=7, rails_mv=stored.rails_mv)
    (row,) = alone.summary.trials.query("amplitude_uv == 150 and seed == 7").itertuples()
    assert (row.p_value, row.measured_uv) == (result.p_value, result.amplitude_uv)
    assert row.stored_uv == stored.truth.alternans_uv
    false_alarms, detections = alone.summary.rates.rate
    assert false_alarms < 0.2 and detections > 0.9


def test_the_command_writes_tables_and_plots_and_takes_more_seeds_later(tmp_path, capsys):
    words = ["study", "study.toml", "--out", "out", "--workers", "1", "--json"]
    assert main([*words, "--set", "seeds=2"]) == 0
    capsys.readouterr()
    assert main([*words, "--set", "seeds=3", "--plots", "svg", "--report", "out/page.html"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["version"], data["episodes"], data["resumed"]) == (1, 6, 4)
    assert pd.read_csv("out/rates.csv").rate.tolist() == [row["rate"] for row in data["rates"]]
    assert pd.read_csv("out/trials.csv").seed.tolist() == [0, 1, 2] * 2
    plots = {path.name for path in (tmp_path / "out").glob("*.??g")}
    assert plots == {"bias.svg", "detection.svg", "false-alarms.svg", "roc.svg"}
    assert data["fingerprint"] in (tmp_path / "out/page.html").read_text(encoding="utf-8")


def test_both_engines_and_comparisons_run_side_by_side(tmp_path):
    (tmp_path / "both.toml").write_text(
        "seeds = 1\nmethods = ['matched', 'calibrated']\nengines = ['fixed', 'ref']\n"
        "scenario.references = { count = 1, duration_s = 40 }\n"
    )
    rows = finish(load_study("both.toml"), tmp_path / "out").summary.trials
    assert rows.engine.tolist() == ["fixed", "ref"] * 2
    assert rows.p_value[:2].tolist() == pytest.approx([rows.p_value[0]] * 2, abs=0.02)
    assert rows.p_value.between(0, 1).all()


def test_last_beats_cuts_the_episode_to_that_many():
    stored = simulate(load_study("study.toml").points[0].scenario).episode
    assert len(beatwise.detect_qrs(trials._last_beats(stored, 16), stored.fs)) == 16


def test_a_killed_study_resumes_with_nothing_lost_or_repeated(alone, tmp_path, monkeypatch):
    command = [sys.executable, "-m", "beatwise", "study", "study.toml", "--out", "out"]
    path = tmp_path / "out" / journal.NAME
    with subprocess.Popen(
        [*command, "--workers", "2", "--set", "seeds=100000"], stdout=subprocess.PIPE
    ) as process:
        try:
            while process.poll() is None and not (path.exists() and path.stat().st_size > 20_000):
                time.sleep(0.05)
            assert main([*command[3:], "--workers", "1"]) == 2  # the folder is in use
        finally:
            process.kill()
        process.communicate(timeout=60)  # the pipe closes only when the workers have gone too
    simulated = []
    monkeypatch.setattr(trials, "simulate", lambda *a: simulated.append(a) or simulate(*a))
    resumed = finish(alone.study, tmp_path / "out")
    assert 0 < resumed.resumed == 80 - len(simulated)
    pd.testing.assert_frame_equal(resumed.summary.trials, alone.summary.trials, check_exact=True)


def test_dask_gives_the_same_results_though_a_worker_is_killed(alone, tmp_path, monkeypatch):
    distributed = needs.module("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    monkeypatch.setattr(trials, "ANALYSES_PER_BATCH", 4)
    with distributed.LocalCluster(n_workers=2, **local) as cluster:
        victims, add = [cluster.workers[0].pid], journal.Journal.add

        def add_and_kill(self, rows):
            add(self, rows)
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        monkeypatch.setattr(journal.Journal, "add", add_and_kill)
        finished = finish(alone.study, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert not victims
    pd.testing.assert_frame_equal(finished.summary.trials, alone.summary.trials, check_exact=True)


def test_only_a_few_batches_are_under_way_at_a_time():
    taken = []

    def batches():
        while True:
            taken.append(None)
            yield None

    def submit(work, batch):
        return type("Future", (), {"result": lambda self: None})()

    stream = workers._stream(batches(), submit, lambda jobs, **_: ([jobs.pop()], jobs), lambda: 3)
    for _ in range(100):
        next(stream)
    assert len(taken) == 99 + 3 * workers.QUEUED_PER_WORKER


def test_another_studys_folder_is_refused_unless_forced(tmp_path):
    out, study = tmp_path / "out", load_study("study.toml", {"seeds": 1})
    other = load_study("study.toml", {"seeds": 1, "level": 0.01})
    finish(study, out)
    with pytest.raises(beatwise.InputError, match="holds a study with other settings"):
        finish(other, out)
    assert finish(study, out).resumed == 2
    assert finish(other, out, force=True).resumed == 0
    with pytest.raises(beatwise.InputError, match="not empty and holds no study"):
        finish(study, tmp_path)
    with closing(sqlite3.connect(out / journal.NAME)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(beatwise.InputError, match="newer Beatwise"):
        finish(other, out, force=True)
    (out / journal.NAME).write_text("damaged" * 100)
    with pytest.raises(beatwise.InputError, match="cannot be used"):
        finish(other, out)


def test_a_changed_recording_makes_it_another_study(tmp_path):
    (tmp_path / "noisy.toml").write_text("scenario.noise.record = 'noise.csv'")

    def with_noise(size):
        lines = [f"{n / 250},{size * (n % 7)}" for n in range(500)]
        (tmp_path / "noise.csv").write_text("\n".join(["time,ECG (mV)", *lines]))
        return fingerprint(load_study("noisy.toml"))

    assert with_noise(1) == with_noise(1) != with_noise(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 3", "no key 'seed'; did you mean seeds?"),
        ("seeds = 0", "seeds must be a whole number from 1"),
        ("methods = ['spectra']", "no method 'spectra'; did you mean spectral?"),
        ("methods = 'matched'", "methods must be a list"),
        ("engines = ['c']", "no engine 'c'"),
        ("methods = ['bayes-t']\nengines = ['fixed']", "has no C mirror"),
        ("methods = ['calibrated']", "needs a references.count"),
        ("sweep.device.bit = [8]", "no key 'device.bit'; did you mean device.bits?"),
        ("sweep.device.bits = 8", "the sweep of device.bits must be a list"),
        ("sweep.device.bits = [8, 8]", "each of them once"),
        ("sweep.device.bits = [8, 40]", "device.bits must be a whole number from 4 to 15, not 40"),
        ("sweep.device.bits = [8]\ncases.a.device.bits = 9", "both swept and set by the case 'a'"),
        ("cases = [1]", "cases must be a table"),
        ("version = 2", "its version is 2"),
    ],
)
def test_a_wrong_study_is_named_and_nothing_is_written(text, message, tmp_path, capsys):
    (tmp_path / "study.toml").write_text(text)
    assert main(["study", "study.toml", "--out", "out"]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_episodes_that_cannot_be_simulated_are_left_out_with_a_note(tmp_path):
    (tmp_path / "study.toml").write_text(
        "seeds = 2\nscenario.alternans = { kind = 'shape', amplitude_uv = 4000 }"
    )
    with pytest.warns(beatwise.InputWarning, match="2 episodes could not be simulated"):
        rates = finish(load_study("study.toml"), tmp_path / "out").summary.rates
    assert rates.episodes.tolist() == [2, 0]


def test_every_shipped_study_loads_and_is_in_the_manual(monkeypatch):
    monkeypatch.setenv("BEATWISE_DATA", "data")
    assert all(load_study(name).points for name in shipped(SHIPPED))
    manual = (needs.ROOT / "docs/studies.md").read_text(encoding="utf-8")
    assert [n for n in (*Options().flat(), *shipped(SHIPPED)) if f"`{n}`" not in manual] == []


@pytest.mark.parametrize(("name", "folder"), [("noise", "qtdb"), ("false-alarms", "nsrdb")])
def test_the_shipped_studies_find_their_recordings(name, folder, monkeypatch):
    monkeypatch.setenv("BEATWISE_DATA", str(needs.recordings(folder).parent))
    scenario = load_study(name).points[-1].scenario.changed({"references.count": 0})
    assert simulate(scenario).episode.truth.beats.regular.sum() > 16
