"""Extracting steps, looking inside the call, following a new version, and going through a list."""

import json

from playwright.sync_api import expect

from tests.browser.canvas import (
    create_draft,
    edge,
    open_canvas,
    routes_of,
    step,
    step_named,
)
from tests.support.server import wait_until

RELEASE = {
    "format": 2,
    "inputs": {"topic": "text", "articles": "list"},
    "steps": [
        step("lint", "gate", 0),
        step("facts", "gate", 1, config={"criteria": "As in {{ steps.lint.output }}"}),
        step("tone", "gate", 2, config={"criteria": "Fit for {{ input.topic }}"}),
        step("done", "terminal", 3, -0.5),
        step("rejected", "terminal_fail", 3, 0.8),
    ],
    "edges": [
        edge("lint", "facts"),
        edge("facts", "tone", "on_pass"),
        edge("facts", "rejected", "on_fail"),
        edge("tone", "done", "on_pass"),
        edge("tone", "rejected", "on_fail"),
    ],
}


def test_steps_are_extracted_changed_inside_and_used_in_their_new_version(server, open_page):
    canvas = open_canvas(open_page, create_draft(server, RELEASE, "Release"))
    page, before = canvas.page, routes_of(canvas.on_server())
    canvas.select("Lint", "Tone")
    canvas.button("Extract into a pipeline…").click()
    expect(page.get_by_role("dialog")).to_contain_text("a call has one way in")
    canvas.button("OK").click()

    page.reload()
    canvas.select("Facts", "Tone")
    canvas.step("Tone").click(button="right")
    page.get_by_role("menuitem", name="Extract into a pipeline").click()
    expect(page.get_by_role("dialog")).to_contain_text("topic, articles, lint_output")
    page.get_by_role("dialog").get_by_label("Name").fill("Proofread")
    canvas.press("Enter")
    expect(canvas.step("Proofread")).to_be_visible()
    after = {
        "Lint": [("always", "Proofread")],
        "Proofread": [("on_pass", "Done"), ("on_fail", "Rejected")],
    }
    assert routes_of(canvas.stored()) == after
    canvas.button("Undo").click()
    expect(canvas.step("Tone")).to_be_visible()
    assert routes_of(canvas.stored()) == before
    canvas.button("Redo").click()

    canvas.step("Proofread").dblclick()
    expect(page.get_by_test_id("showing")).to_contain_text("Version 1, read-only")
    canvas.button("Used by 1").click()
    expect(canvas.panel.get_by_role("list", name="Used by")).to_contain_text("Release")
    canvas.button("Go to its draft").click()
    canvas.select("Tone")
    canvas.field("Name").fill("Style")
    canvas.button("Save").click()
    expect(page.get_by_test_id("version")).to_have_text("Version 2")
    page.get_by_role("link", name="Back to “Release”").click()
    expect(canvas.step("Proofread")).to_contain_text("Version 2 is newer")
    canvas.button("See what changed").click()
    expect(canvas.panel.get_by_role("list", name="Changes")).to_contain_text("Style")
    page.get_by_role("link", name="Back to “Release”").click()
    canvas.button("Use version 2").click()
    expect(canvas.step("Proofread")).not_to_contain_text("newer")
    assert step_named(canvas.stored(), "Proofread")["config"]["version"] == 2


def test_a_call_is_set_up_for_each_item_of_a_list(server, open_page):
    child = {"format": 2, "name": "Summarise one", "steps": [step("done", "terminal")]}
    inputs = {"topic": "text", "body": "text", "words": "number"}
    child_id = server.api().post("pipelines", json=child | {"inputs": inputs}).json()["id"]
    steps = [step("call", "call", 0), step("done", "terminal", 1)]
    document = RELEASE | {"steps": steps, "edges": [edge("call", "done", "on_pass")]}
    canvas = open_canvas(open_page, create_draft(server, document, "Digest"))
    canvas.select("Call")
    canvas.field("Pipeline").click()
    canvas.choose("summarise one")
    expect(canvas.verdict).to_contain_text("config.input.body: this field is required")
    expect(canvas.field("Most items")).to_have_count(0)
    canvas.field("For each").select_option(label="Input: articles")
    canvas.field("At once").fill("2")
    canvas.field("body").fill("{{ item.text }}")
    canvas.field("words").fill("50")
    expect(canvas.verdict).to_contain_text("Valid")
    assert step_named(canvas.stored(), "Summarise one")["config"] == {
        "pipeline": child_id,
        "version": 1,
        "for_each": "input.articles",
        "concurrency": 2,
        "input": {"topic": "{{ input.topic }}", "body": "{{ item.text }}", "words": 50},
    }

    path = canvas.page.url.split("/", 3)[3]
    given = {"topic": "Rain", "articles": [{"text": "One"}, {"text": "Two"}]}
    run_id = server.api().post(f"{path}/runs", json={"draft": True, "input": given}).json()["id"]
    run = wait_until(lambda: (run := server.api().get(f"runs/{run_id}").json())["output"] and run)
    assert (run["status"], len(json.loads(run["output"]))) == ("passed", 2)
    assert "Two" in str(json.loads(run["output"])[1])

    canvas.field("Pipeline").click()
    canvas.choose("new pipeline")
    canvas.page.get_by_role("dialog").get_by_label("Name").fill("Translate")
    canvas.button("Create and open").click()
    expect(canvas.page.get_by_role("heading", name="Translate", level=1)).to_be_visible()
    canvas.page.get_by_role("link", name="Back to “Digest”").click()
    expect(canvas.panel).to_contain_text("It has no saved version yet")
