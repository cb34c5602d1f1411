"""The scheduler against a simulated, endless supply of work."""

import random
from collections import Counter
from datetime import UTC, datetime

from tasks.scheduler import ProjectLoad, ReadyTask, Snapshot, schedule

_CREATED = datetime(2026, 1, 1, tzinfo=UTC)


def tokens_after(rounds, *, weights, costs, silent=(), agents=4):
    """Each round one task ends, at 50% to 150% of its project's cost. The silent report none."""
    chance = random.Random(0)
    tokens, starts, running = Counter(), Counter(), []
    ready = [ReadyTask(name, name, 100, _CREATED) for name in weights] * agents
    for _ in range(rounds):
        projects = [
            ProjectLoad(
                id=name,
                credit_weight=weight,
                max_concurrent_agents=agents,
                busy_agents=running.count(name),
                recent_tokens=0 if name in silent else tokens[name],
                recent_starts=starts[name],
            )
            for name, weight in weights.items()
        ]
        idle = [str(n) for n in range(agents - len(running))]
        for name, _ in schedule(
            Snapshot(projects=projects, ready_tasks=ready, idle_agent_ids=idle)
        ):
            running.append(name)
            starts[name] += 1
        ended = running.pop(chance.randrange(len(running)))
        tokens[ended] += round(costs[ended] * chance.uniform(0.5, 1.5))
    return tokens
