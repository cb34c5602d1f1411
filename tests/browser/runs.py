"""Runs as a person sees them on the canvas, and small pipelines that really run."""

import uuid
from itertools import pairwise

from playwright.sync_api import expect

from tests.browser.canvas import Canvas, edge, step
from tests.support.server import wait_until

MARKUP = "<img src=x onerror=alert(1)>"


class RunsCanvas(Canvas):
    def __init__(self, page):
        super().__init__(page)
        self.dialog = page.get_by_role("dialog")
        self.standing = page.get_by_test_id("run-status")
        self.history = page.get_by_role("list", name="Runs").get_by_role("listitem")
        self.timeline = self.panel.get_by_role("list", name="Steps")
        self.trial = self.panel.get_by_role("region", name="Try this step")

    def open_run_dialog(self):
        """Waits until its form is filled from the last run."""
        self.button("Run").click()
        expect(self.dialog.locator("form > [aria-busy=false]")).to_be_attached()

    def start(self, given="", button="Run version 1"):
        """`given` is the input's text, or each field's text by its label."""
        self.open_run_dialog()
        for label, text in (given if isinstance(given, dict) else {"Input": given}).items():
            self.dialog.get_by_label(label, exact=True).fill(text)
        self.button(button).click()

    def mark(self, name):
        return self.step(name).locator(".step-mark")

    def entry(self, name):
        return self.timeline.get_by_role("listitem", name=name, exact=True)

    def text(self, label, of_step=None):
        """What is in the box with this label, of one step or of the run."""
        within = self.entry(of_step) if of_step else self.panel
        return within.get_by_role("figure", name=label, exact=True).locator("pre")

    def expect_marks(self, marks):
        """These steps are marked so, and no others."""
        for name, label in marks.items():
            expect(self.mark(name)).to_have_text(label)
        expect(self.page.locator(".step-mark")).to_have_count(len(marks))


def create(server, route, **fields):
    """Makes a record as the admin, with an id of its own on a shared server."""
    record = {"id": f"test-{uuid.uuid4().hex[:12]}", **fields}
    response = server.api("admin").post(route, json=record)
    assert response.status_code == 201, response.text
    return record["id"]


def script(server, step_id, body):
    return step(step_id, "lambda", lambda_id=create(server, "lambdas", body=body, interpreter="sh"))


def person(server, step_id, step_type="gate", **config):
    agent_id = create(server, "agents", agent_type="human", takes_tasks=False)
    return step(step_id, step_type, agent_id=agent_id, config=config)


def model_agent(server, fake, **config):
    """An agent that calls a `FakeModel`."""
    config = {**fake.model_config, **config}
    return create(server, "agents", agent_type="model", config=config, takes_tasks=False)


def in_line(*steps):
    """Each step leads to the next if it passes, and the last to Done."""
    steps = [*steps, step("done", "terminal")]
    return {
        "steps": [{**each, "position": {"x": n * 304, "y": 0}} for n, each in enumerate(steps)],
        "edges": [edge(before["id"], after["id"], "on_pass") for before, after in pairwise(steps)],
    }


def create_saved(server, document, name="Runnable"):
    """Stores a pipeline with a version 1, and returns the path of its page."""
    response = server.api().post("pipelines", json={"name": name, **document})
    assert response.status_code == 201, response.text
    return f"/pipelines/{response.json()['id']}"


def start_run(server, path, given=""):
    response = server.api().post(f"{path}/runs", json={"input": given})
    assert response.status_code == 201, response.text
    return response.json()


def runs_of(server, path):
    return server.api().get(f"{path}/runs").json()["results"]


def question_of(server, run):
    def open_questions():
        return server.api().get("inbox", params={"run_id": run["id"]}).json()["results"]

    return wait_until(open_questions, "the run to ask")[0]
