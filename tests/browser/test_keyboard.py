"""Without a mouse, and with a screen reader."""

from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import Canvas, create_draft, open_canvas, routes_of, step_named


def add(canvas, step_type, name):
    canvas.press("a")
    canvas.choose(step_type)
    expect(canvas.field("Name")).to_have_value(step_type)
    canvas.press("Enter")
    canvas.page.keyboard.type(name)
    canvas.press("Enter")


def find(canvas, name):
    canvas.press("/")
    canvas.choose(name)
    expect(canvas.selected).to_contain_text(name)


def test_a_whole_pipeline_is_built_and_saved_by_keyboard_alone(open_page, server):
    server.api().post("roles", json={"id": "typist", "name": "Zealous typist"}).raise_for_status()
    canvas = Canvas(open_page(create_draft(server, {"steps": []})))
    add(canvas, "Agent", "Write")
    add(canvas, "Gate", "Check")
    add(canvas, "Terminal", "Ship")
    find(canvas, "Check")
    add(canvas, "Terminal fail", "Stop")

    find(canvas, "Write")
    canvas.press("c")
    canvas.choose("Stop")
    expect(canvas.page.get_by_role("dialog")).to_contain_text("when?")
    canvas.choose("on fail")
    expect(canvas.edges).to_have_count(4)

    canvas.press("p", "Enter")
    # Past the type and the shortcuts, which include any models that other tests have connected.
    for _ in range(8):
        if not canvas.field("Role").evaluate("field => field === document.activeElement"):
            canvas.press("Tab")
    expect(canvas.field("Role")).to_be_focused()
    expect(canvas.field("Role")).to_contain_text("Zealous typist")
    canvas.page.keyboard.type("Zealous")
    expect(canvas.page.get_by_role("status").and_(canvas.verdict)).to_contain_text("Valid")

    canvas.command("Save with a note")
    expect(canvas.page.get_by_label("Note", exact=True)).to_be_focused()
    canvas.page.keyboard.type("No mouse\n")
    expect(canvas.page.get_by_test_id("version")).to_have_text("Version 1")
    stored = canvas.stored()
    assert step_named(stored, "Write")["role_id"] == "typist"
    assert routes_of(stored) == {
        "Write": [("always", "Check"), ("on_fail", "Stop")],
        "Check": [("on_pass", "Ship"), ("on_fail", "Stop")],
    }
    versions = server.api().get(f"pipelines/{stored['id']}/versions").json()["results"]
    assert versions[0]["note"] == "No mouse"


def test_tab_goes_through_the_steps_and_space_selects_several(open_page, server):
    canvas = open_canvas(open_page, create_draft(server))
    canvas.step("Lint").focus()
    canvas.press("Space", "Tab", "Tab", "Space", "Delete")
    assert [each["name"] for each in canvas.stored()["steps"]] == ["Review", "Rejected"]
    expect(canvas.page.get_by_test_id("announcement")).to_have_text("Done: delete 2 steps")


def test_keys_typed_in_a_field_are_not_shortcuts(open_page, server):
    canvas = open_canvas(open_page, create_draft(server))
    canvas.select("Review")
    canvas.field("Criteria").press_sequentially("act/?x")
    canvas.press("Backspace", "ArrowLeft")
    review = step_named(canvas.stored(), "Review")
    assert (review["config"], review["position"]) == ({"criteria": "act/?"}, {"x": 304, "y": 0})


def send_key(canvas, key, code, key_code, modifiers=0):
    """A press as another layout or an input method reports it. Modifier 2 is Ctrl."""
    session = canvas.page.context.new_cdp_session(canvas.page)
    press = {"key": key, "code": code, "windowsVirtualKeyCode": key_code, "modifiers": modifiers}
    for kind in ("rawKeyDown", "keyUp"):
        session.send("Input.dispatchKeyEvent", {"type": kind, **press})


def test_keys_that_an_input_method_takes_do_nothing_else(open_page, server):
    canvas = open_canvas(open_page, create_draft(server))
    canvas.select("Review")
    canvas.field("Name").fill("審査中")
    # Safari reports these after the composition has ended.
    for key in ("Enter", "Escape"):
        send_key(canvas, key, key, 229)
    canvas.press("Backspace")
    assert step_named(canvas.stored(), "審査")["id"] == "review"

    canvas.press("Enter", "a")
    canvas.page.keyboard.type("gate")
    send_key(canvas, "Enter", "Enter", 229)
    expect(canvas.page.get_by_role("dialog").get_by_role("combobox")).to_have_value("gate")
    canvas.press("Escape")
    expect(canvas.page.get_by_role("dialog")).to_have_count(0)
    assert len(canvas.stored()["steps"]) == 4


def test_shortcuts_work_on_a_hindi_layout(open_page, server):
    canvas = open_canvas(open_page, create_draft(server))
    canvas.select("Lint")
    canvas.press("Delete")
    expect(canvas.steps).to_have_count(3)
    send_key(canvas, "\N{DEVANAGARI VOWEL SIGN SHORT E}", "KeyZ", 90, modifiers=2)
    expect(canvas.steps).to_have_count(4)
    send_key(canvas, "\N{DEVANAGARI LETTER YA}", "Slash", 191)
    expect(canvas.page.get_by_role("dialog", name="Find a step")).to_be_visible()


def test_axe_finds_nothing_serious_in_either_theme(open_page, server):
    canvas = open_canvas(open_page, create_draft(server))
    page = canvas.page
    canvas.select("Review")
    canvas.connect("Review", "Lint", "fail")
    expect(canvas.refusal).to_be_visible()
    expect(page.get_by_test_id("announcement")).to_be_empty()
    assert serious_violations(page) == []

    canvas.select("Done")
    canvas.press("Delete")
    canvas.edge_label("Review", "Rejected").click()
    expect(canvas.verdict).to_contain_text("terminal step")
    assert serious_violations(page) == []

    for keys, title in (("ControlOrMeta+k", "Commands"), ("?", "Keyboard shortcuts")):
        canvas.press(keys)
        expect(page.get_by_role("dialog", name=title)).to_be_visible()
        assert serious_violations(page) == []
        canvas.press("Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)

    canvas.press("ControlOrMeta+a", "Delete")
    expect(page.get_by_text("Draw your pipeline")).to_be_visible()
    assert serious_violations(page) == []
