"""A step type and an agent type from one small module, used with no change to anything else."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, edge, open_canvas, routes_of, step, step_named
from tests.support.server import Server, wait_until


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    env = {"GATELINE_PLUGINS": "tests.browser.plugin"}
    with Server(tmp_path_factory.mktemp("extended"), env=env) as running:
        yield running


def finished(api, run_id):
    wait_until(lambda: api.get(f"runs/{run_id}").json()["finished_at"], "the run to end")
    return api.get(f"runs/{run_id}").json()


def test_the_api_lists_checks_and_runs_them(extended):
    api = extended.api("admin")
    shorten = api.get("step-types").json()["results"][-1]
    parrot = api.get("agent-types").json()["results"][-1]
    assert (shorten["name"], shorten["settings"][1]["choices"]) == ("shorten", ["first", "last"])
    assert (parrot["name"], parrot["search_words"]) == ("parrot", ["echo"])
    schema = api.get(f"{extended.url}/api/schema", headers={"Accept": "application/json"})
    shapes = schema.json()["components"]["schemas"]
    assert "shorten" in shapes["StepRequest"]["properties"]["step_type"]["enum"]

    agent = {"id": "polly", "agent_type": "parrot"}
    refused = api.post("agents", json={**agent, "config": {"times": 0}})
    assert (refused.status_code, refused.json()["detail"][:17]) == (400, "config.times must")
    assert api.post("agents", json={**agent, "config": {"times": 2}}).status_code == 201

    def pipeline(words):
        steps = [
            step("say", "agent", agent_id="polly"),
            step("cut", "shorten", config={"words": words}),
            step("done", "terminal"),
        ]
        edges = [edge("say", "cut", "on_pass"), edge("cut", "done", "on_pass")]
        return api.post("pipelines", json={"name": "Echo", "steps": steps, "edges": edges})

    assert pipeline("many").json()["field"] == "steps[1].config.words"
    started = api.post(f"pipelines/{pipeline(3).json()['id']}/runs", json={"input": "one two"})
    run = finished(api, started.json()["id"])
    assert (run["status"], run["output"]) == ("passed", "one two one")


def test_the_canvas_and_the_admin_build_their_forms_from_them(open_page, extended):
    path = create_draft(extended, {"steps": [step("say", "agent", 0)]})
    canvas = open_canvas(open_page, path, "admin", server=extended)
    page, dialog = canvas.page, canvas.page.get_by_role("dialog")
    expect(page.locator("[data-step-type=shorten]")).to_have_text("Shorten Keeps a few words")

    canvas.select("Say")
    canvas.button("New agent").click()
    dialog.get_by_label("Name").fill("Kea")
    dialog.get_by_label("Agent type").select_option(label="A parrot")
    dialog.get_by_label("Times").fill("0")
    dialog.get_by_label("Loud").select_option(label="Yes")
    canvas.button("Create agent").click()
    expect(dialog.get_by_role("alert")).to_have_text("Times must be a whole number above zero.")
    assert serious_violations(page) == []
    dialog.get_by_label("Times").fill("1")
    canvas.button("Create agent").click()
    expect(canvas.field("Agent")).to_have_accessible_description("A parrot")

    canvas.select("Say")
    canvas.press("a")
    canvas.choose("truncate")
    expect(canvas.step("Shorten").locator("[data-tone=pink] .lucide-scissors")).to_be_visible()
    expect(canvas.handle("Shorten", "fail")).to_be_hidden()
    canvas.field("Words").fill("2.5")
    canvas.press("Enter")
    expect(canvas.panel.get_by_role("alert")).to_have_text("Must be a whole number above zero")
    canvas.field("Words").fill("3")
    canvas.field("Keep").focus()
    canvas.field("Keep").select_option("last")
    canvas.press("Escape", "a")
    canvas.choose("finish")
    expect(canvas.verdict).to_contain_text("Valid")
    stored = canvas.stored()
    assert step_named(stored, "Shorten")["config"] == {"words": 3, "keep": "last"}
    assert routes_of(stored) == {
        "Say": [("on_pass", "Shorten")],
        "Shorten": [("on_pass", "Terminal")],
    }

    with page.expect_download() as picture:
        canvas.command("SVG")
    assert "lucide-scissors" in picture.value.path().read_text()

    form = open_page("/admin/agents/agent/kea/change/", "admin", server=extended)
    expect(form.get_by_label("Times")).to_have_value("1")
    form.get_by_label("Times").fill("2")
    form.get_by_role("button", name="Save", exact=True).click()
    expect(form.locator(".messagelist")).to_contain_text("was changed")

    canvas.command("Run…")
    dialog.get_by_label("Input").fill("one two")
    canvas.button("Run the draft").click()
    expect(page.get_by_test_id("run-status")).to_contain_text("The run passed")
    expect(page.get_by_role("figure", name="Result").locator("pre")).to_have_text("TWO ONE TWO")
