"""What some tests need from outside: a newcomer gets a skip with the reason, CI a failure."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def recordings(folder):
    path = Path(os.environ.get("BEATWISE_DATA", ROOT.parent / "shared" / "data")) / folder
    if not path.exists():
        lacking(f"needs the {folder} recordings: set BEATWISE_DATA to the folder that holds them")
    return path


def tool(name):
    return shutil.which(name) or lacking(f"needs {name}: .ci/run lists the Debian packages")


def module(name):
    if importlib.util.find_spec(name) is None:
        lacking(f"needs the Python package {name}: pip install -e '.[dev]'")
    return importlib.import_module(name)
