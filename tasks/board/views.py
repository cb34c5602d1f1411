from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.contrib import admin
from django.db.models import Count, Q
from django.http import HttpRequest
from django.template.response import TemplateResponse

from pipelines.agents.models import Agent
from tasks.actions.agents import TRANSITION_TASK
from tasks.board.columns import Narrow, columns_of
from tasks.board.first_steps import first_steps
from tasks.models import Project, Task
from tasks.models.tasks import TaskQuerySet

MAX_BROKEN_AGENTS = 3


class Filter(NamedTuple):
    label: str
    narrow: Narrow
    #: What gives the same tasks in the admin's list.
    list_query: dict[str, str]

    def total(self, in_view: Q) -> int:
        # In a WHERE clause, the project would have SQLite read all of its tasks to find these few.
        kept = self.narrow(Task.objects.all())
        return int(kept.aggregate(total=Count("pk", filter=in_view))["total"])


#: By the value of `?show=`.
FILTERS = {
    "person": Filter("Needs a person", TaskQuerySet.needing_a_person, {"needs": "person"}),
    "unmerged": Filter("Not merged", TaskQuerySet.not_merged, {"merged": "no"}),
}


def board_view(request: HttpRequest, extra_context: Mapping[str, Any]) -> TemplateResponse:
    projects = list(Project.objects.all())
    project_id = request.GET.get("project", "")
    project = next((each for each in projects if each.pk == project_id), None)
    archived = [each.pk for each in projects if each.status == Project.Status.ARCHIVED]
    in_view = Q(project=project) if project else ~Q(project__in=archived)
    chosen = FILTERS.get(request.GET.get("show", ""))
    columns = columns_of(
        Task.objects.filter(in_view), chosen.narrow if chosen else TaskQuerySet.all
    )
    is_empty = not any(group.total for column in columns for group in column)
    context = {
        **admin.site.each_context(request),
        **_broken_agents(),
        "title": admin.site.index_title,
        "projects": projects,
        "project": project,
        "unknown_project_id": "" if project else project_id,
        "hides_archived": bool(archived),
        "filters": [(name, each, each.total(in_view)) for name, each in FILTERS.items()],
        "chosen_filter": chosen,
        "columns": columns,
        "is_empty": is_empty,
        "first_steps": first_steps(request, projects, project),
        "list_query": _list_query(project, chosen),
        "may_fire": request.user.has_perm(TRANSITION_TASK),
        **extra_context,
    }
    return TemplateResponse(request, "board/board.html", context)


def _broken_agents() -> dict[str, Any]:
    agents = list(Agent.objects.filter(state=Agent.State.ERROR).only("name", "error"))
    return {
        "broken_agents": agents[:MAX_BROKEN_AGENTS],
        "more_broken_agents": len(agents[MAX_BROKEN_AGENTS:]),
    }


def _list_query(project: Project | None, chosen: Filter | None) -> str:
    of_project = {"project__id__exact": project.pk} if project else {}
    return urlencode(of_project | (chosen.list_query if chosen else {}))
