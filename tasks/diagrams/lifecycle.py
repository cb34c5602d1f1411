"""The lifecycle, drawn from the table. Only where each status sits is chosen here."""

from functools import cache
from typing import NamedTuple

from tasks.state_machine import VALID_TASK_TRANSITIONS, TaskEvent, TaskStatus
from tasks.vocabulary import STATUSES

WIDTH, HEIGHT = 900, 350
BOX_WIDTH, BOX_HEIGHT = 124, 34

# Points are complex numbers, which add and scale as vectors do.
_CENTRES = {
    TaskStatus.DEFINED: 66 + 60j,
    TaskStatus.READY: 110 + 175j,
    TaskStatus.ASSIGNED: 300 + 175j,
    TaskStatus.IN_PROGRESS: 480 + 175j,
    TaskStatus.VERIFYING: 660 + 175j,
    TaskStatus.COMPLETED: 834 + 175j,
    TaskStatus.PAUSED: 300 + 30j,
    TaskStatus.WAITING_INPUT: 520 + 30j,
    TaskStatus.AWAITING_APPROVAL: 750 + 60j,
    TaskStatus.BLOCKED: 400 + 320j,
    TaskStatus.FAILED: 640 + 320j,
}
_SAMPLES = 120


class Box(NamedTuple):
    status: TaskStatus
    x: int
    y: int


class Arrow(NamedTuple):
    source: TaskStatus
    target: TaskStatus
    events: str
    path: str


def boxes() -> list[Box]:
    return [Box(status, int(at.real), int(at.imag)) for status, at in _CENTRES.items()]


@cache
def arrows() -> list[Arrow]:
    return [
        Arrow(source, target, ", ".join(events), _route(source, target))
        for (source, target), events in _events_between().items()
    ]


def as_mermaid() -> str:
    lines = ["stateDiagram-v2", f"    [*] --> {TaskStatus.DEFINED}"]
    lines += [f"    {arrow.source} --> {arrow.target}: {arrow.events}" for arrow in arrows()]
    return "\n".join(lines)


def as_glossary() -> str:
    rows = [f"| `{status}` | {words.meaning} |" for status, words in STATUSES.items()]
    return "\n".join(["| status | meaning |", "|---|---|", *rows])


def _events_between() -> dict[tuple[TaskStatus, TaskStatus], list[TaskEvent]]:
    events: dict[tuple[TaskStatus, TaskStatus], list[TaskEvent]] = {}
    for (source, event), target in VALID_TASK_TRANSITIONS.items():
        events.setdefault((source, target), []).append(event)
    return events


def _route(source: TaskStatus, target: TaskStatus) -> str:
    """The straightest curve that misses every other box. A two-way pair bends apart."""
    start, end = _CENTRES[source], _CENTRES[target]
    others = [at for at in _CENTRES.values() if at not in (start, end)]
    sideways = (end - start) * -1j / abs(end - start)
    two_way = (target, source) in _events_between()
    bends = [16] if two_way else sorted(range(-300, 301, 10), key=abs)
    curves = (_curve(start, (start + end) / 2 + sideways * bend, end) for bend in bends)
    points = min(curves, key=lambda curve: sum(_is_blocked(point, others) for point in curve))
    outside = [point for point in points if not (_inside(point, start) or _inside(point, end))]
    first, middle, last = outside[0], outside[len(outside) // 2], outside[-1]
    control = 2 * middle - (first + last) / 2
    return "M{} Q{} {}".format(*(f"{p.real:.0f},{p.imag:.0f}" for p in (first, control, last)))


def _curve(start: complex, control: complex, end: complex) -> list[complex]:
    steps = (index / _SAMPLES for index in range(_SAMPLES + 1))
    return [(1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end for t in steps]


def _is_blocked(point: complex, centres: list[complex]) -> bool:
    on_the_page = 0 < point.real < WIDTH and 0 < point.imag < HEIGHT
    return not on_the_page or any(_inside(point, centre, margin=12) for centre in centres)


def _inside(point: complex, centre: complex, margin: int = 2) -> bool:
    offset = point - centre
    return abs(offset.real) < BOX_WIDTH / 2 + margin and abs(offset.imag) < BOX_HEIGHT / 2 + margin
