from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import combinations, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.scheduler import ProjectLoad, ReadyTask, Snapshot, schedule
from tests.tasks.workloads import tokens_after

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


def project(id, **fields):
    return ProjectLoad(id=id, **{"max_concurrent_agents": 100} | fields)


def served(*projects, agents=1):
    """The project of each assignment, when every project has plenty to do."""
    tasks = [ReadyTask(f"{p.id}/{n}", p.id, 100, NOON) for p in projects for n in range(agents)]
    idle = [f"agent-{n}" for n in range(agents)]
    assignments = schedule(Snapshot(projects=projects, ready_tasks=tasks, idle_agent_ids=idle))
    return [assignment.task_id.partition("/")[0] for assignment in assignments]


def test_the_lowest_priority_goes_first_and_then_the_oldest():
    tasks = [
        ReadyTask("newer", "p", 100, NOON),
        ReadyTask("left-over", "p", 200, NOON - timedelta(days=9)),
        ReadyTask("urgent", "p", -1, NOON + timedelta(days=1)),
        ReadyTask("older", "p", 100, NOON - timedelta(days=1)),
    ]
    snapshot = Snapshot(projects=[project("p")], ready_tasks=tasks, idle_agent_ids=["x", "y", "z"])
    assert schedule(snapshot) == [("urgent", "x"), ("older", "y"), ("newer", "z")]


@pytest.mark.parametrize(
    "hindrance",
    [
        {"is_active": False},
        {"budget_limit": 0},
        {"budget_limit": 50, "total_tokens_used": 50},
        {"max_concurrent_agents": 0},
        {"max_concurrent_agents": 1, "busy_agents": 3},
    ],
)
def test_a_project_that_may_not_start_leaves_the_agents_to_others(hindrance):
    assert served(project("a", credit_weight=9, **hindrance), project("b"), agents=2) == ["b", "b"]


def test_a_project_just_under_its_limits_fills_its_last_slot():
    nearly = project("a", budget_limit=50, total_tokens_used=49, busy_agents=99)
    assert served(nearly, agents=5) == ["a"]


def test_the_project_furthest_below_its_share_goes_first():
    assert served(
        project("one-point-below", credit_weight=1, recent_tokens=0),
        project("nine-points-below", credit_weight=59, recent_tokens=500),
        project("above", credit_weight=40, recent_tokens=500),
    ) == ["nine-points-below"]


@pytest.mark.parametrize("scale", [1e-300, 1, 5e307])
def test_one_tick_divides_its_agents_by_weight(scale):
    projects = project("a", credit_weight=3 * scale), project("b", credit_weight=scale)
    assert Counter(served(*projects, agents=8)) == {"a": 6, "b": 2}


def test_work_under_way_counts_before_its_tokens_are_known():
    busy = project("a", recent_tokens=100, recent_starts=3, busy_agents=2)
    assert served(busy, project("b", recent_tokens=150, recent_starts=1)) == ["b"]


def test_tokens_settle_at_the_weights_even_when_tasks_differ_in_cost():
    tokens = tokens_after(2000, weights={"a": 3, "b": 1}, costs={"a": 100, "b": 900})
    assert tokens["a"] / tokens["b"] == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("silent", [{"a", "b"}, {"a"}, {"b"}])
def test_agents_that_report_no_tokens_neither_starve_nor_crowd_out_a_project(silent):
    tokens = tokens_after(400, weights={"a": 3, "b": 1}, costs={"a": 50, "b": 50}, silent=silent)
    assert tokens["a"] / tokens["b"] == pytest.approx(3, rel=0.05)


loads = st.builds(
    ProjectLoad,
    id=st.sampled_from("abcd"),
    is_active=st.booleans(),
    credit_weight=st.floats(0, 1e6),
    max_concurrent_agents=st.integers(0, 5),
    busy_agents=st.integers(0, 3),
    recent_tokens=st.integers(0, 10**9),
    recent_starts=st.integers(0, 9),
)


@given(st.lists(loads, unique_by=lambda p: p.id), st.text("abcde"), st.integers(0, 9))
def test_no_agent_idles_needlessly_and_nothing_is_given_twice(projects, owners, agents):
    tasks = [ReadyTask(f"{owner}{n}", owner, 100, NOON) for n, owner in enumerate(owners)]
    idle = [str(n) for n in range(agents)]

    given_out = schedule(Snapshot(projects=projects, ready_tasks=tasks, idle_agent_ids=idle))

    room = Counter({p.id: min(p.free_slots, owners.count(p.id)) for p in projects})
    assert Counter(task_id[0] for task_id, _ in given_out) <= room
    assert len(dict(given_out)) == min(agents, room.total())
    assert [agent_id for _, agent_id in given_out] == idle[: len(given_out)]
    backwards = Snapshot(projects=projects[::-1], ready_tasks=tasks[::-1], idle_agent_ids=idle)
    assert schedule(backwards) == given_out


def test_a_task_that_waits_for_its_agent_holds_up_no_other():
    tasks = [ReadyTask("picky", "p", 1, NOON, "busy"), ReadyTask("easy", "p", 2, NOON)]
    one_slot = project("p", max_concurrent_agents=1)
    snapshot = Snapshot(projects=[one_slot], ready_tasks=tasks, idle_agent_ids=["x"])
    assert schedule(snapshot) == [("easy", "x")]


def test_a_task_that_any_agent_may_take_makes_way_for_one_that_is_choosy():
    tasks = [
        ReadyTask("any", "open", 1, NOON),
        ReadyTask("x-or-y", "limited", 2, NOON),
        ReadyTask("x", "open", 3, NOON, "x"),
    ]
    projects = [project("open"), project("limited", agent_ids=["x", "y"])]
    snapshot = Snapshot(projects=projects, ready_tasks=tasks, idle_agent_ids=["x", "y", "z"])
    assert schedule(snapshot) == [("any", "z"), ("x-or-y", "y"), ("x", "x")]


@given(
    st.fixed_dictionaries({name: st.sets(st.sampled_from("wxyz")) for name in "ab"}),
    st.lists(st.tuples(st.sampled_from("ab"), st.sampled_from(["", *"wxyz"])), max_size=5),
)
def test_as_many_tasks_start_as_any_pairing_allows(limits, wishes):
    tasks = {
        str(n): ReadyTask(str(n), owner, n, NOON, wish) for n, (owner, wish) in enumerate(wishes)
    }
    projects = [project(name, agent_ids=agent_ids) for name, agent_ids in limits.items()]

    def may(task_id, agent_id):
        task = tasks[task_id]
        is_admitted = agent_id in (limits[task.project_id] or "wxyz")
        return is_admitted and task.requested_agent_id in ("", agent_id)

    given_out = schedule(
        Snapshot(projects=projects, ready_tasks=[*tasks.values()], idle_agent_ids=[*"xyz"])
    )

    assert all(may(*pair) for pair in given_out)
    assert len(dict(given_out)) == len({agent_id for _, agent_id in given_out}) == len(given_out)
    one_more = len(given_out) + 1
    assert not any(
        all(map(may, some, agents))
        for some in combinations(tasks, one_more)
        for agents in permutations("xyz", one_more)
    )
