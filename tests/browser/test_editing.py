import re

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import (
    REVIEW,
    Canvas,
    centre,
    create_draft,
    edge,
    open_canvas,
    routes_of,
    step,
    step_named,
)

REVIEW_ROUTES = routes_of(REVIEW)


@pytest.fixture
def canvas(open_page, server):
    return open_canvas(open_page, create_draft(server))


def positions_of(document):
    return {each["name"]: each["position"] for each in document["steps"]}


def test_going_to_the_problem_shows_its_mark_and_not_that_of_a_refused_cycle(canvas):
    canvas.select("Lint")
    canvas.field("Type").select_option("agent")
    canvas.connect("Review", "Lint", "fail")
    expect(canvas.step("Lint")).to_contain_text("In the cycle")
    canvas.verdict.click()
    expect(canvas.step("Lint")).to_contain_text("Needs an agent")


def test_a_click_in_the_palette_adds_each_type_with_its_own_fields(open_page, server):
    canvas = Canvas(open_page(create_draft(server, {"steps": []})))
    fields = {
        "agent": ["Role", "Agent", "Prompt", "Timeout", "Metadata"],
        "gate": ["Role", "Agent", "Criteria", "Timeout"],
        "council": ["Council", "Prompt", "Timeout"],
        "cron": ["Lambda", "Role", "Council", "Interval", "Timeout"],
        "lambda": ["Lambda", "Timeout", "Interpreter"],
        "terminal": [],
        "terminal_fail": ["Failure reason"],
    }
    for step_type, labels in fields.items():
        canvas.page.locator(f"[data-step-type={step_type}]").click()
        settings = canvas.panel.locator(".inspector > section").first
        fields_shown = settings.locator("label:not(:has([type=checkbox]))")
        expect(fields_shown).to_have_text(["Name", "Type", *labels, "Id"])
        expect(canvas.selected).to_be_in_viewport()
    assert [each["step_type"] for each in canvas.stored()["steps"]] == list(fields)


def test_a_drag_moves_the_whole_selection_and_is_one_undo(canvas):
    before = positions_of(canvas.stored())
    canvas.page.keyboard.down("Shift")
    x, y = centre(canvas.step("Review"))
    canvas.drag((x + 130, y - 200), canvas.spot(840, 620))
    canvas.page.keyboard.up("Shift")
    expect(canvas.selected).to_have_count(2)

    x, y = centre(canvas.step("Done"))
    canvas.drag((x, y), (x - 40, y - 120))
    after = positions_of(canvas.stored())
    rise = {name: before[name]["y"] - after[name]["y"] for name in before}
    assert rise["Done"] == rise["Rejected"] > 100
    assert rise["Lint"] == rise["Review"] == 0

    canvas.button("Undo").click()
    assert positions_of(canvas.stored()) == before
    expect(canvas.button("Undo")).to_be_disabled()


def test_a_deleted_step_returns_with_its_edges_in_their_order(canvas):
    before = canvas.stored()
    canvas.select("Done")
    canvas.press("Delete")
    assert routes_of(canvas.stored())["Review"] == [("on_fail", "Rejected")]
    canvas.press("ControlOrMeta+z")
    after = canvas.stored()
    assert (after["steps"], after["edges"]) == (before["steps"], before["edges"])


def test_the_order_of_a_steps_edges_is_shown_and_can_be_changed(canvas):
    expect(canvas.edge_label("Review", "Rejected")).to_have_text("2fail")
    canvas.select("Review")
    canvas.button("Try earlier: edge to Rejected").click()
    expect(canvas.edge_label("Review", "Rejected")).to_have_text("1fail")
    assert routes_of(canvas.stored())["Review"] == [("on_fail", "Rejected"), ("on_pass", "Done")]


def test_either_end_of_an_edge_can_be_dragged_to_another_step(canvas):
    x, y = centre(canvas.handle("Done", "in"))
    canvas.drag((x - 18, y), canvas.step("Rejected"))
    assert routes_of(canvas.stored())["Review"] == [
        ("on_pass", "Rejected"),
        ("on_fail", "Rejected"),
    ]

    x, y = centre(canvas.handle("Review", "fail"))
    canvas.drag((x + 18, y + 2), canvas.handle("Lint", "fail"))
    assert routes_of(canvas.stored()) == {
        "Lint": [("always", "Review"), ("on_fail", "Rejected")],
        "Review": [("on_pass", "Rejected")],
    }


def test_a_step_dropped_on_an_edge_is_inserted_into_it(canvas):
    canvas.drag_in("agent", canvas.edge_label("Review", "Done"))
    routes = routes_of(canvas.stored())
    assert routes["Review"] == [("on_pass", "Agent"), ("on_fail", "Rejected")]
    assert routes["Agent"] == [("on_pass", "Done")]
    at = positions_of(canvas.stored())
    assert [at[name]["x"] for name in ("Review", "Agent", "Done")] == [304, 608, 912]
    canvas.press("ControlOrMeta+z")
    assert routes_of(canvas.stored()) == REVIEW_ROUTES

    canvas.drag_in("lambda", canvas.spot(200, 120))
    canvas.drag(canvas.step("Lambda"), canvas.edge_label("Lint", "Review"))
    routes = routes_of(canvas.stored())
    assert (routes["Lint"], routes["Lambda"]) == ([("always", "Lambda")], [("always", "Review")])


def test_an_edge_dropped_on_empty_canvas_adds_a_step(canvas):
    canvas.drag(canvas.handle("Lint", "fail"), canvas.spot(320, 600))
    canvas.page.get_by_role("option", name="Terminal fail").click()
    expect(canvas.steps).to_have_count(5)
    assert routes_of(canvas.stored())["Lint"] == [
        ("always", "Review"),
        ("on_fail", "Terminal fail"),
    ]
    canvas.press("ControlOrMeta+z")
    assert len(canvas.stored()["steps"]) == 4


def test_a_duplicate_has_fresh_ids_and_no_edge_to_the_originals(canvas):
    canvas.select("Review", "Done")
    canvas.press("ControlOrMeta+d")
    expect(canvas.steps).to_have_count(6)
    stored = canvas.stored()
    review, done = (each["id"] for each in stored["steps"][4:])
    assert {review, done}.isdisjoint({"review", "done"})
    ends = [(each["source_step_id"], each["target_step_id"]) for each in stored["edges"]]
    assert [pair for pair in ends if {review, done} & set(pair)] == [(review, done)]


def test_the_right_button_offers_what_applies_to_the_thing_under_it(canvas):
    canvas.edge_label("Lint", "Review").click(button="right")
    expect(canvas.page.get_by_role("menuitem", name="Duplicate")).to_have_count(0)
    canvas.page.get_by_role("menuitem", name="Delete").click()
    expect(canvas.edges).to_have_count(2)
    canvas.step("Lint").click(button="right")
    canvas.page.get_by_role("menuitem", name="Duplicate").click()
    expect(canvas.step("Lint")).to_have_count(2)


def test_a_double_click_on_save_makes_one_version(canvas):
    canvas.button("Save").dblclick()
    # Not the badge: the socket can update that while the request is still on its way back.
    expect(canvas.page.get_by_text("Saved as version 1.")).to_be_visible()
    canvas.button("Save").click()
    expect(canvas.page.get_by_text("Nothing has changed since version 1")).to_be_visible()
    assert canvas.stored()["version"] == 1


def test_steps_are_cut_from_one_pipeline_and_pasted_into_another(canvas, server):
    canvas.select("Review", "Done")
    canvas.press("ControlOrMeta+x")
    expect(canvas.steps).to_have_count(2)
    canvas.stored()
    canvas.page.goto(create_draft(server, {"steps": []}))
    expect(canvas.verdict).to_contain_text("at least one step")
    canvas.press("ControlOrMeta+v")
    expect(canvas.steps).to_have_count(2)
    assert routes_of(canvas.stored()) == {"Review": [("on_pass", "Done")]}


def test_a_pasted_step_keeps_clear_of_its_neighbour(open_page, server):
    canvas = open_canvas(open_page, create_draft(server, {"steps": [step("work", "agent", 0)]}))
    canvas.select("Work")
    canvas.press("ControlOrMeta+c")
    box = canvas.step("Work").bounding_box()
    # Centred here, the copy would be a few pixels from the original.
    canvas.page.mouse.move(box["x"] + box["width"] * 1.54, box["y"] + box["height"] / 2)
    canvas.press("ControlOrMeta+v")
    expect(canvas.steps).to_have_count(2)
    original, copy = (each["position"] for each in canvas.stored()["steps"])
    assert copy["x"] > original["x"]
    assert copy["y"] > original["y"]


def test_steps_without_positions_are_laid_out_and_stay_there_once_edited(open_page, server):
    loose = {**REVIEW, "steps": [{**each, "position": None} for each in REVIEW["steps"]]}
    canvas = open_canvas(open_page, create_draft(server, loose))
    assert set(positions_of(canvas.stored()).values()) == {None}
    canvas.select("Lint")
    canvas.field("Criteria").fill("No warnings")
    at = positions_of(canvas.stored())
    assert at["Lint"]["x"] < at["Review"]["x"] < at["Done"]["x"] == at["Rejected"]["x"]
    assert at["Done"]["y"] < at["Rejected"]["y"]


def test_tidy_untangles_a_heap_and_is_one_undo(open_page, server):
    heap = {**REVIEW, "steps": [{**each, "position": {"x": 0, "y": 0}} for each in REVIEW["steps"]]}
    canvas = open_canvas(open_page, create_draft(server, heap))
    canvas.button("Tidy the layout").click()
    expect(canvas.button("Undo")).to_be_enabled()
    assert len({(at["x"], at["y"]) for at in positions_of(canvas.stored()).values()}) == 4
    canvas.button("Undo").click()
    assert positions_of(canvas.stored()) == positions_of(heap)


def test_a_remedy_is_one_undoable_click(open_page, server):
    canvas = open_canvas(open_page, create_draft(server, {"steps": [step("review", "gate", 0)]}))
    canvas.button("Add a terminal step after 'Review'").click()
    expect(canvas.verdict).to_contain_text("Valid")
    assert routes_of(canvas.stored()) == {"Review": [("on_pass", "Done")]}
    canvas.button("Undo").click()
    expect(canvas.verdict).to_contain_text("at least one terminal step")
    expect(canvas.steps).to_have_count(1)


def test_a_draft_with_a_cycle_is_marked_and_can_be_repaired(open_page, server):
    steps = [step("start", "gate"), *({**each, "position": None} for each in REVIEW["steps"])]
    edges = [edge("start", "lint"), *REVIEW["edges"], edge("review", "lint", "on_review_fail")]
    canvas = open_canvas(open_page, create_draft(server, {"steps": steps, "edges": edges}))
    expect(canvas.steps.filter(has_text="In the cycle")).to_have_count(2)
    expect(canvas.edge("Review", "Lint").locator(".edge-mark")).to_be_visible()
    canvas.edge_label("Review", "Lint").click()
    canvas.press("Delete")
    expect(canvas.verdict).to_contain_text("Valid")


def test_a_bad_setting_is_refused_at_its_field_and_nothing_is_stored(canvas):
    canvas.select("Review")
    canvas.field("Timeout").fill("soon")
    expect(canvas.status).to_have_text("Editing…")
    canvas.press("Enter")
    expect(canvas.panel.get_by_role("alert")).to_have_text(re.compile("^Expected a duration"))
    expect(canvas.field("Timeout")).to_have_value("soon")
    expect(canvas.status).to_have_text("Editing…")
    assert step_named(canvas.on_server(), "Review")["config"] == {}

    canvas.field("Timeout").fill("5 m")
    canvas.select("Lint")
    assert step_named(canvas.stored(), "Review")["config"] == {"timeout": "5m"}
    canvas.button("Undo").click()
    assert step_named(canvas.stored(), "Review")["config"] == {}
    expect(canvas.button("Undo")).to_be_disabled()


def test_typing_a_name_is_one_undo(canvas):
    canvas.select("Lint")
    canvas.field("Name").press("End")
    canvas.field("Name").press_sequentially(" the code")
    expect(canvas.field("Name")).to_have_value("Lint the code")
    assert canvas.stored()["steps"][0]["name"] == "Lint the code"
    canvas.button("Undo").click()
    expect(canvas.field("Name")).to_have_value("Lint")


def test_text_that_ends_in_a_line_break_can_be_edited_at_its_end(open_page, server):
    gate = step("review", "gate", 0, config={"criteria": "Short\n"})
    canvas = open_canvas(open_page, create_draft(server, {"steps": [gate]}))
    canvas.select("Review")
    canvas.field("Criteria").press("ControlOrMeta+End")
    canvas.press("Backspace")
    canvas.page.keyboard.type(" and clear")
    assert canvas.stored()["steps"][0]["config"] == {"criteria": "Short and clear"}


def test_the_view_zooms_fits_and_follows_the_minimap(canvas):
    place = canvas.step("Lint").bounding_box()
    canvas.button("Zoom in").click()
    assert canvas.step("Lint").bounding_box()["width"] > place["width"]
    canvas.page.get_by_role("img", name="Minimap").click(position={"x": 160, "y": 50})
    expect(canvas.step("Lint")).not_to_be_in_viewport()
    canvas.button("Fit to view").click()
    assert canvas.step("Lint").bounding_box() == place


def test_markup_in_a_name_stays_text(open_page, server):
    name = "<img src=x onerror=alert(1)>"
    canvas = open_canvas(
        open_page, create_draft(server, {"steps": [step("a", "agent", 0, name=name)]}, name)
    )
    canvas.button("Save").click()
    for place in (canvas.steps, canvas.verdict, canvas.refusal, canvas.page.locator("h1")):
        expect(place).to_contain_text(name)
    canvas.press("/")
    expect(canvas.page.get_by_role("dialog").get_by_role("option")).to_contain_text(name)
    expect(canvas.page.locator("img[src=x]")).to_have_count(0)
