from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, edge, open_canvas, step
from tests.browser.drafts import run_draft
from tests.support.fake_model import FakeModel
from tests.support.fake_service import FakeService, Reply


@pytest.fixture
def new_id():
    return f"r{uuid4().hex[:8]}"


@pytest.fixture
def inspect(open_page, server):
    """Opens the inspector of the first step of a pipeline that lacks only that step's reference."""

    def open_it(step_type, as_user="designer", **fields):
        steps = [step("work", step_type, 0, **fields), step("done", "terminal", 1)]
        path = create_draft(server, {"steps": steps, "edges": [edge("work", "done")]})
        canvas = open_canvas(open_page, path, as_user)
        canvas.select("Work")
        return canvas

    return open_it


def begin(canvas, kind, name):
    canvas.button(f"New {kind}").click()
    dialog = canvas.page.get_by_role("dialog")
    dialog.get_by_label("Name").fill(name)
    return dialog


def finish(canvas, kind):
    dialog = canvas.page.get_by_role("dialog")
    dialog.get_by_role("button", name=f"Create {kind}").click()
    expect(dialog).to_have_count(0)
    expect(canvas.verdict).to_contain_text("Valid")


def test_a_designer_makes_a_role_and_its_person_without_leaving_the_page(inspect, server, new_id):
    canvas = inspect("agent")
    dialog = begin(canvas, "role", f"{new_id} <b>Lead</b>")
    expect(dialog.get_by_label("Agent type").locator("option:enabled")).to_have_text(["A person"])
    expect(dialog.get_by_role("checkbox")).to_have_count(0)
    assert serious_violations(canvas.page) == []
    finish(canvas, "role")

    role = server.api().get(f"roles/{canvas.stored()['steps'][0]['role_id']}").json()
    assert role["id"] == f"{new_id}-b-lead-b"
    assert server.api().get(f"agents/{role['assigned_agent_id']}").json()["agent_type"] == "human"
    expect(canvas.field("Role").locator("option:checked")).to_have_text(f"{new_id} <b>Lead</b>")


def test_a_missing_role_is_shown_as_missing_and_can_be_made_under_its_id(inspect, new_id):
    canvas = inspect("agent", role_id=new_id)
    expect(canvas.field("Role").locator("option:checked")).to_have_text(f"{new_id} (missing)")
    canvas.button("Create role").click()
    finish(canvas, "role")
    expect(canvas.field("Role").locator("option:checked")).to_have_text(new_id)


def test_an_id_that_is_taken_is_refused_before_any_agent_is_made(inspect, server, new_id):
    canvas = inspect("agent")
    dialog = begin(canvas, "role", new_id)
    dialog.get_by_label("Id", exact=True).fill("developer")
    canvas.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("developer")
    assert server.api().get("agents", params={"search": new_id}).json()["count"] == 0


def test_a_council_keeps_its_members_in_the_order_chosen(inspect, server, new_id):
    canvas = inspect("council")
    dialog = begin(canvas, "council", new_id)
    dialog.get_by_label("Leader").select_option("developer")
    for member in ("writer", "reviewer"):
        dialog.get_by_label("Members").select_option(member)
    finish(canvas, "council")
    council = server.api().get(f"councils/{new_id}").json()
    assert council["member_role_ids"] == ["writer", "reviewer"]


def test_only_someone_who_may_edit_commands_can_make_a_lambda(inspect, server, new_id):
    designers = inspect("lambda")
    expect(designers.field("Lambda")).to_be_enabled()
    expect(designers.button("New lambda")).to_have_count(0)

    canvas = inspect("lambda", as_user="admin")
    begin(canvas, "lambda", new_id).get_by_label("Script").fill("set -e\necho hello")
    finish(canvas, "lambda")
    assert server.api("admin").get(f"lambdas/{new_id}").json()["body"] == "set -e\necho hello"


def test_a_command_is_stored_as_a_list_of_arguments(inspect, server, new_id):
    canvas = inspect("agent", as_user="admin")
    dialog = begin(canvas, "agent", new_id)
    dialog.get_by_label("Agent type").select_option("command")
    dialog.get_by_label("Command", exact=True).fill("echo\ntwo words\n")
    finish(canvas, "agent")
    agent = server.api("admin").get(f"agents/{new_id}").json()
    assert agent["config"] == {"command": ["echo", "two words"]}
    assert not agent["takes_tasks"]


def test_a_long_agent_form_folds_its_rarer_settings_and_stores_them(inspect, server, new_id):
    canvas = inspect("agent", as_user="admin")
    dialog = begin(canvas, "agent", new_id)
    dialog.get_by_label("Agent type").select_option("claude")
    expect(dialog.get_by_label("Further arguments")).to_be_hidden()
    dialog.get_by_text("More settings").click()
    dialog.get_by_label("Further arguments").fill("--add-dir '/srv/my docs'")
    finish(canvas, "agent")
    config = server.api("admin").get(f"agents/{new_id}").json()["config"]
    assert config == {"args": ["--add-dir", "/srv/my docs"]}


def test_a_designer_changes_a_role_without_leaving_the_canvas(inspect, server, new_id):
    server.api().post("roles", json={"id": new_id, "instructions": "Be brief."})
    canvas = inspect("agent", role_id=new_id)
    canvas.button("Edit role").click()
    dialog = canvas.page.get_by_role("dialog")
    expect(dialog.get_by_label("Instructions")).to_have_value("Be brief.")
    assert serious_violations(canvas.page) == []
    server.api().patch(f"roles/{new_id}", json={"name": "Renamed meanwhile"})

    dialog.get_by_label("Instructions").fill("Be thorough.")
    dialog.get_by_role("button", name="Save role").click()

    expect(dialog).to_have_count(0)
    role = server.api().get(f"roles/{new_id}").json()
    assert (role["name"], role["instructions"]) == ("Renamed meanwhile", "Be thorough.")


def test_editing_a_roles_agent_keeps_the_settings_that_have_no_box(inspect, server, new_id):
    config = {"command": ["echo", "old"], "env": {"MODE": "strict"}}
    agent = {"id": new_id, "agent_type": "command", "config": config, "takes_tasks": False}
    server.api("admin").post("agents", json=agent)
    server.api().post("roles", json={"id": new_id, "assigned_agent_id": new_id})
    canvas = inspect("agent", "admin", role_id=new_id)
    canvas.button("Edit agent").click()
    dialog = canvas.page.get_by_role("dialog")

    dialog.get_by_label("Command", exact=True).fill("echo\nnew")
    dialog.get_by_role("button", name="Save agent").click()

    expect(dialog).to_have_count(0)
    stored = server.api().get(f"agents/{new_id}").json()
    assert stored["config"] == {"command": ["echo", "new"], "env": {"MODE": "strict"}}


def test_a_designer_may_read_a_lambda_but_not_change_it(inspect, server, new_id):
    server.api("admin").post("lambdas", json={"id": new_id, "body": "echo hello"})
    canvas = inspect("lambda", lambda_id=new_id)
    canvas.button("View lambda").click()

    script = canvas.page.get_by_role("dialog").get_by_label("Script")
    expect(script.and_(canvas.page.locator(".cm-content"))).to_have_text("echo hello")
    script.click()
    canvas.page.keyboard.type("x")
    expect(script).to_have_text("echo hello")


def test_a_script_is_told_its_python_and_gets_its_secret(inspect, server, new_id):
    canvas = inspect("lambda", as_user="admin")
    dialog = begin(canvas, "lambda", new_id)
    dialog.get_by_role("button", name="Create lambda").click()
    expect(dialog.get_by_role("alert")).to_have_text("The script is empty.")

    dialog.locator(".cm-content").fill(
        "#!/usr/bin/env python3\nimport os, sys\n"
        "print(sys.version.split()[0], os.environ['PEM'].count('\\n'))"
    )
    dialog.get_by_role("button", name="Add a secret").click()
    canvas.page.keyboard.type("PEM")
    dialog.get_by_label("Value").fill("first line\nsecond line\n")
    hint = dialog.get_by_text("It is run by python3 3.").inner_text()
    assert serious_violations(canvas.page) == []
    finish(canvas, "lambda")

    version, line_breaks = run_draft(server, canvas)["output"].split()
    assert f"python3 {version} at /" in hint
    assert line_breaks == "2"


def test_another_type_of_agent_takes_a_stored_key(inspect, server, new_id):
    server.api("admin").post("secrets", json={"id": new_id, "value": "sk-0123456789"})
    canvas = inspect("agent", as_user="admin")
    with FakeModel("Hello.", key="sk-0123456789") as model:
        dialog = begin(canvas, "agent", new_id)
        dialog.get_by_label("Agent type").select_option("openai")
        dialog.get_by_label("Base URL").fill(f"{model.url}/v1")
        dialog.get_by_label("Model", exact=True).fill("fake")
        dialog.get_by_label("Stored secret").select_option(new_id)
        finish(canvas, "agent")
        assert run_draft(server, canvas)["output"] == "Hello."


def test_a_connection_sends_its_token_and_headers_and_keeps_them_when_edited(
    open_page, server, new_id
):
    send = step("send", "http", 0, config={"method": "POST", "path": "/replies"})
    steps = {"steps": [send, step("done", "terminal", 1)], "edges": [edge("send", "done")]}
    canvas = open_canvas(open_page, create_draft(server, {"format": 2, **steps}), "admin")
    canvas.select("Send")

    def add_header(name, value):
        dialog.get_by_role("button", name="Add a header").click()
        canvas.page.keyboard.type(name)
        dialog.get_by_label("Value").last.fill(value)

    with FakeService() as desk:
        desk.outage = Reply(200, {})
        dialog = begin(canvas, "connection", new_id)
        dialog.get_by_label("Base URL").fill(f"{desk.url}/api?key=1")
        dialog.get_by_label("Bearer token").fill(" token-0123456789 ")
        add_header("X-Team", 'the "blue" one')
        add_header("X-Api-Key", "key-0123456789")
        dialog.get_by_label("Prefix").fill("Key ")
        assert serious_violations(canvas.page) == []
        dialog.get_by_role("button", name="Create connection").click()
        expect(dialog.get_by_role("alert")).to_contain_text("no password, query or fragment")
        assert server.api().get("secrets", params={"search": new_id}).json()["count"] == 0
        dialog.get_by_label("Base URL").fill(f"{desk.url}/api")
        finish(canvas, "connection")
        run_draft(server, canvas)

        canvas.button("Edit connection").click()
        add_header("x-team", "red")
        dialog.get_by_role("button", name="Save connection").click()
        expect(dialog.get_by_role("alert")).to_have_text("The header x-team is set twice.")
        dialog.get_by_role("button", name="Remove header 1").click()
        dialog.get_by_role("button", name="Save connection").click()
        expect(dialog).to_have_count(0)
        run_draft(server, canvas)

    names = ("Authorization", "X-Api-Key", "X-Team")
    assert [(sent.path, *map(sent.headers.get, names)) for sent in desk.requests] == [
        ("/api/replies", "Bearer token-0123456789", "Key key-0123456789", 'the "blue" one'),
        ("/api/replies", "Bearer token-0123456789", "Key key-0123456789", "red"),
    ]
    assert "0123456789" not in server.api().get(f"connections/{new_id}").text


def test_every_step_that_has_nobody_is_given_to_one_agent_at_once(open_page, server, new_id):
    role = server.api("admin").post("roles", json={"id": new_id, "name": new_id})
    assert role.status_code == 201, role.text
    steps = [
        step("write", "agent", 0),
        step("judge", "gate", 1),
        step("post", "agent", 2, role_id=new_id),
        step("done", "terminal", 3),
    ]
    edges = [edge("write", "judge"), edge("judge", "post"), edge("post", "done")]
    canvas = open_canvas(open_page, create_draft(server, {"steps": steps, "edges": edges}), "admin")
    canvas.select("Write")
    canvas.page.get_by_label("And the 1 other step with nobody yet").check()
    canvas.button("A person").click()
    expect(canvas.verdict).to_contain_text("Valid")
    write, judge, post, done = (each.get("agent_id") for each in canvas.stored()["steps"])
    assert write
    assert (judge, post, done) == (write, None, None)
    canvas.button("Undo").click()
    assert not any(each.get("agent_id") for each in canvas.stored()["steps"])
