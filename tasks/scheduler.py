"""Which task goes to which idle agent: a pure function of a snapshot."""

import heapq
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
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
    #: The only agents that may take its tasks. Empty means any.
    agent_ids: Collection[str] = ()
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
    requested_agent_id: str = ""


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    projects: Sequence[ProjectLoad]
    #: In any order. Of each project, these are enough: the first `free_slots` that ask for no
    #: agent, and the first that asks for each idle one.
    ready_tasks: Sequence[ReadyTask]
    #: In the order in which they should be given work.
    idle_agent_ids: Sequence[str]


class Assignment(NamedTuple):
    task_id: str
    agent_id: str


_urgency = attrgetter("priority", "created_at", "id")


def schedule(snapshot: Snapshot) -> list[Assignment]:
    """Serve the project furthest below its share, charge it for a typical task, and repeat.

    A task for which no agent is left is passed over, and holds up no other.
    """
    matching = _Matching(snapshot)
    queues = _queues(snapshot.ready_tasks, matching)
    rivals = [p for p in snapshot.projects if p.free_slots and p.id in queues]
    room = {project.id: min(project.free_slots, len(queues[project.id])) for project in rivals}
    starts = min(len(snapshot.idle_agent_ids), sum(room.values()))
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

    heap = sorted(map(standing, room))
    while heap and len(matching.chosen) < starts:
        project_id = heapq.heappop(heap)[-1]
        if matching.add(queues[project_id].pop()):
            usage[project_id] += cost
            room[project_id] -= 1
        if room[project_id] and queues[project_id]:
            heapq.heappush(heap, standing(project_id))
    return matching.assignments()


class _Matching:
    """Pairs tasks with idle agents. A task that is in stays in, though its agent may change."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.chosen: list[ReadyTask] = []
        self._place_of: dict[str, int] = {}  # for each agent, its task's place in `chosen`
        self._agents_of = {
            project.id: dict.fromkeys(
                agent_id
                for agent_id in snapshot.idle_agent_ids
                if not project.agent_ids or agent_id in project.agent_ids
            )
            for project in snapshot.projects
        }

    def candidates(self, task: ReadyTask) -> Collection[str]:
        admitted = self._agents_of.get(task.project_id, {})
        if requested := task.requested_agent_id:
            return [requested] if requested in admitted else []
        return admitted

    def add(self, task: ReadyTask) -> bool:
        """Frees an agent for it if need be, by moving the fewest tasks on to other agents."""
        wanted_by: dict[str, str | None] = dict.fromkeys(self.candidates(task))
        # Those without a task first, so that the search seldom has to begin.
        frontier = deque(sorted(wanted_by, key=self._place_of.__contains__))
        while frontier:
            agent_id = frontier.popleft()
            if agent_id not in self._place_of:
                while previous := wanted_by[agent_id]:
                    self._place_of[agent_id], agent_id = self._place_of[previous], previous
                self._place_of[agent_id] = len(self.chosen)
                self.chosen.append(task)
                return True
            for other in self.candidates(self.chosen[self._place_of[agent_id]]):
                if other not in wanted_by:
                    wanted_by[other] = agent_id
                    frontier.append(other)
        return False

    def assignments(self) -> list[Assignment]:
        in_order = sorted(self._place_of, key=self._place_of.__getitem__)
        return [
            Assignment(task.id, agent_id)
            for task, agent_id in zip(self.chosen, in_order, strict=True)
        ]


def _queues(tasks: Iterable[ReadyTask], matching: _Matching) -> Mapping[str, list[ReadyTask]]:
    """For each project, the tasks that some idle agent may take, the most urgent last."""
    queues = defaultdict(list)
    for task in sorted(filter(matching.candidates, tasks), key=_urgency, reverse=True):
        queues[task.project_id].append(task)
    return queues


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
