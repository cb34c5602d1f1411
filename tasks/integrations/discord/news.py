"""Which transitions are news, and how they read."""

from typing import Any

from django.conf import settings
from django.dispatch import receiver

from pipelines.runs.models import Question
from tasks.integrations.discord.outbox import channel_of, enqueue, is_configured
from tasks.integrations.discord.text import compose, inline, link
from tasks.models import Task, Transition
from tasks.signals import task_transitioned
from tasks.state_machine import TaskEvent, TaskStatus

_BY_EVENT: dict[str, str] = {
    TaskEvent.AGENT_STARTED: "Started",
    TaskEvent.HUMAN_REPLIED: "Answered",
    TaskEvent.INPUT_TIMEOUT: "Paused, as nobody answered",
    TaskEvent.ADMIN_SKIP: "Skipped",
    TaskEvent.ADMIN_STOP: "Stopped",
}
_BY_STATUS: dict[str, str] = {
    TaskStatus.PAUSED: "Paused",
    TaskStatus.AWAITING_APPROVAL: "Pull request to review",
    TaskStatus.COMPLETED: "Completed",
    TaskStatus.FAILED: "Failed",
    TaskStatus.BLOCKED: "Blocked",
}


@receiver(task_transitioned)
def queue_news(task: Task, transition: Transition, **kwargs: Any) -> None:
    label = _BY_EVENT.get(transition.event) or _BY_STATUS.get(task.status)
    if not (label and is_configured() and (channel_id := channel_of(task.project))):
        return
    if Question.objects.open().filter(owner=task.owner).exists():
        return  # the question that this transition opened is the news
    if task.status == TaskStatus.AWAITING_APPROVAL and not task.pr_url:
        return  # work that Gateline has merged passes through, and its completion is the news
    parts = compose(task_heading(label, task), transition.note, _footer(task))
    enqueue(channel_id, parts, task)


def task_heading(label: str, task: Task) -> str:
    return f"**{label}** · {inline(task.title)} ({inline(task.pk)})"


def page_link(path: str) -> str:
    """Empty unless the site's address is known."""
    site = settings.GATELINE_DISCORD_SITE_URL
    return link(site.rstrip("/") + path) if site and path else ""


def _footer(task: Task) -> str:
    lines = []
    if task.resume_after:
        lines.append(f"Resumes <t:{task.resume_after.timestamp():.0f}:R>.")
    if task.status == TaskStatus.AWAITING_APPROVAL:
        lines.append(link(task.pr_url))
    lines.append(page_link(task.get_absolute_url()))
    return "\n".join(filter(None, lines))
