"""Writing templates in the code editor."""

import re

from playwright.sync_api import expect

from .accessibility import serious_violations
from .canvas import Canvas, create_draft, edge, open_canvas, step, step_named
from .test_forms import INPUTS, config_of, run_draft

SORT = "switch-fnr269tq"
TRIAGE = {
    "format": 2,
    "inputs": INPUTS,
    "steps": [
        step(SORT, "switch", 0, name="Sort", config={"cases": [{"outcome": "bug"}]}),
        step("refuse", "terminal_fail", 1),
        step("done", "terminal", 1, 1),
    ],
    "edges": [edge(SORT, "refuse", "on_pass"), edge(SORT, "done", "on_fail")],
}


def open_editor(open_page, path):
    canvas = open_canvas(open_page, path)
    canvas.select("Refuse")
    editor = canvas.panel.locator(".cm-content")
    editor.click()
    return canvas, editor


def reason(canvas):
    return config_of(canvas, "Refuse").get("failure_reason")


def test_completion_offers_the_variables_of_the_step_by_name(server, open_page):
    canvas, editor = open_editor(open_page, create_draft(server, TRIAGE))
    canvas.button("Insert variable").click()
    expect(canvas.page.get_by_role("dialog")).not_to_contain_text("fnr269tq")
    canvas.choose("amount")
    expect(editor).to_be_focused()
    canvas.page.keyboard.type(" is a {{ sort")
    options = canvas.page.get_by_role("listbox").get_by_role("option")
    expect(options).to_have_text(["Sort: output", "Sort: outcome", "Sort: passed"])
    assert serious_violations(canvas.page) == []
    options.nth(1).click()
    expect(editor).to_have_text('{{ input.amount | default: "" }} is a {{ steps.Sort.outcome }}')
    assert reason(canvas) == (
        '{{ input.amount | default: "" }} is a {{ steps.switch-fnr269tq.outcome }}'
    )


def test_a_problem_is_underlined_and_explained_until_it_is_mended(server, open_page):
    canvas, editor = open_editor(open_page, create_draft(server, TRIAGE))
    editor.fill("😀 Sorry.\n😀 {{ input.subjct }}")
    expect(editor.locator(".cm-lintRange-error")).to_have_text("input.subjct")
    expect(canvas.panel.get_by_role("alert")).to_have_text(re.compile("^Line 2: .*subject"))
    assert "subjct" in reason(canvas)
    editor.fill("Sorry.")
    expect(editor.locator(".cm-lintRange-error")).to_have_count(0)
    expect(canvas.panel.get_by_role("alert")).to_have_count(0)


def test_the_large_editor_has_a_preview_from_the_last_run(server, open_page):
    canvas, _ = open_editor(open_page, create_draft(server, TRIAGE))
    canvas.button("Open larger: Failure reason").click()
    dialog = canvas.page.get_by_role("dialog")
    expect(dialog).to_contain_text("Run the pipeline once")
    run_draft(server, canvas.stored()["id"], {"subject": "<b>Printer</b>"})

    canvas.page.keyboard.insert_text("Re: {{ input.subject }}")
    expect(dialog.locator("pre")).to_have_text("Re: <b>Printer</b>")
    assert serious_violations(canvas.page) == []
    canvas.page.keyboard.type(" {{")
    expect(dialog.get_by_role("listbox")).to_be_visible()
    canvas.press("Escape", "Backspace", "Backspace")
    expect(dialog.get_by_role("listbox")).to_be_hidden()
    canvas.press("Escape")
    expect(dialog).to_be_hidden()
    assert reason(canvas) == "Re: {{ input.subject }}"


def test_keys_stay_in_the_editor_and_one_visit_is_one_undo(server, open_page):
    canvas, editor = open_editor(open_page, create_draft(server, TRIAGE))
    canvas.page.keyboard.type("n c f ? lost")
    canvas.press("ControlOrMeta+a", "ControlOrMeta+x", "Delete", "ControlOrMeta+v", "Enter", "x")
    assert reason(canvas) == "n c f ? lost\nx"
    expect(canvas.steps).to_have_count(3)
    canvas.press("Tab")
    expect(canvas.button("Insert variable")).to_be_focused()
    canvas.press("ControlOrMeta+z")
    assert reason(canvas) is None
    expect(editor).not_to_contain_text("lost")


def test_a_colleagues_change_arrives_without_moving_the_cursor(server, open_page):
    path = create_draft(server, TRIAGE)
    (mine, my_editor), (theirs, their_editor) = (open_editor(open_page, path) for _ in "12")
    mine.page.keyboard.type("middle")
    expect(their_editor).to_have_text("middle")
    theirs.press("Home")
    theirs.page.keyboard.type("start ")
    expect(my_editor).to_have_text("start middle")
    mine.page.keyboard.type(" end")
    expect(their_editor).to_have_text("start middle end")


def test_a_deletion_from_under_the_large_editor_is_told_and_no_key_is_a_shortcut(server, open_page):
    path = create_draft(server, TRIAGE)
    (mine, _), (theirs, _) = (open_editor(open_page, path) for _ in "12")
    mine.button("Open larger: Failure reason").click()
    expect(mine.page.get_by_role("dialog").locator(".cm-content")).to_be_focused()
    theirs.panel.get_by_role("button", name="Delete").click()
    expect(mine.refusal).to_contain_text("Someone else has deleted it.")
    expect(mine.page.locator("#banners")).to_be_focused()


def test_the_editor_is_fetched_on_demand_and_text_is_kept_without_it(server, open_page):
    page = open_page("/")
    held = []
    page.route("**/code.js", lambda route: held.append(route))
    page.goto(create_draft(server, TRIAGE))
    canvas = Canvas(page)
    expect(canvas.step("Refuse")).to_be_visible()
    assert held == []
    with page.expect_request("**/code.js"):
        canvas.select("Refuse")
    canvas.field("Failure reason").press_sequentially("before ")
    assert step_named(canvas.stored(), "Refuse")["config"] == {"failure_reason": "before"}
    held[0].continue_()
    expect(canvas.panel.locator(".cm-content")).to_be_focused()
    page.keyboard.type("after")
    assert reason(canvas) == "before after"


def test_a_script_is_written_in_the_editor_on_its_admin_page(server, open_page):
    page = open_page("/admin/agents/lambda/add/", "admin")
    page.locator("[name=id]").fill("greet")
    page.locator("[name=name]").fill("Greet")
    page.locator("[name=interpreter]").select_option("python3")
    page.locator(".cm-content").press_sequentially("if True:\nprint(1)")
    assert serious_violations(page) == []
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".messagelist")).to_contain_text("Greet")
    assert server.api().get("lambdas/greet").json()["body"] == "if True:\n    print(1)"
