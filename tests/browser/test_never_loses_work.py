"""Ways in which other editors have lost people's work."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import Canvas, create_draft, open_canvas, step_named
from tests.browser.wire import Wire


@pytest.fixture
def canvas(open_page, server):
    return open_canvas(open_page, create_draft(server))


def rename(canvas, old, new):
    canvas.select(old)
    canvas.field("Name").fill(new)


def names_in(document):
    return [each["name"] for each in document["steps"]]


def paste(canvas, text):
    canvas.page.evaluate(
        """text => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          window.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
        }""",
        text,
    )


def test_a_stale_second_tab_does_not_overwrite_newer_work(canvas):
    page = canvas.page.context.new_page()
    page.goto(canvas.page.url)
    wire = Wire(page)
    stale = Canvas(page)
    stale.select("Lint")
    wire.hold()

    rename(canvas, "Lint", "Newer")
    canvas.select("Rejected")
    canvas.press("Delete")
    canvas.stored()

    # Leaving a field that shows the old name, and editing beside it, must not write it back.
    stale.field("Name").focus()
    stale.field("Criteria").fill("From the old tab")
    expect(stale.step("Rejected")).to_be_visible()
    wire.cut()
    wire.mend()
    stored = stale.stored()
    assert names_in(stored) == ["Newer", "Review", "Done"]
    assert step_named(stored, "Newer")["config"] == {"criteria": "From the old tab"}


def test_a_sync_error_does_not_reset_the_canvas(canvas):
    wire = Wire(canvas.page)
    revision = canvas.stored()["revision"]
    canvas.button("Zoom out").click()
    wire.hold()
    rename(canvas, "Lint", "Unanswered")
    place = canvas.step("Unanswered").bounding_box()

    applied = {"type": "applied", "id": "odd", "verdict": {"valid": True, "violation": None}}
    wire.inject(
        {**applied, "revision": revision + 1, "ops": [{"op": "remove_step", "id": "nobody"}]}
    )
    wire.inject({**applied, "revision": revision + 9, "ops": []})
    wire.cut()
    expect(canvas.connection).to_be_visible()
    expect(canvas.steps).to_have_count(4)
    wire.mend()

    assert names_in(canvas.stored())[0] == "Unanswered"
    assert canvas.step("Unanswered").bounding_box() == place
    expect(canvas.field("Name")).to_be_focused()
    canvas.button("Undo").click()
    assert names_in(canvas.stored())[0] == "Lint"


def test_stored_and_saved_are_not_shown_before_the_server_says_so(canvas):
    wire = Wire(canvas.page)
    version = canvas.page.get_by_test_id("version")
    canvas.stored()
    wire.hold()
    rename(canvas, "Lint", "Slow")
    canvas.button("Save").click()
    expect(canvas.step("Slow")).to_be_visible()
    expect(canvas.status).to_have_text("Sending…")
    expect(version).to_have_text("No version yet")
    wire.release()
    expect(version).to_have_text("Version 1")
    assert canvas.stored()["state"] == "saved"

    wire.cut()
    rename(canvas, "Slow", "Offline")
    canvas.button("Save").click()
    expect(canvas.refusal).to_contain_text("Some edits are not stored yet")
    expect(version).to_have_text("Changed since version 1")


def test_leaving_a_step_whose_field_cannot_be_stored_says_so(canvas):
    canvas.select("Lint")
    canvas.field("Type").select_option("agent")
    canvas.field("Metadata").fill('{"team": "core",}')
    canvas.select("Review")
    expect(canvas.refusal).to_contain_text("Could not change the metadata")
    expect(canvas.refusal).to_contain_text("not valid JSON")


def test_text_is_stored_when_its_field_is_taken_from_under_the_keyboard(canvas):
    canvas.select("Review")
    canvas.field("Timeout").fill("9m")
    canvas.button("Simulate").dispatch_event("click")  # a real click would first leave the field
    expect(canvas.field("Timeout")).to_have_count(0)
    assert step_named(canvas.stored(), "Review")["config"] == {"timeout": "9m"}


def test_a_late_refusal_does_not_replace_what_was_typed_since(canvas):
    wire = Wire(canvas.page)
    canvas.stored()
    wire.hold()
    rename(canvas, "Lint", "x" * 201)
    canvas.field("Name").fill("Short")
    wire.release()
    assert names_in(canvas.stored())[0] == "Short"
    expect(canvas.field("Name")).to_have_value("Short")


def test_undo_then_redo_is_stored(canvas):
    canvas.select("Lint")
    canvas.press("Delete", "ControlOrMeta+z")
    assert "Lint" in names_in(canvas.stored())
    canvas.press("ControlOrMeta+Shift+z")
    assert "Lint" not in names_in(canvas.stored())


def test_a_move_by_arrow_keys_is_stored_and_can_be_undone(canvas):
    canvas.select("Lint")
    canvas.press("ArrowRight", "Shift+ArrowDown")
    assert step_named(canvas.stored(), "Lint")["position"] == {"x": 8, "y": 64}
    # Twice, since on a slow machine the two presses count as two gestures.
    canvas.press("ControlOrMeta+z", "ControlOrMeta+z")
    assert step_named(canvas.stored(), "Lint")["position"] == {"x": 0, "y": 0}


def test_a_reconnect_loop_blocks_neither_editing_nor_export(canvas):
    wire = Wire(canvas.page)
    canvas.stored()
    canvas.page.route("**/api/**", lambda route: route.abort())
    wire.cut()
    expect(canvas.connection).to_contain_text("Reconnecting")
    rename(canvas, "Lint", "Still working")
    canvas.select("Done")
    canvas.press("ControlOrMeta+c", "ControlOrMeta+v")
    expect(canvas.steps).to_have_count(5)
    with canvas.page.expect_download() as download:
        canvas.button("Download a copy").click()
    exported = json.loads(download.value.path().read_text())
    assert names_in(exported) == ["Still working", "Review", "Done", "Rejected", "Done"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steps: [", "line"),
        ("steps: [{id: a, step_tpye: gate}]", "step_type"),
        ("name: Nothing\nsteps: []", "no steps"),
        (" ", "no text"),
    ],
)
def test_an_import_that_adds_nothing_says_why_and_leaves_the_canvas(canvas, text, message):
    paste(canvas, text)
    expect(canvas.refusal).to_contain_text(message, ignore_case=True)
    expect(canvas.steps).to_have_count(4)


def test_an_import_that_is_far_away_is_brought_into_view(canvas):
    paste(canvas, "steps: [{id: far, step_type: gate, position: {x: 90000, y: -90000}}]")
    expect(canvas.step("far")).to_be_in_viewport()
