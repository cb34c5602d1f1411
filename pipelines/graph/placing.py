"""Where on the canvas a remedy puts a new step. With None, the canvas finds it a place."""

from collections.abc import Iterable
from statistics import fmean

from .errors import Document
from .graph import Graph
from .limits import MAX_COORDINATE
from .model import Position, Step
from .ops import update_step

# The room that a step takes on the canvas, and that it takes in a flow from top to bottom.
_COLUMN = 304
_ROW = 120
_TIER = 176
# Steps that are out of line by less than this count as one column, or one tier.
_ALIGNED = 80
# A remedy travels with every verdict, so it does not move a whole large pipeline.
_MAX_MOVES = 500


def free_place_after(graph: Graph, step: Step) -> Position | None:
    """In the next column, and as far down as it must be to cover nothing."""
    if step.position is None:
        return None
    x, y = step.position.x + _COLUMN, step.position.y
    left, right = x - _COLUMN, x + _COLUMN
    places = (other.position for other in graph.steps.values())
    for taken in sorted(place.y for place in places if place and left < place.x < right):
        if abs(taken - y) < _ROW:
            y = taken + _ROW
    return Position(x, y) if max(x, y) <= MAX_COORDINATE else None


def room_between(
    graph: Graph, source_ids: Iterable[str], target_ids: Iterable[str]
) -> tuple[Position | None, list[Document]]:
    """A place after some steps and before others, and the ops that move later steps out of it."""
    places = {step.id: step.position for step in graph.ordered_steps() if step.position}
    sources = [places[step_id] for step_id in source_ids if step_id in places]
    targets = [places[step_id] for step_id in target_ids if step_id in places]
    if not sources or not targets:
        return None, []
    for axis, other, pitch in ((0, 1, _COLUMN), (1, 0, _TIER)):
        line = max(place[axis] for place in sources)
        if all(place[axis] > line + _ALIGNED for place in targets):
            later = {key: place for key, place in places.items() if place[axis] > line + _ALIGNED}
            push = line + 2 * pitch - min(place[axis] for place in later.values())
            moved = {key: _along(axis, at[axis] + push, at[other]) for key, at in later.items()}
            if len(moved) > _MAX_MOVES or max(map(max, moved.values())) > MAX_COORDINATE:
                break
            across = fmean(place[other] for place in max(sources, targets, key=len))
            moves = [update_step(key, position=at.to_document()) for key, at in moved.items()]
            return _along(axis, line + pitch, round(across)), moves if push > 0 else []
    return None, []


def _along(axis: int, along: float, across: float) -> Position:
    return Position(across, along) if axis else Position(along, across)
