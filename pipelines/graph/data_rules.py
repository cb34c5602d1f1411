"""The rules that format 2 adds to the eleven: outcomes, going back, templates and variables."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pipelines.declarations import SettingKind

from . import remedies
from .checks import suggestion
from .errors import Fault
from .graph import Graph
from .model import Edge, Step
from .routes import Milestone, Milestones, arrivals, route_document, route_to
from .step_templates import StepTemplate
from .templates import TemplateError, Use
from .variables import GUARD_HINT, Lack, need_of


def unknown_outcome(graph: Graph) -> Fault | None:
    edges = map(graph.edges.__getitem__, graph.index.edges_with_when)
    faulty = [edge for edge in edges if not _names_an_outcome(graph, edge)]
    if not faulty:
        return None
    edge = min(faulty, key=lambda e: (graph.step_rank(e.source_step_id), graph.edge_rank(e.id)))
    source, target = graph.steps[edge.source_step_id], graph.steps[edge.target_step_id]
    if edge.when in source.outcomes:
        cause = f"its condition, {edge.condition}, never matches a pass"
        hint = "Only a step that passes has an outcome. Change the condition to on_pass."
    else:
        cause = f"'{source.name}' has no " + (
            f"such outcome; {suggestion(str(edge.when), source.outcomes)}"
            if source.outcomes
            else "outcomes"
        )
        hint = "Add this outcome to the step, or choose another for the edge."
    return Fault(
        f"The edge from '{source.name}' to '{target.name}' is for the outcome '{edge.when}', "
        f"but {cause}",
        hint,
        step_ids=[source.id],
        edge_ids=[edge.id],
        remedy=remedies.mend_outcome(graph, edge),
    )


def revise_target(graph: Graph) -> Fault | None:
    targets = {
        step_id: revise.step
        for step_id in graph.index.revising
        if (revise := graph.steps[step_id].revise) and revise.step != step_id
    }
    needs = {
        step_id: [Milestone(target, passed=False)]
        for step_id, target in targets.items()
        if target in graph.steps
    }
    step = graph.first_of((targets.keys() - needs.keys()) | _unmet(graph, needs).keys())
    if step is None:
        return None
    route = None
    if target := graph.steps.get(targets[step.id]):
        cause = f"'{target.name}', which does not run before it on every route"
        route = route_document(route_to(step.id, arrivals(graph, needs[step.id][0])))
    else:
        cause = f"the step '{targets[step.id]}', which does not exist"
    key = step.declaration.keys_by_kind[SettingKind.REVISE]
    return Fault(
        f"Step '{step.name}' goes back to {cause}",
        "Choose a step that always runs before this one, or the step itself.",
        step_ids=[step.id],
        route=route,
        remedy=remedies.set_config(f"Do not go back from '{step.name}'", step, key, None),
    )


def template(graph: Graph) -> Fault | None:
    templates = graph.index.templates
    step = graph.first_of(templates.broken)
    if step is None:
        return None
    broken = next(each for each in templates.by_step[step.id] if each.error)
    return Fault(
        f"Step '{step.name}' has a broken template in {broken.field}, {broken.error}",
        'Correct the template. For plain braces, write {{ "{{" }}.',
        step_ids=[step.id],
    )


def undefined_variable(graph: Graph) -> Fault | None:
    needs: dict[str, list[Milestone]] = defaultdict(list)
    lacking: set[str] = set()
    for use, step_ids in graph.index.templates.readers.values():
        if isinstance(need := need_of(graph, use), Milestone):
            for step_id in step_ids:
                needs[step_id].append(need)
        elif need:
            lacking |= step_ids
    if lacking:
        lacking &= arrivals(graph).keys()
    unmet = _unmet(graph, needs)
    step = graph.first_of(lacking | unmet.keys())
    if step is None:
        return None
    each, use, lack, avoided = next(
        fault
        for each in graph.index.templates.by_step[step.id]
        for fault in _undefined_in(graph, each, unmet.get(step.id, []))
    )
    return Fault(
        f"Step '{step.name}' uses {use.text} in {each.field}, line {use.line}, "
        f"which may have no value: {lack.cause}",
        lack.hint.replace("NAME", use.text),
        step_ids=[step.id],
        route=route_document(route_to(step.id, arrivals(graph, avoided))),
        remedy=remedies.declare_input(graph, use),
    )


def problems_in(
    graph: Graph, step: Step, source: str, *, is_condition: bool
) -> list[TemplateError]:
    """What the rules would find in a template at this step. The graph may be invalid."""
    parsed = StepTemplate("", source, is_condition).parsed()
    if parsed.error:
        return [parsed.error]
    needs = [need for use in parsed.uses if isinstance(need := need_of(graph, use), Milestone)]
    unmet = _unmet(graph, {step.id: needs}).get(step.id, [])
    return [
        TemplateError(
            f"This may have no value: {lack.cause.rstrip('.')}{'' if '?' in lack.cause else '.'} "
            + lack.hint.replace("NAME", use.text),
            source,
            use.start,
            use.end,
        )
        for _, use, lack, _ in _undefined_in(graph, parsed, unmet)
    ]


class _Undefined(NamedTuple):
    template: StepTemplate
    use: Use
    lack: Lack
    #: What a route avoids in order to leave it without a value. None if any route does.
    avoided: Milestone | None


def _undefined_in(graph: Graph, each: StepTemplate, unmet: list[Milestone]) -> Iterator[_Undefined]:
    for use in each.uses:
        need = need_of(graph, use)
        if isinstance(need, Lack):
            yield _Undefined(each, use, need, None)
        elif need and need in unmet:
            verb = "passed" if need.passed else "run"
            cause = f"a run can get here before '{graph.steps[need.step_id].name}' has {verb}"
            yield _Undefined(each, use, Lack(cause, GUARD_HINT), need)


def _unmet(graph: Graph, needs: dict[str, list[Milestone]]) -> dict[str, list[Milestone]]:
    """For each step that has any, the needs that some route to it leaves unmet."""
    if not needs:
        return {}
    milestones = Milestones(graph, {need.step_id for each in needs.values() for need in each})
    unmet: dict[str, list[Milestone]] = {}
    for step_id, behind in milestones.walk():
        for need in needs.get(step_id, ()):
            if not milestones.includes(behind, need):
                unmet.setdefault(step_id, []).append(need)
    return unmet


def _names_an_outcome(graph: Graph, edge: Edge) -> bool:
    outcomes = graph.steps[edge.source_step_id].outcomes
    return edge.when in outcomes and edge.condition.matches(passed=True)
