"""The scheduling function alone: how fair it is, and how it grows."""

import random
import timeit
from datetime import UTC, datetime, timedelta
from functools import partial

from tasks.scheduler import ProjectLoad, ReadyTask, Snapshot, schedule
from tests.benchmarks.figures import Figure
from tests.tasks.workloads import tokens_after


def measure():
    for case, costs, silent in (
        ("tasks of like cost", {"a": 500, "b": 500}, ()),
        ("the light project's tasks cost 9x", {"a": 100, "b": 900}, ()),
        ("no tokens reported", {"a": 500, "b": 500}, ("a", "b")),
    ):
        tokens = tokens_after(1000, weights={"a": 3, "b": 1}, costs=costs, silent=silent)
        ratio = tokens["a"] / tokens["b"]
        yield Figure(
            f"shares off 3:1, {case}",
            100 * abs(ratio / 3 - 1),
            unit="%",
            at_most=5,
            detail=f"{ratio:.3f}:1 over 1,000 simulated tasks",
        )
    for case, crew, bound in (("", 10, 12), (", with tenfold projects and agents too", 100, None)):
        small, large = _seconds_to_schedule(_snapshot(1000, crew=10), _snapshot(10_000, crew))
        yield Figure(
            f"scheduling 10,000 tasks against 1,000{case}",
            large / small,
            at_most=bound,
            detail=f"{1000 * large:.1f} ms against {1000 * small:.2f} ms",
        )


def _snapshot(count, crew):
    chance, start = random.Random(0), datetime(2026, 1, 1, tzinfo=UTC)
    projects = [ProjectLoad(id=f"p{n}", recent_tokens=chance.randrange(10**6)) for n in range(crew)]
    tasks = [
        ReadyTask(f"t{n}", chance.choice(projects).id, chance.randrange(5), start + timedelta(n))
        for n in range(count)
    ]
    idle = [f"a{n}" for n in range(crew)]
    return Snapshot(projects=projects, ready_tasks=tasks, idle_agent_ids=idle)


def _seconds_to_schedule(*snapshots):
    """They take turns, so that a slow spell falls on all alike."""
    timers = [timeit.Timer(partial(schedule, snapshot)) for snapshot in snapshots]
    rounds = [[min(timer.repeat(3, number=1)) for timer in timers] for _ in range(50)]
    return map(min, zip(*rounds, strict=True))
