"""What the canvas says to someone who has not read the manual."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import REVIEW, Canvas, create_draft, edge, open_canvas, routes_of, step

FOUND_BY = {
    "llm": "Agent",
    "if": "Switch",
    "human": "Gate",
    "approval": "Gate",
    "code": "Lambda",
    "http": "HTTP request",
    "schedule": "Schedule",
    "parallel": "Fork",
    "loop": "Call",
}


def test_the_verdict_leads_with_names_and_has_the_exact_message_beneath(open_page, server):
    lone = [
        step(f"gate-{name[0] * 8}", "gate", 0, row, name=name)
        for row, name in enumerate(("ask", "judge"))
    ]
    edges = [edge(each["id"], "done") for each in lone]
    document = {"format": 2, "steps": [*lone, step("done", "terminal", 1)], "edges": edges}
    canvas = open_canvas(open_page, create_draft(server, document))
    expect(canvas.verdict.locator("strong")).to_have_text("A run could start at “ask” or “judge”.")
    expect(canvas.verdict.locator("small")).to_have_text(
        "Pipeline must have exactly one entry point, but found 2: [gate-aaaaaaaa, gate-jjjjjjjj]"
    )


def test_an_empty_canvas_invites_and_the_words_of_other_editors_find_a_step(open_page, server):
    canvas = Canvas(open_page(create_draft(server, {"format": 2})))
    expect(canvas.verdict).to_contain_text("Add a first step")
    expect(canvas.page.locator("[data-tone=fail]")).to_have_count(0)

    search = canvas.page.get_by_role("searchbox", name="Search for a step to add")
    for word, label in FOUND_BY.items():
        search.fill(word)
        expect(canvas.page.locator(".palette-item strong").first).to_contain_text(label)

    search.fill("llm")
    canvas.press("Enter")
    expect(canvas.step("Agent")).to_be_visible()
    canvas.press("a")
    canvas.choose("schedule")
    expect(canvas.button("Add schedule")).to_be_visible()
    canvas.command("if")
    expect(canvas.step("Switch")).to_be_visible()
    canvas.press("/")
    canvas.choose("llm")
    expect(canvas.selected).to_contain_text("Agent")


def test_like_advice_is_one_card_with_one_fix(open_page, server):
    names = ["a", "b", "c", "d", "done"]
    steps = [step(name, "terminal" if name == "done" else "gate") for name in names]
    edges = [edge(*ends, "on_pass") for ends in pairwise(names)]
    canvas = open_canvas(open_page, create_draft(server, {"steps": steps, "edges": edges}))
    canvas.open_panel("Routes")
    expect(canvas.panel.locator(".advice strong")).to_have_text(
        ["4 results have no edge to follow"]
    )

    canvas.button("Draw an edge for each").click()
    expect(canvas.panel).to_contain_text("every outcome is handled")
    routes = routes_of(canvas.stored()).values()
    assert [[condition for condition, _ in each] for each in routes] == [["on_pass", "on_fail"]] * 4


def test_two_always_edges_can_be_run_side_by_side(open_page, server):
    gates = [step(name, "gate") for name in ("start", "left", "right")]
    edges = [edge("start", side) for side in ("left", "right")]
    edges += [edge(side, "done", "on_pass") for side in ("left", "right")]
    document = {"format": 2, "steps": [*gates, step("done", "terminal")], "edges": edges}
    canvas = open_canvas(open_page, create_draft(server, document))
    canvas.open_panel("Routes")
    canvas.panel.get_by_role("button", name="Run these side by side").click()

    stored = canvas.stored()
    (fork,) = (each for each in stored["steps"] if each["step_type"] == "fork")
    assert routes_of(stored)[fork["name"]] == [("always", "Left"), ("always", "Right")]
    expect(canvas.verdict).to_have_attribute("data-valid", "true")


@pytest.mark.parametrize("width", [1024, 1280, 1440])
def test_a_toast_covers_neither_the_minimap_nor_the_controls(open_page, server, width):
    viewport = {"width": width, "height": 720}
    canvas = open_canvas(open_page, create_draft(server, REVIEW), viewport=viewport)
    canvas.select("Lint")
    canvas.button("Save").click()
    toast = canvas.page.get_by_test_id("toast")
    expect(toast).to_be_visible()
    box = toast.bounding_box()
    assert box["x"] + box["width"] <= canvas.page.locator(".minimap").bounding_box()["x"]
    assert box["y"] + box["height"] <= canvas.page.locator(".view-controls").bounding_box()["y"]
