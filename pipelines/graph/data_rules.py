"""The rules that format 2 adds to the eleven: outcomes, going back, templates and variables."""

from collections.abc import Iterator
from typing import NamedTuple

from pipelines.declarations import SettingKind

from . import remedies
from .checks import suggestion
from .errors import Fault
from .graph import Graph
from .milestones import Milestone, UnmetNeeds, reachable, route_to
from .model import Edge, Step
from .regions import regions_of
from .step_templates import StepTemplate, has_item
from .templates import TemplateError, Use
from .variables import GUARD_HINT, Lack, need_of, needs_of_readings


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
    gone = {step_id for step_id, target in targets.items() if target not in graph.steps}
    needs = [(Milestone(targets[each], passed=False), [each]) for each in targets.keys() - gone]
    branch_of = regions_of(graph).branch_of.get
    apart = {each for each, target in targets.items() if branch_of(each) is not branch_of(target)}
    step = graph.first_of(gone | apart | UnmetNeeds(graph, needs).step_ids)
    if step is None:
        return None
    route, hint = None, "Choose a step that always runs before this one, or the step itself."
    if (target := graph.steps.get(targets[step.id])) is None:
        cause = f"the step '{targets[step.id]}', which does not exist"
    elif step.id in apart and branch_of(step.id):
        cause = f"'{target.name}', which is not in the same branch"
        hint = "Choose an earlier step of this branch, or go back from a step after the join."
    elif step.id in apart:
        cause = f"'{target.name}', which is inside a branch"
        hint = "Go back to the fork to run all its branches again, or go back within the branch."
    else:
        cause = f"'{target.name}', which does not run before it on every route"
        route = route_to(graph, step.id, Milestone(target.id, passed=False))
    key = step.declaration.keys_by_kind[SettingKind.REVISE]
    return Fault(
        f"Step '{step.name}' goes back to {cause}",
        hint,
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
    needs: list[tuple[Milestone, set[str]]] = []
    lacking: set[str] = set()
    for need, step_ids in needs_of_readings(graph):
        if isinstance(need, Milestone):
            needs.append((need, step_ids))
        elif need:
            lacking |= step_ids
    if lacking:
        lacking &= reachable(graph).before.keys()
    unmet = UnmetNeeds(graph, needs)
    step = graph.first_of(lacking | unmet.step_ids)
    if step is None:
        return None
    each, use, lack, avoided = next(
        fault
        for each in graph.index.templates.by_step[step.id]
        for fault in _undefined_in(graph, step, each, unmet)
    )
    return Fault(
        f"Step '{step.name}' uses {use.text} in {each.field}, line {use.line}, "
        f"which may have no value: {lack.cause}",
        lack.hint.replace("NAME", use.text),
        step_ids=[step.id],
        route=route_to(graph, step.id, avoided),
        remedy=remedies.declare_input(graph, use),
    )


def problems_in(
    graph: Graph, step: Step, source: str, *, is_condition: bool
) -> list[TemplateError]:
    """What the rules would find in a template at this step. The graph may be invalid."""
    parsed = StepTemplate("", source, is_condition, has_item=has_item(step)).parsed()
    if parsed.error:
        return [parsed.error]
    needs = [need for use in parsed.uses if isinstance(need := need_of(graph, use), Milestone)]
    unmet = UnmetNeeds(graph, [(need, [step.id]) for need in needs])
    return [
        TemplateError(
            f"This may have no value: {lack.cause.rstrip('.')}{'' if '?' in lack.cause else '.'} "
            + lack.hint.replace("NAME", use.text),
            source,
            use.start,
            use.end,
        )
        for _, use, lack, _ in _undefined_in(graph, step, parsed, unmet)
    ]


class _Undefined(NamedTuple):
    template: StepTemplate
    use: Use
    lack: Lack
    #: What a route avoids in order to leave it without a value. None if any route does.
    avoided: Milestone | None


def _undefined_in(
    graph: Graph, step: Step, each: StepTemplate, unmet: UnmetNeeds
) -> Iterator[_Undefined]:
    for use in each.uses:
        need = need_of(graph, use)
        if isinstance(need, Lack):
            yield _Undefined(each, use, need, None)
        elif need and unmet.includes(step.id, need):
            yield _Undefined(each, use, _lack_of_milestone(graph, step, need), need)


def _lack_of_milestone(graph: Graph, step: Step, need: Milestone) -> Lack:
    name = graph.steps[need.step_id].name
    if region := regions_of(graph).between(step.id, need.step_id):
        fork, join = graph.steps[region.fork_id], graph.steps[region.join_id]
        cause = f"'{name}' runs in another branch of '{fork.name}', which this one never sees"
        return Lack(cause, f"Use it in a step after '{join.name}', where the branches meet.")
    verb = "passed" if need.passed else "run"
    return Lack(f"a run can get here before '{name}' has {verb}", GUARD_HINT)


def _names_an_outcome(graph: Graph, edge: Edge) -> bool:
    outcomes = graph.steps[edge.source_step_id].outcomes
    return edge.when in outcomes and edge.condition.matches(passed=True)
