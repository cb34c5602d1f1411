"""Cycle checks on a map from each task's id to the ids that it depends on."""

from collections.abc import Iterable, Mapping, Sequence

from pipelines.graph import find_cycle

Dependencies = Mapping[str, Iterable[str]]


class CyclicDependencyError(Exception):
    """`cycle` is the whole path, its first id repeated last. The message names its last edge."""

    def __init__(self, cycle: Sequence[str] | None = None) -> None:
        super().__init__(cycle)
        self.cycle = list(cycle or ())

    def __str__(self) -> str:
        back_edge = " -> ".join(self.cycle[-2:])
        return "Cyclic dependency detected" + (f": {back_edge}" if back_edge else "")

    def explain(self) -> str:
        return f"{self}. These tasks would wait for each other: {' -> '.join(self.cycle)}."


def validate_dag(deps: Dependencies) -> None:
    # Sets have no fixed order, and one graph should always get one message.
    if cycle := find_cycle({task_id: sorted(ids) for task_id, ids in deps.items()}):
        raise CyclicDependencyError(cycle)


def validate_dag_with_new_edge(deps: Dependencies, task_id: str, depends_on: str) -> None:
    # The search starts at the new edge's far end, which makes that edge the one to be named.
    proposed: dict[str, Iterable[str]] = {depends_on: (), **deps}
    proposed[task_id] = {*deps.get(task_id, ()), depends_on}
    validate_dag(proposed)
