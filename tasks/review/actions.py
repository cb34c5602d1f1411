"""Comments on a task's diff. Each change holds the task's lock, so none can slip past a Reject."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.text import Truncator

from pipelines.actors import Actor, name_of, require
from pipelines.errors import ConflictError
from tasks.actions.agents import TRANSITION_TASK
from tasks.actions.locks import lock_task
from tasks.live import announce_change
from tasks.models import Task
from tasks.orchestrator.changes import attempt_to_review
from tasks.orchestrator.turn import paragraphs
from tasks.review.hunks import find_line
from tasks.review.models import MAX_COMMENT_LENGTH, LineComment, Side
from tasks.state_machine import TaskEvent, TaskStatus

#: Of all unsent comments together. They go to the agent whole, so the limit is met when writing.
MAX_UNSENT_LENGTH = 50_000
MAX_QUOTE_LENGTH = 300

#: The events whose note the next attempt is told.
SENDING_EVENTS = (TaskEvent.VERIFY_FAILED, TaskEvent.PR_CLOSED, TaskEvent.ADMIN_RESTART)
#: The work stands still in these, and one of those events is how it would go on.
OPEN_TO_COMMENTS = (
    TaskStatus.VERIFYING,
    TaskStatus.AWAITING_APPROVAL,
    TaskStatus.BLOCKED,
    TaskStatus.COMPLETED,
)


@transaction.atomic
def add_comment(
    actor: Actor,
    task_id: str,
    *,
    path: str,
    text: str,
    line: int | None = None,
    side: str = Side.NEW,
    commit: str = "",
) -> LineComment:
    """`commit` is that of the diff which the writer saw. With none, it is the latest."""
    require(actor, TRANSITION_TASK)
    task = lock_task(task_id)
    attempt = attempt_to_review(task)
    if attempt is None:
        raise ConflictError(f"{task_id} has no committed work to comment on.")
    if task.state not in OPEN_TO_COMMENTS:
        raise ConflictError(f"{task_id} is {task.status}, so a comment would not reach its agent.")
    if commit not in ("", attempt.commit):
        raise ConflictError("The work has changed since you read it.", commit=attempt.commit)
    file = attempt.changed_files.filter(path=path).first()
    if file is None:
        raise ValidationError({"path": "The diff has no such file."})
    comment = LineComment(task=task, commit=attempt.commit, path=path, author=name_of(actor))
    if line is not None:
        found = find_line(file.hunks, side, line)
        if found is None:
            raise ValidationError({"line": f"The diff of this file shows no {side} line {line}."})
        comment.side, comment.line = (Side.NEW, found["new"]) if found["new"] else (Side.OLD, line)
        comment.quote = Truncator(found["text"]).chars(MAX_QUOTE_LENGTH)
    return _save(comment, text)


@transaction.atomic
def edit_comment(actor: Actor, task_id: str, comment_id: int, text: str) -> LineComment:
    """Its author becomes whoever wrote these words."""
    comment = _lock_unsent(actor, task_id, comment_id)
    comment.author = name_of(actor)
    return _save(comment, text)


@transaction.atomic
def delete_comment(actor: Actor, task_id: str, comment_id: int) -> None:
    comment = _lock_unsent(actor, task_id, comment_id)
    comment.delete()
    announce_change(task_id, comment.task.status)


def send_comments(actor: Actor, task: Task, event: TaskEvent, note: str) -> str:
    """For `fire`: the note of an event that sends the work back, with the unsent comments."""
    # When Gateline restarts a task, a person has approved it in spite of their comments.
    if event not in SENDING_EVENTS or (event is TaskEvent.ADMIN_RESTART and actor is None):
        return note
    unsent = LineComment.objects.filter(task=task).unsent()
    comments = sorted(unsent, key=lambda comment: (comment.path, comment.line or 0))
    if not comments:
        return note
    unsent.update(sent_at=timezone.now())
    return paragraphs(note, "Review comments:", *(comment.for_agent() for comment in comments))


def _lock_unsent(actor: Actor, task_id: str, comment_id: int) -> LineComment:
    require(actor, TRANSITION_TASK)
    comment = lock_task(task_id).comments.get(pk=comment_id)
    if comment.sent_at:
        raise ConflictError("This comment has already gone to the agent.")
    return comment


def _save(comment: LineComment, text: str) -> LineComment:
    comment.text = text.strip()
    if not 0 < len(comment.text) <= MAX_COMMENT_LENGTH:
        raise ValidationError({"text": f"Write from 1 to {MAX_COMMENT_LENGTH:,} characters."})
    others = LineComment.objects.filter(task=comment.task).unsent().exclude(pk=comment.pk)
    if sum(len(each.for_agent()) for each in [comment, *others]) > MAX_UNSENT_LENGTH:
        raise ValidationError(
            f"One review's comments can hold {MAX_UNSENT_LENGTH:,} characters. "
            "Shorten some, or send these with Reject first."
        )
    comment.save()
    announce_change(comment.task_id, comment.task.status)
    return comment
