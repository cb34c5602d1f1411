"""A format 1 pipeline on the canvas, and steps that travel between the formats."""

import json
from copy import deepcopy

import pytest
from playwright.sync_api import expect

from pipelines.graph.templates import render
from tests.browser.accessibility import serious_violations
from tests.browser.canvas import REVIEW, Canvas, create_draft, open_canvas, step, step_named
from tests.browser.files import drop_files

OLD = deepcopy(REVIEW)
OLD["steps"][1]["config"] = {"criteria": "Has no {{ braces }}", "colour": "blue"}


@pytest.fixture
def canvas(open_page, server):
    return open_canvas(open_page, create_draft(server, OLD))


def upgrade_button(canvas):
    return canvas.page.locator(".verdict-bar").get_by_role("button", name="Upgrade")


def confirm(canvas, button="Upgrade"):
    canvas.page.get_by_role("dialog").get_by_role("button", name=button, exact=True).click()


def add_file(canvas, document):
    drop_files(canvas.page, {"steps.json": json.dumps(document).encode()})
    confirm(canvas, "Import")


def test_a_new_pipeline_needs_no_upgrade(open_page):
    page = open_page("/")
    page.get_by_role("button", name="New pipeline").first.click()
    page.get_by_label("Name", exact=True).fill("Fresh")
    page.keyboard.press("Enter")
    canvas = Canvas(page)
    assert canvas.stored()["format"] == 2
    expect(upgrade_button(canvas)).to_have_count(0)


def test_the_upgrade_lists_what_changes_and_is_one_undo(canvas):
    before = canvas.stored()
    expect(upgrade_button(canvas)).to_contain_text("to mend")
    upgrade_button(canvas).click()
    expect(canvas.page.get_by_role("dialog")).to_contain_text("Braces in 'Review'")
    assert serious_violations(canvas.page) == []
    confirm(canvas)
    expect(upgrade_button(canvas)).to_have_count(0)
    assert canvas.stored()["format"] == 2

    canvas.button("Undo").click()
    expect(upgrade_button(canvas)).to_be_visible()
    undone = canvas.stored()
    assert (undone["format"], undone["steps"]) == (1, before["steps"])
    canvas.button("Redo").click()
    assert canvas.stored()["format"] == 2


def test_a_new_type_of_step_leads_to_the_upgrade(canvas):
    switch = canvas.page.locator("[data-step-type=switch]")
    switch.click()
    expect(canvas.page.get_by_role("dialog")).to_contain_text("Switch steps need format 2.")
    confirm(canvas, "Cancel")
    assert len(canvas.stored()["steps"]) == 4

    switch.click()
    confirm(canvas)
    expect(canvas.step("Switch")).to_be_visible()
    assert canvas.stored()["format"] == 2


def test_steps_with_outcomes_lead_to_the_upgrade(canvas):
    sort = step("sort", "agent", config={"outcomes": ["bug", "other"]})
    add_file(canvas, {"format": 2, "steps": [sort]})
    confirm(canvas)
    expect(canvas.step("Sort").locator(".step-outcome")).to_have_text(["bug", "other"])


def test_braces_from_format_1_stay_text_in_format_2(open_page, server):
    canvas = Canvas(open_page(create_draft(server, {"format": 2, "steps": []})))
    add_file(canvas, OLD)
    expect(canvas.steps).to_have_count(4)
    criteria = step_named(canvas.stored(), "Review")["config"]["criteria"]
    assert render(criteria, {}) == "Has no {{ braces }}"
    expect(canvas.verdict).to_have_attribute("data-valid", "true")
