"""What an installation still lacks before Gateline can start work by itself."""

from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from pipelines.agents.models import Agent
from tasks import examples
from tasks.models import Project, RepoConfig, Task


class Step(NamedTuple):
    label: str
    is_done: bool
    #: Empty if this user may not take the step.
    url: str


def first_steps(
    request: HttpRequest, projects: Sequence[Project], chosen: Project | None
) -> list[Step]:
    """None of them once there is a project with tasks, and an agent to do them."""
    ours = [project for project in projects if not _is_untouched_example(project)]
    if chosen and chosen in ours:
        ours = [chosen]
    has_agent = Agent.objects.filter(takes_tasks=True).exists()
    has_tasks = Task.objects.filter(project__in=ours).exists()
    if has_agent and has_tasks:
        return []
    has_repo = RepoConfig.objects.filter(project__in=ours).exists()
    query = f"?{urlencode({'project': ours[0].pk})}" if len(ours) == 1 else ""

    def link(permission: str, page: str, query: str = "") -> str:
        return reverse(f"admin:{page}") + query if request.user.has_perm(permission) else ""

    return [
        Step("Add a project", bool(ours), link("tasks.add_project", "tasks_project_add")),
        Step(
            "Give it a repo", has_repo, link("tasks.add_repoconfig", "tasks_repoconfig_add", query)
        ),
        Step("Add an agent", has_agent, link("agents.add_agent", "agents_agent_add")),
        Step("Bring in tasks", has_tasks, link("tasks.add_task", "tasks_task_import", query)),
    ]


def _is_untouched_example(project: Project) -> bool:
    return project.pk == examples.PROJECT_ID and project.status == Project.Status.PAUSED
