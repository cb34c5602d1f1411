"""Outcomes and return arrows on the canvas, and in the panels that follow routes."""

from copy import deepcopy

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import (
    Canvas,
    create_draft,
    edge,
    open_canvas,
    routes_of,
    step,
    step_named,
)
from tests.browser.files import downloaded

BACK = {"revise": {"step": "draft", "rounds": 3}}


def agent(step_id, column, row=0, **config):
    return step(step_id, "agent", column, row, role_id="developer", config=config)


TRIAGE = {
    "format": 2,
    "steps": [
        agent("sort", 0, outcomes=["bug", "billing", "other"]),
        agent("draft", 1, prompt="Answer this {{ steps.sort.outcome }} report"),
        step("check", "gate", 2, config=BACK),
        step("sent", "terminal", 3),
        step("ignored", "terminal", 1, 1),
    ],
    "edges": [
        edge("sort", "draft", "on_pass", when="bug"),
        edge("sort", "ignored", "on_pass"),
        edge("draft", "check", "on_pass"),
        edge("check", "sent", "on_pass"),
    ],
}


def with_config(step_id, config):
    document = deepcopy(TRIAGE)
    step_named(document, step_id.capitalize())["config"] = config
    return document


@pytest.fixture
def canvas(open_page, server):
    return open_canvas(open_page, create_draft(server, TRIAGE))


def mark(canvas, name):
    return canvas.step(name).locator(".step-mark")


def test_an_outcome_is_dragged_to_a_step_and_tried_before_the_catch_all(canvas):
    expect(canvas.step("Sort").locator(".step-outcome")).to_have_text(["bug", "billing", "other"])
    canvas.connect("Sort", "Draft", "billing")
    expect(canvas.edge_label("Sort", "Draft")).to_have_text(["1bug", "2billing"])

    canvas.select("Sort")
    canvas.press("c")
    canvas.choose("Sent")
    canvas.choose("other")
    assert routes_of(canvas.stored())["Sort"] == [
        ("bug", "Draft"),
        ("billing", "Draft"),
        ("other", "Sent"),
        ("on_pass", "Ignored"),
    ]
    expect(canvas.verdict).to_have_attribute("data-valid", "true")
    assert serious_violations(canvas.page) == []


def test_a_card_grows_a_working_handle_when_a_colleague_adds_an_outcome(open_page, server):
    path = create_draft(server, TRIAGE)
    canvas = open_canvas(open_page, path)
    changes = {"config.outcomes": ["bug", "billing", "other", "spam"]}
    edit = {"id": "more", "ops": [{"op": "update_step", "id": "sort", "changes": changes}]}
    server.api("colleague").post(f"{path[1:]}/edits", json=edit).raise_for_status()
    canvas.drag(canvas.handle("Sort", "spam"), canvas.spot(400, 700))
    canvas.choose("Terminal")
    assert [when for when, _ in routes_of(canvas.stored())["Sort"]] == ["bug", "spam", "on_pass"]


@pytest.mark.parametrize(("target", "keys"), [("Draft", False), ("Draft", True), ("Check", False)])
def test_a_fail_that_goes_back_is_refused_with_an_offer_to_revise(open_page, server, target, keys):
    canvas = open_canvas(open_page, create_draft(server, with_config("check", {})))
    canvas.connect("Check", target, "fail")
    offer = canvas.refusal.get_by_role("button", name="Revise, up to 3 rounds")
    expect(offer).to_be_visible()
    if keys:
        canvas.press("ControlOrMeta+.")
    else:
        offer.click()
    expect(canvas.return_arrow("Check", target)).to_have_text("up to 3 rounds")
    expect(canvas.refusal).to_have_count(0)
    stored = canvas.stored()
    assert step_named(stored, "Check")["config"]["revise"] == {"step": target.lower(), "rounds": 3}
    assert len(stored["edges"]) == len(TRIAGE["edges"])


def test_a_return_arrow_is_deleted_alone_or_with_its_target(canvas):
    arrow = canvas.return_arrow("Check", "Draft")
    arrow.locator(".edge-label").click()
    canvas.press("Delete")
    expect(arrow).to_have_count(0)
    assert step_named(canvas.stored(), "Check")["config"] == {}
    canvas.press("ControlOrMeta+z")
    expect(arrow).to_have_count(1)

    canvas.select("Draft")
    canvas.press("Delete")
    assert step_named(canvas.stored(), "Check")["config"] == {}
    canvas.press("ControlOrMeta+z")
    assert step_named(canvas.stored(), "Check")["config"] == BACK


def test_duplicates_refer_to_each_other(canvas):
    canvas.select("Sort", "Draft", "Check")
    canvas.press("ControlOrMeta+d")
    expect(canvas.steps).to_have_count(8)
    stored = canvas.stored()
    sort, draft, check = stored["steps"][5:]
    assert sort["id"] == "sort-2"
    assert draft["config"]["prompt"] == "Answer this {{ steps.sort-2.outcome }} report"
    assert check["config"]["revise"]["step"] == draft["id"]
    assert [each.get("when") for each in stored["edges"][4:]] == ["bug", None]


def test_a_simulation_takes_an_outcome_and_each_round(canvas):
    def flip(label, ending):
        group = canvas.panel.get_by_role("group", name=f"Outcome of {label}", exact=True)
        group.get_by_role("button", name=ending).click()

    canvas.open_panel("Simulate")
    result = canvas.page.get_by_test_id("simulation-result")
    flip("Check", "Fail")
    expect(result).to_contain_text("The run fails at “Check”")
    expect(mark(canvas, "Draft")).to_have_text("Passes · round 4")
    flip("Check, round 2", "Pass")
    expect(canvas.panel.locator(".step-link")).to_have_text(
        ["Sort", "Draft", "Check", "Draft", "Check", "Sent"]
    )
    expect(canvas.return_arrow("Check", "Draft")).to_contain_text("1 round used")
    expect(canvas.panel.get_by_text("Gets feedback from “Check”")).to_have_count(1)
    assert serious_violations(canvas.page) == []

    canvas.field("Outcome of Sort").select_option(label="billing")
    expect(result).to_contain_text("The run passes at “Ignored”")
    expect(mark(canvas, "Sort")).to_have_text("Passes · billing")


def test_the_route_on_which_a_variable_has_no_value_is_lit(open_page, server):
    document = with_config("check", {"criteria": "Fits {{ steps.draft.output }}"})
    document["edges"].insert(0, edge("sort", "check", "on_pass", when="billing"))
    canvas = open_canvas(open_page, create_draft(server, document))
    expect(mark(canvas, "Check")).to_have_text("Missing value")
    expect(mark(canvas, "Sort")).to_have_text("Passes · billing")
    expect(canvas.edges.locator("[data-tone]")).to_have_count(1)
    expect(canvas.edge("Sort", "Check").locator("[data-tone]")).to_have_count(1)


def test_a_diff_tells_what_changed_and_a_restore_brings_it_back(open_page, server):
    path = create_draft(server, TRIAGE)
    api = server.api()
    api.post(f"{path[1:]}/versions", json={}).raise_for_status()
    revise = {"config.revise": {"step": "sort", "rounds": 2}}
    ops = [
        {"op": "update_pipeline", "changes": {"inputs": {"body": "text"}}},
        {"op": "update_edge", "id": "sort-draft", "changes": {"when": "billing"}},
        {"op": "update_step", "id": "check", "changes": revise},
    ]
    api.post(f"{path[1:]}/edits", json={"id": "change", "ops": ops}).raise_for_status()
    canvas = open_canvas(open_page, path)
    canvas.open_panel("Versions")
    canvas.panel.get_by_text("Version 1").click()
    expect(canvas.panel.locator("del")).to_have_text(["back to “Draft”, up to 3 rounds", "bug"])
    expect(canvas.panel.locator("ins")).to_have_text(
        ["back to “Sort”, up to 2 rounds", "billing", "body: text"]
    )

    canvas.button("Restore into draft").click()
    expect(canvas.return_arrow("Check", "Draft")).to_have_count(1)
    assert "inputs" not in canvas.stored()
    canvas.press("ControlOrMeta+z")
    expect(canvas.return_arrow("Check", "Sort")).to_have_count(1)
    assert canvas.stored()["inputs"] == {"body": "text"}


def test_a_picture_has_the_outcomes_and_the_return_arrow(canvas):
    canvas.button("Export or import").click()
    _, svg = downloaded(canvas.page, canvas.page.get_by_role("menuitem", name="Export as SVG"))
    for text in (b">billing<", b">1. bug<", b">up to 3 rounds<"):
        assert text in svg


def test_offline_edits_of_outcomes_are_replayed(open_page, own_server):
    canvas = open_canvas(open_page, create_draft(own_server, TRIAGE), server=own_server)
    own_server.kill()
    expect(canvas.connection).to_be_visible()
    canvas.connect("Sort", "Sent", "other")
    canvas.return_arrow("Check", "Draft").locator(".edge-label").click()
    canvas.press("Delete")
    own_server.start()
    canvas.page.reload()
    stored = Canvas(canvas.page).stored()
    assert routes_of(stored)["Sort"][1] == ("other", "Sent")
    assert step_named(stored, "Check")["config"] == {}


def test_an_id_follows_the_first_name_while_typing_goes_on(open_page, server):
    canvas = Canvas(open_page(create_draft(server, {"format": 2, "steps": []})))
    canvas.button("Ask a model").click()
    (before,) = canvas.stored()["steps"]
    held = []
    canvas.page.route("**/rename", lambda route: held.append(route))
    canvas.field("Name").fill("Sort the ticket")
    expect(canvas.status).to_have_text("Draft kept")
    prompt = canvas.panel.get_by_role("textbox", name="Prompt")
    with canvas.page.expect_request("**/rename"):
        prompt.click()
    canvas.page.keyboard.type("Sort ")
    with canvas.page.expect_response("**/rename"):
        held[0].continue_()
    canvas.page.keyboard.type("this")
    expect(prompt).to_be_focused()
    (after,) = canvas.stored()["steps"]
    assert (after["id"], after["config"]) == ("sort-the-ticket", {"prompt": "Sort this"})
    expect(canvas.refusal).to_have_count(0)

    canvas.button("Undo").click()
    canvas.button("Undo").click()
    assert canvas.stored()["steps"] == [before]
    expect(canvas.selected).to_have_count(1)


def test_a_step_is_added_after_one_whose_id_changed_while_the_list_was_open(open_page, server):
    canvas = Canvas(open_page(create_draft(server, {"format": 2, "steps": []})))
    canvas.button("Ask a model").click()
    held = []
    canvas.page.route("**/rename", lambda route: held.append(route))
    canvas.field("Name").fill("Sort")
    with canvas.page.expect_request("**/rename"):
        canvas.button("New step").click()
    expect(canvas.page.get_by_role("dialog")).to_be_visible()
    held[0].continue_()
    expect(canvas.page.locator(".react-flow__node[data-id=sort]")).to_be_visible()
    canvas.choose("Gate")
    assert routes_of(canvas.stored()) == {"Sort": [("on_pass", "Gate")]}
