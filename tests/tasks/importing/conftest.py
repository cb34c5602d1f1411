import pytest

from tests.tasks.records import make_project


@pytest.fixture(autouse=True)
def project(db):
    return make_project()
