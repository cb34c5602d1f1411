import json
from pathlib import Path

import pytest

from tasks.actions.transitions import fire
from tasks.models import Task
from tasks.orchestrator import plans
from tasks.orchestrator.archive import restore_plans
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


def test_a_plan_is_archived_in_the_file_that_its_subtasks_name(hire, settings):
    hire(planner(WALLS_THEN_ROOF))
    parent = make_task("shed")
    work_until_idle()
    (source,) = {*parent.subtasks.values_list("plan_source", flat=True)}
    assert Path(source).parent == settings.GATELINE_HOME / "plans"
    archived = json.loads(Path(source).read_text())
    assert (archived["task_id"], archived["attempt"], archived["agent_id"]) == ("shed", 1, "worker")
    assert archived["plan"][0] == {
        **WALLS_THEN_ROOF[0],
        "description": "",
        "acceptance_criteria": [],
        "task_id": parent.subtasks.get(title="roof").pk,
    }


def test_a_restore_writes_the_plans_into_its_own_data_folder(hire, settings, tmp_path):
    hire(planner(WALLS_THEN_ROOF))
    parent = make_task("shed", plan_source="/docs/by-hand.md")
    work_until_idle()
    original = Path(parent.subtasks.first().plan_source)
    settings.GATELINE_HOME = tmp_path / "elsewhere"
    restore_plans()
    copy = tmp_path / "elsewhere" / "plans" / original.name
    assert [task.plan_source for task in parent.subtasks.all()] == [str(copy)] * 2
    assert copy.read_text() == original.read_text()
    assert fresh(parent).plan_source == "/docs/by-hand.md"


def test_a_plan_that_cannot_be_archived_makes_no_subtask(hire, settings):
    hire(planner(WALLS_THEN_ROOF))
    settings.GATELINE_HOME.mkdir(exist_ok=True)
    (settings.GATELINE_HOME / "plans").touch()
    parent = make_task("shed", max_retries=0)
    work_until_idle()
    assert "cannot be archived in" in fresh(parent).last_failure
    assert not parent.subtasks.exists()


def test_subtasks_ask_for_the_agent_that_their_parent_asked_for(hire):
    other = hire(agent_id="another")
    wanted = hire(planner(WALLS_THEN_ROOF))
    make_task("shed", requested_agent_id=wanted.id)
    work_until_idle()
    assert (len(wanted.calls), other.calls) == (3, [])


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
