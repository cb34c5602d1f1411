"""A new user's first visit, with a real mouse, from the printed password to a restart."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import Canvas, routes_of, step_named
from tests.support.server import Server, wait_until


@pytest.fixture
def first_start(tmp_path):
    """A server that nobody has touched: the cast would replace the printed password."""
    server = Server(tmp_path)
    try:
        yield server.start(with_cast=False)
    finally:
        server.stop()


def sign_in_as_printed(page, server):
    password = wait_until(lambda: re.search(r"password: (\S+)\n", server.log))[1]
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def drawing_of(canvas):
    return {
        "steps": canvas.steps.evaluate_all("all => all.map(e => e.innerText + e.style.transform)"),
        "edges": sorted(canvas.edges.evaluate_all("all => all.map(e => e.ariaLabel)")),
    }


def test_a_new_user_draws_a_pipeline_saves_it_and_finds_it_after_a_restart(open_page, first_start):
    page = open_page("/", as_user=None, server=first_start)
    sign_in_as_printed(page, first_start)

    page.get_by_role("link", name="Gate review").click()
    canvas = Canvas(page)
    expect(canvas.verdict).to_contain_text("Valid")
    expect(canvas.edges.first).to_be_attached()

    page.get_by_role("link", name="All pipelines").click()
    canvas.button("New pipeline").click()
    page.get_by_role("dialog").get_by_label("Name").fill("My first")
    canvas.button("Create").click()
    expect(canvas.verdict).to_contain_text("Pipeline must contain at least one step")

    canvas.drag_in("agent", canvas.spot(130, 150))
    expect(canvas.verdict).to_contain_text("must have an agent_id or role_id")
    expect(canvas.step("Agent")).to_contain_text("Needs an agent")
    canvas.drag_in("gate", canvas.spot(420, 330))
    canvas.connect("Agent", "Gate")
    expect(canvas.edges).to_have_count(1)

    canvas.connect("Gate", "Agent", "fail")
    expect(canvas.refusal).to_contain_text("Agent → Gate → Agent")
    expect(canvas.refusal).to_contain_text("cycle detected")
    expect(canvas.edges).to_have_count(1)

    canvas.button("Save").click()
    expect(canvas.refusal.last).to_contain_text("Could not save")
    expect(canvas.refusal.last).to_contain_text("must have an agent_id or role_id")

    canvas.select("Gate")
    canvas.verdict.click()
    expect(canvas.selected).to_contain_text("Agent")
    canvas.button("Use a role instead").click()
    canvas.button("New role").click()
    page.get_by_role("dialog").get_by_label("Name").fill("Poet")
    canvas.button("Create role").click()
    expect(canvas.verdict).to_contain_text("Pipeline must have at least one terminal step")

    canvas.drag_in("terminal", canvas.spot(720, 230))
    expect(canvas.verdict).to_contain_text("Non-terminal step 'Gate'")
    canvas.connect("Gate", "Terminal", "pass")
    expect(canvas.verdict).to_contain_text("Valid")
    canvas.drag_in("terminal_fail", canvas.spot(720, 450))
    expect(canvas.verdict).to_contain_text("exactly one entry point, but found 2")
    canvas.connect("Gate", "Terminal fail")
    canvas.edge_label("Gate", "Terminal fail").click()
    canvas.field("Condition").select_option("on_review_fail")
    expect(canvas.verdict).to_contain_text("Valid")

    canvas.button("Save").click()
    expect(page.get_by_test_id("version")).to_have_text("Version 1")
    saved, drawn = canvas.stored(), drawing_of(canvas)
    assert step_named(saved, "Agent")["role_id"] == "poet"
    assert routes_of(saved) == {
        "Agent": [("always", "Gate")],
        "Gate": [("on_pass", "Terminal"), ("on_review_fail", "Terminal fail")],
    }

    first_start.stop()
    expect(canvas.status).to_have_text("Offline")
    first_start.start(with_cast=False)
    expect(canvas.status).to_have_text("Draft kept")
    page.reload()
    expect(canvas.edges).to_have_count(3)
    expect(page.get_by_test_id("version")).to_have_text("Version 1")
    expect(canvas.step("Agent")).to_contain_text("Poet")
    assert (canvas.stored(), drawing_of(canvas)) == (saved, drawn)
