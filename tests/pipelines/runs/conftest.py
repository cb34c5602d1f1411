import pytest

from tests.support.runs import make_agent


@pytest.fixture
def person(db):
    return make_agent("person")
