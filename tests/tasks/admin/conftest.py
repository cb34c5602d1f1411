import pytest

from tests.tasks.admin.pages import signed_in


@pytest.fixture
def client(operator):
    return signed_in(operator)
