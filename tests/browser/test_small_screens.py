"""The canvas on a phone and on a small laptop."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, open_canvas, step

LONG_NAME = "A pipeline with a name that is far too long for the top bar of a phone"


@pytest.mark.parametrize("width", [320, 390, 760, 960])
def test_every_button_of_the_frame_is_wholly_on_screen(open_page, server, width):
    path = create_draft(server, name=LONG_NAME)
    canvas = open_canvas(open_page, path, "admin", viewport={"width": width, "height": 740})
    expect(canvas.button("Simulate")).to_be_visible()
    buttons = canvas.page.locator(":is(.top-bar, .palette, .rail) button:visible")
    boxes = buttons.evaluate_all("all => all.map(e => e.getBoundingClientRect().toJSON())")
    assert len(boxes) > 20
    assert [box for box in boxes if box["left"] < 0 or box["right"] > width] == []


def test_on_a_phone_the_canvas_has_the_whole_width_and_a_step_can_be_edited(open_page, server):
    phone = {"viewport": {"width": 390, "height": 780}, "has_touch": True}
    canvas = open_canvas(open_page, create_draft(server), **phone)
    canvas.step("Lint").tap()
    canvas.field("Name").fill("Check")
    assert canvas.stored()["steps"][0]["name"] == "Check"
    assert canvas.pane.bounding_box()["width"] == 390
    assert serious_violations(canvas.page) == []


def test_on_a_phone_the_details_do_not_cover_their_step(open_page, server):
    steps = [step(f"s{row}", "gate", 0, row) for row in range(6)]
    path = create_draft(server, {"steps": steps, "edges": []})
    canvas = open_canvas(open_page, path, viewport={"width": 390, "height": 780}, has_touch=True)
    canvas.step("S5").tap()
    expect(canvas.field("Name")).to_be_visible()
    expect(canvas.step("S5")).to_be_in_viewport(ratio=0.999)


def test_the_details_of_another_step_start_at_their_top(open_page, server):
    canvas = open_canvas(open_page, create_draft(server), viewport={"width": 1280, "height": 600})
    canvas.select("Review")
    canvas.button("Connect to…").scroll_into_view_if_needed()
    expect(canvas.field("Name")).not_to_be_in_viewport()
    canvas.select("Lint")
    expect(canvas.field("Name")).to_be_in_viewport()
