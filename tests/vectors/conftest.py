import needs
import pytest
import vector_suite

from scripts.vectors.planting import Bench


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    return vector_suite.generated(tmp_path_factory)


@pytest.fixture(scope="session")
def bench(suite, tmp_path_factory):
    needs.tool("gcc")
    return Bench(suite, tmp_path_factory.mktemp("bench"))
