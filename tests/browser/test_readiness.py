"""What a step lacks shows before a run, and is mended from where it shows."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, edge, open_canvas, step
from tests.browser.drafts import run_draft


@pytest.fixture
def name():
    return f"r{uuid4().hex[:8]}"


def open_two_steps(open_page, server, as_user, step_type, **reference):
    steps = [step("first", step_type, 0, **reference), step("second", step_type, 1, **reference)]
    document = {
        "steps": [*steps, step("done", "terminal", 2)],
        "edges": [edge("first", "second", "on_pass"), edge("second", "done", "on_pass")],
    }
    canvas = open_canvas(open_page, create_draft(server, document), as_user)
    canvas.select("First")
    return canvas


def add(server, records, **fields):
    response = server.api("admin").post(records, json=fields)
    assert response.status_code == 201, response.text


def test_entering_a_missing_key_mends_every_step_that_needs_it(open_page, server, name):
    add(server, "lambdas", id=name, body='echo "${#TOKEN}"', secrets={"TOKEN": name})
    designers = open_two_steps(open_page, server, "designer", "lambda", lambda_id=name)
    expect(designers.panel.get_by_test_id("readiness")).to_contain_text("Ask admin.")
    expect(designers.button("Enter the key")).to_have_count(0)

    canvas = open_two_steps(open_page, server, "admin", "lambda", lambda_id=name)
    expect(canvas.steps.get_by_text("Needs a key")).to_have_count(2)
    assert serious_violations(canvas.page) == []
    canvas.button("Enter the key").click()
    canvas.page.keyboard.type("0123456789\n")

    expect(canvas.steps.get_by_text("Needs a key")).to_have_count(0)
    expect(canvas.page.get_by_test_id("readiness")).to_have_count(0)
    expect(designers.steps.get_by_text("Needs a key")).to_have_count(0)
    assert run_draft(server, canvas)["output"].strip() == "10"


def test_a_missing_program_is_named_until_the_agent_is_changed(open_page, server, name):
    config = {"command": ["no-such-program"]}
    add(server, "agents", id=name, agent_type="command", config=config, takes_tasks=False)
    canvas = open_two_steps(open_page, server, "admin", "agent", agent_id=name)
    expect(canvas.step("Second")).to_contain_text("Needs a program")
    expect(canvas.panel.get_by_test_id("readiness")).to_contain_text("no-such-program")

    canvas.button("Run").click()
    warning = canvas.page.get_by_role("dialog").get_by_test_id("readiness")
    expect(warning).to_contain_text("“First” and “Second” cannot run yet.")
    warning.get_by_role("button", name="Change the agent").click()
    canvas.page.get_by_label("Command", exact=True).fill("cat")
    canvas.button("Save agent").click()
    expect(warning).to_have_count(0)
    expect(canvas.steps.get_by_text("Needs a program")).to_have_count(0)


def test_only_an_edit_of_what_a_step_calls_asks_the_server_again(open_page, server, name):
    config = {"command": ["no-such-program"]}
    add(server, "agents", id=name, agent_type="command", config=config, takes_tasks=False)
    canvas = open_two_steps(open_page, server, "designer", "agent", agent_id=name)
    expect(canvas.steps.get_by_text("Needs a program")).to_have_count(2)
    page, asked = canvas.page, []
    page.clock.install()
    page.clock.run_for(5000)
    page.on("request", lambda request: request.url.endswith("/readiness") and asked.append(request))

    canvas.field("Prompt").fill("Be brief.")
    canvas.drag(canvas.step("First"), canvas.spot(200, 120))
    assert canvas.stored()["steps"][0]["config"] == {"prompt": "Be brief."}
    page.clock.run_for(5000)
    canvas.field("Agent").select_option("")

    expect(canvas.steps.get_by_text("Needs a program")).to_have_count(1)
    assert len(asked) == 1
