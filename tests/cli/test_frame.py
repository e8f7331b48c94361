"""What every command shares: help, exit statuses, clean interruption and folders of records."""

import argparse
import json
import os
import resource
import shlex
import signal
import subprocess
import sys
import time
from importlib import import_module

import needs
import numpy as np
import pytest
from simulated import episode

from beatwise import __version__
from beatwise.cli.main import COMMANDS, _parser, main
from beatwise.files.writers import write_wfdb

BEATWISE = [sys.executable, "-m", "beatwise"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("a", "c"):
        write_wfdb(tmp_path / "in" / name, {"EGM": episode().signal}, 128)
    return tmp_path / "in"


def test_help_and_version_load_no_numerical_library():
    for flag, text in (("--help", "analyze"), ("--version", __version__)):
        command = [sys.executable, "-X", "importtime", "-m", "beatwise", flag]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert text in done.stdout
        assert "numpy" not in done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_help_with_json_and_an_example_that_parses(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert "--json" in capsys.readouterr().out
    lines = import_module(f"beatwise.cli.{COMMANDS[name][1]}").EXAMPLE.splitlines()
    examples = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("beatwise")
    ]
    assert name in [words[0] for words in examples]
    for words in examples:
        _parser(words).parse_args(words)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_lists_every_option_of_a_command(name):
    page = (needs.ROOT / "docs" / "commands.md").read_text("utf-8")
    shared, *sections = page.split("\n### ")
    (section,) = [text for text in sections if text.startswith(f"`{name}")]
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"beatwise.cli.{COMMANDS[name][1]}").add_arguments(parser)
    flags = [flag for action in parser._actions for flag in action.option_strings]
    assert [flag for flag in flags if flag not in shared + section] == []


def test_bad_input_is_one_line_and_status_2(tmp_path, capsys):
    assert main(["analyze", str(tmp_path / "no\nsuch\x1b[2J")]) == 2
    out, err = capsys.readouterr()
    assert (out, err) == (
        "",
        f"beatwise: error: there is no recording {tmp_path}/no such\\x1b[2J\n",
    )


def test_a_folder_goes_on_past_a_record_that_fails(folder, tmp_path, capsys):
    (folder / "b.csv").write_text("not a recording")
    np.save(folder / "a.npy", episode().signal)
    words = ["delineate", str(folder), "--fs", "128", "--out", str(tmp_path / "out"), "--json"]
    assert main(words) == 2
    out, err = capsys.readouterr()
    records = json.loads(out)["records"]
    assert [record["record"] for record in records] == ["a.hea", "a.npy", "b", "c"]
    assert ["error" in record for record in records] == [False, False, True, False]
    assert "error: b: " in err and "note: a.npy: a is uncalibrated" in err
    assert sorted(os.listdir(tmp_path / "out")) == ["a.hea.csv", "a.npy.csv", "c.csv"]


def test_a_record_that_kills_its_process_fails_alone(folder, tmp_path):
    (tmp_path / "deadly.py").write_text(
        "import os\n"
        "from beatwise.cli.console import Answer\n"
        "def work(job):\n"
        "    return os._exit(9) if job.name == 'a' else Answer('', {'record': job.name})\n"
    )
    script = (
        "import argparse, pathlib, deadly; from beatwise.cli.batch import run_records;"
        "args = argparse.Namespace(record=pathlib.Path('in'), raw=None);"
        "run_records(args, deadly.work).show(as_json=True)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    killed, survivor = json.loads(done.stdout)["records"]
    assert "killed" in killed["error"] and survivor == {"record": "c"}


def test_a_full_disk_leaves_no_part_of_an_output(folder, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    command = [*BEATWISE, "delineate", "in/a", "--out", "a.csv", "--annotations", "a.wave"]
    done = subprocess.run(command, cwd=tmp_path, preexec_fn=limit, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "beatwise: error: File too large\n")
    assert os.listdir(tmp_path) == ["in"]


@pytest.mark.parametrize(("record", "stop"), [("in/a", signal.SIGTERM), ("in", signal.SIGINT)])
def test_an_interrupted_command_ends_with_130_and_leaves_nothing(folder, tmp_path, record, stop):
    for name in ("a", "c"):
        write_wfdb(folder / name, {"EGM": np.tile(episode().signal, 200)}, 128)
    command = [*BEATWISE, "delineate", record, "--engine", "ref", "--out", "out"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".beatwise-*/drafts")):
            time.sleep(0.05)
        time.sleep(0.1)
        process.send_signal(stop)
        assert process.communicate()[1] == "beatwise: interrupted\n"
    assert process.returncode == 130
    assert os.listdir(tmp_path) == ["in"]
