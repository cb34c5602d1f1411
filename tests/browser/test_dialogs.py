"""Text typed in a dialog is discarded only on request."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, open_canvas, step

SCRIPT = "set -e\necho checked"


@pytest.fixture
def canvas(open_page, server):
    """With a script typed into the dialog for a new lambda."""
    path = create_draft(server, {"steps": [step("work", "lambda", 0)]})
    canvas = open_canvas(open_page, path, "admin")
    canvas.select("Work")
    canvas.button("New lambda").click()
    canvas.page.locator("dialog .cm-content").fill(SCRIPT)
    return canvas


def test_every_way_out_of_a_typed_script_asks_first(canvas):
    page = canvas.page
    script, question = page.get_by_label("Script", exact=True), page.get_by_role("alertdialog")

    page.mouse.click(5, 5)
    for _ in range(3):
        canvas.press("Escape")
        expect(question).to_contain_text("Discard what you typed?")
        canvas.press("Escape")
        expect(question).to_have_count(0)
    script.focus()
    canvas.button("Close").click()
    assert serious_violations(page) == []
    canvas.press("Enter")
    expect(script).to_be_focused()

    with page.expect_event("dialog") as leaving:
        page.evaluate("setTimeout(() => location.reload())")
    assert leaving.value.type == "beforeunload"
    leaving.value.dismiss()
    expect(script).to_have_text(SCRIPT, use_inner_text=True)

    canvas.press("Escape")
    canvas.button("Discard").click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def test_a_typed_script_outlasts_its_step(canvas, server):
    server.api().delete(f"pipelines/{canvas.on_server()['id']}/steps/work").raise_for_status()
    expect(canvas.steps).to_have_count(0)
    expect(canvas.page.get_by_label("Script", exact=True)).to_have_text(SCRIPT, use_inner_text=True)


def test_the_lists_dialogs_ask_only_when_there_is_something_to_lose(open_page):
    page = open_page("/")
    page.get_by_role("button", name="New pipeline").click()
    page.keyboard.type("x")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Keep editing").click()
    page.keyboard.press("Backspace")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
