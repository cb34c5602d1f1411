"""Set-ups that cannot work are refused, in one line that says why."""

import socket

import pytest
from django.core.exceptions import ImproperlyConfigured

from editor import services
from tests.support.server import PATIENCE, Process, Server


@pytest.fixture
def read(monkeypatch, tmp_path):
    def read_setting(variable, value):
        monkeypatch.setenv(variable, value)
        if variable == "REDIS_URL":
            return services.redis_url_from_environment()
        return services.database_from_environment(tmp_path)

    return read_setting


@pytest.fixture
def closed_port():
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    ("variable", "url"),
    [
        ("DATABASE_URL", "mysql://me:hunter2@db/gateline"),
        ("DATABASE_URL", "hunter2"),
        ("DATABASE_URL", "postgres://me:hunter2@db"),
        ("DATABASE_URL", "postgres://me:hunter2@db:port/gateline"),
        ("DATABASE_URL", "postgres://me:hunter2#@db/gateline"),
        ("DATABASE_URL", "postgres://me:hunter2@[db/gateline"),
        ("DATABASE_URL", "sqlite://"),
        ("REDIS_URL", "amqp://me:hunter2@queue"),
        ("REDIS_URL", "redis://"),
        ("REDIS_URL", "redis://:hunter2@cache/first"),
        ("REDIS_URL", "redis://:hunter2@cache:99999"),
    ],
)
def test_a_bad_url_is_refused_without_showing_its_password(read, variable, url):
    with pytest.raises(ImproperlyConfigured, match=f"^{variable} .*like") as refusal:
        read(variable, url)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("variable", "url"),
    [("DATABASE_URL", "postgres://db/gateline"), ("REDIS_URL", "redis://cache")],
)
def test_a_missing_extra_is_named(read, monkeypatch, variable, url):
    monkeypatch.setattr(services, "find_spec", lambda module: None)
    with pytest.raises(ImproperlyConfigured, match=f"^{variable} needs .* `cluster` extra"):
        read(variable, url)


def test_options_in_the_url_win_over_the_defaults(read):
    database = read("DATABASE_URL", "postgres://me:a%2Fb@db/shop?sslmode=require&connect_timeout=9")
    assert (database["PASSWORD"], database["NAME"]) == ("a/b", "shop")
    assert database["OPTIONS"].items() >= {("sslmode", "require"), ("connect_timeout", 9)}


def test_a_redis_certificate_is_checked_unless_the_url_says_otherwise(read):
    assert read("REDIS_URL", "rediss://cache/0") == "rediss://cache/0?ssl_cert_reqs=required"
    assert read("REDIS_URL", "rediss://cache?ssl_cert_reqs=none").endswith("=none")


@pytest.mark.parametrize(
    ("command", "variable", "url", "reason"),
    [
        ("worker", "REDIS_URL", "", "in-process channel layer"),
        ("worker", "REDIS_URL", "redis://:hunter2@127.0.0.1:{}", "Cannot use the Redis"),
        ("serve", "REDIS_URL", "redis://:hunter2@127.0.0.1:{}", "Cannot use the Redis"),
        ("serve", "DATABASE_URL", "postgres://me:hunter2@127.0.0.1:{}/db", "Connection refused"),
        ("changepassword", "DATABASE_URL", "postgres://127.0.0.1:{}/db", "Connection refused"),
    ],
)
def test_a_start_that_cannot_work_says_why(tmp_path, closed_port, command, variable, url, reason):
    env = {"DATABASE_URL": "", variable: url.format(closed_port)}
    done = Server(tmp_path, env=env).command(command)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert reason in done.stderr
    assert "hunter2" not in done.stderr


def test_commands_that_start_together_migrate_once(tmp_path):
    commands = [Process(tmp_path).spawn("prune", "--keep-days", "1") for _ in range(2)]
    for command in commands:
        assert command.process.wait(PATIENCE) == 0, command.log


def test_without_redis_a_second_server_is_refused_until_the_first_has_died(tmp_path):
    with Server(tmp_path, env={"REDIS_URL": ""}, arguments=["--no-worker"]) as first:
        done = first.command("serve", "--port", "0")
        assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
        assert "the same REDIS_URL" in done.stderr

        first.kill()
        first.start()
