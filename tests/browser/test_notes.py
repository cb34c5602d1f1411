"""Notes and groups on the canvas."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import (
    REVIEW,
    centre,
    create_draft,
    edge,
    open_canvas,
    step,
    step_named,
)

CHECKS = {"id": "checks", "name": "Checks", "step_ids": ["lint", "review"]}
HOSTILE = """\
**Bold** <img src=x onerror="window.hacked=1"> <script>window.hacked=1</script>

![chart](http://127.0.0.1:9/pixel.png) [run](javascript:window.hacked=1) [file](data:text/html,x)
[here](/admin/logout/) [guide](https://example.com/a"onclick="x)

| a |
|--:|
| 1 |
"""


@pytest.fixture
def draw(server, open_page):
    def open_it(*args, **document):
        path = create_draft(server, {"format": 2, **REVIEW, **document})
        return open_canvas(open_page, path, *args)

    return open_it


def positions_in(document):
    return {each["id"]: each["position"] for each in document["steps"]}


def test_a_note_is_written_moved_resized_copied_and_undone_while_a_colleague_watches(
    draw, open_page
):
    canvas = draw()
    page, note = canvas.page, canvas.page.get_by_role("note")
    theirs = open_canvas(open_page, page.url, "colleague").page.get_by_role("note")
    page.mouse.click(*canvas.spot(300, 160), button="right")
    page.get_by_role("menuitem", name="Add a note").click()
    page.keyboard.type("# Why")
    page.get_by_label("Note text").click()
    page.keyboard.type("\nTwo **gates**")
    canvas.press("Escape")
    expect(theirs.locator("strong")).to_have_text("gates")
    assert centre(note) == pytest.approx(canvas.spot(300, 160), abs=8)
    (written,) = canvas.stored()["notes"]

    x, y = centre(note)
    canvas.drag((x, y), (x + 200, y))
    corner = page.get_by_label("Resize the note")
    x, y = centre(corner)
    canvas.drag((x, y), (x + 80, y))
    corner.press("ArrowUp")
    canvas.button("Make it blue").click()
    (changed,) = canvas.stored()["notes"]
    assert changed["position"]["x"] >= written["position"]["x"] + 200
    assert (changed["width"] >= 336, changed["height"], changed["color"]) == (True, 144, "blue")
    assert serious_violations(page) == []

    canvas.press("ControlOrMeta+d")
    expect(theirs).to_have_count(2)
    canvas.press("ControlOrMeta+a", "Delete")
    expect(theirs).to_have_count(0)
    canvas.press(*["ControlOrMeta+z"] * 6)
    assert canvas.stored()["notes"] == [written]

    canvas.press("Escape", "Tab")
    note.focus()
    canvas.press("ArrowRight", "Enter", "!", "Escape")
    (by_keys,) = canvas.stored()["notes"]
    assert by_keys["text"] == "# Why\nTwo **gates**!"
    assert by_keys["position"]["x"] == written["position"]["x"] + 8

    canvas.press("Enter")
    theirs.click()
    theirs.press("Delete")
    expect(canvas.refusal).to_contain_text("Someone else has removed it")
    page.keyboard.type("not a shortcut")
    assert "notes" not in canvas.stored()


def test_a_note_runs_no_code_fetches_nothing_and_is_in_the_picture(draw, server):
    canvas = draw(notes=[{"text": HOSTILE, "width": 600, "height": 240}], groups=[CHECKS])
    page, note = canvas.page, canvas.page.get_by_role("note")
    expect(note.locator("strong")).to_have_text("Bold")
    expect(note).to_contain_text("<script>window.hacked=1</script>")
    expect(note.locator("img, script, [onclick], [style]")).to_have_count(0)
    assert note.locator("a").evaluate_all("links => links.map((a) => a.href)") == [
        "http://127.0.0.1:9/pixel.png",
        "https://example.com/a%22onclick=%22x",
    ]
    assert page.evaluate("window.hacked") is None
    fetched = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    assert all(url.startswith(server.url) for url in fetched)

    with page.expect_download() as download:
        canvas.command("SVG")
    picture = download.value.path().read_text()
    assert "Bold &lt;img" in picture
    assert ">Checks<" in picture
    assert canvas.on_server()["revision"] == 0, "showing a note without a position edits nothing"


def test_steps_are_grouped_moved_collapsed_tidied_and_expanded(draw):
    canvas = draw()
    page, header = canvas.page, canvas.page.locator(".group-header")
    canvas.select("Lint", "Review")
    canvas.press("ControlOrMeta+g")
    page.keyboard.type("Checks")
    canvas.press("Enter")
    before = canvas.stored()
    assert [(each["name"], each["step_ids"]) for each in before["groups"]] == [
        ("Checks", ["lint", "review"])
    ]

    canvas.press("Escape")
    x, y = centre(header)
    canvas.drag((x, y), (x, y + 24))
    moved = positions_in(canvas.stored())
    assert moved["lint"]["y"] == moved["review"]["y"] >= 24
    assert moved["done"] == positions_in(before)["done"]

    canvas.select("Lint")
    canvas.press("Delete")
    assert canvas.stored()["groups"][0]["step_ids"] == ["review"]
    canvas.press("ControlOrMeta+z")
    assert canvas.stored()["groups"] == before["groups"]

    canvas.button("Collapse Checks").click()
    expect(canvas.step("Checks")).to_contain_text("2 steps")
    expect(canvas.steps).to_have_count(3)
    expect(canvas.edge("Checks", "Done")).to_have_count(1)
    assert serious_violations(page) == []
    canvas.press("Escape", "t")
    expect(canvas.button("Undo")).to_have_attribute("title", "Undo tidy the layout (Ctrl+Z)")
    tidied = positions_in(canvas.stored())
    assert tidied["review"]["x"] - tidied["lint"]["x"] == 304
    assert tidied["done"]["x"] - tidied["lint"]["x"] < 500

    canvas.step("Checks").dblclick()
    expect(canvas.steps).to_have_count(4)
    lint, review, *ends = positions_in(canvas.stored()).values()
    assert all(end["x"] > review["x"] + 192 or end["y"] > lint["y"] + 72 for end in ends)

    header.click()
    canvas.press("ControlOrMeta+d")
    copied = canvas.stored()
    assert [len(each["step_ids"]) for each in copied["groups"]] == [2, 2]
    canvas.press("ControlOrMeta+Shift+g")
    canvas.field("Group").select_option("Checks")
    assert [len(each["step_ids"]) for each in canvas.stored()["groups"]] == [4]


def test_what_is_dropped_in_a_frame_joins_the_group_and_a_note_is_dragged_in(draw):
    steps = [step("lint", "gate", 0), step("review", "gate", 1, 2), step("done", "terminal", 2)]
    canvas = draw(steps=steps, edges=[], groups=[CHECKS])
    x, y = centre(canvas.step("Lint"))
    canvas.drag(canvas.step("Done"), (centre(canvas.step("Review"))[0], y))
    canvas.drag_in("agent", (x, centre(canvas.step("Review"))[1]))
    assert len(canvas.stored()["groups"][0]["step_ids"]) == 4
    canvas.step("Done").click(button="right")
    canvas.page.get_by_role("menuitem", name="Take out of the group").click()
    assert "done" not in canvas.stored()["groups"][0]["step_ids"]

    canvas.drag(canvas.page.get_by_title("Note: drag onto"), canvas.spot(400, 110))
    expect(canvas.page.get_by_label("Note text")).to_be_focused()
    canvas.page.keyboard.type("Dragged")
    assert [each["text"] for each in canvas.stored()["notes"]] == ["Dragged"]


def test_a_viewer_sees_a_fault_on_a_collapsed_group_and_opens_it_without_an_edit(draw):
    steps = [step("write", "agent", 0), step("check", "gate", 1), step("done", "terminal", 1)]
    canvas = draw(
        "viewer",
        steps=steps,
        edges=[edge("write", "check"), edge("check", "done", "on_pass")],
        groups=[{"name": "Drafting", "step_ids": ["write", "check"], "collapsed": True}],
    )
    expect(canvas.step("Drafting")).to_contain_text("Needs an agent")
    canvas.button("Expand Drafting").click()
    expect(canvas.step("Write")).to_contain_text("Needs an agent")
    assert centre(canvas.step("Done"))[0] > centre(canvas.step("Check"))[0] + 100

    canvas.button("Collapse Drafting").click()
    expect(canvas.steps).to_have_count(2)
    canvas.press("/")
    canvas.choose("Check")
    expect(canvas.selected).to_contain_text("Check")
    stored = canvas.on_server()
    assert (stored["revision"], step_named(stored, "Done")["position"]["x"]) == (0, 304)


def test_in_format_1_a_note_offers_the_upgrade(draw):
    canvas = draw(format=1)
    canvas.press("n")
    expect(canvas.page.get_by_role("dialog")).to_contain_text("Notes need format 2.")
    canvas.page.get_by_role("dialog").get_by_role("button", name="Upgrade").click()
    expect(canvas.page.get_by_label("Note text")).to_be_focused()
    canvas.page.keyboard.type("New")
    assert [each["text"] for each in canvas.stored()["notes"]] == ["New"]


def test_only_the_notes_and_frames_near_the_view_are_mounted(draw):
    columns = range(150)
    canvas = draw(
        steps=[step(f"s{n}", "gate", n) for n in columns],
        edges=[edge(f"s{n}", f"s{n + 1}") for n in columns[:-1]],
        notes=[{"text": f"*{n}*", "position": {"x": n * 304, "y": 160}} for n in columns],
        groups=[{"step_ids": [f"s{n}", f"s{n + 1}"]} for n in columns[::2]],
    )
    notes = canvas.page.get_by_role("note")
    expect(notes.locator("em", has_text="0").first).to_be_visible()
    assert notes.count() < 12
    assert 0 < canvas.page.locator(".group-frame").count() < 8
    canvas.press("/")
    canvas.choose("S140")
    expect(notes.filter(has_text="140")).to_be_visible()
    assert notes.count() < 12
