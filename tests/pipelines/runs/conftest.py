import pytest

from tests.support.fake_model import FakeModel
from tests.support.runs import make_agent


@pytest.fixture
def person(db):
    return make_agent("person")


@pytest.fixture
def model(db):
    """The agent `model` talks to it."""
    with FakeModel() as fake:
        make_agent("model", "openai", config=fake.agent_config)
        yield fake
