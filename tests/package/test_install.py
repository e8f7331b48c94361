"""The sdist, the wheel and a git URL each install into a clean environment, and work there.

This needs a package index and a few minutes, so `make dist-check` runs it, not `make test`.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import needs
import pytest

import beatwise

UNTRACKED = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "build", "dist")


def run(*command, cwd):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """What is installed. Each is made from a fresh clone, and the wheel from the sdist."""
    needs.module("build"), needs.module("uv")
    git, folder = needs.tool("git"), tmp_path_factory.mktemp("sources")
    repository = shutil.copytree(needs.ROOT, folder / "repository", ignore=UNTRACKED)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run(git, *words, cwd=repository)
    run(git, "clone", repository, "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--installer", "uv", "--outdir", "dist", "clone", cwd=folder)
    shutil.rmtree(folder / "clone")
    (wheel,), (sdist,) = folder.glob("dist/*.whl"), folder.glob("dist/*.tar.gz")
    return {"wheel": wheel, "sdist": sdist, "git": f"beatwise @ git+{repository.as_uri()}"}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """It is shared, so that the declared dependencies, and nothing else, are installed once."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", "--without-pip", folder, cwd=folder)
    return folder


@pytest.fixture
def pip(environment, tmp_path):
    def pip(*words):
        run(sys.executable, "-m", "uv", "pip", *words, "--python", environment, cwd=tmp_path)

    yield pip
    pip("uninstall", "beatwise")
    for leftover in environment.glob("lib/*/site-packages/beatwise"):
        shutil.rmtree(leftover)


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_installed_package_runs_the_demo_and_exports_its_c(
    kind, sources, environment, pip, tmp_path, monkeypatch
):
    if kind != "wheel":  # optimising is most of the time, and the wheel has been through it
        compiler = tmp_path / "quick-cc"
        compiler.write_text(f'#!/bin/sh\nexec {os.environ.get("CC", "cc")} "$@" -O0\n', "utf-8")
        compiler.chmod(0o755)
        monkeypatch.setenv("CC", str(compiler))
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    pip("install", sources[kind])
    (package,) = environment.glob("lib/*/site-packages/beatwise")
    assert missing_from(package) == []
    command = environment / "bin" / "beatwise"
    assert json.loads(run(command, "demo", "--json", cwd=tmp_path))
    run(command, "export-c", "firmware", cwd=tmp_path)
    assert list(tmp_path.glob("firmware/**/beatwise.h"))


def missing_from(package):
    """Source files that were not installed, such as a sub-package left out of pyproject.toml."""
    project = tomllib.loads((needs.ROOT / "pyproject.toml").read_text("utf-8"))
    missing = []
    for name, folder in project["tool"]["setuptools"]["package-dir"].items():
        source, installed = needs.ROOT / folder, package.joinpath(*name.split(".")[1:])
        for file in source.rglob("*"):
            built = "__pycache__" in file.parts or file.suffix in (".so", ".o")
            if file.is_file() and not built and not (installed / file.relative_to(source)).exists():
                missing.append(str(file.relative_to(needs.ROOT)))
    return missing


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((needs.ROOT / "pyproject.toml").read_text("utf-8"))
    assert project["project"]["version"] == beatwise.__version__
    assert f"\nversion: {beatwise.__version__}\n" in (needs.ROOT / "CITATION.cff").read_text(
        "utf-8"
    )
