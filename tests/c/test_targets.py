"""The same bits on every instruction set, and the device's budgets."""

import re
import shlex
import subprocess
import sys

import pytest
from needs import ROOT, tool
from vector_suite import generated

from beatwise.cli.main import main
from scripts.footprint.tables import benches, budgets
from scripts.targets import TARGETS

WARNINGS = ("-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror")


def target(name):
    for program in (TARGETS[name].compiler, *TARGETS[name].emulator[:1]):
        tool(program)
    return TARGETS[name]


@pytest.mark.parametrize("name", [name for name in TARGETS if name != "cortex-m4"])
def test_a_target_gives_the_bits_of_the_vectors(name, tmp_path, tmp_path_factory, capsys):
    image = target(name).runner(tmp_path, *WARNINGS)
    command = shlex.join([*TARGETS[name].emulator, str(image)])
    status = main(["vectors", "check", str(generated(tmp_path_factory)), "--command", command])
    assert status == 0, capsys.readouterr().out


def test_the_porting_guide_leads_to_the_same_bits_with_gcc_and_on_the_m4(
    tmp_path, tmp_path_factory
):
    target("cortex-m4")
    tool("cmake")
    page = (ROOT / "docs" / "porting.md").read_text("utf-8")
    steps = "".join(re.findall(r"^```bash\n(.*?)^```", page, re.S | re.M))
    suite = shlex.quote(str(generated(tmp_path_factory)))
    steps = steps.replace("beatwise vectors generate --out suite", f"ln -s {suite} suite")
    script = f'beatwise() {{ {shlex.quote(sys.executable)} -m beatwise "$@"; }}\n{steps}'
    shell = ["bash", "-e", "-o", "pipefail", "-c", script]
    done = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    assert "alternans detected" in done.stdout
    assert (tmp_path / "m4.xml").exists()


def test_the_m4_stays_within_its_budgets(tmp_path):
    target("cortex-m4")
    footprint = benches(tmp_path, ["M4"])["M4"].footprint()
    assert [budget for budget in budgets(footprint) if not budget.holds] == []
