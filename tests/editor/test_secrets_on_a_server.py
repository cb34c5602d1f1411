"""Secrets through crashes, backups and restores, in real processes."""

import pytest

from tests.support.backups import succeed
from tests.support.fake_desk import HANG, Desk
from tests.support.fake_service import Reply
from tests.support.pipelines import step
from tests.support.server import PATIENCE, Server, wait_until

VALUE = "a-value-that-must-stay-private"


@pytest.fixture
def desk():
    with Desk() as service:
        yield service


@pytest.fixture
def original(tmp_path, desk):
    with Server(tmp_path / "original", env={"GATELINE_LOG_LEVEL": "DEBUG"}) as server:
        connection = {
            "id": "desk",
            "base_url": desk.url,
            "headers": {"X-Key": {"secret": "token"}},
            "secret_values": [{"id": "token", "value": VALUE}],
        }
        server.api("admin").post("connections", json=connection).raise_for_status()
        steps = [
            step("send", "http", connection_id="desk", config={"json": {}, "timeout": "1h"}),
            step("done", "terminal", after="send"),
        ]
        made = server.api().post("pipelines", json={"format": 2, "name": "Send", "steps": steps})
        server.pipeline = f"pipelines/{made.raise_for_status().json()['id']}"
        yield server


def test_a_request_cut_off_by_a_crash_is_repeated_under_its_key(original, desk):
    desk.script, desk.usual = [HANG], Reply(200, {"you": VALUE}, {"X-You": VALUE})
    run = f"runs/{original.api().post(f'{original.pipeline}/runs', json={}).json()['id']}"
    assert desk.is_hanging.wait(PATIENCE)
    original.kill()
    original.start()
    wait_until(lambda: original.api().get(run).json()["status"] == "passed", "the run")

    before, after = desk.requests
    assert before.headers["Idempotency-Key"] == after.headers["Idempotency-Key"]
    assert after.headers["X-Key"] == VALUE
    files = [path for path in original.home.rglob("*") if path.is_file()]  # the logs too
    assert [path for path in files if VALUE.encode() in path.read_bytes()] == []


def test_a_backup_needs_the_key_and_a_restore_without_it_says_so(original, desk, tmp_path):
    backup, key = tmp_path / "backup", (original.home / "encryption_keys").read_text().strip()
    succeed(original, "backup", backup)
    assert not any(each.encode() in backup.read_bytes() for each in (VALUE, key))

    notice = "the key that they were stored under: token."
    assert notice in succeed(Server(tmp_path / "elsewhere"), "restore", backup)
    with_key = Server(tmp_path / "with-key", env={"GATELINE_ENCRYPTION_KEYS": key})
    assert notice not in succeed(with_key, "restore", backup)

    succeed(original, "rotate_key")
    original.stop()
    assert notice not in succeed(original, "restore", backup, "--replace")
    succeed(original, "run", "Send")
    assert desk.requests[0].headers["X-Key"] == VALUE


def test_a_bad_key_in_the_settings_stops_the_start_and_is_not_repeated(tmp_path):
    done = Server(tmp_path, env={"GATELINE_ENCRYPTION_KEYS": VALUE}).command("check")
    assert done.returncode == 1
    assert "32 random bytes" in done.stderr
    assert VALUE not in done.stderr
