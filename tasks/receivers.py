from collections.abc import Iterable
from typing import Any

from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from pipelines.agents.calls import tokens_charged
from pipelines.agents.models import Agent
from pipelines.background.ticks import wake
from pipelines.errors import ConflictError
from pipelines.graph import ReferenceKind, Step
from pipelines.runs.models import Run
from pipelines.runs.signals import run_starting
from tasks.actions.agents import release_agent
from tasks.actions.budget import charge_budget
from tasks.live import announce_change
from tasks.models import Budget, Dependency, Project, RepoConfig, Task
from tasks.signals import tasks_created

_NAMING_AGENTS = {ReferenceKind.AGENT, ReferenceKind.ROLE, ReferenceKind.COUNCIL}


@receiver(post_delete, sender=Task)
def release_agent_of_deleted_task(instance: Task, **kwargs: Any) -> None:
    """`Agent.current_task_id` is a plain id, which the database would leave dangling."""
    release_agent(instance.pk)


@receiver(post_save, sender=Task)
def spread_news_of_task(instance: Task, **kwargs: Any) -> None:
    announce_change(instance.pk, instance.status)
    wake()


@receiver(tasks_created)
@receiver(post_delete, sender=Task)
@receiver([post_save, post_delete], sender=Dependency)
@receiver(post_save, sender=Project)
@receiver(post_save, sender=RepoConfig)
@receiver(post_save, sender=Budget)
@receiver(post_save, sender=Agent)
def spread_news(**kwargs: Any) -> None:
    announce_change()
    wake()


@receiver(tokens_charged)
def count_toward_budget(tokens: int, **kwargs: Any) -> None:
    charge_budget(tokens)


@receiver(run_starting)
def keep_runs_within_budget(run: Run, steps: Iterable[Step], **kwargs: Any) -> None:
    """A run that a task, a hook or another run has started is work in hand, which carries on."""
    if run.owner or run.parent_id:
        return
    if (budget := Budget.current()).is_spent and any(map(_asks_an_agent, steps)):
        raise ConflictError(
            f"The installation has used its budget of {budget.budget_limit:,} tokens. "
            "An operator can raise it, under Operations > Token budget."
        )


def _asks_an_agent(step: Step) -> bool:
    """A gate that names nobody is given any agent."""
    return step.declaration.judges or any(kind in _NAMING_AGENTS for kind, _ in step.references())
