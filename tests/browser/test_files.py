"""Import into, and export from, an open pipeline."""

import re
import struct
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from pipelines.graph.files import read_graph
from tests.browser.accessibility import serious_violations
from tests.browser.canvas import Canvas, create_draft, open_canvas, step
from tests.browser.files import downloaded, drop_files
from tests.support.pipelines import chain

SVG = "{http://www.w3.org/2000/svg}"
PAIR = b"steps:\n- {id: lint, step_type: gate}\n- {id: end, step_type: terminal, after: lint}"
CYCLE = b"""steps:
- {id: a, step_type: gate, after: b}
- {id: b, step_type: gate, after: a}
- {id: end, step_type: terminal, after: b}"""


@pytest.fixture
def canvas(open_page, server):
    return open_canvas(open_page, create_draft(server))


def menu_item(canvas, label):
    canvas.button("Export or import").click()
    return canvas.page.get_by_role("menuitem", name=label)


def export(canvas, label):
    return downloaded(canvas.page, menu_item(canvas, f"Export as {label}"))


def titles(svg):
    return [title.text for title in ElementTree.fromstring(svg).iter(f"{SVG}title")]


def test_a_dropped_file_is_added_beside_what_is_there_and_one_undo_removes_it(canvas):
    drop_files(canvas.page, {"pair.yaml": PAIR})
    expect(canvas.page.get_by_role("dialog")).to_contain_text("2 steps and 1 edge")
    assert serious_violations(canvas.page) == []
    canvas.button("Import").click()
    expect(canvas.steps).to_have_count(6)
    assert len({each["id"] for each in canvas.stored()["steps"]}) == 6

    expect(canvas.page.get_by_role("dialog")).to_have_count(0)
    canvas.press("ControlOrMeta+z")
    expect(canvas.steps).to_have_count(4)


def test_a_file_with_a_cycle_opens_as_a_new_draft_to_repair(canvas):
    first = canvas.page.url
    drop_files(canvas.page, {"loop.yaml": CYCLE})
    canvas.page.get_by_label("Open as a new pipeline").check()
    canvas.button("Import").click()
    canvas.page.wait_for_url(lambda url: url != first)
    expect(Canvas(canvas.page).verdict).to_contain_text("cycle")
    expect(canvas.steps).to_have_count(3)


@pytest.mark.parametrize(
    ("content", "reason"),
    [(b"", "empty"), (b"name: Bare\nsteps: []", "no steps"), (b'{\n"steps": [}', "line 2")],
)
def test_an_import_never_ends_in_an_empty_canvas_with_no_message(canvas, content, reason):
    drop_files(canvas.page, {"bad.json": content})
    expect(canvas.refusal).to_contain_text(re.compile(f"bad.json.*{reason}"))
    expect(canvas.steps).to_have_count(4)


def test_a_viewer_who_drops_a_file_is_told_why_nothing_happens(open_page, server):
    canvas = open_canvas(open_page, create_draft(server), "viewer")
    drop_files(canvas.page, {"pair.yaml": PAIR})
    expect(canvas.refusal).to_contain_text("read-only")


def test_documents_are_exported_as_the_server_writes_them(canvas, server):
    path = f"pipelines/{canvas.stored()['id']}/export"
    for label, name in (
        ("JSON", "review.json"),
        ("YAML", "review.yaml"),
        ("Mermaid", "review.mmd"),
    ):
        written = server.api().get(path, params={"as": label.lower()}).content
        assert export(canvas, label) == (name, written)


def test_offline_json_and_images_hold_the_edits_that_are_not_stored_yet(open_page, own_server):
    canvas = open_canvas(open_page, create_draft(own_server), server=own_server)
    own_server.kill()
    expect(canvas.connection).to_be_visible()
    canvas.select("Lint")
    canvas.press("Delete")
    expect(canvas.steps).to_have_count(3)

    assert list(read_graph(export(canvas, "JSON")[1]).steps) == ["review", "done", "rejected"]
    assert titles(export(canvas, "SVG")[1]) == ["Review", "Review", "Done", "Rejected"]
    assert export(canvas, "PNG")[1].startswith(b"\x89PNG")
    menu_item(canvas, "YAML").click()
    expect(canvas.refusal).to_contain_text("offline")


def test_an_image_keeps_markup_in_a_name_as_text(open_page, server):
    name = "<img onerror=alert(1)> & </svg>"
    steps = [{**step("done", "terminal", 0), "name": name}]
    canvas = open_canvas(open_page, create_draft(server, {"steps": steps}))
    assert titles(export(canvas, "SVG")[1]) == ["Review", name]


def test_a_png_is_the_svg_at_twice_the_size(canvas):
    svg = ElementTree.fromstring(export(canvas, "SVG")[1])
    size = struct.unpack(">II", export(canvas, "PNG")[1][16:24])
    assert size == (2 * int(svg.get("width")), 2 * int(svg.get("height")))


def test_an_image_holds_the_steps_that_are_out_of_view(open_page, server):
    document = chain(400)
    for column, each in enumerate(document["steps"]):
        each["position"] = {"x": column * 304, "y": 0}
    canvas = Canvas(open_page(create_draft(server, document)))
    assert len(titles(export(canvas, "SVG")[1])) == 1 + 400
    menu_item(canvas, "PNG").click()
    expect(canvas.refusal).to_contain_text("Export it as SVG")
