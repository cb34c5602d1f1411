"""The structure rules. A graph that breaks one is never built, so never stored."""

from collections.abc import Container, Iterable, Sequence

from .checks import quote
from .errors import InvalidInputError, InvalidPipelineError, Violation
from .model import Edge, Step


def check_structure(steps: Sequence[Step], edges: Sequence[Edge]) -> None:
    step_ids: set[str] = set()
    for step in steps:
        check_step_is_new(step.id, step_ids)
        step_ids.add(step.id)
    for edge in edges:
        check_ends_exist(edge, step_ids)
    for edge in edges:
        check_not_a_loop(edge)
    check_no_duplicates(edges)
    edge_ids: set[str] = set()
    for number, edge in enumerate(edges):
        check_edge_is_new(edge.id, edge_ids, f"edges[{number}].id")
        edge_ids.add(edge.id)


def check_step_is_new(step_id: str, step_ids: Container[str]) -> None:
    if step_id in step_ids:
        raise _broken(
            "duplicate_step",
            f"duplicate step key '{step_id}'",
            "Give each step an id of its own. Names may repeat, ids may not.",
            [step_id],
        )


def check_step_exists(step_id: str, step_ids: Container[str], edge_ids: Iterable[str] = ()) -> None:
    if step_id not in step_ids:
        raise _broken(
            "unknown_step",
            f"unknown step key {quote(step_id)}",
            "Use the id (not the name) of a step of this pipeline. It may have been deleted.",
            [step_id],
            edge_ids,
        )


def check_ends_exist(edge: Edge, step_ids: Container[str]) -> None:
    check_step_exists(edge.source_step_id, step_ids, [edge.id])
    check_step_exists(edge.target_step_id, step_ids, [edge.id])


def check_not_a_loop(edge: Edge) -> None:
    if edge.source_step_id == edge.target_step_id:
        raise _broken(
            "self_loop",
            f"step '{edge.source_step_id}' depends on itself",
            "An edge joins two different steps. To try again, lead to a copy of this step.",
            [edge.source_step_id],
            [edge.id],
        )


def check_no_duplicates(edges: Iterable[Edge]) -> None:
    seen: dict[tuple[str, str, str, str | None], Edge] = {}
    for edge in edges:
        source, target = edge.source_step_id, edge.target_step_id
        if twin := seen.get((source, target, edge.condition, edge.when)):
            raise _broken(
                "duplicate_edge",
                f"duplicate edge from '{source}' to '{target}' ({edge.label})",
                "These steps are already joined on this condition. Choose another, or keep one.",
                [source, target],
                [twin.id, edge.id],
            )
        seen[source, target, edge.condition, edge.when] = edge


def check_edge_is_new(edge_id: str, edge_ids: Container[str], field: str) -> None:
    if edge_id in edge_ids:
        raise InvalidInputError(f"another edge already has the id '{edge_id}'", field)


def _broken(
    rule: str, message: str, hint: str, step_ids: list[str], edge_ids: Iterable[str] = ()
) -> InvalidPipelineError:
    return InvalidPipelineError(Violation(rule, None, message, step_ids, list(edge_ids), hint))
