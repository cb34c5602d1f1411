"""What lies between each fork and its join."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .cycles import running_order
from .graph import Graph
from .kinds import JOIN
from .model import Edge


@dataclass(eq=False, slots=True)
class Branch:
    """The steps that one edge of a fork begins."""

    region: "Region" = field(repr=False)
    edge: Edge
    #: In running order. An inner fork and its join are here, and their branches' steps are not.
    step_ids: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        """Its first step's id, or the join's if it is empty: its key in the join's output."""
        return self.edge.target_step_id


@dataclass(eq=False, slots=True)
class Region:
    """A fork, its join, and its branches in the order of the fork's edges."""

    fork_id: str
    join_id: str
    #: Whether the join needs every branch to pass, or only one.
    needs_all: bool
    #: The branch that holds the fork and the join. None at the top level.
    parent: Branch | None = field(repr=False)
    branches: list[Branch] = field(default_factory=list)

    def passes(self, results: Iterable[bool]) -> bool:
        """Whether the join passes, given whether each branch did. An empty branch passes."""
        return all(results) if self.needs_all else any(results)


class Regions:
    """All the regions of a graph. Where it breaks `fork_join`, they are a best guess."""

    def __init__(self, graph: Graph) -> None:
        #: By the id of the fork, each before those inside it.
        self.by_fork: dict[str, Region] = {}
        self.by_join: dict[str, Region] = {}
        #: The innermost branch of each step that is in one.
        self.branch_of: dict[str, Branch] = {}
        #: The steps that are entered from two branches, or from one that they do not belong to.
        self.tangled: set[str] = set()
        if graph.index.forks:
            self._find(graph)

    def around(self, step_id: str) -> Iterator[Branch]:
        """The branches that hold a step, from the innermost outwards."""
        branch = self.branch_of.get(step_id)
        while branch:
            yield branch
            branch = branch.region.parent

    def between(self, step_id: str, other_id: str) -> Region | None:
        """The region in which two steps are in different branches, if there is one."""
        own = {branch.region: branch for branch in self.around(step_id)}
        others = self.around(other_id)
        return next((each.region for each in others if own.get(each.region, each) != each), None)

    def branch_along(self, edge: Edge) -> Branch | None:
        """The innermost branch that an edge is part of."""
        if region := self.by_fork.get(edge.source_step_id):
            return next(branch for branch in region.branches if branch.edge.id == edge.id)
        return self.branch_of.get(edge.source_step_id)

    def _find(self, graph: Graph) -> None:
        forks, targets = graph.index.forks, graph.index.targets
        branch_of, by_join, joins = self.branch_of, self.by_join, graph.index.joins
        arriving: dict[str, Branch | None] = {}

        def arrive(step_id: str, branch: Branch | None) -> None:
            fits = arriving.setdefault(step_id, branch) is branch
            if step_id in joins:
                fits = branch is not None and branch.region.join_id == step_id
            if not fits:
                self.tangled.add(step_id)

        for step_id in running_order(graph.index):
            if branch := by_join[step_id].parent if step_id in by_join else arriving.get(step_id):
                branch_of[step_id] = branch
                branch.step_ids.append(step_id)
            if step_id in forks and (region := self._open(graph, step_id, branch)):
                for each in region.branches:
                    arrive(each.id, each)
            elif step_id in targets:
                for target in targets[step_id].values():
                    arrive(target, branch)

    def _open(self, graph: Graph, fork_id: str, parent: Branch | None) -> Region | None:
        join = graph.steps.get(graph.steps[fork_id].config.get("join") or "")
        if join is None or join.step_type != JOIN or join.id in self.by_join:
            return None
        region = Region(fork_id, join.id, join.config.get("needs") != "any", parent)
        region.branches = [Branch(region, edge) for edge in graph.outgoing(fork_id)]
        self.by_fork[fork_id] = self.by_join[join.id] = region
        return region


def regions_of(graph: Graph) -> Regions:
    """They are kept until an edge, a fork or a join changes."""
    if graph.index.regions is None:
        graph.index.regions = Regions(graph)
    return graph.index.regions
