import itertools

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import centre, create_draft, edge, open_canvas, step, step_named
from tests.support.pipelines import chain
from tests.support.server import wait_until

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


def test_a_pan_brings_steps_into_the_page_and_then_leaves_nothing_animated(canvas):
    expect(canvas.step("S500")).to_have_count(0)
    canvas.page.mouse.move(*centre(canvas.step("S51")))
    canvas.page.mouse.wheel(10 * 304 - 100, 0)
    expect(canvas.step("S500")).to_be_in_viewport()
    view = canvas.page.locator(".react-flow__viewport").element_handle()
    wait_until(lambda: view.evaluate("view => view.getAnimations().length") == 0)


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


def test_a_pipeline_that_is_painted_whole_is_only_slid_by_a_pan(canvas):
    canvas.button("Fit to view").click()
    picture = canvas.page.locator("canvas.overview")
    expect(picture).to_be_visible()
    left, style = picture.bounding_box()["x"], picture.get_attribute("style")
    canvas.page.mouse.move(*centre(canvas.pane))
    canvas.page.mouse.wheel(400, 0)
    wait_until(lambda: picture.bounding_box()["x"] != left)
    assert picture.bounding_box()["x"] == pytest.approx(left - 400, abs=1)
    assert picture.get_attribute("style") == style


def test_a_pan_when_zoomed_out_does_not_have_the_browser_paint_at_full_size(canvas):
    canvas.button("Fit to view").click()
    expect(canvas.page.locator("canvas.overview")).to_be_visible()
    view = canvas.page.locator(".react-flow__viewport")
    view.evaluate(
        """view => {
            const animate = view.animate.bind(view);
            view.animate = (...options) => (window.hint = animate(...options));
        }"""
    )
    canvas.page.mouse.move(*centre(canvas.pane))
    canvas.page.mouse.wheel(100, 0)
    wait_until(lambda: canvas.page.evaluate("'hint' in window"))
    zoom, *hinted = view.evaluate(
        "view => [view.style, ...hint.effect.getKeyframes()].map(k => new DOMMatrix(k.transform).a)"
    )
    assert hinted == pytest.approx([zoom, zoom])


def test_among_many_steps_the_routes_panel_finds_one_by_typing(open_page, server):
    canvas = open_canvas(open_page, create_draft(server, chain(SIZE)))
    canvas.open_panel("Routes")
    canvas.field("Step").click()
    canvas.choose("s1777")
    expect(canvas.step("s1777")).to_be_in_viewport()
    canvas.field("Can it run without this step having passed?").click()
    canvas.choose("s1000")
    expect(canvas.page.get_by_test_id("guarantee")).to_contain_text("Yes.")
    expect(canvas.panel.locator("option")).to_have_count(0)


def test_what_the_page_fetches_early_is_there_and_leaves_no_script_to_discover(canvas):
    named = canvas.page.locator("link[rel$=preload], script[src]").evaluate_all(
        "tags => tags.map(tag => tag.href ?? tag.src)"
    )
    fetched = canvas.page.evaluate("performance.getEntriesByType('resource').map(e => e.name)")
    assert {url for url in fetched if url.endswith((".js", ".woff2"))} == set(named)
    assert not [url for url in fetched if url.endswith("icons.json")]  # only for plugins' types
    assert all(canvas.page.request.get(url).ok for url in named)


def test_the_socket_opens_before_the_editor_has_come_and_its_snapshot_is_kept(canvas):
    page, held, sockets, frames = canvas.page, [], [], []
    page.route("**/editor.js", lambda route: held.append(route))
    page.on("websocket", lambda socket: sockets.append(socket))
    page.on("websocket", lambda socket: socket.on("framereceived", lambda f: frames.append(f)))
    page.reload(wait_until="commit")
    wait_until(lambda: page.evaluate("true") and held and frames)
    held[0].continue_()
    expect(canvas.step("S51")).to_be_visible()
    assert len(sockets) == 1
