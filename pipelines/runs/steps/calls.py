"""Call steps. One starts runs of another pipeline, and is carried out afresh as each ends."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, Q

from pipelines.agents.processes import CannotRunError
from pipelines.bounded_json import check_storable
from pipelines.calls.versions import find_version
from pipelines.drafts.draft import lock_pipeline
from pipelines.errors import ConflictError
from pipelines.graph import Graph, InvalidInputError, InvalidPipelineError
from pipelines.graph.calls import Call
from pipelines.graph.rules import require_valid
from pipelines.runs.executor import graph_of
from pipelines.runs.family import ancestors_of, spent_by
from pipelines.runs.inputs import check_input, check_text
from pipelines.runs.models import Run, Status, StepRun, WaitingFor
from pipelines.runs.queueing import Target, enqueue
from pipelines.runs.steps.execution import StepExecution, bounded
from pipelines.runs.steps.gathering import gathered
from pipelines.runs.steps.results import Feedback, MustWait, StepResult


def call(execution: StepExecution) -> StepResult:
    """Keeps as many runs going as it may, and has their result once all have ended."""
    record, asked = execution.record, Call.of(execution.step)
    counts = {"started": Count("pk"), "ended": Count("pk", filter=~Q(finished_at=None))}
    started, ended = record.children.aggregate(**counts).values()
    record.tokens_used, record.cost = spent_by(record.children).values()
    if record.child_count is None or started < record.child_count:
        try:
            _start(execution, asked, range(started, ended + asked.concurrency))
        except (ConflictError, InvalidInputError, InvalidPipelineError) as error:
            raise CannotRunError(f"{str(error).rstrip('.')}.") from error
    if ended != record.child_count:
        finished = record.children.exclude(finished_at=None)
        raise MustWait(WaitingFor.CALLS, None, is_over=lambda: finished.count() > ended)
    return _result_of_all(execution) if asked.for_each else _result_of_one(execution, asked)


def _start(execution: StepExecution, asked: Call, indexes: range) -> None:
    run, record, variables = execution.run, execution.record, execution.variables()
    version = find_version(asked.key)
    graph = graph_of(version.pipeline_id, version.pk)
    target, entry = Target(graph, str(version), version.pk), require_valid(graph)
    items = asked.items(variables) if asked.for_each else [None]
    if record.child_count is None:
        for index, item in enumerate(items):  # so that none starts unless all can
            _input_of(asked, graph, {**variables, "item": item}, index)
    record.child_count, to_come = len(items), len(items) - indexes.start
    with transaction.atomic():
        pipeline = lock_pipeline(version.pipeline_id)  # for the runs' numbers
        execution.journal.store_progress()  # which takes the family's lock
        _check_limits(run, to_come)
        for index in indexes[:to_come]:
            child = Run(
                pipeline=pipeline,
                input=_input_of(asked, graph, {**variables, "item": items[index]}, index),
                parent=run,
                top_id=run.root_id,
                parent_step_number=record.number,
                call_index=index,
                **{name: getattr(run, name) for name in Run.INHERITED},
            )
            if asked.share_work:
                enqueue(child, target, record.again_as(entry, number=1))
            else:
                enqueue(child, target, StepRun.of(entry, number=1, input=child.input))


def _input_of(asked: Call, called: Graph, variables: Mapping[str, Any], index: int) -> str:
    try:
        check_storable(variables["item"], "item")  # a step's output may be any JSON at all
        text = asked.child_input(variables, called.inputs)
        check_text("input", text)
        check_input(called, text)
    except (InvalidInputError, ValidationError) as error:
        cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
        which = f"Item {index + 1}" if asked.for_each else "Its input"
        problem = f"{which} does not fit '{called.name}': {cause.rstrip('.')}."
        raise CannotRunError(problem) from error
    return text


def _check_limits(run: Run, to_come: int) -> None:
    depth, total = settings.GATELINE_MAX_CALL_DEPTH, settings.GATELINE_MAX_CHILD_RUNS
    if to_come and len(list(ancestors_of(run))) >= depth:
        raise CannotRunError(f"Calls may be nested {depth} deep, and this one would go deeper.")
    if (needed := Run.objects.filter(top=run.root_id).count() + to_come) > total:
        raise CannotRunError(
            f"One run may call {total:,} others in all, and this would make it {needed:,}."
        )


def _result_of_one(execution: StepExecution, asked: Call) -> StepResult:
    child = execution.record.children.get()
    passed = child.status == Status.PASSED
    result = StepResult(passed, child.output, "" if passed else _blame(execution, child))
    if not asked.share_work:
        return result
    handed_on = child.steps.values_list("handed_on", flat=True).get(number=child.step_count)
    assert handed_on
    work, *feedback = handed_on
    return replace(result, edited_work=work, feedback=Feedback(*feedback))


def _result_of_all(execution: StepExecution) -> StepResult:
    children = execution.record.children.order_by("call_index")
    output = gathered(children.values_list("output", flat=True).iterator(chunk_size=20), "runs")
    failed = children.exclude(status=Status.PASSED)
    if (first := failed.first()) is None:
        return StepResult(True, output)
    assert first.call_index is not None
    tally = f"{failed.count()} of {execution.record.child_count} items failed"
    preface = f"{tally}, first item {first.call_index + 1}. "
    return StepResult(False, output, _blame(execution, first, preface))


def _blame(execution: StepExecution, child: Run, preface: str = "") -> str:
    return bounded(execution.blame(f"{preface}{child.title} failed. {child.error}".strip()))
