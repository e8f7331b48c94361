"""`beatwise export-c`. The porting guide's test builds what it writes."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from needs import ROOT, tool

from beatwise.cli.main import main
from scripts.footprint.measure import PARTS
from scripts.targets import CSRC

PUBLIC_HEADERS = ("beatwise.h", "bw_separator.h", "bw_config.h", "bw_types.h", "bw_waves.h")
PUBLIC = re.sub(
    r"/\*.*?\*/", "", "".join((CSRC / name).read_text() for name in PUBLIC_HEADERS), flags=re.S
)
FUNCTIONS = set(re.findall(r"(bw_\w+)\(", PUBLIC))


def test_it_writes_every_source_and_no_python_and_overwrites_nothing(tmp_path, capsys):
    assert main(["export-c", str(tmp_path / "c"), "--json"]) == 0
    files = {Path(name) for name in json.loads(capsys.readouterr().out)["files"]}
    assert files == {path for path in tmp_path.rglob("*") if path.is_file()}
    assert {path.name for path in CSRC.rglob("*.[ch]")} | {"LICENSE"} < {f.name for f in files}
    assert not list(tmp_path.rglob("*.py*"))
    (tmp_path / "c" / "chain.c").write_text("edited")
    assert main(["export-c", str(tmp_path / "c")]) == 2
    assert (tmp_path / "c" / "chain.c").read_text() == "edited"


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_header_compiles_as_cpp_with_c_linkage(compiler, tmp_path):
    uses = "".join(f"auto use_{name} = &{name};\n" for name in FUNCTIONS)
    (tmp_path / "user.cpp").write_text(f'#include "beatwise.h"\n{uses}')
    flags = ["-std=c++11", "-pedantic", "-Wall", "-Wextra", "-Werror", f"-I{CSRC}"]
    subprocess.run([tool(compiler), *flags, "-c", "user.cpp"], cwd=tmp_path, check=True)
    wanted = subprocess.check_output([tool("nm"), "-uj", "user.o"], cwd=tmp_path, text=True)
    assert set(wanted.split()) == FUNCTIONS


def test_the_reference_and_the_flash_figure_cover_the_whole_interface():
    page = (ROOT / "docs" / "c-api.md").read_text("utf-8")
    constants = re.findall(r"#define (BW_\w+) ", PUBLIC)
    types = re.findall(r"} (bw_\w+_t);", PUBLIC)
    assert [name for name in (*FUNCTIONS, *constants, *types) if name not in page] == []
    assert set(PARTS["all"]) == FUNCTIONS
