"""`beatwise separate` and `beatwise denoise`."""

import json

import hearts
import numpy as np
import pandas as pd
import pytest

import beatwise
from beatwise.cli.main import main
from beatwise.files.writers import write_wfdb


@pytest.fixture
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wfdb(tmp_path / "ecg", {"II": hearts.made(snr_db=15).signal}, 128)
    return beatwise.read("ecg")


def test_separate_writes_what_the_function_returns(record, capsys, tmp_path):
    outputs = ["--out", "waves.csv", "--plot", "waves.svg", "--model", "model.c"]
    assert main(["separate", "ecg", *outputs, "--json"]) == 0
    result, table = beatwise.separate(record.signal, 128), pd.read_csv("waves.csv")
    for part in ("p", "qrs", "t", "q", "r", "s", "baseline"):
        assert table[f"{part}_mv"].to_numpy() == pytest.approx(getattr(result, part), abs=1e-6)
    assert json.loads(capsys.readouterr().out)["median_t_qrs_ratio"] == pytest.approx(
        0.29, abs=0.03
    )
    assert "95 % band" in (tmp_path / "waves.svg").read_text()
    assert ".rate_hz = 128," in (tmp_path / "model.c").read_text()


def test_denoise_writes_a_wfdb_record_that_reads_back(record, tmp_path):
    assert main(["denoise", "ecg", "--out", "clean", "--plot", "clean.png"]) == 0
    expected = beatwise.denoise(record.signal, 128)
    assert beatwise.read("clean", 0).signal == pytest.approx(expected, abs=1e-4)
    assert (tmp_path / "clean.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out ecg --force", "is the recording itself"),
        ("--out taken.csv", "use --force"),
        ("--out waves.xlsx", "NAME.csv"),
        ("--out new.csv --plot waves.pdf", ".png or .svg"),
        ("--out new.csv --method eks4 --engine fixed", "no C mirror"),
    ],
)
def test_a_refusal_names_its_cause_and_touches_no_file(record, capsys, tmp_path, options, cause):
    (tmp_path / "taken.csv").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["separate", "ecg", *options.split()]) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_result_without_bands_plots_its_waves(record):
    result = beatwise.separate(record.signal, 128, "eks4")
    assert np.isin(result.plot().axes[3].lines[0].get_ydata(), result.t).all()
