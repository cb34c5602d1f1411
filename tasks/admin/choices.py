"""What the forms offer to choose from, and what they choose beforehand."""

from collections.abc import Collection
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from pipelines.agents.models import Agent
from tasks.models import Project

Record = TypeVar("Record", bound=Model)


def only_one_of(records: QuerySet[Record]) -> Record | None:
    found = list(records[:2])
    return found[0] if len(found) == 1 else None


def likeliest_project() -> Project | None:
    """The only active one, as the example's is paused, or else the only one not archived."""
    in_use = Project.objects.exclude(status=Project.Status.ARCHIVED)
    return only_one_of(in_use.filter(status=Project.Status.ACTIVE)) or only_one_of(in_use)


def agent_choices(chosen: Collection[str]) -> list[tuple[str, str]]:
    """Those that take tasks. What is chosen is always among them, or saving would drop it."""
    labels = {
        agent.pk: str(agent) if agent.takes_tasks else f"{agent} (takes no tasks)"
        for agent in Agent.objects.filter(Q(takes_tasks=True) | Q(pk__in=chosen))
    }
    gone = {agent_id: f"{agent_id} (deleted)" for agent_id in chosen if agent_id not in labels}
    return [*labels.items(), *gone.items()]
