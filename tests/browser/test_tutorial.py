"""docs/tutorial.md, from an empty canvas to the help desk, with no script, JSON or restart.

With GATELINE_TEST_PICTURES naming a folder, it saves the tutorial's pictures there.
"""

import json
import os
import shlex
import subprocess
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.canvas import routes_of
from tests.browser.runs import RunsCanvas
from tests.support.fake_desk import Desk
from tests.support.fake_model import FakeModel, Refuse, Stream
from tests.support.server import PATIENCE

MODEL_KEY, DESK_TOKEN = "sk-model-0123456789", "desk-token-0123456789"
TICKET = {"subject": 'Export of "Q3" is empty', "body": "The CSV has no rows. Can you help?"}
RUDE = "It works for us. Try again."
POLITE = "Sorry about the empty export. We have found the cause and are working on it."
APPROVED = f"{POLITE}\n\nKind regards, Support"
REPLIES = [
    Refuse(503, "Overloaded."),
    'It is about a fault, so:\n```json\n{"outcome": "bug"}\n```',
    Stream(RUDE[:8], then=[]),
    RUDE,
    '{"feedback": "Too curt. Apologise, and say what happens next.", "passed": false}',
    POLITE,
    'Here is my verdict:\n{"feedback": "Polite, with no date.", "passed": true}',
]


class Tutorial(RunsCanvas):
    def picture(self, name):
        if folder := os.environ.get("GATELINE_TEST_PICTURES"):
            expect(self.page.get_by_test_id("toast")).to_have_count(0)
            self.page.screenshot(path=Path(folder, f"{name}.png"), animations="disabled")

    def add_after(self, source, outlet, step_type, name, x, y):
        """Drags a handle to an empty spot, and chooses what goes there."""
        self.drag(self.handle(source, outlet), self.spot(x, y))
        self.choose(step_type)
        self.field("Name").fill(name)
        self.field("Name").press("Tab")
        expect(self.step(name)).to_be_visible()

    def write(self, label, *parts):
        """A part in a tuple is a variable, which is picked from the list."""
        for part in parts:
            if isinstance(part, tuple):
                named = self.button(f"Insert variable: {label}")
                (named if named.count() else self.button("Insert variable")).click()
                self.choose(*part)
            else:
                self.panel.get_by_role("textbox", name=label, exact=True).focus()
                self.press("ControlOrMeta+End")
                self.page.keyboard.insert_text(part)


def test_a_newcomer_builds_the_job_and_the_help_desk_gets_the_approved_reply(own_server, open_page):
    clipboard, screen = ["clipboard-read", "clipboard-write"], {"width": 1720, "height": 880}
    page = open_page("/", "admin", server=own_server, permissions=clipboard, viewport=screen)
    page.get_by_role("button", name="New pipeline").click()
    page.get_by_role("dialog").get_by_label("Name").fill("Support tickets")
    page.get_by_role("button", name="Create", exact=True).click()
    canvas = Tutorial(page)

    with FakeModel("Hello!", key=MODEL_KEY, models=["small-chat"]) as model, Desk() as desk:
        connect_a_model(canvas, model)
        sort_tickets(canvas)
        draft_and_revise(canvas)
        approve_and_post(canvas, desk)
        stored = canvas.stored()
        model.script(*REPLIES)
        post_a_ticket(canvas)
        approve_the_reply(canvas, desk)

    assert len(stored["steps"]) == 8
    assert routes_of(stored) == {
        "Sort": [("bug", "Draft"), ("billing", "Left for billing"), ("other", "Ignored")],
        "Draft": [("on_pass", "Check")],
        "Check": [("on_pass", "Approve")],
        "Approve": [("on_pass", "Post")],
        "Post": [("on_pass", "Sent")],
    }
    (sent,) = desk.requests
    assert (sent.method, sent.path) == ("POST", "/api/replies")
    assert sent.json == {"subject": f"Re: {TICKET['subject']}", "reply": APPROVED}
    assert sent.headers["Authorization"] == f"Bearer {DESK_TOKEN}"
    revision = model.requests[-2].prompt
    assert all(text in revision for text in ("this bug report", TICKET["body"], RUDE, "Too curt"))
    assert MODEL_KEY not in page.content()
    assert DESK_TOKEN not in page.content()


def connect_a_model(canvas, model):
    canvas.button("Ask a model").click()
    canvas.field("Name").fill("Sort")
    canvas.button("Connect a model").click()
    dialog = canvas.dialog
    dialog.get_by_role("button", name="OpenAI-compatible").click()
    dialog.get_by_label("Base URL").fill(f"{model.url}/v1")
    dialog.get_by_label("API key").fill(MODEL_KEY)
    expect(dialog.get_by_label("Model", exact=True)).to_have_value("small-chat")
    canvas.button("Test").click()
    expect(dialog.get_by_label("Result of the test")).to_contain_text("Hello!")
    canvas.picture("connect")
    canvas.button("Save model").click()


def sort_tickets(canvas):
    canvas.panel.get_by_role("button", name="Add inputs").click()
    canvas.page.keyboard.type("subject\nbody\n")
    canvas.press("Escape")
    canvas.write("Prompt", "Sort this support ticket.\n\n", ("subject",), "\n", ("body",))
    canvas.field("Add an outcome").focus()
    canvas.page.keyboard.type("bug\nbilling\nother\n")
    canvas.picture("sort")
    canvas.button("Zoom out").click(click_count=2)
    canvas.drag(canvas.step("Sort").locator(".step-name"), canvas.spot(85, 320))
    canvas.add_after("Sort", "bug", "Agent", "Draft", 225, 250)


def draft_and_revise(canvas):
    canvas.button("small-chat").click()
    canvas.write("Prompt", "Answer this ", ("Sort: outcome",), " report:\n\n", ("body",))
    canvas.add_after("Draft", "pass", "Gate", "Check", 405, 250)
    canvas.button("small-chat").click()
    canvas.write("Criteria", "The reply is polite, and promises no date.")
    canvas.connect("Check", "Draft", "fail")
    expect(canvas.refusal).to_contain_text("cycle detected")
    canvas.picture("revise")
    canvas.button("Revise, up to 3 rounds").click()
    expect(canvas.return_arrow("Check", "Draft")).to_have_text("up to 3 rounds")


def approve_and_post(canvas, desk):
    canvas.add_after("Check", "pass", "Gate", "Approve", 585, 250)
    canvas.button("A person").click()
    canvas.add_after("Approve", "pass", "HTTP", "Post", 765, 250)
    canvas.button("New connection").click()
    canvas.dialog.get_by_label("Name", exact=True).fill("Help desk")
    canvas.dialog.get_by_label("Base URL").fill(f"{desk.url}/api")
    canvas.dialog.get_by_label("Bearer token").fill(DESK_TOKEN)
    canvas.button("Create connection").click()
    expect(canvas.dialog).to_have_count(0)
    canvas.write("Path", "/replies")
    canvas.field("Add a value").focus()
    canvas.page.keyboard.type("subject\nreply\n")
    canvas.write("Value of subject", "Re: ", ("subject",))
    canvas.write("Value of reply", ("work so far",))
    canvas.picture("post")
    canvas.add_after("Post", "pass", "Terminal", "Sent", 945, 250)
    canvas.add_after("Sort", "billing", "Terminal", "Left for billing", 290, 400)
    canvas.add_after("Sort", "other", "Terminal", "Ignored", 290, 490)
    expect(canvas.verdict).to_have_attribute("data-valid", "true")


def post_a_ticket(canvas):
    canvas.open_panel("Triggers")
    canvas.button("Add webhook").click()
    canvas.button("Save as version 1").click()
    expect(canvas.panel).to_contain_text("Triggers start the latest version, now 1.")
    canvas.button("Copy the curl line").click()
    canvas.picture("webhook")
    line = shlex.split(canvas.page.evaluate("navigator.clipboard.readText()").replace("\\\n", ""))
    curl = [json.dumps(TICKET) if "Example subject" in word else word for word in line]
    subprocess.run(curl, env={"PATH": os.environ["PATH"]}, check=True, timeout=PATIENCE)
    canvas.panel.get_by_role("link", name="run 1").click()


def approve_the_reply(canvas, desk):
    expect(canvas.field("The work")).to_have_value(POLITE)
    expect(canvas.mark("Sort")).to_have_text("Passed · bug")
    assert desk.requests == []
    canvas.picture("approve")
    canvas.field("The work").fill(APPROVED)
    canvas.field("Feedback").fill("LGTM")
    canvas.button("Approve with edits").click()
    expect(canvas.standing).to_have_text("The run passed at “Sent”.")
    canvas.step("Post").click()
    expect(canvas.entry("Post")).to_contain_text("Kind regards")
