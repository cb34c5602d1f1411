"""Typed inputs, trials of one step, and running again on what has changed."""

import threading

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, step
from tests.browser.runs import (
    MARKUP,
    RunsCanvas,
    create_saved,
    in_line,
    model_agent,
    runs_of,
    script,
    start_run,
)
from tests.support.fake_model import FakeModel, Refuse, Stream
from tests.support.server import wait_until

REPLY = "Answer this {{ steps.sort.outcome }} ticket: {{ input.body }}"


@pytest.fixture
def model():
    with FakeModel(lambda request: "billing" if "Sort" in request.prompt else "Sorry!") as fake:
        yield fake


@pytest.fixture
def triage(server, model):
    agent_id = model_agent(server, model)
    sorting = {"prompt": "Sort {{ input.body }}", "outcomes": ["bug", "billing"]}
    steps = (
        step("sort", "agent", agent_id=agent_id, config=sorting),
        step("reply", "agent", agent_id=agent_id, config={"prompt": REPLY}),
    )
    return {"format": 2, "inputs": {"body": "text"}, **in_line(*steps)}


def set_prompt(server, path, step_id, prompt):
    ops = [{"op": "update_step", "id": step_id, "changes": {"config.prompt": prompt}}]
    server.api().post(f"{path}/edits", json={"ops": ops}).raise_for_status()


def finished_run(server, path, given):
    run = start_run(server, path, given)
    wait_until(lambda: server.api().get(f"runs/{run['id']}").json()["finished_at"], "the run")
    return run


def test_each_type_of_input_arrives_as_that_type_and_a_misfit_starts_nothing(server, open_page):
    inputs = {
        "subject": "text",
        "amount": "number",
        "urgent": "boolean",
        "tags": "list",
        "order": {"type": "object", "optional": True},
    }
    document = {"format": 2, "inputs": inputs, **in_line(script(server, "greet", "echo hello"))}
    path = create_saved(server, document)
    canvas = RunsCanvas(open_page(path))
    field = canvas.dialog.get_by_label
    canvas.start({"Subject": MARKUP, "Amount": "12,50", "Tags": "late\n\n42"})
    expect(field("Amount")).to_be_focused()
    expect(field("Amount")).to_have_accessible_description("Expected a number, but found '12,50'")
    assert serious_violations(canvas.page) == []

    field("Amount").fill("12.50")
    canvas.press("ControlOrMeta+Enter")
    expect(field("Urgent")).to_have_accessible_description("This field is required")
    assert runs_of(server, path) == []

    field("Urgent").select_option("No")
    canvas.button("Run version 1").click()
    expect(canvas.text("Input of the run")).to_contain_text(f"subject: {MARKUP}")
    [run] = runs_of(server, path)
    given = {"subject": MARKUP, "amount": 12.5, "urgent": False, "tags": ["late", "42"]}
    assert server.api().get(f"runs/{run['id']}").json()["input"] == given

    canvas.page.reload()
    canvas.open_run_dialog()
    for label, text in {"Amount": "12.5", "Tags": "late\n42", "Order (optional)": ""}.items():
        expect(field(label)).to_have_value(text)


def test_a_version_and_the_draft_each_ask_for_their_own_inputs(server, open_page, triage):
    path = create_saved(server, triage)
    ops = [{"op": "update_pipeline", "changes": {"inputs": {"body": "text", "sender": "text"}}}]
    server.api().post(f"{path}/edits", json={"ops": ops}).raise_for_status()
    canvas = RunsCanvas(open_page(path))
    canvas.open_run_dialog()
    canvas.dialog.get_by_label("Body").fill("Charged twice")
    expect(canvas.dialog.get_by_label("Sender")).to_be_visible()
    canvas.dialog.get_by_label("Run version 1, without the changes").check()
    expect(canvas.dialog.get_by_label("Sender")).to_have_count(0)
    canvas.button("Run version 1").click()
    expect(canvas.text("Input of the run")).to_have_text("body: Charged twice")

    canvas.button("Back to the draft").click()
    canvas.step("Reply").click()
    canvas.button("Try this step").click()
    expect(canvas.trial).to_contain_text("Run 1 does not fit today’s inputs, so type the values.")
    canvas.trial.get_by_label("Values from").select_option("What I type here")
    expect(canvas.trial.get_by_label("Sender")).to_be_visible()


def test_a_step_of_an_unfinished_draft_is_tried_on_typed_values(server, open_page, model, triage):
    hold = threading.Event()
    model.script(Refuse(400, "No such model."), Stream("We are so sorry.", hold=hold))
    unfinished = {**triage, "steps": triage["steps"][:2], "edges": triage["edges"][:1]}
    path = create_draft(server, unfinished)
    canvas = RunsCanvas(open_page(path))
    canvas.step("Reply").click()
    canvas.trial.get_by_label("Outcome of “Sort”").select_option("bug")
    canvas.button("Try this step").click()
    expect(canvas.trial.get_by_label("Body")).to_have_accessible_description(
        "This field is required"
    )

    canvas.trial.get_by_label("Body").fill("It crashes")
    canvas.button("Try this step").click()
    expect(canvas.trial).to_contain_text("No such model.")

    canvas.button("Try this step").click()
    expect(canvas.text("Output")).to_have_text("We are so sorry.")
    expect(canvas.text("Output")).to_be_in_viewport()
    expect(canvas.trial.get_by_role("status")).to_have_text("Running")
    hold.set()
    expect(canvas.trial.get_by_role("status")).to_have_text("Passed")
    assert model.requests[-1].prompt == "Answer this bug ticket: It crashes"
    expect(canvas.text("Sent")).to_contain_text(model.requests[-1].prompt)
    assert serious_violations(canvas.page) == []
    assert server.api().get(f"{path}/versions").json()["results"] == []

    canvas.button("Open run 2").click()
    canvas.expect_marks({"Reply": "Passed"})
    canvas.button("All runs").click()
    expect(canvas.history).to_contain_text(["Run 2Trial of “Reply”", "Run 1Trial of “Reply”"])


def test_a_prompt_still_being_typed_is_tried_on_an_earlier_run(server, open_page, model, triage):
    path = create_saved(server, triage)
    for body in ("Charged twice", "No invoice"):
        finished_run(server, path, {"body": body})
    canvas = RunsCanvas(open_page(path))
    canvas.step("Reply").click()
    canvas.trial.get_by_label("Values from").select_option(label="Run 1: Charged twice")
    canvas.panel.get_by_role("textbox", name="Prompt").click()
    canvas.press("ControlOrMeta+End")
    canvas.page.keyboard.type(", briefly")
    canvas.button("Try this step").click()
    expect(canvas.trial.get_by_role("status")).to_have_text("Passed")
    assert [request.prompt for request in model.requests[4:]] == [
        "Answer this billing ticket: Charged twice, briefly"
    ]


def test_running_again_offers_what_has_changed_and_starts_on_the_newest(
    server, open_page, model, triage
):
    path = create_saved(server, triage)
    run = finished_run(server, path, {"body": "Charged twice"})
    set_prompt(server, path, "reply", "Saved: {{ input.body }}")
    server.api().post(f"{path}/versions", json={}).raise_for_status()
    set_prompt(server, path, "reply", "Unsaved: {{ input.body }}")
    set_prompt(server, path, "sort", "Sort with care {{ input.body }}")
    canvas = RunsCanvas(open_page(run["url"]))

    def ask_to_run_again():
        canvas.step("Reply").click()
        canvas.button("Run again from here").click()

    def run_again(number):
        canvas.button("Run again").click()
        expect(canvas.panel.get_by_role("heading", name=f"Run {number}")).to_be_focused()
        expect(canvas.standing).to_contain_text("passed")
        canvas.button("Repeats an earlier run").click()
        expect(canvas.page.get_by_test_id("showing")).to_contain_text("Run 1,")

    ask_to_run_again()
    expect(canvas.dialog.get_by_label("The draft as it is now")).to_be_checked()
    expect(canvas.dialog).to_contain_text("The changes to “Sort” will have no effect")
    assert serious_violations(canvas.page) == []
    run_again(2)
    for number, choice in enumerate(("Version 2, the latest", "Version 1, without the"), 3):
        ask_to_run_again()
        canvas.dialog.get_by_label(choice).check()
        run_again(number)
    assert [request.prompt for request in model.requests[2:]] == [
        "Unsaved: Charged twice",
        "Saved: Charged twice",
        "Answer this billing ticket: Charged twice",
    ]

    # A draft that cannot run is still no reason to use the old prompt unasked.
    set_prompt(server, path, "reply", "{{ input.nothing }}")
    canvas.page.reload()
    ask_to_run_again()
    expect(canvas.dialog.get_by_label("it is not valid yet")).to_be_disabled()
    expect(canvas.dialog.get_by_label("Version 2, the latest")).to_be_checked()
