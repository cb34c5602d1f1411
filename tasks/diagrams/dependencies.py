"""A project's tasks in columns, each to the right of all that it waits for."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from tasks.models import Dependency, Project, Task
from tasks.models.history import prefetch_last_transitions
from tasks.state_machine import TaskStatus

MOST_TASKS = 200
MOST_LINKS = 1000

BOX_WIDTH, BOX_HEIGHT = 196, 62
_LANE_HEIGHT = 4
_COLUMN_GAP, _ROW_GAP, _MARGIN = 56, 16, 16

Link = tuple[str, str]  # from the task waited for, to the one that waits


class Box(NamedTuple):
    task: Task
    x: int
    y: int


class Arrow(NamedTuple):
    awaited: Task
    waiter: Task
    path: str


class Picture(NamedTuple):
    width: int
    height: int
    boxes: list[Box]
    arrows: list[Arrow]
    is_partial: bool = False


def picture_of(project: Project) -> Picture:
    """Too large a project is cut down to its oldest unfinished tasks, then its newest finished."""
    drawable = Task.objects.select_related("merge").defer(*Task.LONG_FIELDS)
    own = drawable.filter(project=project)
    unfinished = [status for status in TaskStatus if status is not TaskStatus.COMPLETED]
    found = [
        *own.filter(status__in=unfinished).order_by("created_at")[: MOST_TASKS + 1],
        *own.filter(status=TaskStatus.COMPLETED).order_by("-created_at")[: MOST_TASKS + 1],
    ]
    tasks = {task.pk: task for task in found[:MOST_TASKS]}
    rows = Dependency.objects.filter(task__in=list(tasks)).order_by("id")
    links = list(rows.values_list("depends_on", "task")[: MOST_LINKS + 1])
    # What they wait for is drawn too, even when it belongs to another project.
    outside = sorted({awaited for awaited, _ in links} - tasks.keys())
    tasks |= drawable.in_bulk(outside)
    prefetch_last_transitions(list(tasks.values()))
    picture = _draw(tasks, [link for link in links[:MOST_LINKS] if link[0] in tasks])
    return picture._replace(is_partial=len(found) > MOST_TASKS or len(links) > MOST_LINKS)


def _draw(tasks: dict[str, Task], links: Sequence[Link]) -> Picture:
    column_of = _columns(tasks, links)
    # A link across several columns gets a lane in each, so that it passes between the boxes.
    # Links from one task share their lanes.
    routes: dict[Link, list[Hashable]] = {}
    for awaited, waiter in links:
        lanes = {(awaited, n): n for n in range(column_of[awaited] + 1, column_of[waiter])}
        column_of.update(lanes.items())
        routes[awaited, waiter] = [awaited, *lanes, waiter]
    middle_of = _stack(column_of, list(routes.values()))

    def left_of(place: Hashable) -> int:
        return _MARGIN + column_of[place] * (BOX_WIDTH + _COLUMN_GAP)

    def path_along(route: list[Hashable]) -> str:
        path = f"M{left_of(route[0]) + BOX_WIDTH},{middle_of[route[0]]}"
        for here, there in pairwise(route):
            x, y, bend = left_of(there), middle_of[there], left_of(there) - _COLUMN_GAP // 2
            path += f" H{x - _COLUMN_GAP} C{bend},{middle_of[here]} {bend},{y} {x - 8},{y} H{x}"
        return path

    return Picture(
        width=max(map(left_of, tasks), default=0) + BOX_WIDTH + _MARGIN,
        height=max(middle_of.values(), default=0) + BOX_HEIGHT // 2 + _MARGIN,
        boxes=[Box(t, left_of(t.pk), middle_of[t.pk] - BOX_HEIGHT // 2) for t in tasks.values()],
        arrows=[Arrow(tasks[a], tasks[w], path_along(route)) for (a, w), route in routes.items()],
    )


def _columns(tasks: dict[str, Task], links: Sequence[Link]) -> dict[Hashable, int]:
    waits_for: dict[str, list[str]] = {task_id: [] for task_id in tasks}
    for awaited, waiter in links:
        waits_for[waiter].append(awaited)
    column_of: dict[Hashable, int] = {}
    for task_id in TopologicalSorter(waits_for).static_order():
        column_of[task_id] = max((column_of[other] + 1 for other in waits_for[task_id]), default=0)
    return column_of


def _stack(column_of: dict[Hashable, int], routes: list[list[Hashable]]) -> dict[Hashable, int]:
    """Puts each box and lane level with what leads to it, or as near below as there is room."""
    before = defaultdict(set)
    for route in routes:
        for here, there in pairwise(route):
            before[there].add(here)
    linked = {place for route in routes for place in route}
    columns = defaultdict(list)
    for place, column in column_of.items():
        columns[column].append(place)

    middle_of: dict[Hashable, int] = {}
    for _, places in sorted(columns.items()):
        wish = {p: fmean([middle_of[other] for other in before[p]] or [0]) for p in places}
        top = _MARGIN
        for place in sorted(places, key=lambda place: (place not in linked, wish[place])):
            half = (BOX_HEIGHT if isinstance(place, str) else _LANE_HEIGHT) // 2
            middle_of[place] = max(top + half, round(wish[place]))
            top = middle_of[place] + half + _ROW_GAP
    return middle_of
