"""`command` agents that are a few lines of Python, and ways to read what happened."""

import json
import sys
from textwrap import dedent

from django.utils import timezone

from pipelines.agents.models import Agent
from tasks.models import Task
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.sections import explain_wait

_PRELUDE = """\
import json, os, sys, time
from pathlib import Path
message = json.load(sys.stdin)
context, notes = message["context"], Path(sys.argv[1])
task_id = context.get("task_id")
with notes.open("a") as file:
    print(json.dumps({**message, "pid": os.getpid(), "files": sorted(os.listdir())}), file=file)
call = sum(json.loads(line)["context"].get("task_id") == task_id for line in notes.open())
def report(**fields):
    print(json.dumps(fields))
    sys.exit()
def hang():
    print("working", flush=True)
    time.sleep(300)
"""


class ScriptedAgent:
    """The script has `context`, `task_id`, `call` (from 1, for this task), `report` and `hang`."""

    def __init__(self, folder, script, agent_id="worker"):
        self.id = agent_id
        self._notes = folder / f"{agent_id}.jsonl"
        self._notes.touch()
        command = [sys.executable, "-IS", "-c", _PRELUDE + dedent(script), str(self._notes)]
        self.fields = {"id": agent_id, "agent_type": "command", "config": {"command": command}}

    @property
    def calls(self):
        return [json.loads(line) for line in self._notes.read_text().split("\n")[:-1]]

    @property
    def contexts(self):
        return [call["context"] for call in self.calls]

    @property
    def record(self):
        return Agent.objects.get(pk=self.id)


def fresh(task):
    return Task.objects.get(pk=task.pk)


def events(task):
    """What happened after it first became READY."""
    return list(task.history.values_list("event", flat=True))[1:]


def evidence(task):
    return list(task.attempts.latest("number").evidence.values_list("title", "passed", "output"))


def holdup(task):
    return explain_wait(fresh(task), task.attempts.filter(is_current=True).first())


def skip_waits():
    now = timezone.now()
    Attempt.objects.exclude(due_at=None).update(due_at=now)
    Attempt.objects.exclude(holds_task_until=None).update(holds_task_until=now)
    Agent.objects.exclude(paused_until=None).update(paused_until=now)
    Task.objects.exclude(resume_after=None).update(resume_after=now)
