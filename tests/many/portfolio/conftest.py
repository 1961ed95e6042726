import pytest

from .tables import ZONE


@pytest.fixture(scope="session")
def loads(site):
    """Four synthetic meters. The clock changes on day 41."""
    assert str(site.y.index.tz) == ZONE
    return site.meters.iloc[:, [0, 1, -2, -1]].set_axis(list("abcd"), axis=1)


@pytest.fixture(scope="session")
def weather(site):
    return site.X[["temperature"]]
