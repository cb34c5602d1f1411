import json
from io import BytesIO, StringIO

import pytest
import yaml
from django.contrib.auth.models import Permission, User
from django.core.management import CommandError, call_command

from pipelines.agents.models import Agent, Connection, Council, Lambda, Role, Secret
from pipelines.agents.secrets import reveal
from pipelines.bundles.plain_keys import places_of_keys
from pipelines.models import Pipeline, Version
from tests.support.bundles import SCRIPT, as_bytes, call, full_bundle, line
from tests.support.runs import run_pipeline

IMPORT, PREVIEW = "/api/v1/pipelines/import", "/api/v1/pipelines/import/preview"
KEY = {"desk-key": "s3cret-value"}
MODELS = (Agent, Connection, Council, Lambda, Role, Secret, Pipeline, Version)


@pytest.fixture
def client(api, admin):
    return api(admin)


@pytest.fixture
def installed(client):
    reply = send(client, full_bundle(), secrets=KEY)
    assert reply.status_code == 201, reply.json()
    return reply.json()


def send(client, document, route=IMPORT, **answers):
    raw = document if isinstance(document, bytes) else as_bytes(document)
    form = {"file": BytesIO(raw), "answers": json.dumps(answers)}
    return client.post(route, form, format="multipart")


def export(client, pipeline, **query):
    return client.get(f"/api/v1/pipelines/{pipeline['id']}/export", {"bundle": "true", **query})


def stored():
    return {model: list(model.objects.order_by("pk").values()) for model in MODELS}


def actions(preview):
    return {each["key"]: each["action"] for each in preview["records"]}


def changed(kind, **fields):
    document = full_bundle()
    document["bundle"][kind][0] |= fields
    return document


def test_a_bundle_installs_every_record_and_links_its_calls(installed):
    leaf, middle = (Pipeline.objects.get(name=name) for name in ("Leaf", "Middle"))
    assert (installed["state"], installed["version"]) == ("saved", 1)
    assert installed["steps"][1]["config"] == {"pipeline": str(middle.pk), "version": 1}
    inner = middle.versions.get().document["steps"][0]
    assert inner["config"] == {"pipeline": str(leaf.pk), "version": 1}
    assert Council.objects.get().member_role_ids == ["scribe", "chair"]
    assert Lambda.objects.get().body == SCRIPT
    assert Agent.objects.get().takes_tasks is False
    assert reveal(KEY) == KEY


@pytest.mark.parametrize("file_format", ["json", "yaml"])
def test_an_export_holds_everything_but_the_secret_and_adds_only_itself_again(
    client, installed, file_format
):
    raw = export(client, installed, version=1, **{"as": file_format}).content
    bundle = yaml.safe_load(raw)["bundle"]
    assert bundle["secrets"] == [{"id": "desk-key", "name": "Desk key"}]
    assert [each["name"] for each in bundle["pipelines"]] == ["Leaf", "Middle"]
    assert b"s3cret" not in raw
    preview = send(client, raw, PREVIEW).json()
    assert actions(preview) == {
        "secret:desk-key": "keep",
        **dict.fromkeys(["agent:bot", "lambda:tagger", "connection:desk"], "reuse"),
        **dict.fromkeys(["role:chair", "role:scribe", "council:panel"], "reuse"),
    }
    assert preview["secret_warnings"] == []
    again = client.post(IMPORT, raw, content_type="application/yaml").json()
    assert again["steps"] == installed["steps"]
    assert Pipeline.objects.count() == 4


def test_a_called_pipeline_is_found_again_after_a_renaming(client, installed):
    Pipeline.objects.update(name="Mine")
    assert send(client, full_bundle()).json()["steps"] == installed["steps"]


def test_two_versions_of_one_pipeline_stay_one_pipeline(client):
    versions = [
        line("Old", {"id": "a", "step_type": "gate"}, id="p", version=3),
        line("New", {"id": "b", "step_type": "gate"}, id="p", version=9),
    ]
    document = line("Both", call("x", "p", 9), call("y", "p", 3), bundle={"pipelines": versions})
    steps = send(client, document).json()["steps"]
    called = Pipeline.objects.get(name="New")
    assert [step["config"] for step in steps[:2]] == [
        {"pipeline": str(called.pk), "version": number} for number in (2, 1)
    ]
    assert called.find_version(1).document["steps"][0]["id"] == "a"
    assert send(client, document).json()["steps"] == steps


def test_the_preview_shows_all_code_and_addresses_and_stores_nothing(client):
    before = stored()
    preview = send(client, changed("lambdas", body="a\u202eb\x1b[2K\nc"), PREVIEW).json()
    texts = {each["key"]: each["text"] for each in preview["records"] if each["is_code"]}
    assert texts == {
        "agent:bot": "agent_type: command\nconfig:\n  command:\n    - echo\n    - hi",
        "lambda:tagger": "interpreter: python3\nsecrets:\n  TOKEN: desk-key\n"
        "body:\n  a<U+202E>b<U+001B>[2K\n  c",
        "connection:desk": "base_url: https://desk.invalid/api\nheaders:\n  Authorization:\n"
        "    prefix: Bearer \n    secret: desk-key",
    }
    assert stored() == before


def test_code_needs_edit_commands_but_reusing_it_does_not(api, designer, client):
    before = stored()
    preview = send(api(designer), full_bundle(), PREVIEW).json()
    assert preview["lacking_permissions"] == ["agents.edit_commands"]
    for answers in ({}, {"secrets": KEY}):
        refusal = send(api(designer), full_bundle(), **answers)
        assert (refusal.status_code, stored()) == (403, before)
        assert "agents.edit_commands" in refusal.json()["detail"]
    send(client, full_bundle(), secrets=KEY)
    assert send(api(designer), full_bundle()).status_code == 201
    for document in (
        changed("lambdas", body="x"),
        changed("agents", agent_type="human", config={}),
    ):
        assert send(api(designer), document, default_choice="replace").status_code == 403


def test_exporting_needs_the_permission_to_view_each_kind(api, viewer, installed):
    assert export(api(viewer), installed).status_code == 200
    user = User.objects.create(username="narrow")
    user.user_permissions.set(
        Permission.objects.filter(codename__startswith="view_").exclude(codename="view_lambda")
    )
    refusal = export(api(user), installed)
    assert refusal.status_code == 403
    assert "agents.view_lambda" in refusal.json()["detail"]


def test_a_different_record_stops_the_import_with_a_diff_and_its_users(client, installed):
    before = stored()
    refusal = send(client, changed("connections", base_url="https://other.invalid"))
    assert (refusal.status_code, stored()) == (409, before)
    preview = refusal.json()["preview"]
    (conflict,) = (each for each in preview["records"] if each["action"] == "conflict")
    assert conflict["diff"].startswith(
        "-base_url: https://desk.invalid/api\n+base_url: https://other.invalid\n headers:"
    )
    assert "version 1 of 'Middle'" in conflict["used_by"]
    assert preview["secret_warnings"] == [
        "The connection 'desk' at https://other.invalid would get your existing secret 'desk-key'."
    ]


@pytest.mark.parametrize(
    ("choice", "bodies", "leaves"),
    [
        ("keep", {"tagger": SCRIPT}, 1),
        ("replace", {"tagger": "print(2)"}, 1),
        ("rename", {"tagger": SCRIPT, "tagger-2": "print(2)"}, 2),
    ],
)
def test_each_choice_has_the_same_result_twice(client, installed, choice, bodies, leaves):
    for _ in range(2):
        reply = send(client, changed("lambdas", body="print(2)"), choices={"lambda:tagger": choice})
        assert reply.json()["state"] == "saved"
        assert dict(Lambda.objects.values_list("id", "body")) == bodies
        assert Pipeline.objects.filter(name="Leaf").count() == leaves


def test_a_new_id_reaches_the_records_that_name_it(client, installed):
    document = changed("agents", config={"command": ["true"]})
    preview = send(client, document, PREVIEW, choices={"agent:bot": "rename"}).json()
    assert actions(preview)["role:chair"] == "conflict"
    reply = send(client, document, default_choice="rename").json()
    assert reply["steps"][0]["council_id"] == "panel-2"
    assert Council.objects.get(pk="panel-2").member_role_ids == ["scribe", "chair-2"]
    assert dict(Role.objects.values_list("id", "assigned_agent")) == {
        "chair": "bot",
        "chair-2": "bot-2",
        "scribe": None,
    }


def test_keeping_a_role_leaves_out_the_agent_behind_it(client):
    Role.objects.create(id="chair")
    assert send(client, full_bundle(), secrets=KEY, default_choice="keep").status_code == 201
    assert not Agent.objects.exists()


def test_an_existing_secret_is_pointed_out_and_never_overwritten(client):
    client.post("/api/v1/secrets", {"id": "desk-key", "value": "mine"}, format="json")
    for answers in ({"secrets": KEY}, {"choices": {"secret:desk-key": "replace"}}):
        assert send(client, full_bundle(), **answers).status_code == 400
    assert len(send(client, full_bundle(), PREVIEW).json()["secret_warnings"]) == 2
    reply = send(client, full_bundle(), secrets=KEY, choices={"secret:desk-key": "rename"})
    assert "warnings" not in reply.json()
    assert reveal(["desk-key", "desk-key-2"]) == {"desk-key": "mine", "desk-key-2": "s3cret-value"}
    assert Connection.objects.get().secret_ids == Lambda.objects.get().secret_ids == ["desk-key-2"]


def test_the_reply_says_which_keys_of_the_server_an_agent_gets(client):
    document = changed("agents", config={"command": ["true"], "pass_env": ["CLOUD_TOKEN"]})
    assert send(client, document, secrets=KEY).json()["warnings"] == [
        "The agent 'bot' would get this server's environment variable CLOUD_TOKEN."
    ]


def test_a_change_after_the_preview_stops_the_import(client, installed):
    document, choices = changed("lambdas", body="print(2)"), {"lambda:tagger": "replace"}
    fingerprint = send(client, document, PREVIEW, choices=choices).json()["fingerprint"]
    Lambda.objects.update(body="a colleague's fix")
    before = stored()
    refusal = send(client, document, choices=choices, fingerprint=fingerprint)
    assert (refusal.status_code, stored()) == (409, before)
    fingerprint = refusal.json()["preview"]["fingerprint"]
    assert send(client, document, choices=choices, fingerprint=fingerprint).status_code == 201


@pytest.mark.parametrize(("is_called", "state"), [(False, "invalid"), (True, "saved")])
def test_a_bundle_runs_as_soon_as_its_secret_is_added(client, is_called, state):
    bundle = full_bundle()["bundle"]
    document = line("One", {"id": "a", "step_type": "lambda", "lambda_id": "tagger"}, bundle=bundle)
    if is_called:
        document = line("Two", call("c", "leaf", 7), bundle=bundle)
    reply = client.post(IMPORT, document, format="json").json()
    assert (reply["state"], [each["id"] for each in reply["missing"]]) == (state, ["desk-key"])
    pipeline = Pipeline.objects.get(pk=reply["id"])
    assert "desk-key" in run_pipeline(pipeline).error

    client.post("/api/v1/secrets", {"id": "desk-key", "value": "s3cret-value"}, format="json")
    assert set(Pipeline.objects.values_list("state", flat=True)) == {"saved"}
    assert run_pipeline(pipeline).output == "<b>s3c\n"


def test_a_called_pipeline_that_lacks_a_record_stops_the_import(client):
    before, document = stored(), full_bundle()
    del document["bundle"]["lambdas"]
    refusal = send(client, document, secrets=KEY)
    assert (refusal.status_code, stored()) == (409, before)
    assert "the lambda 'tagger', for step 'tag'" in refusal.json()["detail"]


def test_a_bundle_that_is_posted_as_a_pipeline_is_shown_the_way(client):
    refusal = client.post("/api/v1/pipelines", full_bundle(), format="json")
    assert (refusal.status_code, "pipelines/import" in refusal.json()["detail"]) == (400, True)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (changed("agents", agent_type="wizard"), "The agent 'bot' cannot be imported: agent_type"),
        (changed("agents", config=[]), "bundle.agents[0].config: expected an object"),
        (changed("agents", takes_tasks=True), "unknown key 'takes_tasks'"),
        (changed("lambdas", secrets={"A": 5}), "The lambda 'tagger' cannot be imported: secrets"),
        (changed("lambdas", body=None), "body: This field cannot be blank"),
        (changed("connections", base_url="file:///x"), "Use an http or https address"),
        (changed("connections", headers={"A": {"x": 1}}), "The header A must be text"),
        (changed("councils", member_role_ids=["chair", "chair"]), "a member only once"),
        (changed("councils", member_role_ids=["ghost"]), "There is no role 'ghost'"),
        (changed("councils", leader_role_id=None), "leader_role_id: This field is required"),
        (changed("roles", assigned_agent_id="ghost"), "The role 'chair' cannot be imported"),
        (changed("roles", id="scribe"), "the role 'scribe' is listed twice"),
        (changed("secrets", value="x"), "only the names of secrets"),
        (changed("pipelines", edges=[]), "bundle.pipelines[0]: Non-terminal step"),
        (changed("pipelines", version="x"), "bundle.pipelines[0].version: expected"),
        (changed("pipelines", **line("L", call("up", "middle", 4))), "listed before those that"),
        (line("List", bundle=[]), "bundle: expected an object"),
    ],
)
def test_a_bad_bundle_is_refused_whole(client, document, words):
    before = stored()
    refusal = send(client, document, secrets=KEY)
    assert (refusal.status_code, stored()) == (400, before)
    assert words in refusal.json()["detail"]


def test_a_record_that_nothing_uses_is_not_installed(client):
    document = line("Bare", bundle={"lambdas": [{"id": "extra", "body": "true"}]})
    reply = send(client, document).json()
    assert reply["warnings"] == ["Left out, as nothing uses them: the lambda 'extra'."]
    assert not Lambda.objects.exists()


def test_a_key_in_a_header_travels_as_the_name_of_a_secret(client, installed):
    headers = {"Authorization": "Bearer hunter2", "X-Api-Key": "hunter3", "Accept": "text/csv"}
    Connection.objects.update(headers=headers)
    raw = export(client, installed).content
    assert b"hunter" not in raw
    assert json.loads(raw)["bundle"]["connections"][0]["headers"] == {
        "Accept": "text/csv",
        "Authorization": {"prefix": "Bearer ", "secret": "desk-authorization"},
        "X-Api-Key": {"secret": "desk-x-api-key"},
    }
    again = send(client, raw).json()
    assert (again["state"], again.get("missing")) == ("saved", None)


def test_a_key_in_code_travels_only_when_told_to(client, installed):
    Lambda.objects.update(body="import os\nAPI_KEY = 'a1b2c3d4e5f6a7b8'\n")
    refusal = export(client, installed)
    assert refusal.status_code == 409
    assert refusal.json()["plain_keys"] == ["the lambda 'tagger' (body, line 2)"]
    assert b"a1b2c3" not in refusal.content
    assert b"a1b2c3" in export(client, installed, plain_keys="true").content


@pytest.mark.parametrize(
    ("value", "is_key"),
    [
        ({"query": {"api_key": "abcdefgh"}}, True),
        ({"command": ["tool", "--token", "abcdefgh12"]}, True),
        ({"base_url": "https://hooks.slack.com/services/T0/B0/x"}, True),
        ({"path": "/x?access_token=a1b2c3d4e5f6g7"}, True),
        ({"body": "connect('postgres://me:pw@db/x')"}, True),
        ({"headers": {"A": {"secret": "s", "prefix": "Bearer a1b2c3d4e5f6g7"}}}, True),
        ({"query": {"api_key": "{{ input.key }}", "key": "customer_name"}}, False),
        ({"config": {"api_key_secret": "openai-key-2024", "api_key_env": "OPENAI_KEY"}}, False),
        ({"body": "token = os.environ['S3_TOKEN']\nrun(task-management-overview-page)"}, False),
    ],
)
def test_what_counts_as_a_plain_key(value, is_key):
    assert bool(list(places_of_keys(value))) == is_key


def test_every_missing_reference_of_a_plain_file_is_listed(client, tmp_path):
    Lambda.objects.create(id="here", body="true", secrets={"KEY": "gone"})
    document = line(
        "Plain",
        {"id": "a", "step_type": "agent", "role_id": "writer"},
        {"id": "b", "step_type": "gate", "role_id": "writer"},
        {"id": "c", "step_type": "lambda", "lambda_id": "here"},
        {"id": "d", "step_type": "http", "connection_id": "desk"},
        call("e", "other", 2),
    )
    expected = [
        "the role 'writer', for step 'a', step 'b'",
        "the connection 'desk', for step 'd'",
        "version 2 of the pipeline 'other', for step 'e'",
        "the secret 'gone', for lambda 'here'",
    ]
    for route in (PREVIEW, IMPORT):
        reply = client.post(route, as_bytes(document), content_type="text/plain").json()
        assert [each["message"] for each in reply["missing"]] == expected
    assert len(export(client, reply).json()["missing"]) == 3
    _, said = run_import(tmp_path, document)
    assert said.splitlines()[1:] == [f"Missing: {each}." for each in expected]


def run_import(folder, document, *flags):
    path, out, err = folder / "file.json", StringIO(), StringIO()
    path.write_bytes(as_bytes(document))
    call_command("import", str(path), *flags, stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_the_command_previews_and_takes_its_answers_from_flags(db, tmp_path, monkeypatch):
    shown, _ = run_import(tmp_path, full_bundle(), "--preview")
    assert "add: lambda 'tagger'" in shown
    assert "print('<b>'" in shown
    assert not Pipeline.objects.exists()
    monkeypatch.setenv("DESK", "s3cret-value")
    run_import(tmp_path, full_bundle(), "--secret", "desk-key=DESK")
    assert reveal(KEY) == KEY
    with pytest.raises(CommandError, match="a different lambda 'tagger'"):
        run_import(tmp_path, changed("lambdas", body="x"))
    run_import(tmp_path, changed("lambdas", body="x"), "--replace", "lambda:tagger")
    assert Lambda.objects.get().body == "x"


def test_at_a_terminal_the_command_asks(db, tmp_path, monkeypatch):
    class Terminal(StringIO):
        def isatty(self):
            return True

    Lambda.objects.create(id="tagger", body="mine")
    monkeypatch.setattr("editor.management.commands.import.getpass", lambda _: "s3cret-value")
    monkeypatch.setattr("sys.stdin", Terminal("rename\nn\nwhat?\nrename\ny\n"))
    with pytest.raises(CommandError, match="Nothing was imported"):
        run_import(tmp_path, full_bundle())
    assert not Secret.objects.exists()
    run_import(tmp_path, full_bundle())
    assert dict(Lambda.objects.values_list("id", "body")) == {"tagger": "mine", "tagger-2": SCRIPT}
    assert reveal(KEY) == KEY
