"""Checking a task's work by its test commands, by a second agent, or by a person."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from django.db.models import F

from pipelines.agents.adapters import AgentOutput, AgentRequest, CannotRunError
from pipelines.agents.calls import OutageError, TryAgainLater, adapter_of
from pipelines.agents.models import Agent
from tasks import decisions
from tasks.actions.agents import release_agent
from tasks.models import Task
from tasks.orchestrator import briefing, questions
from tasks.orchestrator.approval import ask_for_approval
from tasks.orchestrator.checks import commands_of, run_test_commands
from tasks.orchestrator.conflicts import take_late_conflict
from tasks.orchestrator.doing import MAX_OUTAGES
from tasks.orchestrator.models import Attempt, Evidence
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.orchestrator.watching import WatchedAgent
from tasks.orchestrator.workspace import Workspace
from tasks.repositories import MergeConflictError, RepositoryError
from tasks.state_machine import TaskEvent
from tasks.vocabulary import NOTHING_CHECKED_NOTE

_REVIEW = """\
Review the work that another agent did for the task below. Pass it only if it does what the task \
asks and meets each of the acceptance criteria. Change nothing yourself."""


def verify(turn: Turn) -> None:
    attempt = turn.attempt
    if attempt.is_verified:
        _conclude(turn)
    elif attempt.question:
        _take_review(turn, questions.take_persons_output(turn))
    else:
        try:
            _check(turn, Workspace(turn).reopen())
        except MergeConflictError as conflict:
            take_late_conflict(turn, conflict)
        except RepositoryError as error:
            turn.fire(TaskEvent.VERIFY_FAILED, f"The work could not be checked out. {error}")


def dismiss_reviewer(attempt: Attempt) -> None:
    """The caller holds the task's lock."""
    if attempt.reviewer_id:
        release_agent(attempt.task_id)
        attempt.store(reviewer_id="", question=None, call_failures=0)


def _check(turn: Turn, folder: Path) -> None:
    kind = turn.task.verification_type
    if kind == Task.VerificationType.QA_AGENT:
        _ask_reviewer(turn, folder)
        return
    with turn.writing():  # a reviewer, or its findings, is left only by an edit
        dismiss_reviewer(turn.attempt)
        turn.attempt.evidence.filter(passed=None).delete()
    if kind == Task.VerificationType.AUTO_TEST:
        _run_tests(turn, folder)
    else:
        _test_for_person(turn, folder)
        _ask_operator(turn, "An operator must approve or reject the work.")


def _ask_operator(turn: Turn, reason: str) -> None:
    if turn.task.requires_approval:  # the person gives their verdict on the pull request
        ask_for_approval(turn)
        return
    with turn.writing():
        turn.wait(None, reason)
        questions.ask_to_decide(turn.task, decisions.VERIFY)


def _run_tests(turn: Turn, folder: Path) -> None:
    _forget_tests(turn)
    commands = commands_of(turn.task)
    if not commands:
        outcome = f"{NOTHING_CHECKED_NOTE}: the task has no test commands."
        if turn.task.is_plan_subtask and turn.task.parent_task_id:
            outcome += f" Its work is verified as part of {turn.task.parent_task_id}."
        _accept(turn, "Test commands", None, outcome)
        return
    for number, check in enumerate(run_test_commands(turn.task, folder, turn.lease), 1):
        if check.passed:
            record = _accept if number == len(commands) else _record
            record(turn, check.command, True, check.outcome, check.output)
        else:
            _reject(turn, check.command, check.outcome, check.output)


def _test_for_person(turn: Turn, folder: Path) -> None:
    """The results are evidence, once for each commit. Whatever they are, the person decides."""
    if turn.attempt.is_tested:
        return
    _forget_tests(turn)
    if commands_of(turn.task):
        turn.store(waiting_for="Its test commands are running, as evidence for the review.")
        for check in run_test_commands(turn.task, folder, turn.lease):
            _record(turn, check.command, check.passed, check.outcome, check.output)
        Workspace(turn).tidy()
    turn.store(is_tested=True, waiting_for="")


def _forget_tests(turn: Turn) -> None:
    """Of a run that was interrupted, or made before an edit."""
    with turn.writing():
        turn.attempt.evidence.exclude(passed=None).delete()
        turn.attempt.store(is_tested=False)


def _ask_reviewer(turn: Turn, folder: Path) -> None:
    task, attempt = turn.task, turn.attempt
    reviewer = Agent.objects.get(pk=attempt.reviewer_id)
    watched = WatchedAgent(turn, reviewer)
    request = AgentRequest(
        prompt=_REVIEW, context=_material(task, attempt), wants_verdict=True, cwd=folder
    )
    try:
        if adapter_of(reviewer).is_person:
            _test_for_person(turn, folder)
            request = replace(request, context={**request.context, **attempt.findings()})
            questions.ask_person(turn, reviewer, f"Review {questions.title_of(task)}", request)
            return
        output = watched.call(request)
    except TryAgainLater as wait:
        if wait.is_limit:
            _review_later(turn, wait.until, f"The reviewer '{reviewer.pk}' has reached a limit.")
        else:
            turn.wait_to_retry(wait)
    except OutageError as outage:
        _take_outage(turn, outage, folder)
    except CannotRunError as error:
        if watched.is_to_blame(error):
            with turn.writing():
                _record(turn, _review_title(attempt), None, watched.put_in_error(error))
                dismiss_reviewer(attempt)
        else:
            _reject(turn, _review_title(attempt), watched.describe(error))
    else:
        _take_review(turn, output)


def _review_later(turn: Turn, until: datetime | None, reason: str) -> None:
    with turn.writing():
        dismiss_reviewer(turn.attempt)
        turn.wait(until, reason)


def _take_outage(turn: Turn, outage: OutageError, folder: Path) -> None:
    """An outage says nothing about the work, so in the end a person is asked instead."""
    is_last = turn.attempt.evidence.filter(passed=None).count() + 1 >= MAX_OUTAGES
    if is_last:
        _test_for_person(turn, folder)
    with turn.writing():
        _record(turn, _review_title(turn.attempt), None, str(outage))
        if is_last:
            dismiss_reviewer(turn.attempt)
            _ask_operator(turn, "No agent could review the work. An operator must decide.")
        else:
            _review_later(turn, outage.until, f"The review will be tried again. {outage}")


def _material(task: Task, attempt: Attempt) -> dict[str, Any]:
    parts = Attempt.objects.filter(task__parent_task=task, is_current=True).order_by("pk")
    return {
        **briefing.task_context(task, attempt).to_document(),
        **briefing.story_so_far(task),
        "input": briefing.assignment(task),
        "previous_output": attempt.output,
        "files_changed": attempt.files_changed,
        "patch": attempt.patch,
        "subtasks": list(parts.values("task_id", "files_changed", title=F("task__title"))),
    }


def _take_review(turn: Turn, output: AgentOutput) -> None:
    title = _review_title(turn.attempt)
    if output.succeeded:
        _accept(turn, title, True, "The reviewer passed the work.", output.summary)
    else:
        unclear = "The reviewer gave no verdict."
        outcome = "The reviewer failed the work." if output.passed is False else unclear
        reasons = paragraphs(output.summary, output.question, output.error_message)
        _reject(turn, title, outcome, reasons)


def _review_title(attempt: Attempt) -> str:
    person = attempt.question.answered_by if attempt.question else ""
    return f"Review by {attempt.reviewer_id}" + (f" ({person})" if person else "")


def _record(turn: Turn, title: str, passed: bool | None, outcome: str, output: str = "") -> None:
    with turn.writing():
        Evidence.objects.create(
            attempt=turn.attempt, title=title, passed=passed, outcome=outcome, output=output
        )


def _reject(turn: Turn, title: str, outcome: str, output: str = "") -> None:
    with suppress(RepositoryError):  # the verdict stands, and the next attempt will report this
        Workspace(turn).tidy()
    with turn.writing():
        _record(turn, title, False, outcome, output)
        turn.fire(TaskEvent.VERIFY_FAILED, paragraphs(f"{title}\n{outcome}", output))


def _accept(turn: Turn, title: str, passed: bool | None, outcome: str, output: str = "") -> None:
    """Stored before the push, so that neither a crash nor an outage repeats the checks."""
    with turn.writing():
        _record(turn, title, passed, outcome, output)
        dismiss_reviewer(turn.attempt)
        turn.attempt.store(is_verified=True)
    _conclude(turn)


def _conclude(turn: Turn) -> None:
    with turn.writing():
        turn.task.refresh_from_db(fields=["requires_approval"])  # an edit does not move the fence
        if not turn.task.requires_approval:
            last = turn.attempt.evidence.last()
            turn.fire(TaskEvent.VERIFY_PASSED, last.outcome if last and not last.passed else "")
            return
    ask_for_approval(turn)
