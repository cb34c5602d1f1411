"""What a draft lacks in order to run here, the versions that it calls included."""

from dataclasses import replace

from pipelines.agents.readiness import Problem, problems_of
from pipelines.calls.versions import find_versions, key_of
from pipelines.graph import Graph, Step
from pipelines.graph.calls import VersionKey, calls_in


def problems_with_calls(graph: Graph) -> list[tuple[Step, Problem]]:
    """A problem inside a called version, at any depth, is put down to the step that calls it."""
    known: dict[VersionKey, list[Problem]] = {}

    def look_at(graph: Graph) -> list[tuple[Step, Problem]]:
        calls = calls_in(graph)
        new_keys = {call.key for call in calls.values()} - known.keys()
        for version in find_versions(new_keys).values() if new_keys else ():
            inner = dict.fromkeys(problem for _, problem in look_at(version.load_graph()))
            known[key_of(version)] = [
                replace(each, message=f"Inside '{version.pipeline}': {each.message}")
                for each in inner
            ]
        return problems_of(graph) + [
            (graph.steps[step_id], problem)
            for step_id, call in calls.items()
            for problem in known.get(call.key, ())
        ]

    return sorted(look_at(graph), key=lambda found: graph.step_rank(found[0].id))
