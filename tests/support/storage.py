"""A database and a Redis prefix of its own for each real server."""

import atexit
import os
import sqlite3
import uuid
from contextlib import closing
from functools import cache
from urllib.parse import urlsplit

import psycopg


def unique_name():
    return f"gateline_test_{uuid.uuid4().hex[:12]}"


def create_database(server_url):
    """Returns its URL."""
    name = unique_name()
    _execute(server_url, f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
    return urlsplit(server_url)._replace(path=f"/{name}").geturl()


@cache
def storage_for(home):
    """Empty, so SQLite in `home`, unless the tests were pointed at PostgreSQL and Redis."""
    variables = {}
    if server_url := os.environ.get("GATELINE_TEST_DATABASE_URL"):
        variables["DATABASE_URL"] = create_database(server_url)
        drop = f"DROP DATABASE {_name_in(variables)} WITH (FORCE)"
        atexit.register(_execute, server_url, drop)
    if redis_url := os.environ.get("GATELINE_TEST_REDIS_URL"):
        variables |= {"REDIS_URL": redis_url, "GATELINE_REDIS_PREFIX": unique_name()}
    return variables


def copy_storage(source_home, home):
    if server_url := os.environ.get("GATELINE_TEST_DATABASE_URL"):
        source, name = _name_in(storage_for(source_home)), _name_in(storage_for(home))
        _execute(server_url, f"DROP DATABASE {name}")
        _execute(server_url, f"CREATE DATABASE {name} TEMPLATE {source}")
        return
    with (
        closing(sqlite3.connect(source_home / "gateline.sqlite3")) as source,
        closing(sqlite3.connect(home / "gateline.sqlite3")) as copy,
    ):
        source.backup(copy)


def _name_in(variables):
    return urlsplit(variables["DATABASE_URL"]).path[1:]


def _execute(server_url, statement):
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(statement)
