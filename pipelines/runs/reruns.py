"""Whether the steps that a rerun takes over could have run in another graph."""

from collections import Counter
from itertools import pairwise

from pipelines.errors import ConflictError
from pipelines.graph import Edge, Ending, Graph, InvalidInputError, Revise, next_move
from pipelines.runs.inputs import check_input, check_pass
from pipelines.runs.models import Run, StepRun


def fit_to(graph: Graph, source: Run, start: StepRun, name: str) -> dict[int, str | None]:
    """The edge that each step before `start` takes in the graph, by number.

    Raises ConflictError unless their results lead to `start` there. `name` is the graph's.
    """
    try:
        return _follow(graph, source, start)
    except InvalidInputError as error:
        raise ConflictError(
            f"Run #{source.number} does not fit {name}: {error}. "
            "Run again from an earlier step, or start a new run."
        ) from error


def _follow(graph: Graph, source: Run, start: StepRun) -> dict[int, str | None]:
    check_input(graph, source.input)
    if start.number > 1 and graph.format != source.format:
        raise InvalidInputError(f"its results are of format {source.format}, not {graph.format}")
    columns = ("run_id", "number", "step_id", "name", "step_type", "status", "outcome", "data")
    records = list(source.steps.filter(number__lte=start.number).only(*columns, "went_back_to"))
    assert graph.entry
    if graph.entry.id != records[0].step_id:
        raise InvalidInputError(f"that starts at '{graph.entry.name}', not '{records[0].name}'")
    edge_ids: dict[int, str | None] = {}
    rounds_used: Counter[str] = Counter()
    for record, following in pairwise(records):
        _check_result(graph, record)
        ending = Ending(bool(record.passed), record.outcome)
        match next_move(graph, record.step_id, ending, rounds_used[record.step_id]):
            case Edge() as edge if edge.target_step_id == following.step_id:
                edge_ids[record.number], goes_back = edge.id, False
            case Revise() as revise if revise.step == following.step_id:
                edge_ids[record.number], goes_back = None, True
            case _:
                raise InvalidInputError(f"'{record.name}' no longer leads to '{following.name}'")
        if goes_back != bool(record.went_back_to):
            raise InvalidInputError(f"'{record.name}' no longer goes back as it did")
        rounds_used[record.step_id] += goes_back
    return edge_ids


def _check_result(graph: Graph, record: StepRun) -> None:
    step = graph.steps[record.step_id]
    if step.step_type != record.step_type:
        raise InvalidInputError(f"'{record.name}' is now a step of another type")
    if record.passed:
        try:
            check_pass(step.outcomes, step.returns, record.outcome, record.data)
        except InvalidInputError as error:
            problem = f"'{record.name}' could no longer give its result ({error})"
            raise InvalidInputError(problem) from error
