"""On whichever database the tests are pointed at."""

import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.backups import every_row, furnish, succeed
from tests.support.pipelines import step
from tests.support.server import Server


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("original")) as running:
        running.pipeline_id, running.run_id = furnish(running)
        yield running


@pytest.fixture(scope="module")
def backup(original, tmp_path_factory):
    """Made while edits pour in."""
    folder = tmp_path_factory.mktemp("backups")
    with ThreadPoolExecutor() as threads:
        backing_up = threads.submit(succeed, original, "backup", folder)
        count = 0
        while not backing_up.done():
            count += 1
            original.api().post(f"pipelines/{original.pipeline_id}/steps", json=step(f"s{count}"))
    (path,) = folder.iterdir()
    assert backing_up.result() == str(path)
    return path


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def edited(backup, path, statement):
    """A copy that no checksum stands guard over."""
    path.write_bytes(backup.read_bytes())
    query(path, "PRAGMA user_version = 0")
    query(path, statement)
    return path


def refusal(server, *arguments):
    done = server.command(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.stderr
    return done.stderr


def test_a_backup_made_during_edits_restores_to_one_moment(original, backup, tmp_path):
    restored = Server(tmp_path)
    succeed(restored, "restore", backup)
    restored.tokens = original.tokens
    with restored:
        restored.sign_in("designer")
        draft = restored.api().get(f"pipelines/{original.pipeline_id}").json()
        assert restored.api().get(f"runs/{original.run_id}").json()["status"] == "waiting"
    added = [each["id"] for each in draft["steps"][4:]]
    assert added == [f"s{number}" for number in range(1, len(added) + 1)]
    ((last_logged, logged),) = query(backup, "SELECT max(revision), count(*) FROM pipelines_edit")
    assert (last_logged, logged) == (draft["revision"], len(added) + 1)

    changed_since = every_row(restored)
    assert "Add --replace" in refusal(restored, "restore", backup)
    assert every_row(restored) == changed_since


def test_a_backup_is_private_and_names_no_process_of_the_original(backup):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert query(backup, "SELECT * FROM background_leaserecord") == []


def test_a_backup_never_overwrites_a_file(original, backup):
    assert "already exists" in refusal(original, "backup", backup)


def test_a_backup_into_a_missing_folder_is_explained(original, tmp_path):
    assert "No such file or directory" in refusal(original, "backup", tmp_path / "no" / "file")


def test_an_empty_installation_is_not_passed_off_as_a_backup(tmp_path):
    assert "no data to back up" in refusal(Server(tmp_path / "home"), "backup", tmp_path / "file")
    assert not (tmp_path / "file").exists()


def test_a_restore_under_a_running_server_is_refused(original, backup):
    assert "Stop every server" in refusal(original, "restore", backup, "--replace")


def test_a_restore_under_a_server_that_does_no_work_is_refused(backup, tmp_path):
    with Server(tmp_path, arguments=["--no-worker"]) as server:
        assert "Stop every server" in refusal(server, "restore", backup, "--replace")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: b"name: Review\n" * 50,
        lambda data: data[: len(data) // 2],
        lambda data: data[:-1],
    ],
    ids=["empty", "another kind of file", "half of it", "without its last byte"],
)
def test_a_file_that_is_no_whole_backup_is_refused(original, backup, tmp_path, spoil):
    (tmp_path / "file").write_bytes(spoil(backup.read_bytes()))
    problem = refusal(original, "restore", tmp_path / "file", "--replace")
    assert "cannot be read as a Gateline backup" in problem


def test_a_backup_with_one_byte_changed_is_refused(backup, tmp_path):
    (tmp_path / "file").write_bytes(backup.read_bytes().replace(b"se note", b"se nose", 1))
    assert "checksum" in refusal(Server(tmp_path / "home"), "restore", tmp_path / "file")


def test_a_damaged_database_is_not_passed_off_as_a_backup(backup, tmp_path):
    database = tmp_path / "damaged.sqlite3"
    ((page,),) = query(backup, "SELECT rootpage FROM sqlite_master WHERE name = 'agents_lambda'")
    ((size,),) = query(backup, "PRAGMA page_size")
    data = bytearray(backup.read_bytes())
    data[(page - 1) * size : page * size] = bytes(size)
    database.write_bytes(data)
    server = Server(tmp_path / "home", env={"DATABASE_URL": f"sqlite:///{database}"})

    assert "The database is damaged" in refusal(server, "backup", tmp_path / "file")
    assert not (tmp_path / "file").exists()


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE agents_lambda",
        "DROP TABLE django_migrations",
        "UPDATE runs_run SET rerun_of_id = 'no id'",
    ],
)
def test_a_backup_that_is_damaged_inside_is_blamed_and_not_the_database(backup, tmp_path, damage):
    broken = edited(backup, tmp_path / "broken", damage)
    assert f"{broken} is damaged" in refusal(Server(tmp_path / "home"), "restore", broken)


def test_a_backup_from_a_newer_gateline_is_refused(original, backup, tmp_path):
    migrate = "INSERT INTO django_migrations VALUES (NULL, 'tasks', '9999_next', '2100-01-01')"
    newer = edited(backup, tmp_path / "newer", migrate)
    assert "newer Gateline" in refusal(original, "restore", newer, "--replace")


def test_a_restore_that_fails_midway_changes_nothing(backup, tmp_path):
    restored = Server(tmp_path / "home")
    succeed(restored, "restore", backup)
    before = every_row(restored)
    broken = edited(backup, tmp_path / "broken", "DELETE FROM auth_user")  # but not their tokens
    assert "Nothing was restored" in refusal(restored, "restore", broken, "--replace")
    assert every_row(restored) == before
