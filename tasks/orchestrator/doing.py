"""Having a task's agent, or its pipeline, do the work."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from django.core.exceptions import ValidationError
from django.db.models import Max, Q
from django.utils import timezone

from pipelines.agents.adapters import AgentOutput, AgentResult, CannotRunError, Subtask
from pipelines.agents.calls import OutageError, TryAgainLater, adapter_of
from pipelines.agents.models import Agent
from pipelines.errors import ConflictError
from pipelines.graph import GraphError
from pipelines.models import Pipeline
from pipelines.runs.actions import start_run
from pipelines.runs.family import family_of, is_at_work
from pipelines.runs.models import Question, Run, Status
from tasks.orchestrator import briefing, conflicts, questions, restarts
from tasks.orchestrator.plans import PlanError, adopt_plan
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.orchestrator.watching import WatchedAgent
from tasks.orchestrator.workspace import Workspace
from tasks.repositories import MergeConflictError, RepositoryError, UnresolvedConflictError
from tasks.state_machine import TaskEvent, TaskStatus
from tasks.vocabulary import CANNOT_START_NOTE, CONFLICT_NOTE, OUTAGES_NOTE

#: After each start that fails in a row. The one after the last blocks the task.
WAITS_BETWEEN_STARTS = (timedelta(seconds=10), timedelta(minutes=1), timedelta(minutes=5))
#: Attempts in a row that an outage may end. The last of them blocks the task.
MAX_OUTAGES = 3


def do_task(turn: Turn) -> None:
    attempt = turn.attempt
    if not turn.has_begun:
        _start(turn)
    elif attempt.question:
        _take_output(turn, questions.take_persons_output(turn))
    elif attempt.run:
        _take_run(turn, attempt.run)
    else:
        turn.fire(TaskEvent.RECOVERY, "The process that was doing this work has gone.")


def fail_to_start(turn: Turn, problem: str, *, is_lasting: bool = False) -> None:
    """For a cause that any agent would meet, so that trying again at once would only spin."""
    if turn.task.state is TaskStatus.IN_PROGRESS:
        turn.fire(TaskEvent.AGENT_FAILED, problem)
        return
    failures = _count_in_a_row(turn, Q(ended_by=TaskEvent.EXECUTION_ERROR))
    if is_lasting or failures >= len(WAITS_BETWEEN_STARTS):
        _give_up(turn, f"{CANNOT_START_NOTE} {problem}")
        return
    with turn.writing():
        turn.attempt.store(holds_task_until=timezone.now() + WAITS_BETWEEN_STARTS[failures])
        turn.fire(TaskEvent.EXECUTION_ERROR, problem)


def _give_up(turn: Turn, note: str) -> None:
    # TIMEOUT is the only event that leads from ASSIGNED to BLOCKED. Pages go by the note.
    is_assigned = turn.task.state is TaskStatus.ASSIGNED
    turn.fire(TaskEvent.TIMEOUT if is_assigned else TaskEvent.AGENT_FAILED, note)


def _count_in_a_row(turn: Turn, ending: Q) -> int:
    """How many of the attempts just before this one ended in that way."""
    earlier = turn.task.attempts.filter(is_current=False)
    last_other = earlier.exclude(ending).aggregate(number=Max("number"))["number"]
    return earlier.filter(number__gt=last_other or 0).count()


def _start(turn: Turn) -> None:
    if _earlier_run_lingers(turn):
        turn.wait(timezone.now() + timedelta(seconds=1))
        return
    agent = Agent.objects.get(pk=turn.task.assigned_agent_id)
    watched = WatchedAgent(turn, agent, shows_output=True)
    watched.report_for_work()
    turn.store(fence=turn.task.fence, run=None, waiting_for="")
    try:
        workspace = Workspace(turn)
        folder = workspace.prepare(None if turn.task.pipeline_id else agent.config.get("cwd"))
    except MergeConflictError as conflict:
        _give_up(turn, f"{CONFLICT_NOTE} {conflict}")
        return
    except RepositoryError as error:
        fail_to_start(turn, str(error))
        return
    if turn.task.pipeline_id:
        watched.report_for_work()
        _start_pipeline(turn, workspace, folder)
    else:
        _give_to_agent(turn, watched, agent, workspace, folder)


def _earlier_run_lingers(turn: Turn) -> bool:
    """A cancelled run's programs take a moment to end, and may write to the folder till then."""
    run_ids = turn.task.attempts.exclude(run=None).values_list("run", flat=True)
    return bool(run_ids) and is_at_work(run_ids)


def _mark_started(turn: Turn, note: str) -> None:
    if turn.task.state is TaskStatus.ASSIGNED:
        turn.fire(TaskEvent.AGENT_STARTED, note)


def _start_pipeline(turn: Turn, workspace: Workspace, folder: Path) -> None:
    task, conflict = turn.task, workspace.conflict
    assert task.pipeline_id
    try:
        with turn.writing():
            run, _ = start_run(
                None,
                task.pipeline_id,
                briefing.assignment(task, conflict),
                owner=task.owner,
                owner_url=task.get_absolute_url(),
                task_context=briefing.task_context(task, turn.attempt),
                extra_context=briefing.story_so_far(task, conflict),
                folder=folder,
                fields=briefing.as_fields(task, conflict),
            )
            turn.attempt.store(run=run)
            _mark_started(turn, workspace.note)
    except (ConflictError, GraphError, Pipeline.DoesNotExist, ValidationError) as error:
        cause = " ".join(error.messages) if isinstance(error, ValidationError) else error
        fail_to_start(turn, f"Its pipeline cannot run: {cause}", is_lasting=True)


def _take_run(turn: Turn, run: Run) -> None:
    if run.status == Status.CANCELLED:  # a retry would undo what that person meant
        turn.fire(TaskEvent.ADMIN_STOP, f"Its run, {run}, has ended. {run.error}")
    elif run.status == Status.PASSED:
        answered = Question.objects.filter(run__in=family_of(run)).exclude(answered_by="")
        people = dict.fromkeys(answered.values_list("answered_by", flat=True))
        note = f"Answered in its run by {', '.join(people)}." if people else ""
        _take_output(turn, AgentOutput(AgentResult.COMPLETED, run.output), note)
    else:
        problem = paragraphs(f"Its run, {run}, ended as {run.status}.", run.error)
        output = "" if run.output.strip() in problem else run.output
        _take_output(turn, AgentOutput(AgentResult.FAILED, output, error_message=problem))


def _give_to_agent(
    turn: Turn, watched: WatchedAgent, agent: Agent, workspace: Workspace, folder: Path
) -> None:
    try:
        adapter = adapter_of(agent)
        request = briefing.request(turn, folder, workspace.conflict, as_json=adapter.reads_json)
        if adapter.is_person:
            watched.report_for_work()
            _mark_started(turn, workspace.note)
            questions.ask_person(turn, agent, questions.title_of(turn.task), request)
            return
        output = watched.call(request, on_start=lambda: _mark_started(turn, workspace.note))
    except TryAgainLater as wait:
        if wait.is_limit:
            turn.fire(TaskEvent.TOKENS_EXHAUSTED, str(wait), resume_after=wait.until)
        else:
            turn.wait_to_retry(wait)
    except OutageError as outage:
        _take_outage(turn, outage)
    except CannotRunError as error:
        _take_broken_agent(turn, watched, error)
    else:
        _take_output(turn, output)


def _take_outage(turn: Turn, outage: OutageError) -> None:
    """Neither the task nor the agent is at fault, so no retry is used and nobody is in ERROR."""
    earlier = _count_in_a_row(turn, Q(ended_by=TaskEvent.TOKENS_EXHAUSTED, call_failures__gt=0))
    if earlier + 1 < MAX_OUTAGES:
        turn.fire(TaskEvent.TOKENS_EXHAUSTED, str(outage), resume_after=outage.until)
    else:
        turn.fire(TaskEvent.TIMEOUT, f"{OUTAGES_NOTE} {outage}")


def _take_broken_agent(turn: Turn, watched: WatchedAgent, error: CannotRunError) -> None:
    with turn.writing():
        if not watched.is_to_blame(error):
            fail_to_start(turn, watched.describe(error))
        elif turn.task.state is TaskStatus.ASSIGNED:  # another agent may take it at once
            turn.fire(TaskEvent.EXECUTION_ERROR, watched.put_in_error(error))
        else:
            turn.fire(TaskEvent.AGENT_FAILED, watched.put_in_error(error))


def _take_output(turn: Turn, output: AgentOutput, note: str = "") -> None:
    turn.store(output=output.summary, log=output.log, files_changed=list(output.files_changed))
    if output.question:
        turn.fire(TaskEvent.AGENT_QUESTION, question=output.question)
    elif output.succeeded:
        _complete(turn, output, note)
    else:
        turn.fire(
            TaskEvent.AGENT_FAILED, paragraphs(output.error_message, output.summary, output.log)
        )


def _complete(turn: Turn, output: AgentOutput, note: str) -> None:
    try:
        if not Workspace(turn).commit():
            turn.store(fence=0, question=None)  # the same attempt begins again, with the next merge
            return
        # One transaction, so that a crash leaves both the subtasks and the event, or neither.
        with turn.writing(with_graph=bool(output.plan)):
            turn.task.refresh_from_db()  # a right that was taken away meanwhile is not passed on
            if output.plan:
                note = _take_plan(turn, output.plan)
            turn.fire(TaskEvent.AGENT_COMPLETED, note)
    except UnresolvedConflictError as conflict:
        turn.fire(TaskEvent.AGENT_FAILED, f"{CONFLICT_NOTE} {conflict}")
    except RepositoryError as error:
        turn.fire(TaskEvent.AGENT_FAILED, f"The work could not be committed. {error}")
    except PlanError as error:
        turn.fire(TaskEvent.AGENT_FAILED, f"The plan was refused: {error}")


def _take_plan(turn: Turn, plan: Sequence[Subtask]) -> str:
    if conflicts.is_mending_plan(turn.task):
        return "Its earlier plan has been carried out, so the new plan was not used."
    stale = restarts.subtasks_set_aside(turn.task).exclude(status=TaskStatus.COMPLETED).first()
    if stale:  # its work will not be merged in, so it cannot stand in for the new plan
        raise PlanError(f"{stale.pk}, from before the clean Restart, must be finished or deleted.")
    return adopt_plan(turn.task, turn.attempt, plan)
