"""Values from an earlier run, on which one step of the draft is tried or previewed."""

import json
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile
from typing import Any, Literal, NamedTuple

from django.db.models import Exists, OuterRef

from pipelines.actors import Actor, require
from pipelines.drafts.draft import Draft, PipelineId, read_draft
from pipelines.graph import FORK, Graph, InvalidInputError, Step, feedback_after
from pipelines.graph.calls import calls_in
from pipelines.graph.checks import check_object, check_word, inside, wrong_type
from pipelines.graph.cycles import breadth_first, kahn_order
from pipelines.graph.templates import TemplateError, evaluate, render, uses
from pipelines.models import DraftStep, Pipeline
from pipelines.runs.formats import FORMATS
from pipelines.runs.history import History
from pipelines.runs.inputs import check_pass, check_text
from pipelines.runs.lanes import Lane
from pipelines.runs.models import Run, Status, StepRun
from pipelines.runs.outputs import Result
from pipelines.runs.steps.execution import variables_of
from pipelines.runs.steps.results import StepResult
from pipelines.text import storable_text

MAX_RUNS_SEARCHED = 50


@dataclass(frozen=True)
class Sample:
    """What a step was given in a run, or would have been given."""

    #: Not saved.
    record: StepRun
    history: History

    def results_for(self, step: Step) -> dict[str, Result]:
        """Those that a program would get, and any older ones that the step's templates name."""
        config, recent = json.dumps(step.config), self.history.recent.by_step
        wanted = (each for each in self.history if each in recent or each in config)
        return {step_id: self.history[step_id] for step_id in wanted}


class Preview(NamedTuple):
    text: str | None = None
    error: str | None = None
    run: Run | None = None


def preview_template(
    actor: Actor,
    pipeline_id: PipelineId,
    step_id: str,
    template: str,
    *,
    kind: Literal["text", "condition"] = "text",
    run_id: object = None,
) -> Preview:
    """Fills it in from that run, or else from the last that came as far. Stores nothing."""
    require(actor, "runs.view_run")
    draft = read_draft(pipeline_id)
    step = find_step(draft.graph, step_id)
    run = find_run(draft.pipeline, run_id) if run_id else _last_suitable(draft, step)
    if run is None:
        return Preview()
    sample = sample_from(run, draft.graph, step)
    variables = variables_of(run, sample.record, sample.history)
    try:
        call = calls_in(draft.graph).get(step_id)
        if call and call.for_each and kind == "text" and "item" in uses(template):
            variables["item"] = next(iter(call.items(variables)), None)
        if kind == "condition":
            return Preview(json.dumps(evaluate(template, variables)), run=run)
        return Preview(storable_text(render(template, variables)), run=run)
    except (TemplateError, InvalidInputError) as error:
        return Preview(error=str(error), run=run)


def find_step(graph: Graph, step_id: str) -> Step:
    if step_id not in graph.steps:
        raise DraftStep.DoesNotExist(f"There is no step '{step_id}'.")
    return graph.steps[step_id]


def find_run(pipeline: Pipeline, run_id: object) -> Run:
    with suppress(Run.DoesNotExist):
        return pipeline.runs.all().find(str(run_id))
    raise InvalidInputError(f"this pipeline has no run '{run_id}'", "run_id")


def sample_from(run: Run, graph: Graph, step: Step) -> Sample:
    """The step's last turn. If it had none, the moment after the last step that leads to it."""
    if turn := run.steps.filter(step_id=step.id).last():
        record = turn.again_as(step, number=1, round=turn.round)
        return Sample(record, History(run, before=turn.number))
    earlier = set(breadth_first(graph.index.sources, step.id, set()))
    ended = run.steps.filter(status__in=[Status.PASSED, Status.FAILED], is_forgotten=False)
    rows = ended.values_list("number", "step_id")
    numbers = [number for number, step_id in rows if step_id in earlier]
    number = max(numbers, default=1)
    last = run.steps.get(number=number)
    following = Lane.of(last).steps().filter(number__gt=number).first()
    if not numbers or last.step_type == FORK:
        following = last  # the step would have been handed the same
    if following:
        return Sample(following.again_as(step, number=1), History(run, before=following.number))
    # The run or the branch ended just before it, so nothing has been handed on yet.
    history = History(run, before=number)
    history.add(last)
    before, result = (
        graph.steps[last.step_id],
        StepResult(bool(last.passed), last.output, last.error),
    )
    work = FORMATS[graph.format].work_after(before, last, result)
    feedback = feedback_after(before, result.passed, held=last.gate_feedback, output=result.words)
    return Sample(StepRun.of(step, number=1, input=work, gate_feedback=feedback), history)


def read_given(graph: Graph, given: Mapping[str, Any]) -> dict[str, Result]:
    """Results that someone has made up for a trial. Each must be one that its step could give."""
    results = {}
    for step_id, value in given.items():
        path = inside("given", step_id)
        step = graph.steps[check_word(step_id, path, graph.steps)]
        check_object(value, path, Result.__annotations__)
        output, passed = value.get("output") or "", value.get("passed", True)
        outcome, data = value.get("outcome"), value.get("data")
        if not isinstance(output, str):
            raise wrong_type(output, "text", inside(path, "output"))
        if not isinstance(passed, bool):
            raise wrong_type(passed, "true or false", inside(path, "passed"))
        check_text(inside(path, "output"), output)
        # What the step under trial does not read may be left out.
        outcomes = step.outcomes if outcome is not None else ()
        named = data if isinstance(data, dict) else {}
        returns = {name: field for name, field in step.returns.items() if name in named}
        check_pass(outcomes, returns, outcome, data, path)
        results[step_id] = Result(output=output, passed=passed, outcome=outcome, data=data)
    return results


def take_given_work(
    graph: Graph, record: StepRun, results: Mapping[str, Result], given: Container[str]
) -> None:
    """Hands the work down to the step under trial, from the first step before it that is given."""
    earlier = set(breadth_first(graph.index.sources, record.step_id, set())) - {record.step_id}
    order = kahn_order(graph.index, [each for each in sorted(earlier) if not graph.incoming(each)])
    ran = (each for each in order if each in earlier and each in results)
    for step_id in dropwhile(lambda each: each not in given, ran):
        result = StepResult(results[step_id]["passed"], results[step_id]["output"])
        record.input = FORMATS[graph.format].work_after(graph.steps[step_id], record, result)


def _last_suitable(draft: Draft, step: Step) -> Run | None:
    graph = draft.graph
    runs = draft.pipeline.runs.filter(has_fields=graph.inputs is not None).order_by("-number")
    recent = runs.filter(pk__in=list(runs.values_list("pk", flat=True)[:MAX_RUNS_SEARCHED]))
    whole = recent.filter(trial_step_id=None)
    steps = StepRun.objects.filter(run=OuterRef("pk"))
    sources = [edge.source_step_id for edge in graph.incoming(step.id)]
    return (
        whole.filter(Exists(steps.filter(step_id=step.id))).first()
        or whole.filter(Exists(steps.filter(step_id__in=sources, status=Status.PASSED))).first()
        or recent.filter(trial_step_id=step.id).first()
        or whole.first()
    )
