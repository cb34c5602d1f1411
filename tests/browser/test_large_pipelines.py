import itertools

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import centre, create_draft, edge, open_canvas, step, step_named

SIZE = 2000


@pytest.fixture
def canvas(open_page, server):
    ids = [f"s{index}" for index in range(SIZE)]
    steps = [step(each, "gate", index // 50, index % 50) for index, each in enumerate(ids)]
    edges = list(itertools.starmap(edge, zip(ids, ids[50:], strict=False)))
    return open_canvas(open_page, create_draft(server, {"steps": steps, "edges": edges}))


def test_only_what_is_in_view_is_drawn_and_any_step_can_be_found(canvas):
    assert canvas.steps.count() < SIZE / 10
    expect(canvas.step("S1777")).to_have_count(0)
    canvas.press("/")
    canvas.choose("S1777")
    expect(canvas.step("S1777")).to_be_in_viewport()
    assert canvas.steps.count() < SIZE / 10


def test_a_move_of_all_steps_takes_along_those_out_of_view(canvas):
    canvas.press("ControlOrMeta+a")
    x, y = centre(canvas.step("S51"))
    canvas.drag((x, y), (x + 2, y + 80))
    assert step_named(canvas.stored(), "S1950")["position"] == {"x": 39 * 304, "y": 80}


def test_zoomed_to_fit_steps_are_painted_and_can_still_be_dragged(canvas):
    canvas.button("Fit to view").click()
    expect(canvas.page.locator("canvas.overview")).to_be_visible()
    expect(canvas.steps).to_have_count(0)

    before = canvas.stored()["steps"]
    left, top, zoom = canvas.page.locator(".react-flow__viewport").evaluate(
        "view => { const { e, f, a } = new DOMMatrix(view.style.transform); return [e, f, a] }"
    )
    at = step_named({"steps": before}, "S1025")["position"]
    x, y = canvas.spot(left + (at["x"] + 96) * zoom, top + (at["y"] + 36) * zoom)
    canvas.page.mouse.move(x, y)
    expect(canvas.step("S1025")).to_be_visible()
    canvas.drag((x, y), (x + 40, y))
    moved = [each["id"] for each in canvas.stored()["steps"] if each not in before]
    assert moved == ["s1025"]
