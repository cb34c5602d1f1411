"""The rule `fork_join`: forks and joins come in pairs, and their branches nest."""

from . import fork_remedies
from .cycles import breadth_first, leads_to
from .errors import Fault
from .graph import Graph
from .kinds import Condition
from .model import Edge, Step
from .regions import Branch, Region, Regions, regions_of


def fork_join(graph: Graph) -> Fault | None:
    if not (graph.index.forks or graph.index.joins):
        return None
    regions = regions_of(graph)
    return _unpaired(graph, regions) or _conditional(graph, regions) or _tangled(graph, regions)


def _unpaired(graph: Graph, regions: Regions) -> Fault | None:
    forks, joins = graph.index.forks, graph.index.joins
    if len(regions.by_fork) == len(forks) == len(joins):
        return None
    owners: dict[str, Step] = {}
    for fork in map(graph.steps.__getitem__, graph.in_order(forks)):
        join_id = fork.config.get("join")
        if join_id not in joins:
            return _without_join(graph, fork, join_id)
        if (owner := owners.setdefault(join_id, fork)) is not fork:
            return _sharing_a_join(graph, owner, fork, graph.steps[join_id])
    join = graph.steps[graph.in_order(joins - owners.keys())[0]]
    return Fault(
        f"Join '{join.name}' belongs to no fork",
        "Add a fork where the branches begin and choose this as its join. "
        "Routes that are alternatives can meet at any step, and need no join.",
        step_ids=[join.id],
    )


def _without_join(graph: Graph, fork: Step, join_id: str | None) -> Fault:
    if join_id is None:
        cause = "has no join"
    elif named := graph.steps.get(join_id):
        cause = f"names '{named.name}' as its join, which is not a join step"
    else:
        cause = f"names the join '{join_id}', which does not exist"
    return Fault(
        f"Fork '{fork.name}' {cause}",
        "Lead its branches to a join step, and choose that step in the fork's settings.",
        step_ids=[fork.id],
        remedy=fork_remedies.give_join(graph, fork),
    )


def _sharing_a_join(graph: Graph, first: Step, second: Step, join: Step) -> Fault:
    inner, outer = (
        (first, second) if leads_to(graph.index, second.id, first.id) else (second, first)
    )
    return Fault(
        f"Forks '{first.name}' and '{second.name}' have the same join, '{join.name}'",
        f"Each fork needs a join of its own. Give '{inner.name}' another.",
        step_ids=[inner.id, outer.id, join.id],
        remedy=fork_remedies.give_join(graph, inner),
    )


def _conditional(graph: Graph, regions: Regions) -> Fault | None:
    edges = [
        branch.edge
        for region in regions.by_fork.values()
        for branch in region.branches
        if branch.edge.condition is not Condition.ALWAYS
    ]
    if not edges:
        return None
    edge = min(edges, key=lambda e: (graph.step_rank(e.source_step_id), graph.edge_rank(e.id)))
    fork, target = graph.steps[edge.source_step_id], graph.steps[edge.target_step_id]
    return Fault(
        f"The edge from fork '{fork.name}' to '{target.name}' is {edge.condition}, "
        "but a fork starts every branch",
        "Make it an always edge. To run a branch only sometimes, begin it with a switch.",
        step_ids=[fork.id],
        edge_ids=[edge.id],
        remedy=fork_remedies.always_start(graph, edge),
    )


def _tangled(graph: Graph, regions: Regions) -> Fault | None:
    terminals = (step_id for each in graph.index.terminals.values() for step_id in each)
    faulty = regions.tangled | {step_id for step_id in terminals if step_id in regions.branch_of}
    # Past a fault, the branch that a step is in is only a guess.
    later: set[str] = set()
    for step_id in faulty:
        for edge in graph.outgoing(step_id):
            if edge.target_step_id not in later:
                later.update(breadth_first(graph.index.targets, edge.target_step_id, later))
    if (step := graph.first_of(faulty - later)) is None:
        return None
    arrivals = {edge: regions.branch_along(edge) for edge in graph.incoming(step.id)}
    if step.id in graph.index.joins:
        return _wrong_join(graph, regions, regions.by_join[step.id], arrivals)
    inside = {edge: branch for edge, branch in arrivals.items() if branch}
    edge = max(inside, key=lambda each: _depth(regions, inside[each]))
    branch = inside[edge]
    if step.declaration.ends_run:
        return _holds_terminal(graph, branch.region, edge)
    other, other_branch = next(each for each in arrivals.items() if each[1] is not branch)
    if other_branch and other_branch.region is branch.region:
        return _shared_step(graph, branch.region, edge, other)
    if leads_to(graph.index, step.id, branch.region.join_id):
        return _entered(graph, branch.region, other)
    return _left(graph, branch.region, edge)


def _depth(regions: Regions, branch: Branch) -> int:
    return sum(1 for _ in regions.around(branch.region.fork_id))


def _wrong_join(
    graph: Graph, regions: Regions, region: Region, arrivals: dict[Edge, Branch | None]
) -> Fault:
    edge, branch = next((e, b) for e, b in arrivals.items() if not b or b.region is not region)
    fork, join = _names(graph, region)
    if branch and any(each.region is region for each in regions.around(branch.region.fork_id)):
        inner_fork, inner_join = _names(graph, branch.region)
        return Fault(
            f"Fork '{inner_fork}' is inside a branch of '{fork}', but its own branch reaches "
            f"'{join}' without passing '{inner_join}'",
            f"An inner fork's branches meet first. Lead this edge to '{inner_join}'.",
            step_ids=[branch.region.fork_id, region.join_id],
            edge_ids=[edge.id],
        )
    return Fault(
        f"The edge from '{graph.steps[edge.source_step_id].name}' enters join '{join}' "
        f"from outside the branches of '{fork}'",
        f"Only they may lead to it. To skip them, lead the edge to a step after '{join}'.",
        step_ids=[region.fork_id, region.join_id],
        edge_ids=[edge.id],
    )


def _holds_terminal(graph: Graph, region: Region, edge: Edge) -> Fault:
    terminal, (fork, join) = graph.steps[edge.target_step_id], _names(graph, region)
    return Fault(
        f"A branch of '{fork}' leads to the terminal '{terminal.name}'",
        f"A branch cannot end the run. Lead it to '{join}', and end the run after that.",
        step_ids=[region.fork_id, terminal.id],
        edge_ids=[edge.id],
        remedy=fork_remedies.end_at_join(graph, region, edge),
    )


def _shared_step(graph: Graph, region: Region, edge: Edge, other: Edge) -> Fault:
    step, (fork, join) = graph.steps[edge.target_step_id], _names(graph, region)
    return Fault(
        f"Step '{step.name}' is in two branches of '{fork}'",
        f"Branches meet only at '{join}'. Move the step after that, or give each branch a copy.",
        step_ids=[region.fork_id, step.id],
        edge_ids=[edge.id, other.id],
    )


def _entered(graph: Graph, region: Region, edge: Edge) -> Fault:
    source, step = graph.steps[edge.source_step_id], graph.steps[edge.target_step_id]
    fork, _ = _names(graph, region)
    return Fault(
        f"The edge from '{source.name}' to '{step.name}' enters a branch of '{fork}' from outside",
        f"A branch begins only at its fork. Lead the edge to '{fork}', or remove it.",
        step_ids=[region.fork_id, step.id],
        edge_ids=[edge.id],
    )


def _left(graph: Graph, region: Region, edge: Edge) -> Fault:
    source, step = graph.steps[edge.source_step_id], graph.steps[edge.target_step_id]
    fork, join = _names(graph, region)
    return Fault(
        f"The edge from '{source.name}' to '{step.name}' leaves a branch of '{fork}' "
        f"without passing '{join}'",
        f"A branch leads only to its join. Lead the edge to '{join}', and go on from there.",
        step_ids=[region.fork_id, source.id],
        edge_ids=[edge.id],
        remedy=fork_remedies.end_at_join(graph, region, edge),
    )


def _names(graph: Graph, region: Region) -> tuple[str, str]:
    return graph.steps[region.fork_id].name, graph.steps[region.join_id].name
