"""Takes each lane of a run from step to step, until it ends or has to wait."""

import logging
from functools import lru_cache
from uuid import UUID

from django.conf import settings

from pipelines.agents.processes import CannotRunError, WorkCancelledError
from pipelines.background.faults import OUTAGES
from pipelines.background.jobs import job
from pipelines.background.leases import Lease
from pipelines.graph import JOIN, Edge, Ending, Graph, Region, Revise, feedback_after
from pipelines.models import Version
from pipelines.models.versions import load_document
from pipelines.moved import keep_moved_names
from pipelines.runs.folders import inherit_folder
from pipelines.runs.history import History
from pipelines.runs.journal import Journal
from pipelines.runs.lanes import JOB_NAME, due_lanes
from pipelines.runs.models import Run, Snapshot, Status, StepRun
from pipelines.runs.news import Progress
from pipelines.runs.steps.execution import StepExecution
from pipelines.runs.steps.kinds import carry_out
from pipelines.runs.steps.results import Feedback, MustWait, StepResult
from pipelines.text import storable_text

logger = logging.getLogger(__name__)

keep_moved_names(__name__, MOST_RUNS_A_SWEEP="pipelines.runs.lanes:MAX_LANES_A_SWEEP")

# A step that itself brings the server down must not do so after every restart.
MAX_ATTEMPTS = 10


def due_runs() -> list[UUID]:
    """The ids of the runs that have a lane due, the longest due first."""
    return list(dict.fromkeys(UUID(lane.run_id) for lane in due_lanes()))


@job(JOB_NAME, due=due_lanes, threads=settings.GATELINE_MAX_ACTIVE_RUNS)
def advance(job_id: str, lease: Lease) -> None:
    if journal := Journal.claim(job_id, lease):
        history = History(journal.run, before=journal.step.number)
        progress = Progress(journal.run, lease)
        with progress.reporting():
            while journal.step.status == Status.RUNNING:
                lease.cancel.raise_if_set()
                if journal.step.step_type == JOIN:  # from here on, its branches can be seen
                    history = History(journal.run, before=journal.step.number)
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
    record, step = execution.record, execution.step
    record.status = Status.PASSED if result.passed else Status.FAILED
    record.output, record.error = result.output, result.error
    record.outcome, record.data = result.outcome, result.data
    work = execution.format.work_after(step, record, result)
    join_id = branch.region.join_id if (branch := execution.branch) else None
    match execution.move_after(Ending(result.passed, result.outcome)):
        case Revise() as revise:
            _go_back(execution, result, revise.step)
        case Region() as region:
            _go_to(execution, region.join_id, work, Feedback.held_by(record))
        case Edge() as edge if edge.target_step_id != join_id:
            record.edge_id = edge.id
            _go_to(execution, edge.target_step_id, work, _feedback_after(execution, result))
        case edge:
            record.edge_id = edge.id if edge else None
            _end_lane(execution, result, work)


def _end_lane(execution: StepExecution, result: StepResult, work: str) -> None:
    run, record = execution.run, execution.record
    if record.branch or run.parent_id:
        record.handed_on = [work, *_feedback_after(execution, result)]
    if record.branch:
        execution.journal.end_branch()
    else:
        output = work if result.passed and not run.trial_step_id else result.output
        execution.journal.finish(Status(record.status), output)


def _feedback_after(execution: StepExecution, result: StepResult) -> Feedback:
    if result.feedback:
        return result.feedback
    record = execution.record
    held = Feedback.held_by(record)
    own = Feedback(result.words, result.ticket_source)
    is_own = record.rejected is not None and execution.history.last_sent_back_by == record.step_id
    feedback = feedback_after(execution.step, result.passed, held=held, output=own, is_own=is_own)
    # The rejected work outlasts the feedback, until it is judged again.
    return feedback or Feedback(rejected=None if is_own else record.rejected)


def _go_back(execution: StepExecution, result: StepResult, target_id: str) -> None:
    record = execution.record
    record.went_back_to = target_id
    number = execution.history.numbers.get(target_id, record.number)  # it may be its own target
    work = execution.run.steps.values_list("input", flat=True).get(number=number)
    _go_to(execution, target_id, work, Feedback(result.words, result.ticket_source, record.input))


def _go_to(execution: StepExecution, step_id: str, work: str, feedback: Feedback) -> None:
    undone = execution.history.add(execution.record)
    turn = execution.history.times_run[step_id] + 1
    record = StepRun.of(
        execution.graph.steps[step_id], input=work, round=turn, **feedback._asdict()
    )
    execution.journal.move_on(record, forget=undone)
