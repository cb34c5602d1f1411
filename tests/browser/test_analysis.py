"""The Routes and Simulate panels."""

from uuid import uuid4

from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import Canvas, create_draft, edge, open_canvas, routes_of, step
from tests.support.pipelines import chain

REVISING = {
    "steps": [
        step("lint", "gate", 0),
        step("review", "gate", 1),
        step("revise", "agent", 2, 1, role_id="developer"),
        step("done", "terminal", 3),
        step("rejected", "terminal_fail", 1, 2),
    ],
    "edges": [
        edge("lint", "review", "on_pass"),
        edge("lint", "rejected", "on_fail"),
        edge("review", "done", "on_pass"),
        edge("review", "revise", "on_fail"),
        edge("revise", "done"),
    ],
}

# The first edge takes both outcomes, so nothing reaches Done.
MISROUTED = {
    "steps": [
        step("lint", "gate", 0),
        step("review", "gate", 1),
        step("done", "terminal", 1, 1),
        step("rejected", "terminal_fail", 2),
    ],
    "edges": [
        edge("lint", "review"),
        edge("lint", "done", "on_pass"),
        edge("review", "rejected", "on_fail"),
    ],
}


def open_panel(open_page, path, title, **options):
    canvas = open_canvas(open_page, path, **options)
    canvas.open_panel(title)
    return canvas


def change(server, path, *ops):
    edit = {"id": uuid4().hex, "ops": ops}
    server.api("colleague").post(f"{path[1:]}/edits", json=edit).raise_for_status()


def flip(canvas, name, outcome):
    group = canvas.panel.get_by_role("group", name=f"Outcome of {name}")
    group.get_by_role("button", name=outcome).click()


def test_the_panels_stay_and_say_what_they_wait_for(open_page, server):
    path = create_draft(server, {**REVISING, "edges": REVISING["edges"][:-1]})
    canvas = open_canvas(open_page, path)
    for title in ("Routes", "Simulate"):
        canvas.open_panel(title)
        expect(canvas.page.get_by_role("complementary", name=title)).to_contain_text(
            "“Revise” leads nowhere yet."
        )
    canvas.select("Revise")
    expect(canvas.field("Name")).to_have_value("Revise")

    canvas.open_panel("Simulate")
    change(server, path, {"op": "add_edge", "edge": edge("revise", "done")})
    expect(canvas.panel.get_by_role("group", name="Outcome of Lint")).to_be_visible()


def test_all_four_kinds_of_advice_are_listed_marked_and_follow_edits(open_page, server):
    path = create_draft(server, MISROUTED)
    canvas = open_panel(open_page, path, "Routes")
    advice = canvas.panel.get_by_role("list", name="Advice").locator("strong")
    expect(advice).to_have_text(
        [
            "An edge is never followed",
            "A step never runs",
            "A result has no edge to follow",
            "No route reaches a successful end",
        ]
    )
    expect(canvas.edge("Lint", "Done")).to_contain_text("Never taken")
    expect(canvas.step("Done")).to_contain_text("Never runs, so no run succeeds")
    expect(canvas.step("Review")).to_contain_text("Unhandled outcome")
    expect(canvas.verdict).to_contain_text("Valid")
    assert serious_violations(canvas.page) == []

    change(server, path, {"op": "update_edge", "id": "lint-review", "changes": {}, "before": None})
    expect(advice).to_have_text(["A result has no edge to follow"])
    expect(canvas.step("Done")).not_to_contain_text("Never runs")


def test_selecting_a_step_shows_what_has_always_passed_before_it(open_page, server):
    canvas = open_panel(open_page, create_draft(server, REVISING), "Routes", as_user="viewer")
    canvas.select("Done")
    passed = canvas.panel.get_by_role("list", name="Always passed before it")
    expect(passed.get_by_role("listitem")).to_have_text(["Lint"])
    expect(canvas.step("Lint")).to_contain_text("Always passed")

    canvas.select("Rejected")
    expect(canvas.panel).to_contain_text("No step is sure to have passed")
    expect(canvas.step("Lint")).not_to_contain_text("Always passed")


def test_the_question_gets_a_proof_or_the_route_round_it(open_page, server):
    path = create_draft(server, REVISING)
    canvas = open_panel(open_page, path, "Routes")
    canvas.select("Done")
    question = canvas.panel.get_by_label("Can it run without")
    answer = canvas.page.get_by_test_id("guarantee")

    question.select_option(label="Review")
    expect(answer).to_contain_text("Yes.")
    expect(answer.get_by_role("listitem")).to_have_text(
        ["Lintpasses", "Reviewfails", "Revisepasses"]
    )
    expect(canvas.edge("Review", "Revise").locator("[data-tone=warning]")).to_have_count(1)
    expect(canvas.edge("Review", "Done").locator("[data-dimmed]")).to_have_count(1)
    assert serious_violations(canvas.page) == []

    question.select_option(label="Lint")
    expect(answer).to_contain_text("No. Unless 'Lint' passes")

    bypass = {"target_step_id": "done"}
    change(
        server,
        path,
        {"op": "update_edge", "id": "lint-rejected", "changes": bypass},
        {"op": "remove_step", "id": "rejected"},
    )
    expect(answer.get_by_role("listitem")).to_have_text(["Lintfails"])


def test_flipping_a_step_moves_the_route_and_shows_where_feedback_flows(open_page, server):
    canvas = open_panel(open_page, create_draft(server, REVISING), "Simulate", as_user="viewer")
    route = canvas.panel.locator(".trail .step-link")
    result = canvas.page.get_by_test_id("simulation-result")
    expect(route).to_have_text(["Lint", "Review", "Done"])

    flip(canvas, "Review", "Fail")
    expect(route).to_have_text(["Lint", "Review", "Revise", "Done"])
    expect(canvas.panel).to_contain_text("Gets feedback from “Review”")
    expect(canvas.edge("Review", "Revise")).to_contain_text("feedback")
    expect(canvas.edge("Revise", "Done")).not_to_contain_text("feedback")
    assert serious_violations(canvas.page) == []

    flip(canvas, "Lint", "Fail")
    expect(result).to_have_text("The run fails at “Rejected”.")
    expect(canvas.step("Rejected")).to_contain_text("Run failed")

    canvas.button("Let every step pass").click()
    expect(result).to_have_text("The run passes at “Done”.")


def test_a_simulation_carries_on_when_a_flipped_step_is_deleted(open_page, server):
    path = create_draft(server, REVISING)
    canvas = open_panel(open_page, path, "Simulate")
    route = canvas.panel.locator(".trail .step-link")
    flip(canvas, "Lint", "Fail")
    expect(route).to_have_text(["Lint", "Rejected"])

    change(server, path, *({"op": "remove_step", "id": each} for each in ("lint", "rejected")))
    expect(route).to_have_text(["Review", "Done"])


def test_on_a_long_route_the_selected_step_can_be_flipped(open_page, server):
    canvas = Canvas(open_page(create_draft(server, chain(300))))
    canvas.open_panel("Routes")
    canvas.field("Step").select_option("s250")
    canvas.open_panel("Simulate")
    flip(canvas, "s250", "Fail")
    expect(canvas.step("s250")).to_contain_text("Fails")
    expect(canvas.panel.locator(".trail > li")).to_have_count(50)


def test_a_fail_that_ends_as_passed_is_marked_and_mended_by_one_click(open_page, server):
    canvas = open_panel(open_page, create_draft(server, REVISING), "Routes")
    advice = canvas.panel.get_by_role("list", name="Advice").locator(".advice")
    expect(advice).to_contain_text(["If 'Revise' fails, the run still goes to 'Done'"])
    expect(canvas.edge("Revise", "Done")).to_contain_text("A fail ends as passed")
    assert serious_violations(canvas.page) == []

    canvas.button("Go to 'Done' only if 'Revise' passes").click()
    assert routes_of(canvas.stored())["Revise"] == [("on_pass", "Done")]
    expect(advice).to_contain_text(["If 'Revise' fails, no edge matches"])
