"""The review page. It reads what the worker stored, and never git."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.core.paginator import Paginator
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.views.decorators.http import require_safe

from pipelines.actors import actor_of, require
from tasks.actions.agents import TRANSITION_TASK
from tasks.admin.buttons import Button, buttons_for
from tasks.guards import Guards
from tasks.models import Merge, Task
from tasks.orchestrator.changes import attempt_to_review
from tasks.orchestrator.checks import commands_of
from tasks.orchestrator.models import Attempt, unfinished_subtasks
from tasks.review.actions import OPEN_TO_COMMENTS
from tasks.review.api import LineCommentSerializer
from tasks.state_machine import TaskEvent

FILES_PER_PAGE = 200

_VERDICTS = (
    *(TaskEvent.VERIFY_PASSED, TaskEvent.PR_MERGED, TaskEvent.VERIFY_FAILED, TaskEvent.PR_CLOSED),
    *(TaskEvent.ADMIN_RESTART, TaskEvent.ADMIN_SKIP),
)


@require_safe
def review_page(request: HttpRequest, object_id: str) -> HttpResponse:
    require(actor_of(request), "tasks.view_task")
    tasks = Task.objects.select_related("project", "repo", "merge")
    task = get_object_or_404(tasks, pk=unquote(object_id))
    may_fire = request.user.has_perm(TRANSITION_TASK)
    latest, attempt = task.attempts.order_by("number").last(), attempt_to_review(task)
    context = {
        **admin.site.each_context(request),
        "title": f"Review: {task.title}",
        "task": task,
        "attempt": attempt,
        "latest": latest,
        "may_fire": may_fire,
        "unfinished_subtasks": unfinished_subtasks(task).count(),
        "buttons": _buttons(task),
        **_evidence(task, attempt or latest),
        **_comments(task, attempt.commit if attempt else "", may_fire),
    }
    if attempt:
        unmerged = Task.objects.exclude(merge__state=Merge.State.MERGED)
        context["builds_on"] = unmerged.filter(pk__in=attempt.builds_on).order_by("created_at")
        if "X-Refresh" not in request.headers:  # the diff is no live part of the page
            context |= _files(attempt, request.GET.get("page"))
    return TemplateResponse(request, "review/page.html", context)


def _buttons(task: Task) -> list[Button]:
    if task.state not in OPEN_TO_COMMENTS:
        return []
    allowed = {each.event: each for each in buttons_for(task, Guards([task])) if not each.refusal}
    return [allowed[event] for event in _VERDICTS if event in allowed]


def _evidence(task: Task, attempt: Attempt | None) -> dict[str, Any]:
    found = list(attempt.evidence.all()) if attempt else []
    ran = {finding.title for finding in found}
    return {
        "checked": attempt,
        "evidence": found,
        "not_run": [command for command in commands_of(task) if command not in ran],
    }


def _comments(task: Task, commit: str, may_fire: bool) -> dict[str, Any]:
    unsent = list(task.comments.unsent())
    last_sent = task.comments.exclude(sent_at=None).order_by("sent_at").last()
    on_this_diff = [comment for comment in unsent if comment.commit == commit]
    return {
        "unsent": unsent,
        "sent": task.comments.filter(sent_at=last_sent.sent_at) if last_sent else [],
        "state": {
            "commit": commit,
            "mayComment": may_fire and task.state in OPEN_TO_COMMENTS,
            "comments": LineCommentSerializer(on_this_diff, many=True).data,
        },
    }


def _files(attempt: Attempt, page: str | None) -> dict[str, Any]:
    files = attempt.changed_files.all()
    return {
        "files": Paginator(files, FILES_PER_PAGE).get_page(page),
        "totals": files.aggregate(
            files=Count("id"), added=Sum("additions"), deleted=Sum("deletions")
        ),
    }
