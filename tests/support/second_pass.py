"""A pytest plugin that keeps only the tests for which the kind of database can matter."""

from pathlib import Path

DATABASE_FIXTURES = {"db", "transactional_db", "server", "own_server"}
# The cluster's tests bring their own services, and so were on PostgreSQL the first time.
LEFT_OUT = [Path(__file__).parents[1] / name for name in ("browser", "cluster")]


def uses_a_database(item):
    return bool(
        item.get_closest_marker("django_db")
        or DATABASE_FIXTURES.intersection(item.fixturenames)
        or hasattr(item.module, "Server")
    )


def pytest_ignore_collect(collection_path):
    return collection_path in LEFT_OUT or None


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not uses_a_database(item)])
    items[:] = filter(uses_a_database, items)
