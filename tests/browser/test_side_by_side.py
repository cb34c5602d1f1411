"""Forks and calls: building them by mouse, simulating them, and watching them run."""

import json
import re

from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import centre, routes_of, step, step_named
from tests.browser.runs import (
    RunsCanvas,
    create,
    create_saved,
    in_line,
    person,
    runs_of,
    script,
    start_run,
)


def test_a_fork_is_built_by_mouse_simulated_and_run_with_two_questions_at_once(server, open_page):
    path = create_saved(server, {"format": 2, **in_line(script(server, "fetch", "echo a draft"))})
    reviewer = create(server, "agents", agent_type="human", takes_tasks=False)
    writers = {
        name: create(server, "lambdas", body=f"echo {name} text", interpreter="sh")
        for name in ("English", "German")
    }
    canvas = RunsCanvas(open_page(path))
    page, frame = canvas.page, canvas.page.locator(".region")

    def fill_in(name, kind, record_id):
        canvas.field(kind).select_option(record_id)
        canvas.field("Name").fill(name)
        canvas.press("Tab")
        expect(canvas.step(name)).to_be_visible()

    def pick(label):
        canvas.dialog.get_by_role("option", name=label).first.click()

    expect(page.locator("[data-step-type=join]")).to_have_count(0)
    canvas.drag_in("fork", canvas.edge_label("Fetch", "Done"))
    expect(frame).to_contain_text("no branches yet")
    for name, check in (("English", "Legal"), ("German", "Brand")):
        frame.get_by_role("button", name="Add a branch").click()
        expect(canvas.dialog.get_by_role("option", name="Terminal")).to_have_count(0)
        pick("Lambda")
        fill_in(name, "Lambda", writers[name])
        canvas.button("New step").click()
        pick("Gate")
        fill_in(check, "Agent", reviewer)
    built = canvas.stored()
    assert routes_of(built) == {
        "Fetch": [("on_pass", "Fork")],
        "Fork": [("always", "English"), ("always", "German")],
        "English": [("on_pass", "Legal")],
        "Legal": [("on_pass", "Join")],
        "German": [("on_pass", "Brand")],
        "Brand": [("on_pass", "Join")],
        "Join": [("on_pass", "Done")],
    }

    canvas.open_panel("Simulate")
    canvas.command("Fit")
    title = frame.get_by_text("Side by side")
    x, y = centre(title)
    canvas.drag(title, (x, y + 60))
    moved = canvas.stored()
    drops = {
        each["name"]: step_named(moved, each["name"])["position"]["y"] - each["position"]["y"]
        for each in built["steps"]
    }
    assert (drops.pop("Fetch"), drops.pop("Done")) == (0, 0)
    assert set(drops.values()) == {drops["Fork"]} != {0}

    second = canvas.panel.get_by_role("list", name="Branch 2")
    second.get_by_role("group", name="Outcome of German").get_by_text("Fail").click()
    passing = dict.fromkeys(["Fetch", "Fork", "English", "Legal"], "Passes")
    canvas.expect_marks({**passing, "German": "Fails", "Join": "Run failed"})
    expect(canvas.panel).to_contain_text("A branch failed")
    expect(canvas.panel.get_by_role("group", name="Outcome of Join")).to_have_count(0)

    canvas.start("Launch", button="Run the draft")
    expect(canvas.standing).to_contain_text("is waiting for a person at")
    for check in ("Legal", "Brand"):
        expect(canvas.mark(check)).to_have_text("Needs a person")
    expect(canvas.timeline.get_by_role("list", name="Branch 2")).to_contain_text("German text")
    assert serious_violations(page) == []
    expect(canvas.panel.get_by_text("2 questions are open.")).to_be_in_viewport()
    unfolded = canvas.panel.get_by_role("button", name="Your turn at", expanded=True)
    first = unfolded.inner_text()
    canvas.button("Next question").click()
    expect(unfolded).not_to_have_text(first)
    bar = page.get_by_test_id("showing").bounding_box()
    assert bar["y"] + bar["height"] <= page.get_by_role("application").bounding_box()["y"]
    canvas.step("Brand").click()
    brand = canvas.panel.get_by_role("region", name="Your turn at “Brand”")
    expect(brand).to_contain_text("Reject takes the run to “Join”")
    brand.get_by_label("The work").fill("Deutscher Text")
    brand.get_by_role("button", name="Approve with edits").click()
    expect(canvas.standing).to_have_text("The run is waiting for a person at “Legal”.")
    canvas.button("Approve").click()

    expect(canvas.standing).to_have_text("The run passed at “Done”.")
    canvas.step("Join").click()
    expect(canvas.text("From the branch “German”")).to_have_text("Deutscher Text")
    (run,) = runs_of(server, path)
    joined = json.loads(server.api().get(f"runs/{run['id']}").json()["output"])
    assert {key: work.strip() for key, work in joined.items()} == {
        "english": "English text",
        "german": "Deutscher Text",
    }
    with page.expect_download() as download:
        canvas.command("SVG")
    assert download.value.path().read_text().count(">Side by side<") == 1


def test_the_items_of_a_for_each_are_counted_and_one_is_opened_live(server, open_page):
    checking = {"format": 2, **in_line(person(server, "approve"))}
    called_id = create_saved(server, checking, name="Check a name").rsplit("/", 1)[1]
    config = {"pipeline": called_id, "version": 1, "for_each": "input.names", "concurrency": 2}
    calling = in_line(step("each", "call", config=config))
    path = create_saved(server, {"format": 2, "inputs": {"names": "list"}, **calling}, "All names")
    run = start_run(server, path, {"names": ["Ada", "Grace", "Edsger"]})
    canvas = RunsCanvas(open_page(run["url"]))
    items = canvas.panel.get_by_role("list", name="Called runs").get_by_role("link")

    expect(canvas.mark("Each")).to_have_text("0 of 3")
    expect(items).to_contain_text(["Waiting", "Waiting"])
    expect(canvas.standing).to_have_text("The run is waiting for a person at “Each”.")
    canvas.step("Each").click()
    first = canvas.panel.get_by_role("region", name="“Approve” in “Each”, item 1")
    first.get_by_role("heading").click()
    expect(first).to_contain_text("Reject fails only this called run")
    first.get_by_role("button", name="Approve", exact=True).click()
    expect(canvas.mark("Each")).to_have_text("1 of 3")
    expect(items).to_contain_text(["Passed", "Waiting", "Waiting"])
    assert serious_violations(canvas.page) == []

    expect(items).to_contain_text(["Item 1 · Ada", "Item 2 · Grace", "Item 3 · Edsger"])
    canvas.step("Each").dblclick()
    expect(canvas.field("The work")).to_have_value("Grace")
    canvas.field("The work").fill("Grace Hopper")
    canvas.button("Approve with edits").click()
    expect(canvas.standing).to_have_text("The run passed at “Done”.")
    canvas.panel.get_by_role("link", name="Called by run 1 of “All names”").click()

    expect(canvas.mark("Each")).to_have_text("2 of 3")
    expect(canvas.step("Each")).to_contain_text("For each · Check a name · version 1")
    expect(items.nth(2)).to_have_attribute("href", re.compile(f"/pipelines/{called_id}"))
    canvas.button("Approve").click()
    expect(canvas.standing).to_have_text("The run passed at “Done”.")
    expect(canvas.text("Result")).to_have_text("- Ada\n- Grace Hopper\n- Edsger")
