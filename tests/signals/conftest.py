import pytest


@pytest.fixture(params=["fixed", "ref"])
def engine(request):
    return request.param
