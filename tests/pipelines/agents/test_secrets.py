import io
import stat

import pytest
from cryptography.fernet import Fernet
from django.contrib.auth.models import Permission
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.agents.actions import MAX_SECRET_LENGTH, save_record
from pipelines.agents.encryption import key_file
from pipelines.agents.models import Agent, Connection, Lambda, Secret
from pipelines.agents.processes import CannotRunError
from pipelines.agents.secrets import reveal
from pipelines.drafts.draft import first_violation, read_draft
from tests.support.pipelines import step
from tests.support.runs import in_line, run_pipeline
from tests.support.secrets import VALUE, make_secret

SECRET = {"id": "token", "value": VALUE}
BEARER = {"Authorization": {"secret": "token", "prefix": "Bearer "}}
CONNECTION = {"id": "desk", "base_url": "https://desk.invalid/v2", "headers": BEARER}
LAMBDA = {"id": "post", "body": "true", "secrets": {"PLAIN": "token"}}
AGENT = {"id": "coder", "agent_type": "claude", "config": {"api_key_secret": "token"}}
PROGRAM = {
    "id": "tool",
    "agent_type": "command",
    "config": {"command": ["true"], "secrets": {"PLAIN": "token"}},
}


@pytest.fixture(autouse=True)
def own_home(db, settings, tmp_path):
    settings.GATELINE_HOME = tmp_path


def test_a_value_goes_in_and_never_comes_out(api, admin, viewer):
    replies = [
        api(admin).post("/api/v1/secrets", SECRET),
        api(admin).post("/api/v1/secrets", SECRET),
        api(admin).patch("/api/v1/secrets/token", {"name": "Desk"}),
        api(admin).options("/api/v1/secrets/token"),
        api(viewer).get("/api/v1/secrets"),
        api(viewer).get("/api/v1/secrets/token"),
    ]
    assert [reply.status_code for reply in replies] == [201, 400, 200, 200, 200, 200]
    assert replies[-1].json().keys() == {"id", "name", "updated_at", "is_readable"}
    stored = Secret.objects.values().get()
    assert not any(VALUE in reply.text or stored["ciphertext"] in reply.text for reply in replies)
    assert VALUE not in str(stored)
    assert reveal(["token"]) == {"token": VALUE}


def test_the_key_is_a_private_file_that_owes_nothing_to_djangos(settings):
    make_secret()
    settings.SECRET_KEY = "another"
    assert reveal(["token"]) == {"token": VALUE}
    assert stat.S_IMODE(key_file().stat().st_mode) == 0o600
    assert list(settings.GATELINE_HOME.iterdir()) == [key_file()]


@pytest.mark.parametrize(
    ("typed", "kept"),
    [(" pasted-key\n", "pasted-key"), ("BEGIN\r\nkey\r\nEND\r\n", "BEGIN\nkey\nEND\n"), ("é", "é")],
)
def test_a_pasted_value_is_tidied(api, admin, typed, kept):
    api(admin).post("/api/v1/secrets", {"id": "token", "value": typed})
    assert reveal(["token"]) == {"token": kept}


@pytest.mark.parametrize("value", ["", " \n", None, ["a"], "a\0b", "x" * (MAX_SECRET_LENGTH + 1)])
def test_a_bad_value_is_refused_and_the_old_one_stays(api, admin, value):
    make_secret()
    reply = api(admin).patch("/api/v1/secrets/token", {"name": "New", "value": value})
    assert (reply.status_code, reply.json()["detail"][:6]) == (400, "value:")
    assert (Secret.objects.get().name, reveal(["token"])) == ("token", {"token": VALUE})


def test_renaming_a_stale_copy_does_not_bring_the_old_value_back(api, admin):
    stale = make_secret()
    api(admin).patch("/api/v1/secrets/token", {"value": "the-new-value"})
    stale.name = "Renamed"
    save_record(None, stale)
    assert reveal(["token"]) == {"token": "the-new-value"}


@pytest.mark.parametrize(
    ("route", "body", "change"),
    [
        ("secrets", {"id": "other", "value": VALUE}, {"value": "replaced"}),
        ("connections", CONNECTION, {"base_url": "https://other.invalid"}),
        ("connections", CONNECTION, {"headers": {"X-Copy": {"secret": "token"}}}),
        ("lambdas", LAMBDA, {"secrets": {"OTHER": "token"}}),
        ("agents", AGENT, {"config": {"api_key_secret": "token", "command": ["env"]}}),
        ("agents", PROGRAM, {"secret_values": [{**SECRET, "replace": True}]}),
    ],
)
def test_whatever_decides_where_a_secret_goes_needs_the_permission(
    api, admin, designer, route, body, change
):
    make_secret()
    one = f"/api/v1/{route}/{body['id']}"
    assert api(designer).post(f"/api/v1/{route}", body).status_code == 403
    assert api(admin).post(f"/api/v1/{route}", body).status_code == 201
    assert api(designer).patch(one, change).status_code == 403
    assert api(designer).put(one, body | change).status_code == 403
    assert api(designer).delete(one).status_code == 403

    designer.user_permissions.add(Permission.objects.get(codename="edit_commands"))
    trusted = type(designer).objects.get(pk=designer.pk)
    assert api(trusted).patch(one, change).status_code == 200
    assert api(trusted).delete(one).status_code == 204


def test_a_record_and_its_secret_are_stored_together_or_not_at_all(api, admin):
    body = {**CONNECTION, "secret_values": [SECRET]}
    assert api(admin).post("/api/v1/connections", body | {"base_url": "no"}).status_code == 400
    assert not Secret.objects.exists()

    reply = api(admin).post("/api/v1/connections", body)
    assert (reply.status_code, VALUE in reply.text) == (201, False)

    again = {"id": "token", "value": "the-new-value"}
    taken = api(admin).patch("/api/v1/connections/desk", {"secret_values": [again]})
    assert "already exists" in taken.json()["errors"]["secret_values"][0]
    api(admin).patch("/api/v1/connections/desk", {"secret_values": [again | {"replace": True}]})
    assert reveal(["token"]) == {"token": "the-new-value"}


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("connections", {"base_url": "desk.invalid"}, "http or https"),
        ("connections", {"base_url": "file:///tmp"}, "http or https"),
        ("connections", {"base_url": "https://me:pw@desk.invalid"}, "no password"),
        ("connections", {"base_url": f"https://desk.invalid?key={VALUE}"}, "query"),
        ("connections", {"base_url": "https://desk.invalid/v2/../v1"}, "'..'"),
        ("connections", {"headers": []}, "must be an object"),
        ("connections", {"headers": {"X-A": "1\r\nX-B: 2"}}, "one line"),
        ("connections", {"headers": {"X A:": "1"}}, "no colon"),
        ("connections", {"headers": {"X-A": "1", "x-a": "2"}}, "twice"),
        ("connections", {"headers": {"Host": "other.invalid"}}, "set by Gateline"),
        ("connections", {"headers": {"X-A": {"secret": "token", "suffix": "!"}}}, "must be text"),
        ("connections", {"headers": {"X-A": {"secret": VALUE}}}, "not its value"),
        ("lambdas", {"secrets": ["token"]}, "must map names"),
        ("lambdas", {"secrets": {"A=B": "token"}}, "must map names"),
        ("lambdas", {"secrets": {"A": VALUE}}, "not its value"),
        ("lambdas", {"secrets": {"GATELINE_CONTEXT_FILE": "token"}}, "are taken"),
        ("agents", {"config": {"api_key_secret": f"sk-proj-{'a1' * 20}"}}, "not its value"),
        ("agents", {"config": {"api_key": VALUE}}, "'api_key_secret'"),
    ],
)
def test_a_bad_record_is_refused_without_repeating_a_key(api, admin, route, body, cause):
    usual = {"connections": CONNECTION, "lambdas": LAMBDA, "agents": AGENT}[route]
    reply = api(admin).post(f"/api/v1/{route}", usual | body)
    assert reply.status_code == 400
    assert cause in reply.json()["detail"]
    assert VALUE not in reply.json()["detail"]


def test_a_secret_in_use_stays_and_the_refusal_says_where(api, admin):
    make_secret()
    records = [Agent(**AGENT), Agent(**PROGRAM), Lambda(**LAMBDA), Connection(**CONNECTION)]
    for record in records:
        save_record(None, record)
    reply = api(admin).delete("/api/v1/secrets/token")
    assert (reply.status_code, reply.json()["used_by"]) == (
        409,
        ["agent 'coder'", "agent 'tool'", "lambda 'post'", "connection 'desk'"],
    )


def test_a_draft_follows_the_secrets_that_its_records_name(api, admin):
    save_record(None, Lambda(id="post", body="true"))
    pipeline = in_line(step("send", "lambda", lambda_id="post"))
    api(admin).patch("/api/v1/lambdas/post", {"secrets": {"PLAIN": "token"}})

    def state():
        pipeline.refresh_from_db()
        return pipeline.state

    violation = first_violation(read_draft(pipeline.pk).graph)
    assert (state(), violation.rule, [*violation.step_ids]) == (
        "invalid",
        "unknown_reference",
        ["send"],
    )
    assert "the lambda 'post', whose secret 'token' does not exist" in violation.message
    make_secret()
    assert state() == "saved"
    api(admin).patch("/api/v1/lambdas/post", {"secrets": {"PLAIN": "other"}})
    assert state() == "invalid"
    api(admin).patch("/api/v1/lambdas/post", {"secrets": {}})
    assert state() == "saved"


def test_checking_a_draft_takes_one_query_for_all_its_secrets():
    for number in range(20):
        make_secret(f"s{number}")
        save_record(None, Lambda(id=f"l{number}", body="true", secrets={"A": f"s{number}"}))
    steps = [step(f"step{number}", "lambda", lambda_id=f"l{number}") for number in range(20)]
    graph = read_draft(in_line(*steps).pk).graph
    with CaptureQueriesContext(connection) as queries:
        assert first_violation(graph) is None
    assert len(queries) == 2


@pytest.mark.parametrize("kind", ["lambda", "agent"])
def test_a_program_gets_the_present_value_and_its_output_does_not(api, admin, tmp_path, kind):
    make_secret()
    received = tmp_path / "received"
    body = f'printf %s "$PLAIN" > {received}; echo "out $PLAIN"; echo "err $PLAIN" >&2'
    secrets = {"PLAIN": "token"}
    save_record(None, Lambda(id="it", body=body, secrets=secrets))
    config = {"command": ["sh", "-c", body], "secrets": secrets}
    save_record(None, Agent(id="it", agent_type="command", config=config))
    pipeline = in_line(step("use", kind, **{f"{kind}_id": "it"}))

    for value in (VALUE, "short"):
        api(admin).patch("/api/v1/secrets/token", {"value": value})
        run = run_pipeline(pipeline)
        assert received.read_text() == value
        used = run.steps.get(step_id="use")
        assert (used.output.strip(), used.log.strip()) == ("out [hidden]", "err [hidden]")
        assert value not in api(admin).get(f"/api/v1/runs/{run.pk}").text


def test_without_its_key_a_secret_is_named_and_can_be_entered_again(api, admin):
    make_secret()
    key_file().unlink()
    assert api(admin).get("/api/v1/secrets/token").json()["is_readable"] is False
    with pytest.raises(CannotRunError, match=r"'token' .* Enter its value again"):
        reveal(["token"])
    assert api(admin).patch("/api/v1/secrets/token", {"value": VALUE}).json()["is_readable"]


@pytest.mark.parametrize(("text", "cause"), [("", "is empty"), ("nonsense", "is damaged")])
def test_a_bad_key_file_is_reported_and_left_alone(api, admin, text, cause):
    key_file().write_text(text)
    reply = api(admin).post("/api/v1/secrets", SECRET)
    assert (reply.status_code, key_file().read_text()) == (409, text)
    assert f"{key_file()} {cause}" in reply.json()["detail"]


def rotate():
    call_command("rotate_key", stdout=(printed := io.StringIO()))
    return printed.getvalue()


@pytest.mark.django_db(transaction=True)
def test_after_a_rotation_the_old_key_is_needed_only_for_old_backups():
    backed_up = make_secret().ciphertext
    assert rotate().endswith(": 1.\n")
    new, old = key_file().read_text().split()
    assert Fernet(old).decrypt(backed_up).decode() == VALUE
    key_file().write_text(new)
    assert reveal(["token"]) == {"token": VALUE}


@pytest.mark.django_db(transaction=True)
def test_a_key_in_the_settings_takes_over_from_the_file(settings):
    make_secret()
    settings.GATELINE_ENCRYPTION_KEYS = [Fernet.generate_key().decode()]
    assert "GATELINE_ENCRYPTION_KEYS: 1." in rotate()
    key_file().unlink()
    make_secret("second")
    assert reveal(["token", "second"]) == {"token": VALUE, "second": VALUE}
    assert not key_file().exists()
