from functools import cache

import needs
import pytest
import vector_suite

from beatwise.vectors.folder import Folder
from scripts.vectors.planting import Bench


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    return vector_suite.generated(tmp_path_factory)


@pytest.fixture(scope="session")
def loaded(suite):
    """The suite's Folder, which reads each stage once."""
    folder = Folder(suite)
    folder.stage = cache(folder.stage)
    return folder


@pytest.fixture(scope="session")
def bench(loaded, tmp_path_factory):
    needs.tool("gcc")
    return Bench(loaded, tmp_path_factory.mktemp("bench"))
