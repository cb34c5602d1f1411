"""Which task goes to which idle agent: a pure function of a snapshot."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

#: What a task is taken to cost while no agent reports tokens.
NOMINAL_TOKENS = 8192


@dataclass(frozen=True, kw_only=True)
class ProjectLoad:
    id: str
    is_active: bool = True
    credit_weight: float = 1.0
    max_concurrent_agents: int = 2
    budget_limit: int | None = None
    total_tokens_used: int = 0
    #: Agents that hold one of its tasks now.
    busy_agents: int = 0
    #: Tokens reported and tasks started within one recent window, the same for every project.
    recent_tokens: int = 0
    recent_starts: int = 0
    #: Apart from `recent_tokens`, as they say nothing of what a task costs.
    recent_hook_tokens: int = 0

    @property
    def free_slots(self) -> int:
        over_budget = self.budget_limit is not None and self.total_tokens_used >= self.budget_limit
        if over_budget or not self.is_active:
            return 0
        return max(self.max_concurrent_agents - self.busy_agents, 0)


class ReadyTask(NamedTuple):
    id: str
    project_id: str
    priority: int
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    projects: Sequence[ProjectLoad]
    #: In any order. The first `free_slots` of each project are enough.
    ready_tasks: Sequence[ReadyTask]
    #: In the order in which they should be given work.
    idle_agent_ids: Sequence[str]


class Assignment(NamedTuple):
    task_id: str
    agent_id: str


_urgency = attrgetter("priority", "created_at", "id")


def schedule(snapshot: Snapshot) -> list[Assignment]:
    """Serve the project furthest below its share, charge it for a typical task, and repeat."""
    queues = _startable_tasks(snapshot)
    rivals = [project for project in snapshot.projects if project.id in queues]
    starts = min(len(snapshot.idle_agent_ids), sum(map(len, queues.values())))
    if not starts:
        return []

    cost = _typical_cost(snapshot.projects)
    shares = _shares(rivals)
    usage = {project.id: _usage(project, cost) + project.recent_hook_tokens for project in rivals}
    # Shares are taken of the total as it will stand at the tick's last choice. They then stay
    # fixed, so that a choice moves only the chosen project in the heap.
    total = sum(usage.values()) + cost * (starts - 1)

    def standing(project_id: str) -> tuple[float, float, tuple[int, datetime, str], str]:
        surplus = usage[project_id] - shares[project_id] * total
        return surplus, -shares[project_id], _urgency(queues[project_id][-1]), project_id

    heap = sorted(map(standing, queues))
    assignments = []
    for agent_id in snapshot.idle_agent_ids[:starts]:
        project_id = heapq.heappop(heap)[-1]
        assignments.append(Assignment(queues[project_id].pop().id, agent_id))
        usage[project_id] += cost
        if queues[project_id]:
            heapq.heappush(heap, standing(project_id))
    return assignments


def _startable_tasks(snapshot: Snapshot) -> Mapping[str, list[ReadyTask]]:
    """For each project that may start something, as many tasks as fit, the most urgent last."""
    waiting = defaultdict(list)
    for task in snapshot.ready_tasks:
        waiting[task.project_id].append(task)
    return {
        project.id: heapq.nsmallest(project.free_slots, waiting[project.id], key=_urgency)[::-1]
        for project in snapshot.projects
        if project.free_slots and project.id in waiting
    }


def _shares(projects: Sequence[ProjectLoad]) -> Mapping[str, float]:
    heaviest = max(project.credit_weight for project in projects)
    weights = {p.id: p.credit_weight / heaviest if heaviest else 1.0 for p in projects}
    total = sum(weights.values())
    return {project_id: weight / total for project_id, weight in weights.items()}


def _typical_cost(projects: Iterable[ProjectLoad]) -> float:
    metered = [project for project in projects if project.recent_tokens]
    tokens = sum(project.recent_tokens for project in metered)
    finished = sum(max(project.recent_starts - project.busy_agents, 1) for project in metered)
    return tokens / finished if metered else NOMINAL_TOKENS


def _usage(project: ProjectLoad, cost: float) -> float:
    """Work with no tokens to show, being unfinished or unmetered, counts as typical work."""
    if project.recent_tokens:
        return project.recent_tokens + project.busy_agents * cost
    return max(project.recent_starts, project.busy_agents) * cost
