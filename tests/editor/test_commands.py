import io
import json
import re
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest
from django.core.management import call_command

from tests.support.pipelines import edge, review
from tests.support.server import Server, wait_until

EXAMPLES = {"Linear", "Pass/fail branching", "Diamond", "Gate review", "Multi-stage review"}


@pytest.fixture
def file_with(tmp_path):
    def write(content):
        path = tmp_path / "pipeline.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return write


def test_the_first_start_makes_an_admin_and_the_examples_once(tmp_path):
    server = Server(tmp_path)
    try:
        server.start(with_cast=False)
        password = re.search(r"password: (\S+)", server.log)[1]
        server.sign_in("admin", password)
        printed = server.command("token", "admin").stdout
        assert re.fullmatch(r"\w+\n", printed)
        server.tokens["admin"] = printed.strip()
        examples = {
            row["name"]: row for row in server.api("admin").get("pipelines").json()["results"]
        }
        assert {name for name, row in examples.items() if row["state"] == "saved"} >= EXAMPLES
        assert stat.S_IMODE((tmp_path / "secret_key").stat().st_mode) == 0o600

        server.api("admin").delete(f"pipelines/{examples['Linear']['id']}")
        server.restart()
        assert "password:" not in server.log
        assert server.api("admin").get("pipelines").json()["count"] == len(examples) - 1
    finally:
        server.stop()


def test_a_server_that_is_answering_requests_stops_when_told(own_server):
    client, statuses = own_server.api(), []

    def keep_asking():
        with suppress(httpx.TransportError):
            while True:
                statuses.append(client.get("pipelines").status_code)

    with ThreadPoolExecutor(8) as threads:
        for _ in range(8):
            threads.submit(keep_asking)
        wait_until(lambda: len(statuses) > 20)
        own_server.stop()
    assert (own_server.process.returncode, set(statuses)) == (0, {200})
    assert "Traceback" not in own_server.log


def test_a_taken_port_is_explained(server, tmp_path):
    done = Server(tmp_path).command("serve", "--port", server.port)
    assert done.returncode == 1
    assert "Try another --port" in done.stderr
    assert "password" not in done.stdout


def test_a_token_for_nobody_is_refused(server):
    done = server.command("token", "nobody")
    assert (done.returncode, done.stdout) == (1, "")
    assert "no active user 'nobody'" in done.stderr


def test_a_bad_setting_is_named(tmp_path):
    done = Server(tmp_path, env={"GATELINE_MAX_STEPS": "lots"}).command("serve")
    assert (
        done.stderr
        == "gateline: GATELINE_MAX_STEPS must be a whole number above zero, not 'lots'.\n"
    )


@pytest.mark.parametrize(
    ("content", "code", "rule"),
    [
        (review(), 0, None),
        (review(edges=[]), 1, "has_outgoing"),
        (review(edges=[edge("write", "ghost")]), 1, "unknown_step"),
        ("{", 2, "unreadable"),
    ],
)
def test_validate_exits_by_verdict_and_stores_nothing(tmp_path, file_with, content, code, rule):
    unstarted = Server(tmp_path / "home")
    done = unstarted.command("validate", file_with(content), "--json")
    verdict = json.loads(done.stdout)
    assert (done.returncode, verdict["valid"]) == (code, code == 0)
    assert (verdict["violation"] or {}).get("rule") == rule
    assert list(unstarted.home.iterdir()) == []


def test_names_are_printed_in_utf8_whatever_the_locale(tmp_path, file_with):
    path = file_with({"steps": [{"id": "a", "name": "Zoë 設計", "step_type": "agent"}]})
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = Server(tmp_path / "home", env=ascii_only).command("validate", path)
    assert (done.returncode, done.stderr) == (1, "")
    assert "'Zoë 設計'" in done.stdout


def test_validate_names_the_calls_that_it_cannot_check(tmp_path, file_with):
    call = {"id": "sub", "step_type": "call", "config": {"pipeline": "other", "version": 1}}
    steps = [call, {"id": "done", "step_type": "terminal", "after": "sub"}]
    done = Server(tmp_path / "home").command("validate", file_with({"format": 2, "steps": steps}))
    assert (done.returncode, done.stdout) == (0, "Valid.\n")
    assert "Not checked without a database" in done.stderr
    assert "(id=sub)" in done.stderr


def test_validate_names_a_missing_file(tmp_path):
    done = Server(tmp_path).command("validate", "nowhere.yaml")
    assert done.returncode == 2
    assert "Cannot read nowhere.yaml" in done.stderr


def test_import_then_export_by_id_or_name(db, file_with):
    def output(*arguments):
        call_command(*arguments, stdout=(out := io.StringIO()))
        return out.getvalue()

    pipeline_id = output("import", file_with(review())).strip()
    exported = output("export", pipeline_id)
    assert [step["id"] for step in json.loads(exported)["steps"]][:2] == ["write", "review"]
    assert output("export", "Review", "--number", "1") == exported


def test_the_models_and_migrations_agree(db):
    call_command("makemigrations", "--check", "--dry-run", stdout=(out := io.StringIO()))
    assert "No changes detected" in out.getvalue()


def test_the_openapi_schema_has_no_warnings(db):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=(out := io.StringIO()))
    assert "/api/v1/pipelines/{id}/validation:" in out.getvalue()
