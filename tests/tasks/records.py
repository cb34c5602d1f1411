"""Records for tests, made through the real actions."""

from pipelines.agents.models import Agent
from tasks.actions.editing import create_task
from tasks.actions.transitions import fire
from tasks.models import Project, Task
from tests.tasks.routes import INPUTS, ROUTE_TO


def make_project(project_id="shop", **fields):
    defaults = {"name": project_id.capitalize(), **fields}
    return Project.objects.update_or_create(id=project_id, defaults=defaults)[0]


def make_agent(agent_id=None, **fields):
    agent_id = agent_id or f"agent-{Agent.objects.count() + 1}"
    return Agent.objects.create(id=agent_id, **{"name": agent_id, "agent_type": "human", **fields})


def make_task(task_id="", *, status="DEFINED", depends_on=(), **fields):
    """A task that has come to `status` by the shortest route, with an agent of its own."""
    if "project" not in fields and "project_id" not in fields:
        fields["project"] = Project.objects.filter(id="shop").first() or make_project()
    task = create_task(None, Task(id=task_id, **{"title": "Some work", **fields}), depends_on)
    return advance(task, *ROUTE_TO[status])


def advance(task, *events):
    for event in events:
        task = fire(None, task.id, event, **inputs_for(event))
    return task


def inputs_for(event):
    if event == "ASSIGNED":
        return {"agent_id": make_agent(takes_tasks=False).id}
    return INPUTS.get(event, {})
