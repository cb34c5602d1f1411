import pytest

from tests.support.clock import clock  # noqa: F401
from tests.support.fake_model import FakeModel


@pytest.fixture
def model():
    with FakeModel() as running:
        yield running
