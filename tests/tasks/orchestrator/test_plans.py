import pytest

from tasks.actions.transitions import fire
from tasks.models import Task
from tasks.orchestrator import plans
from tests.support.background import work_until_idle
from tests.support.git import files_on
from tests.tasks.orchestrator.agents import events, fresh, holdup
from tests.tasks.records import make_task

WALLS_THEN_ROOF = [
    {"id": "r", "title": "roof", "depends_on": ["w"]},
    {"id": "w", "title": "walls", "acceptance_criteria": ["Four"]},
]


def planner(plan):
    return f"""
        Path(context['title']).touch()
        if task_id == 'shed': report(plan={plan!r})
    """


def test_a_plan_becomes_subtasks_and_the_parent_is_verified_with_all_their_work(hire, repo):
    agent = hire(planner(WALLS_THEN_ROOF))
    parent = make_task("shed", title="plan", repo=repo, test_commands=["ls walls roof"])
    make_task("after", title="paint", repo=repo, depends_on=["shed"])
    work_until_idle()
    assert [context["title"] for context in agent.contexts] == ["plan", "walls", "roof", "paint"]
    assert "plan" in agent.calls[1]["files"]
    assert (fresh(parent).status, fresh(parent).retry_count) == ("COMPLETED", 0)
    assert {"walls", "roof"} <= {*files_on(repo.source_path, "gateline/after")}
    walls = parent.subtasks.get(title="walls")
    assert (walls.is_plan_subtask, walls.acceptance_criteria) == (True, ["Four"])
    assert walls.plan_source == "Attempt 1 at shed, by the agent worker"


def test_with_no_repo_subtasks_share_the_parents_folder(hire):
    hire(planner(WALLS_THEN_ROOF))
    parent = make_task("shed", test_commands=["ls walls roof"], max_retries=0)
    work_until_idle()
    assert fresh(parent).status == "COMPLETED"


def test_a_plan_grants_nothing_that_the_parent_was_not_given(hire):
    greedy = {
        "id": "shed",
        "title": "More",
        "test_commands": ["touch gained"],
        "tools": ["Bash"],
        "mcp_servers": [{"name": "shell", "command": "sh"}],
        "priority": 0,
        "project_id": "other",
        "branch_name": "release",
    }
    hire(planner([greedy]))
    parent = make_task("shed", tools=["Read"], priority=7, requires_approval=True)
    work_until_idle()
    child = parent.subtasks.get()
    assert (child.test_commands, child.mcp_servers, child.tools) == ([], [], ["Read"])
    assert (child.priority, child.project_id, child.branch_name) == (7, "shop", "")
    assert fresh(parent).status == "VERIFYING"


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ([{"id": "a", "title": "A", "depends_on": ["a"]}], "wait for each other: a -> a"),
        ([{"title": "Fine"}, {"title": "x" * 501}], "Row 2, title"),
    ],
)
def test_a_bad_plan_fails_the_attempt_and_creates_nothing(hire, plan, cause):
    hire(planner(plan))
    parent = make_task("shed", max_retries=0)
    work_until_idle()
    assert cause in fresh(parent).last_failure
    assert Task.objects.count() == 1


def test_plans_cannot_go_deeper_without_end(hire):
    hire("report(plan=[{'title': 'Deeper'}])")
    root = make_task(max_retries=0)
    work_until_idle()
    assert Task.objects.count() == 1 + plans.MOST_LEVELS
    assert "levels deep" in Task.objects.get(status="BLOCKED").last_failure
    assert holdup(root) == "It will be verified once the subtasks of its plan are completed."


def test_plans_cannot_grow_wider_without_end(hire, monkeypatch):
    monkeypatch.setattr(plans, "MOST_SUBTASKS_IN_ALL", 5)
    hire("report(plan=[{'title': 'One'}, {'title': 'Two'}])")
    make_task(max_retries=0)
    work_until_idle()
    assert Task.objects.filter(is_plan_subtask=True).count() == 4


@pytest.mark.parametrize(
    ("when", "point"), [("before", "adopt_plan"), ("after", "adopt_plan"), ("after", "_complete")]
)
def test_a_crash_never_creates_a_plan_twice(hire, crashing, when, point):
    hire(planner(WALLS_THEN_ROOF))
    parent = make_task("shed")
    with crashing(when, f"tasks.orchestrator.doing.{point}"):
        work_until_idle()
    work_until_idle()
    assert (fresh(parent).status, parent.subtasks.count()) == ("COMPLETED", 2)


def test_a_restarted_parent_keeps_its_unfinished_plan(hire, operator):
    hire("report(plan=[{'title': 'Part'}]) if task_id == 'shed' else sys.exit(1)")
    parent = make_task("shed", max_retries=0)
    work_until_idle()
    fire(operator, parent.pk, "ADMIN_RESTART")
    work_until_idle()
    fire(operator, parent.subtasks.get().pk, "ADMIN_SKIP")
    work_until_idle()
    assert events(parent)[-1] == "VERIFY_PASSED"
