"""The project that a new installation starts with. It is paused, so no work starts by itself."""

from pathlib import Path

from tasks.actions.projects import create_project
from tasks.actions.transitions import fire
from tasks.importing import import_tasks
from tasks.models import Project
from tasks.state_machine import TaskEvent

PROJECT_ID = "example"


def install() -> None:
    project = Project(
        id=PROJECT_ID, name="Example: launch a bookshop", status=Project.Status.PAUSED
    )
    if Project.objects.filter(pk=project.id).exists():
        return
    create_project(None, project)
    tasks = import_tasks(
        None, Path(__file__).with_name("tasks.yaml").read_bytes(), project_id=project.id
    )
    for task in tasks:
        if not task.depends_on.exists():
            fire(None, task.pk, TaskEvent.DEPS_MET)
