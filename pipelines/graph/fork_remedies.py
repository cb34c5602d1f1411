"""Fixes that add a fork or a join, or lead a branch to its join.

As with every remedy, none turns a fail into a pass.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from .cycles import breadth_first, leads_to
from .endings import FAILED
from .errors import Document, Remedy
from .graph import Graph
from .kinds import FORK, JOIN, Condition, StepType
from .model import Edge, Step, unused_id
from .ops import add_edge, add_step, remove_edge, remove_step, update_edge, update_step
from .placing import room_between
from .regions import Region, regions_of
from .remedies import set_config
from .step_types import step_type_named


def always_start(graph: Graph, edge: Edge) -> Remedy | None:
    """For an edge from a fork that has a condition. One for a fail was meant for something else."""
    if not edge.matches(passed=True):
        return None
    if _would_repeat(graph, replace(edge, condition=Condition.ALWAYS)):
        return Remedy("Remove this edge", [remove_edge(edge.id)])
    return Remedy("Always start this branch", [update_edge(edge.id, condition="always")])


def end_at_join(graph: Graph, region: Region, edge: Edge) -> Remedy | None:
    """For an edge that leaves a branch. A terminal that only it led to then follows the join."""
    join, target = graph.steps[region.join_id], graph.steps[edge.target_step_id]
    fails_the_run = target.id in graph.index.terminals[StepType.TERMINAL_FAIL]
    if fails_the_run and (edge.matches(passed=True) or not _fails_with_branch(graph, region)):
        return None
    if leads_to(graph.index, join.id, edge.source_step_id):
        return None
    label, ops = f"Lead it to '{join.name}'", _redirect(graph, [edge], join.id)
    if graph.index.in_degrees[target.id] == 1:
        if fails_the_run and graph.next_edge(join.id, passed=False) is None:
            ops.append(add_edge(join.id, target.id, Condition.ON_FAIL))
        else:
            label += f", and remove '{target.name}'"
            ops.append(remove_step(target.id))
    return Remedy(label, ops)


def give_join(graph: Graph, fork: Step) -> Remedy | None:
    """The first join after it that no fork has, or else a new one."""
    taken = {graph.steps[fork_id].config.get("join") for fork_id in graph.index.forks}
    free = (graph.index.joins - taken) & set(breadth_first(graph.index.targets, fork.id, set()))
    if free:
        join = graph.steps[min(free, key=graph.topological_order().index)]
        return set_config(f"Make '{join.name}' its join", fork, "join", join.id)
    ops = add_join(graph, fork)
    return Remedy("Add a join where its branches meet", ops) if ops else None


def add_fork(graph: Graph, edges: Sequence[Edge]) -> tuple[str, list[Document]]:
    """A fork that takes the place of the first of these edges and leads to all their targets."""
    fork, adding = _new_step(graph, FORK, edges, [edge.target_step_id for edge in edges])
    return fork, [
        *adding,
        update_edge(edges[0].id, target_step_id=fork),
        *(remove_edge(edge.id) for edge in edges[1:]),
        *(add_edge(fork, edge.target_step_id, Condition.ALWAYS) for edge in edges),
    ]


def first_to_meet(graph: Graph, edges: Sequence[Edge]) -> Sequence[Edge]:
    """Those of these edges whose routes meet before the rest do, and so need an inner fork."""
    meeting: dict[str, dict[Edge, None]] = {}
    for edge in edges:
        for way_out in _ways_out(graph, edge)[1]:
            if way_out.matches(passed=True) and not _ends_run(graph, way_out.target_step_id):
                meeting.setdefault(way_out.target_step_id, {})[edge] = None
    places = (each for each in graph.topological_order() if len(meeting.get(each, ())) > 1)
    return next((list(meeting[place]) for place in places), edges)


def add_join(graph: Graph, fork: Step) -> list[Document] | None:
    """A join for a fork, in the place where its branches meet, or else before their terminals."""
    step_ids: list[str] = []
    ways_out: list[Edge] = []
    for edge in graph.outgoing(fork.id):
        own, leaving = _ways_out(graph, edge)
        step_ids += own
        ways_out += leaving
    onward = _after_join(graph, step_ids, ways_out) if step_ids else None
    if not onward:
        return None
    join, adding = _new_step(graph, JOIN, ways_out, list(onward)[:1])
    taken_away = Counter(edge.target_step_id for edge in ways_out)
    unused = [
        step_id
        for step_id, count in taken_away.items()
        if count == graph.index.in_degrees[step_id] and step_id not in onward
    ]
    if not all(_ends_run(graph, step_id) for step_id in unused):
        return None
    return [
        *adding,
        update_step(fork.id, config={"join": join}),
        *_redirect(graph, ways_out, join),
        *(add_edge(join, target, condition) for target, condition in onward.items()),
        *map(remove_step, unused),
    ]


def _ways_out(graph: Graph, first: Edge) -> tuple[list[str], list[Edge]]:
    """The steps that only this edge leads to, terminals apart, and the edges that leave them."""
    own: dict[str, None] = {}
    edges, entered, inner_joins = [first], Counter[str](), set()
    for edge in edges:
        step = graph.steps[edge.target_step_id]
        entered[step.id] += 1
        is_outer_join = step.step_type == JOIN and step.id not in inner_joins
        is_own = entered[step.id] == graph.index.in_degrees[step.id]
        if is_own and not is_outer_join and not step.declaration.ends_run:
            own[step.id] = None
            edges += graph.outgoing(step.id)
            if step.step_type == FORK:
                inner_joins.add(step.config.get("join"))
    return list(own), [edge for edge in edges if edge.target_step_id not in own]


def _after_join(graph: Graph, step_ids: list[str], ways_out: list[Edge]) -> dict[str, Condition]:
    """A join's pass leads to where the branches' passes went, and its fail likewise."""
    targets: dict[bool, dict[str, None]] = {True: {}, False: {}}
    for edge in ways_out:
        for ending, taken in graph.exits(edge.source_step_id):
            if taken == edge:
                targets[ending.passed][edge.target_step_id] = None
    passes, fails = targets[True], targets[False]
    failing = graph.index.terminals[StepType.TERMINAL_FAIL]
    if not failing.isdisjoint(passes) and not failing.issuperset(passes):
        return {}  # a branch cannot fail by passing
    order = {step_id: place for place, step_id in enumerate(graph.topological_order())}
    on_pass = min(passes, key=lambda each: (_ends_run(graph, each), order[each]), default=None)
    on_fail = next((step_id for step_id in fails if step_id in failing), None)
    if on_fail is None and len(fails) == 1 and not _ends_run(graph, only := next(iter(fails))):
        some_fail_stops = any((FAILED, None) in graph.moves(step_id) for step_id in step_ids)
        on_fail = None if only == on_pass and some_fail_stops else only
    if on_pass and on_pass == on_fail:
        return {on_pass: Condition.ALWAYS}
    onward = ((on_pass, Condition.ON_PASS), (on_fail, Condition.ON_FAIL))
    return {target: condition for target, condition in onward if target}


def _fails_with_branch(graph: Graph, region: Region) -> bool:
    """Whether the run is sure to fail if one of these branches does."""
    failing = graph.index.terminals[StepType.TERMINAL_FAIL]
    for each in (region, *(outer.region for outer in regions_of(graph).around(region.fork_id))):
        edge = graph.next_edge(each.join_id, passed=False)
        outer_join_id = each.parent.region.join_id if each.parent else None
        goes_on = edge and edge.target_step_id not in (outer_join_id, *failing)
        if goes_on or not each.needs_all:
            return False
    return True


def _redirect(graph: Graph, edges: Iterable[Edge], join_id: str) -> list[Document]:
    """Leads edges to a join, and removes those that would then say the same as another."""
    ops, done = [], set()
    for edge in edges:
        redirected = replace(edge, target_step_id=join_id)
        is_repeat = replace(redirected, id="") in done or _would_repeat(graph, redirected)
        done.add(replace(redirected, id=""))
        ops.append(
            remove_edge(edge.id) if is_repeat else update_edge(edge.id, target_step_id=join_id)
        )
    return ops


def _would_repeat(graph: Graph, edge: Edge) -> bool:
    return any(replace(other, id=edge.id) == edge for other in graph.outgoing(edge.source_step_id))


def _ends_run(graph: Graph, step_id: str) -> bool:
    return graph.steps[step_id].declaration.ends_run


def _new_step(
    graph: Graph, step_type: str, edges_in: Iterable[Edge], target_ids: list[str]
) -> tuple[str, list[Document]]:
    """Its id, and the ops that make room for it and add it."""
    step_id = unused_id(step_type, graph.steps)
    number = step_id.partition("-")[2]
    name = f"{step_type.title()} {number if len(number) == 1 else ''}".strip()
    place, moves = room_between(graph, {edge.source_step_id for edge in edges_in}, target_ids)
    step = Step(step_id, name, step_type_named(step_type), position=place)
    return step_id, [*moves, add_step(step.to_document())]
