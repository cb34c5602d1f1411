"""Which tasks the board shows, and where."""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from django.db.models import Count

from tasks.board.cards import Card, load_cards
from tasks.models.tasks import TaskQuerySet
from tasks.state_machine import TaskStatus

MAX_CARDS_A_STATUS = 20

#: Eleven columns would not fit a laptop, so a status that is seldom full shares its neighbour's.
COLUMNS = (
    (TaskStatus.DEFINED,),
    (TaskStatus.READY, TaskStatus.PAUSED),
    (TaskStatus.ASSIGNED, TaskStatus.IN_PROGRESS, TaskStatus.WAITING_INPUT),
    (TaskStatus.VERIFYING, TaskStatus.AWAITING_APPROVAL),
    (TaskStatus.FAILED, TaskStatus.BLOCKED),
    (TaskStatus.COMPLETED,),
)

_LONGEST_WAIT_FIRST = ("status_changed_at",)
_ORDER = {
    TaskStatus.READY: ("priority", "created_at"),  # as the scheduler takes them
    TaskStatus.COMPLETED: ("-status_changed_at",),
}


#: Keeps some of the tasks that it is given.
Narrow = Callable[[TaskQuerySet], TaskQuerySet]


class Group(NamedTuple):
    """The tasks in one status."""

    status: TaskStatus
    total: int
    cards: list[Card]

    @property
    def left_out(self) -> int:
        return max(self.total - MAX_CARDS_A_STATUS, 0)


def columns_of(tasks: TaskQuerySet, narrow: Narrow) -> list[list[Group]]:
    """Reads the head of each status, and so makes the same queries however many tasks there are."""
    totals = dict(narrow(tasks).values_list("status").annotate(total=Count("*")))
    heads = {status: _head_of(tasks, status, narrow) for status in TaskStatus}
    cards = load_cards([task_id for head in heads.values() for task_id in head])
    # A task may have moved between those queries. Its card goes where its buttons say it is.
    groups = {status: Group(status, totals.get(status, 0), []) for status in TaskStatus}
    for card in cards:
        groups[card.task.state].cards.append(card)
    return [[groups[status] for status in column] for column in COLUMNS]


def _head_of(tasks: TaskQuerySet, status: TaskStatus, narrow: Narrow) -> list[str]:
    # Narrowed last, so that its subqueries read only this status.
    shown = narrow(tasks.filter(status=status))
    in_order = shown.order_by(*_ORDER.get(status, _LONGEST_WAIT_FIRST))
    # Newer work must not push a failed merge out of sight.
    parts = [in_order.needing_a_person()] if status is TaskStatus.COMPLETED else []
    heads = (part.values_list("pk", flat=True)[:MAX_CARDS_A_STATUS] for part in (*parts, in_order))
    return list(dict.fromkeys(chain(*heads)))[:MAX_CARDS_A_STATUS]
