import pytest

from tests.tasks.admin.pages import signed_in
from tests.tasks.orchestrator.conftest import hire, home

__all__ = ["hire", "home"]


@pytest.fixture
def client(operator):
    return signed_in(operator)
