"""Storing a new run and putting it in line."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

from django.db.models import Max

from pipelines.calls.versions import find_versions, versions_below
from pipelines.graph import Graph, Step
from pipelines.graph.calls import Call, calls_in
from pipelines.runs.executor import advance, graph_of
from pipelines.runs.models import Run, Snapshot, StepRun
from pipelines.runs.news import announce_run
from pipelines.runs.signals import run_starting


@dataclass(frozen=True)
class Target:
    """What is to be run: a saved version, or else the draft at some revision."""

    graph: Graph
    name: str
    version_id: int | None = None
    revision: int = 0


def enqueue(run: Run, target: Target, step: StepRun, **snapshot: Any) -> None:
    """For a caller that holds the pipeline's lock. `step` is the main route's current one."""
    graph = target.graph
    steps = [graph.steps[run.trial_step_id]] if run.trial_step_id else graph.steps.values()
    calls = [call for each, call in calls_in(graph).items() if run.trial_step_id in (None, each)]
    run_starting.send(Run, run=run, steps=_with_those_called(steps, calls))
    run.version_id, run.format = target.version_id, graph.format
    run.has_fields = graph.inputs is not None
    run.number = 1 + (run.pipeline.runs.aggregate(last=Max("number"))["last"] or 0)
    run.current_step_id, run.step_count = step.step_id, max(run.step_count, step.number)
    run.save(force_insert=True)
    if target.version_id is None:
        document = graph.to_document()
        Snapshot.objects.create(run=run, revision=target.revision, document=document, **snapshot)
    step.run = run
    step.save()
    advance.soon(run.pk)
    announce_run(run)


def _with_those_called(steps: Collection[Step], calls: Iterable[Call]) -> Collection[Step]:
    if not (keys := [call.key for call in calls]):
        return steps
    called = find_versions(keys).values()
    versions = {each.pk: each for each in chain(called, *versions_below(called))}
    graphs = (graph_of(each.pipeline_id, each.pk) for each in versions.values())
    return [*steps, *(step for graph in graphs for step in graph.steps.values())]
