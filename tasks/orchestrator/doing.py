"""Having a task's agent, or its pipeline, do the work."""

from datetime import timedelta
from pathlib import Path

from django.core.exceptions import ValidationError
from django.utils import timezone

from pipelines.agents.adapters import AgentOutput, AgentRequest, AgentResult, CannotRunError
from pipelines.agents.models import Agent
from pipelines.errors import ConflictError
from pipelines.graph import InvalidPipelineError
from pipelines.runs.actions import start_run
from pipelines.runs.executor import advance
from pipelines.runs.models import Run, Status
from tasks.orchestrator import briefing
from tasks.orchestrator.calling import AgentCall
from tasks.orchestrator.plans import PlanError, adopt_plan
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.orchestrator.workspace import Workspace
from tasks.repositories import MergeConflictError, RepositoryError
from tasks.state_machine import TaskEvent, TaskStatus

#: After each start that fails in a row. The one after the last blocks the task.
WAITS_BETWEEN_STARTS = (timedelta(seconds=10), timedelta(minutes=1), timedelta(minutes=5))


def do_task(turn: Turn) -> None:
    attempt = turn.attempt
    if not turn.has_begun:
        _start(turn)
    elif attempt.question:
        _take_output(turn, attempt.question.to_output())
    elif attempt.run:
        _take_run(turn, attempt.run)
    else:
        turn.fire(TaskEvent.RECOVERY, "The process that was doing this work has gone.")


def fail_to_start(turn: Turn, problem: str, *, is_lasting: bool = False) -> None:
    """For a cause that any agent would meet, so that trying again at once would only spin."""
    if turn.task.state is TaskStatus.IN_PROGRESS:
        turn.fire(TaskEvent.AGENT_FAILED, problem)
        return
    failures = _failed_starts_in_a_row(turn)
    if is_lasting or failures >= len(WAITS_BETWEEN_STARTS):
        # The table's one way from ASSIGNED to an operator.
        turn.fire(TaskEvent.TIMEOUT, f"The task cannot start. {problem}")
        return
    with turn.writing():
        turn.attempt.store(holds_task_until=timezone.now() + WAITS_BETWEEN_STARTS[failures])
        turn.fire(TaskEvent.EXECUTION_ERROR, problem)


def _failed_starts_in_a_row(turn: Turn) -> int:
    earlier = turn.task.attempts.filter(is_current=False).order_by("-number")
    endings = earlier.values_list("ended_by", flat=True)[: len(WAITS_BETWEEN_STARTS)]
    others = (at for at, event in enumerate(endings) if event != TaskEvent.EXECUTION_ERROR)
    return next(others, len(endings))


def _start(turn: Turn) -> None:
    if _earlier_run_lingers(turn):
        turn.wait(timezone.now() + timedelta(seconds=1))
        return
    agent = Agent.objects.get(pk=turn.task.assigned_agent_id)
    call = AgentCall(turn, agent, shows_output=True)
    call.report_for_work()
    turn.store(fence=turn.task.fence, run=None)
    try:
        folder = Workspace(turn).prepare(None if turn.task.pipeline_id else agent.config.get("cwd"))
    except RepositoryError as error:
        fail_to_start(turn, str(error), is_lasting=isinstance(error, MergeConflictError))
        return
    if turn.task.pipeline_id:
        call.report_for_work()
        _start_pipeline(turn, folder)
    else:
        _call_agent(turn, call, _request(turn, agent, folder))


def _earlier_run_lingers(turn: Turn) -> bool:
    """A cancelled run's programs take a moment to end, and may write to the folder till then."""
    run_ids = turn.task.attempts.exclude(run=None).values_list("run", flat=True)
    return bool(run_ids) and not advance.held_ids().isdisjoint(map(str, run_ids))


def _mark_started(turn: Turn) -> None:
    if turn.task.state is TaskStatus.ASSIGNED:
        turn.fire(TaskEvent.AGENT_STARTED)


def _start_pipeline(turn: Turn, folder: Path) -> None:
    task = turn.task
    assert task.pipeline_id
    try:
        with turn.writing():
            run, _ = start_run(
                None,
                task.pipeline_id,
                briefing.assignment(task),
                owner=turn.attempt.owner,
                owner_url=task.get_absolute_url(),
                task_context=briefing.task_context(task, turn.attempt),
                extra_context=briefing.story_so_far(task),
                folder=folder,
            )
            turn.attempt.store(run=run)
            _mark_started(turn)
    except (ConflictError, InvalidPipelineError, ValidationError) as error:
        cause = " ".join(error.messages) if isinstance(error, ValidationError) else error
        fail_to_start(turn, f"Its pipeline cannot run: {cause}", is_lasting=True)


def _take_run(turn: Turn, run: Run) -> None:
    if run.status == Status.CANCELLED:  # a retry would undo what that person meant
        turn.fire(TaskEvent.ADMIN_STOP, f"Its run, {run}, has ended. {run.error}")
    elif run.status == Status.PASSED:
        _take_output(turn, AgentOutput(AgentResult.COMPLETED, run.output))
    else:
        problem = paragraphs(f"Its run, {run}, ended as {run.status}.", run.error)
        output = "" if run.output.strip() in problem else run.output
        _take_output(turn, AgentOutput(AgentResult.FAILED, output, error_message=problem))


def _request(turn: Turn, agent: Agent, folder: Path) -> AgentRequest:
    task = turn.task
    prompt = briefing.assignment(task)
    context = briefing.task_context(task, turn.attempt).to_document() | briefing.story_so_far(task)
    if agent.agent_type == Agent.Type.COMMAND:
        context["input"] = prompt
    else:  # a model or a person would read these twice
        del context["title"], context["description"]
    return AgentRequest(prompt=prompt, context=context, doing_task=True, cwd=folder)


def _call_agent(turn: Turn, call: AgentCall, request: AgentRequest) -> None:
    try:
        output = call.run(request, on_start=lambda: _mark_started(turn))
    except CannotRunError as error:
        _take_broken_agent(turn, call, error)
        return
    _mark_started(turn)
    if output.needs_person:
        call.ask_in_inbox(f"{turn.task.title} ({turn.task.pk})", request)
    else:
        _take_output(turn, output)


def _take_broken_agent(turn: Turn, call: AgentCall, error: CannotRunError) -> None:
    with turn.writing():
        if not call.is_to_blame():
            fail_to_start(turn, call.describe(error))
        elif turn.task.state is TaskStatus.ASSIGNED:  # another agent may take it at once
            turn.fire(TaskEvent.EXECUTION_ERROR, call.put_in_error(error))
        else:
            turn.fire(TaskEvent.AGENT_FAILED, call.put_in_error(error))


def _take_output(turn: Turn, output: AgentOutput) -> None:
    turn.store(output=output.summary, log=output.log, files_changed=list(output.files_changed))
    if output.paused:
        resume_after = timezone.now() + (output.retry_after or timedelta(0))
        note = output.error_message or f"The agent answered {output.result}."
        turn.fire(TaskEvent.TOKENS_EXHAUSTED, note, resume_after=resume_after)
    elif output.question:
        turn.fire(TaskEvent.AGENT_QUESTION, question=output.question)
    elif output.succeeded:
        _complete(turn, output)
    else:
        turn.fire(
            TaskEvent.AGENT_FAILED, paragraphs(output.error_message, output.summary, output.log)
        )


def _complete(turn: Turn, output: AgentOutput) -> None:
    try:
        Workspace(turn).commit()
        # One transaction, so that a crash leaves both the subtasks and the event, or neither.
        with turn.writing(with_graph=bool(output.plan)):
            turn.task.refresh_from_db()  # a right that was taken away meanwhile is not passed on
            note = adopt_plan(turn.task, turn.attempt, output.plan) if output.plan else ""
            turn.fire(TaskEvent.AGENT_COMPLETED, note)
    except RepositoryError as error:
        turn.fire(TaskEvent.AGENT_FAILED, f"The work could not be committed. {error}")
    except PlanError as error:
        turn.fire(TaskEvent.AGENT_FAILED, f"The plan was refused: {error}")
