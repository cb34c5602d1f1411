"""Starting a run: of a version or of the draft, from its entry, part-way or for one step."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Literal, TypeAlias
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction

from pipelines.actions.edits import EDIT_PERMISSION
from pipelines.actors import Actor, name_of, require
from pipelines.agents.adapters import TaskContext
from pipelines.drafts.draft import (
    PipelineId,
    first_violation,
    lock_pipeline,
    locked_draft,
    read_draft,
)
from pipelines.errors import ConflictError
from pipelines.graph import FORK, JOIN, InvalidInputError, InvalidPipelineError, Step
from pipelines.graph.fields import Field
from pipelines.graph.rules import require_valid
from pipelines.models import Pipeline
from pipelines.runs.executor import graph_of, graph_of_run
from pipelines.runs.formats import FORMATS
from pipelines.runs.inputs import Input, as_text, check_input, check_text
from pipelines.runs.models import Run, StepRun
from pipelines.runs.queueing import Target, enqueue
from pipelines.runs.reruns import Rerun, fit_to
from pipelines.runs.samples import find_run, find_step, read_given, sample_from, take_given_work
from pipelines.runs.steps.kinds import missing_reference

RUN_PERMISSION = "runs.add_run"
MAX_KEY_LENGTH = 200

VersionChoice: TypeAlias = int | Literal["latest", "draft"]


@transaction.atomic
def start_run(
    actor: Actor,
    pipeline_id: PipelineId,
    input: Input = "",
    *,
    version: int | None = None,
    draft: bool = False,
    idempotency_key: str = "",
    owner: str = "",
    owner_url: str = "",
    task_context: TaskContext | None = None,
    extra_context: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    fields: dict[str, Any] | None = None,
) -> tuple[Run, bool]:
    """Runs the latest version unless told otherwise. The flag is False for a key seen before.

    A pipeline that has `inputs` takes an object or its JSON: `fields`, or else `input`.
    """
    require(actor, RUN_PERMISSION)
    text = as_text(input)
    pipeline = lock_pipeline(pipeline_id)
    choice = _choice(version, draft)
    asked = {"input": text, "rerun_of": None, **_asking_for(choice)}
    if earlier := _find_by_key(pipeline, idempotency_key, asked):
        return earlier, False

    target = _target(actor, pipeline, choice)
    # A saved version is invalid only if one of its step types has been removed since.
    entry = require_valid(target.graph)
    if isinstance(input, dict) and not FORMATS[target.graph.format].takes_objects:
        raise ValidationError({"input": "Must be text. Upgrade the pipeline to give it fields."})
    if fields is not None and target.graph.inputs is not None:
        text = as_text(fields)
    check_input(target.graph, text)
    run = Run(
        pipeline=pipeline,
        input=text,
        idempotency_key=idempotency_key,
        started_by=name_of(actor),
        owner=owner,
        owner_url=owner_url,
        context={**(task_context.to_document() if task_context else {}), **(extra_context or {})},
        folder=str(folder or ""),
    )
    enqueue(run, target, StepRun.of(entry, number=1, input=text))
    return run, True


@transaction.atomic
def rerun_from(
    actor: Actor,
    run_id: UUID | str,
    step_id: str,
    *,
    step_number: int | None = None,
    version: VersionChoice | None = None,
    idempotency_key: str = "",
) -> tuple[Run, bool]:
    """A new run that takes over what came before that step, by default its first turn.

    Unless a `version` is chosen, it follows the same graph.
    """
    require(actor, RUN_PERMISSION)
    pipeline = lock_pipeline(Run.objects.find(run_id).pipeline_id)
    source = Run.objects.find(run_id)
    start = _step_to_repeat(source, step_id, step_number)
    rerun = Rerun(source, start)
    asked = {"rerun_of": source, **_asking_for(version)}
    if earlier := _find_by_key(pipeline, idempotency_key, asked):
        if earlier.steps.filter(reused=True).count() != rerun.reused_count:
            raise _key_is_taken(earlier)
        return earlier, False

    edge_ids = {}
    if version is None:
        target = _target_of(actor, source)
    else:
        target = _target(actor, pipeline, version)
        require_valid(target.graph)
        edge_ids = fit_to(target.graph, source, start, target.name)
    run = Run(
        pipeline=pipeline,
        input=source.input,
        idempotency_key=idempotency_key,
        context=source.context,
        folder=source.folder,
        rerun_of=source,
        started_by=name_of(actor),
        step_count=rerun.step_count,
    )
    main, *in_branches = rerun.open_steps(target.graph)
    enqueue(run, target, main)
    for step in chain(in_branches, rerun.reused_steps(edge_ids)):
        step.run = run
        step.save(force_insert=True)
    return run, True


@transaction.atomic
def start_trial(
    actor: Actor,
    pipeline_id: PipelineId,
    step_id: str,
    *,
    run_id: UUID | str | None = None,
    given: Mapping[str, Any] | None = None,
    input: Input | None = None,
    work: str | None = None,
    feedback: str | None = None,
) -> Run:
    """Runs one step of the draft, which may be unfinished. What is given overrides `run_id`."""
    require(actor, RUN_PERMISSION)
    require(actor, EDIT_PERMISSION)
    draft = read_draft(pipeline_id)
    step = find_step(draft.graph, step_id)
    _require_runnable(step)
    run = Run(pipeline=draft.pipeline, trial_step_id=step_id, started_by=name_of(actor))
    record, results = StepRun.of(step, number=1), {}
    if run_id:
        source = run.rerun_of = find_run(draft.pipeline, run_id)
        sample = sample_from(source, draft.graph, step)
        run.input, record, results = source.input, sample.record, sample.results_for(step)
    if input is not None:
        text = as_text(input)
        if record.input == run.input:  # nothing has replaced the work yet
            record.input = text
        run.input = text
    if run.input or input is not None:
        check_input(draft.graph, run.input)
    made_up = read_given(draft.graph, given or {})
    results |= made_up
    if work is not None:
        record.input = as_text(work, "work")
    else:
        take_given_work(draft.graph, record, results, made_up)
    if feedback is not None:
        record.gate_feedback = as_text(feedback, "feedback") or None
    target = Target(draft.graph, "the draft", revision=draft.pipeline.revision)
    enqueue(run, target, record, given=results)
    return run


@transaction.atomic
def inputs_of(
    actor: Actor, pipeline_id: PipelineId, *, version: int | None = None, draft: bool = False
) -> Mapping[str, Field] | None:
    """The fields that `start_run` would ask for, if any."""
    return _target(actor, lock_pipeline(pipeline_id), _choice(version, draft)).graph.inputs


def _choice(version: int | None, draft: bool) -> VersionChoice:
    if version is None:
        return "draft" if draft else "latest"
    if draft:
        raise ValidationError({"version": "A run of the draft has no version."})
    return version


def _step_to_repeat(source: Run, step_id: str, number: int | None) -> StepRun:
    if source.owner:
        raise ConflictError(f"This run belongs to {source.owner}. Start it again from there.")
    if source.trial_step_id:
        raise ConflictError("This was a trial of one step. Try that step again instead.")
    turns = source.steps.filter(step_id=step_id)
    if not turns.exists():
        raise ValidationError({"step_id": f"This run never reached a step '{step_id}'."})
    if start := (turns if number is None else turns.filter(number=number)).first():
        return start
    raise ValidationError({"step_number": f"Step {number} of this run is not '{step_id}'."})


def _require_runnable(step: Step) -> None:
    """The rules that are about one step alone."""
    if step.step_type in (FORK, JOIN):
        raise InvalidInputError(
            f"Step '{step.name}' does nothing without its branches. "
            "Try a step in one of them, or run the draft."
        )
    needed = step.declaration.needs_one_of
    if needed and not set(needed) & {kind for kind, _ in step.references()}:
        problem = step.declaration.missing_reference_hint or f"Choose its {' or '.join(needed)}."
    elif setting := step.missing_setting():
        problem = f"Fill in its {setting.label}."
    else:
        problem = missing_reference(step) or ""
    if problem:
        raise InvalidInputError(f"Step '{step.name}' cannot run yet. {problem}")


def _target(actor: Actor, pipeline: Pipeline, choice: VersionChoice) -> Target:
    if choice == "draft":
        require(actor, EDIT_PERMISSION)
        graph = read_draft(pipeline.pk).graph
        if violation := first_violation(graph, pipeline.pk):
            raise InvalidPipelineError(violation)
        return Target(graph, "the draft", revision=pipeline.revision)
    if pipeline.version is None:
        with locked_draft(pipeline.pk) as draft:
            if violation := draft.violation():
                raise InvalidPipelineError(violation)
        raise ConflictError(f"'{pipeline}' has no saved version to run. Save it first.")
    number = pipeline.version if choice == "latest" else choice
    if not 1 <= number <= pipeline.version:
        raise ValidationError({"version": f"'{pipeline}' has no version {number}."})
    version_id = pipeline.versions.values_list("pk", flat=True).get(number=number)
    return Target(graph_of(pipeline.pk, version_id), f"version {number}", version_id)


def _target_of(actor: Actor, run: Run) -> Target:
    if run.version_id:
        return Target(graph_of_run(run), run.source, run.version_id)
    require(actor, EDIT_PERMISSION)
    return Target(graph_of_run(run), run.source, revision=run.snapshot.revision)


def _asking_for(choice: VersionChoice | None) -> dict[str, Any]:
    """What a run that was started by the same request has."""
    if choice == "draft":
        return {"version": None}
    return {"version__number": choice} if isinstance(choice, int) else {}


def _find_by_key(pipeline: Pipeline, key: str, asked: Mapping[str, Any]) -> Run | None:
    check_text("idempotency_key", key, MAX_KEY_LENGTH)
    run = pipeline.runs.filter(idempotency_key=key).first() if key else None
    if run and not pipeline.runs.filter(pk=run.pk, **asked).exists():
        raise _key_is_taken(run)
    return run


def _key_is_taken(run: Run) -> ConflictError:
    problem = f"This idempotency key started run #{run.number}, with a different request."
    return ConflictError(problem, run_id=str(run.pk))
