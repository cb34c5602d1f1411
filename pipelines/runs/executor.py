"""Takes a run from step to step, until it ends or has to wait."""

import logging
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from django.conf import settings
from django.utils import timezone

from pipelines.agents.processes import CannotRunError, WorkCancelledError
from pipelines.background.faults import OUTAGES
from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from pipelines.graph import Edge, Ending, Graph, Revise, feedback_after
from pipelines.models import Version
from pipelines.models.versions import load_document
from pipelines.runs.folders import inherit_folder
from pipelines.runs.history import History
from pipelines.runs.journal import Journal
from pipelines.runs.models import Run, Snapshot, Status, StepRun
from pipelines.runs.news import Progress
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.kinds import carry_out
from pipelines.runs.steps.results import MustWait, StepResult
from pipelines.text import storable_text

logger = logging.getLogger(__name__)

MOST_RUNS_A_SWEEP = 2000
# A step that itself brings the server down must not do so after every restart.
MAX_ATTEMPTS = 10


class _Feedback(NamedTuple):
    """The columns of a step that come and go together."""

    gate_feedback: str | None
    ticket_source: str | None
    rejected: str | None = None


def due_runs() -> Iterable[UUID]:
    due = Run.objects.filter(due_at__lte=timezone.now()).order_by("due_at")
    return due.values_list("pk", flat=True)[:MOST_RUNS_A_SWEEP]


@job("runs.advance", due=due_runs, threads=settings.GATELINE_MAX_ACTIVE_RUNS)
def advance(run_id: str, lease: Lease) -> None:
    if journal := Journal.claim(run_id, lease):
        history = History(journal.run)
        progress = Progress(journal.run, lease)
        with progress.reporting():
            while journal.run.status == Status.RUNNING:
                lease.cancel.raise_if_set()
                _take_step(journal, history, progress)


def graph_of_run(run: Run) -> Graph:
    if run.version_id is None:
        return _graph_of_snapshot(run.pk)
    return graph_of(run.pipeline_id, run.version_id)


@lru_cache(maxsize=8)
def graph_of(pipeline_id: UUID, version_id: int) -> Graph:
    """Shared between threads, and only ever read. A cron step comes here for every poll."""
    return Version.objects.get(pk=version_id, pipeline=pipeline_id).load_graph()


@lru_cache(maxsize=4)
def _graph_of_snapshot(run_id: UUID) -> Graph:
    return load_document(Snapshot.objects.defer("given").get(run=run_id).document)


def _take_step(journal: Journal, history: History, progress: Progress) -> None:
    run, record = journal.run, journal.step
    if record.attempts > MAX_ATTEMPTS:
        _give_up(journal, f"It was interrupted {MAX_ATTEMPTS} times, so it is not tried again.")
        return
    progress.note_step(record)
    try:
        inherit_folder(run)
        graph = graph_of_run(run)
        execution = StepExecution(graph.steps[record.step_id], graph, journal, history, progress)
        result = carry_out(execution)
    except MustWait as wait:
        journal.wait(wait)
    except (WorkCancelledError, *OUTAGES):
        raise  # the step is not at fault, and is taken up again unless the run was cancelled
    except CannotRunError as error:
        _give_up(journal, str(error))
    except Exception as error:
        logger.exception("%s of run %s broke", record, run.pk)
        _give_up(journal, f"An unexpected {type(error).__name__}; the server's log has the rest.")
    else:
        _move_on(execution, result)


def _give_up(journal: Journal, cause: str) -> None:
    journal.step.error = storable_text(f"{journal.step}: {cause}")
    journal.finish(Status.ERROR, journal.step.output)


def _move_on(execution: StepExecution, result: StepResult) -> None:
    journal, record, step = execution.journal, execution.record, execution.step
    status = record.status = Status.PASSED if result.passed else Status.FAILED
    record.output, record.error = result.output, result.error
    record.outcome, record.data = result.outcome, result.data
    work = execution.format.work_after(step, record, result)
    match execution.move_after(Ending(result.passed, result.outcome)):
        case Edge() as edge:
            _follow_edge(execution, result, edge, work)
        case Revise() as revise:
            _go_back(execution, result, revise.step)
        case None:
            returns_work = result.passed and not execution.run.trial_step_id
            journal.finish(status, work if returns_work else result.output)


def _follow_edge(execution: StepExecution, result: StepResult, edge: Edge, work: str) -> None:
    record = execution.record
    record.edge_id = edge.id
    held = _Feedback(record.gate_feedback, record.ticket_source, record.rejected)
    own = _Feedback(result.words, result.ticket_source)
    is_own = record.rejected is not None and execution.history.last_sent_back_by == record.step_id
    feedback = feedback_after(execution.step, result.passed, held=held, output=own, is_own=is_own)
    if feedback is None and not is_own:  # the rejected work outlasts it, until it is judged again
        feedback = _Feedback(None, None, record.rejected)
    execution.journal.move_on(_next_step(execution, edge.target_step_id, work, feedback))


def _go_back(execution: StepExecution, result: StepResult, target_id: str) -> None:
    record = execution.record
    record.went_back_to = target_id
    number = execution.history.numbers.get(target_id, record.number)  # it may be its own target
    work = execution.run.steps.values_list("input", flat=True).get(number=number)
    feedback = _Feedback(result.words, result.ticket_source, rejected=record.input)
    execution.journal.move_on(_next_step(execution, target_id, work, feedback), forget_from=number)


def _next_step(
    execution: StepExecution, step_id: str, work: str, feedback: _Feedback | None
) -> StepRun:
    execution.history.add(execution.record)
    return StepRun.of(
        execution.graph.steps[step_id],
        input=work,
        round=execution.history.times_run[step_id] + 1,
        **(feedback._asdict() if feedback else {}),
    )
