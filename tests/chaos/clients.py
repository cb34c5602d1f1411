"""People at work while the faults happen. Each remembers what the servers told it was stored."""

import json
import random
import sys
import threading
from collections import Counter
from contextlib import suppress
from pathlib import Path

import httpx
from websockets.exceptions import WebSocketException

from tests.support.pipelines import add_edge, add_step, document_of, side_by_side, step, update_step

SECONDS_TO_ANSWER = 30
STEP_IDS = [f"s{number}" for number in range(8)]  # few, so that many edges would close a cycle
AGENTS = 4
MOST_UNFINISHED = 8


class Client(threading.Thread):
    def __init__(self, name, seed, cluster):
        super().__init__(name=name, daemon=True)
        self.chance = random.Random(f"{seed} {name}")
        self.cluster = cluster
        self.stopping = threading.Event()
        self.counts = Counter()
        self.surprises = []

    def run(self):
        try:
            self.work()
        except Exception as error:
            self.surprises.append(f"{self.name} broke: {error!r}")
            raise

    def any_web(self):
        return self.chance.choice(self.cluster.webs)


class Editor(Client):
    """Like the canvas: it sends an edit until that is answered, on whichever server is up."""

    def __init__(self, name, seed, cluster, pipeline_id):
        super().__init__(name, seed, cluster)
        self.pipeline_id = pipeline_id
        self.acknowledged = {}  # edit id: revision
        self.unanswered = None
        self.revision = None

    def work(self):
        while not self.stopping.is_set() or self.unanswered:
            with (
                suppress(OSError, WebSocketException),
                self.any_web().socket(f"/ws/pipelines/{self.pipeline_id}") as socket,
            ):
                self.receive(socket)
                while self.unanswered or not self.stopping.wait(0.2):
                    self.unanswered = self.unanswered or self.invent_edit()
                    self.send_until_answered(socket)
            self.stopping.wait(0.3)

    def invent_edit(self):
        self.counts["edits sent"] += 1
        edit_id = f"{self.name}-{self.counts['edits sent']}"
        one, other = self.chance.sample(STEP_IDS, 2)
        ops = self.chance.choice(
            [
                [add_edge(one, other)],
                [add_edge(one, other), update_step(one, name=edit_id)],
                [update_step(one, name=edit_id)],
                [{"op": "remove_step", "id": one}, add_step(one, name=edit_id)],
            ]
        )
        return {"type": "edit", "id": edit_id, "ops": ops}

    def send_until_answered(self, socket):
        socket.send(json.dumps(self.unanswered))
        while (answer := self.receive(socket)).get("id") != self.unanswered["id"]:
            pass
        if answer.get("retry"):
            self.counts["edits put off"] += 1
            self.stopping.wait(0.3)
            return
        if answer["type"] == "applied":
            self.acknowledged[answer["id"]] = answer["revision"]
            self.counts["edits acknowledged"] += 1
        elif "cycle" in answer["detail"].lower():
            self.counts["cycles refused"] += 1
        self.unanswered = None

    def receive(self, socket):
        message = json.loads(socket.recv(SECONDS_TO_ANSWER))
        if message["type"] == "snapshot":
            if message["revision"] < (self.revision or 0):
                self.surprises.append(f"{self.name} saw revision {self.revision} taken back")
            self.revision = message["revision"]
        elif message["type"] == "applied":
            if message["revision"] > self.revision + 1:
                self.surprises.append(f"{self.name} was not sent revision {self.revision + 1}")
            self.revision = max(self.revision, message["revision"])
        return message


class Operator(Client):
    """Keeps the agents supplied with tasks and runs, and now and then interferes."""

    def __init__(self, name, seed, cluster, pipeline_ids):
        super().__init__(name, seed, cluster)
        self.pipeline_ids = pipeline_ids
        self.task_ids = []
        self.run_ids = []
        self.dependencies = []

    def work(self):
        while not self.stopping.wait(0.5):
            with suppress(httpx.TransportError):
                self.act()

    def act(self):
        if (page := self.ask("GET", "tasks?page_size=1&project_id=chaos&status=COMPLETED")) is None:
            return
        if len(self.task_ids) - page["count"] < MOST_UNFINISHED:
            self.add_task()
        self.chance.choices(
            [self.add_dependency, self.restart_task, self.start_run, lambda: None], [2, 1, 1, 6]
        )[0]()

    def add_task(self):
        self.counts["tasks sent"] += 1
        task = {
            "id": f"task-{self.counts['tasks sent']}",
            "project_id": "chaos",
            "title": "Work",
            "max_retries": 1000,
            "repo_id": self.chance.choice([None, "chaos"]),
            "depends_on": self.recent_tasks(self.chance.choice([0, 0, 1])),
            "test_commands": self.chance.choice([[], ["sleep 0.3"]]),
            "pipeline_id": self.chance.choice([None, None, None, None, *self.pipeline_ids]),
        }
        if self.ask("POST", "tasks", task):
            self.task_ids.append(task["id"])

    def add_dependency(self):
        if len(pair := self.recent_tasks(2)) == 2:
            for task_id, other in (pair, pair[::-1]):  # the second would close a cycle
                if self.ask("POST", f"tasks/{task_id}/dependencies", {"depends_on": other}):
                    self.dependencies.append((task_id, other))

    def restart_task(self):
        for task_id in self.recent_tasks(1):
            self.ask("POST", f"tasks/{task_id}/transitions", {"event": "ADMIN_RESTART"})

    def start_run(self):
        self.counts["runs sent"] += 1
        body = {"input": f"run-{self.counts['runs sent']}"}
        pipeline_id = self.chance.choice(self.pipeline_ids)
        if run := self.ask("POST", f"pipelines/{pipeline_id}/runs", body):
            self.run_ids.append(run["id"])

    def recent_tasks(self, count):
        recent = self.task_ids[-MOST_UNFINISHED:]
        return self.chance.sample(recent, min(count, len(recent)))

    def ask(self, method, path, body=None):
        """None if refused, or if the database was away."""
        response = self.any_web().api("admin").request(method, path, json=body)
        if response.is_success:
            return response.json()
        is_fair = response.status_code in (400, 409) and "/" in path
        if not (is_fair or response.status_code == 503):
            self.surprises.append(f"{method} {path}: {response.status_code} {response.text[:200]}")
        return None


def set_the_stage(cluster, seed, work_folder, repository):
    """Returns the editors and the operator, not yet started."""

    def create(path, body):
        response = cluster.webs[0].api("admin").post(path, json=body)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("agent.py")), work_folder]
    for number in range(AGENTS):
        agent = {"id": f"agent-{number}", "agent_type": "command", "config": {"command": command}}
        create("agents", agent)
    create("roles", {"id": "doer", "assigned_agent_id": "agent-0"})
    create("projects", {"id": "chaos", "name": "Chaos", "max_concurrent_agents": AGENTS})
    repo = {"id": "chaos", "project_id": "chaos", "source_type": "LINK", "merge_when_done": True}
    create("repos", {**repo, "source_path": str(repository)})
    one, two = (step(name, "agent", role_id="doer") for name in ("one", "two"))
    work = create("pipelines", {"name": "Work", **document_of(one, two)})
    create("lambdas", {"id": "nap", "interpreter": "sh", "body": "sleep 0.3; echo '[1, 2, 3]'"})
    nap, snooze = (step(name, "lambda", lambda_id="nap") for name in ("nap", "snooze"))
    item = create("pipelines", {"name": "Item", **document_of(side_by_side("f", [nap], [snooze]))})
    each = {"pipeline": item, "version": 1, "for_each": "work", "concurrency": 2}
    branches = (
        [step("work", "call", config={"pipeline": work, "version": 1})],
        [nap, step("each", "call", config=each)],
    )
    family = create("pipelines", {"name": "Family", **document_of(side_by_side("f", *branches))})
    operator = Operator("operator", seed, cluster, [work, family])

    blank = {"name": "Edited", "steps": [step(each, name=each) for each in STEP_IDS], "edges": []}
    drafts = [create("pipelines?draft=true", blank) for _ in range(2)]
    editors = [Editor(f"editor-{n}", seed, cluster, drafts[n % 2]) for n in range(4)]
    return editors, operator
