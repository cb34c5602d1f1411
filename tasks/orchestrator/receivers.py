"""Keeps a task's current attempt in step with the task, whoever moves it."""

from contextlib import suppress
from typing import Any

from django.db.models.signals import post_save, pre_delete
from django.dispatch import receiver
from django.utils import timezone

from pipelines.agents.models import Agent
from pipelines.background.ticks import wake
from pipelines.errors import ConflictError
from pipelines.runs import inbox
from pipelines.runs.actions import cancel_run
from pipelines.runs.models import Question, Run
from pipelines.runs.signals import question_answered, question_asked, run_finished, tokens_spent
from tasks.actions.agents import resume_agents
from tasks.live import announce_change
from tasks.models import Task, Transition
from tasks.orchestrator import questions
from tasks.orchestrator.jobs import WORK_BY_STATUS, advance_task
from tasks.orchestrator.models import AbandonedCheckout, Attempt
from tasks.orchestrator.staffing import begin_attempt
from tasks.orchestrator.tokens import charge
from tasks.orchestrator.verifying import dismiss_reviewer
from tasks.signals import task_transitioned
from tasks.state_machine import TaskEvent, TaskStatus

_ENDING_AN_ATTEMPT = {
    TaskStatus.READY,
    TaskStatus.PAUSED,
    TaskStatus.FAILED,
    TaskStatus.BLOCKED,
    TaskStatus.COMPLETED,
}


@receiver(task_transitioned)
def follow_transition(task: Task, transition: Transition, **kwargs: Any) -> None:
    questions.follow_transition(task, transition)
    current = task.attempts.filter(is_current=True)
    if task.state is TaskStatus.ASSIGNED:
        current.update(is_current=False, due_at=None, holds_task_until=None)
        if transition.actor and not task.driven_by_hand:  # a person said "start it now"
            begin_attempt(task)
        return
    attempt = current.first()
    if attempt is None:
        return
    if (
        transition.from_status == TaskStatus.PAUSED
        and attempt.ended_by == TaskEvent.TOKENS_EXHAUSTED
    ):
        # Whoever resumes a task early means that the limit has lifted.
        resume_agents(Agent.objects.filter(pk=attempt.agent_id))
    if attempt.fence != task.fence:
        _interrupt(attempt)
    dismiss_reviewer(attempt)
    is_due = task.state in WORK_BY_STATUS
    attempt.store(due_at=transition.at if is_due else None, waiting_for="", question=None)
    if task.state in _ENDING_AN_ATTEMPT and not attempt.finished_at:
        attempt.store(finished_at=transition.at, ended_by=transition.event, note=transition.note)
    if is_due:
        advance_task.soon(task.pk)


@receiver(pre_delete, sender=Task)
def end_work_on_deleted_task(instance: Task, **kwargs: Any) -> None:
    inbox.withdraw(instance.owner)
    attempt = instance.attempts.order_by("number").last()
    if attempt is None:
        return
    if attempt.is_current:
        _interrupt(attempt)
    if instance.repo:
        AbandonedCheckout.objects.create(
            task_id=instance.pk,
            repo=instance.repo,
            branch_name=instance.branch_name,
            run=attempt.run,
        )


@receiver(post_save, sender=Task)
def verify_as_edited(instance: Task, update_fields: frozenset[str] | None, **kwargs: Any) -> None:
    """A task that waits for a person should not go on waiting once it no longer needs one."""
    edited = {"verification_type", "requires_approval"}.intersection(update_fields or ())
    if edited and instance.state is TaskStatus.VERIFYING:
        questions.follow_edit(instance)
        instance.attempts.filter(is_current=True).update(due_at=timezone.now(), waiting_for="")


@receiver(tokens_spent)
def charge_for_run(run: Run, tokens: int, **kwargs: Any) -> None:
    if run.owner and (attempt := Attempt.objects.filter(run=run).first()):
        charge(attempt, tokens)


@receiver(run_finished)
def take_up_run(run: Run, **kwargs: Any) -> None:
    if run.owner:
        wake()


@receiver(question_answered)
def take_up_answer(question: Question, **kwargs: Any) -> None:
    if not question.run_id:
        wake()


@receiver([question_asked, question_answered])
def redraw_who_needs_a_person(question: Question, **kwargs: Any) -> None:
    if question.task_id:
        announce_change()


def _interrupt(attempt: Attempt) -> None:
    """Ends whatever is being done for the attempt, in any process."""
    if attempt.run and not attempt.run.is_finished:
        with suppress(ConflictError):  # it has just ended by itself
            cancel_run(None, attempt.run.pk)
    else:
        advance_task.revoke(attempt.task_id)
