"""Task events are stored in the transaction that makes them, so a crash loses none."""

from collections.abc import Sequence
from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone

from pipelines.agents.adapters.config import secret_ids
from pipelines.agents.models import Agent, Secret
from pipelines.agents.usage import AGENT_USES, MOST_OF_EACH, SECRET_USES
from pipelines.runs.models import Run
from pipelines.runs.signals import tokens_spent
from pipelines.text import storable_text
from tasks.actions.commands import PROJECT_HOLDS_COMMANDS
from tasks.actions.projects import charge_project
from tasks.hooks.actions import reaches_the_server
from tasks.hooks.documents import EVENT_OF_STATUS, TASK_CREATED, Document
from tasks.hooks.effects import OWNER_PREFIX
from tasks.hooks.models import Hook, PendingEvent
from tasks.hooks.runner import attend
from tasks.models import Project, Task, Transition
from tasks.signals import task_transitioned, tasks_created

_MOST_BYTES_A_FIELD = 8000


@receiver(task_transitioned)
def queue_transition(task: Task, transition: Transition, **kwargs: Any) -> None:
    details = {
        name: getattr(transition, name) for name in ("event", "from_status", "actor", "note")
    }
    _queue(EVENT_OF_STATUS[transition.to_status], [task], details)


@receiver(tasks_created)
def queue_creation(tasks: Sequence[Task], **kwargs: Any) -> None:
    _queue(TASK_CREATED, tasks, {})


@receiver(post_delete, sender=Hook)
def stop_deleted_hook(instance: Hook, **kwargs: Any) -> None:
    attend.revoke(instance.pk)


@receiver(tokens_spent)
def charge_for_pipeline(run: Run, tokens: int, **kwargs: Any) -> None:
    if run.owner.startswith(OWNER_PREFIX):
        charge_project(run.context["project_id"], tokens)


def _hooks_using(agent: Agent) -> list[str]:
    return [
        f"hook '{hook}'" for hook in Hook.objects.filter(references__agent=agent)[:MOST_OF_EACH]
    ]


def _hooks_naming(secret: Secret) -> list[str]:
    hooks = Hook.objects.filter(llm_config__has_key="api_key_secret")
    named = [hook for hook in hooks if secret.pk in secret_ids(hook.llm_config or {})]
    return [f"hook '{hook}'" for hook in named[:MOST_OF_EACH]]


AGENT_USES.append(_hooks_using)
SECRET_USES.append(_hooks_naming)
PROJECT_HOLDS_COMMANDS.append(lambda project: any(map(reaches_the_server, project.hooks.all())))


def _queue(event_type: str, tasks: Sequence[Task], details: Document) -> None:
    listening = Hook.objects.filter(
        project__in={task.project_id for task in tasks},
        enabled=True,
        trigger__event_type=event_type,
    ).exclude(project__status=Project.Status.ARCHIVED)
    for hook_id, project_id in listening.values_list("pk", "project"):
        events = (
            PendingEvent(
                hook_id=hook_id,
                at=task.status_changed_at,
                data=_describe(event_type, task, details),
            )
            for task in tasks
            if task.project_id == project_id
        )
        PendingEvent.objects.bulk_create(events, batch_size=500)
        attend.soon(hook_id)


def _describe(event_type: str, task: Task, details: Document) -> Document:
    copied = ("project_id", "title", "description", "question", "last_failure", "pr_url")
    event = {
        "type": event_type,
        "at": timezone.localtime(task.status_changed_at).isoformat(timespec="seconds"),
        "task_id": task.pk,
        "to_status": task.status,
        **{name: getattr(task, name) for name in copied},
        **details,
    }
    return {key: storable_text(text, _MOST_BYTES_A_FIELD) for key, text in event.items() if text}
