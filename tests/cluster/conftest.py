"""These tests start a PostgreSQL and a Redis of their own, so they are free to break them."""

import os

import pytest

from tests.support.services import PostgreSQL, Redis, missing_programs


@pytest.fixture(scope="session")
def installed():
    if missing := missing_programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Cluster test: needs {missing}")


@pytest.fixture(scope="module")
def postgresql(installed):
    with PostgreSQL() as running:
        yield running


@pytest.fixture(scope="module")
def redis(installed):
    with Redis() as running:
        yield running
