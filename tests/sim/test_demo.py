import json

import pytest

from beatwise.cli.main import main


def test_both_engines_find_the_demos_alternans_and_not_its_control(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    for engine in ("fixed", "ref"):
        found = data["episode"][engine]
        assert (found["detected"], data["control"][engine]["detected"]) == (True, False)
        assert found["amplitude_uv"] == pytest.approx(data["truth"]["alternans_uv"], rel=0.3)
        assert found["onset_s"] == pytest.approx(data["truth"]["onset_s"], abs=0.5)
    assert 0 < data["episode"]["divergence"]["alternans_uv"] < 1

    assert main(["demo"]) == 0
    text = capsys.readouterr().out
    assert text.count(f"alternans detected: {found['amplitude_uv']:.0f} uV") == 2
    assert not list(tmp_path.iterdir())
