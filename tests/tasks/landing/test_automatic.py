"""`merge_when_done`, and sending work back to its agent."""

from unittest import mock

import pytest

from pipelines.background import leases
from pipelines.errors import ConflictError
from tasks.actions.merges import send_back
from tasks.landing import merging
from tasks.models import RepoConfig, Task
from tasks.vocabulary import SENT_BACK_NOTE
from tests.support.background import work_until_idle
from tests.support.git import commit_files, files_on
from tests.tasks.landing.work import finished, let_time_pass, merge, merge_of, writing
from tests.tasks.orchestrator.agents import events, fresh
from tests.tasks.records import advance


@pytest.fixture
def automatic(folder):
    RepoConfig.objects.update(merge_when_done=True)


def test_dependants_wait_until_the_work_is_merged(automatic, folder):
    floor, walls = writing("floor"), writing("walls", depends_on=["floor"])
    with leases.hold("tasks.merge:shop"):
        work_until_idle()
    assert (merge_of(floor).state, fresh(walls).status) == ("QUEUED", "DEFINED")
    work_until_idle()
    assert files_on(folder, "main") == ["README.md", "floor.txt", "walls.txt"]


def test_a_task_that_changed_nothing_holds_nobody_up(automatic):
    idle = writing("idle", {})
    assert merge_of(finished("walls", depends_on=["idle"])).state == "MERGED"
    assert merge_of(idle) is None


def test_skipped_work_is_merged_only_by_a_person(automatic, folder, operator):
    floor = finished("floor", verification_type="HUMAN")
    advance(floor, "VERIFY_FAILED", "ADMIN_SKIP")
    walls = finished("walls", depends_on=["floor"])
    assert (merge_of(floor).state, merge_of(walls).state) == ("UNMERGED", "REFUSED")
    assert "floor, which was skipped" in merge_of(walls).reason
    assert files_on(folder, "main") == ["README.md"]
    merge(walls, operator)
    assert merge_of(floor).state == "MERGED"


def test_skipped_work_stays_out_after_its_task_is_restarted(automatic, folder):
    floor = finished("floor", verification_type="HUMAN")
    advance(floor, "VERIFY_FAILED", "ADMIN_SKIP")
    walls = finished("walls", depends_on=["floor"], verification_type="HUMAN")
    advance(floor, "ADMIN_RESTART")
    advance(walls, "VERIFY_PASSED")
    work_until_idle()
    assert "floor, which was skipped" in merge_of(walls).reason
    advance(floor, "VERIFY_PASSED")
    let_time_pass()
    assert merge(walls).state == "MERGED"


def test_a_refusal_that_may_pass_is_tried_again_without_testing_in_vain(
    automatic, folder, tmp_path
):
    (folder / "shed.txt").write_text("Mine")
    task = finished("shed", test_commands=[f"echo >> {tmp_path}/runs"])
    let_time_pass()
    assert (merge_of(task).state, (tmp_path / "runs").read_text()) == ("REFUSED", "\n")
    (folder / "shed.txt").unlink()
    let_time_pass()
    assert merge_of(task).state == "MERGED"


def test_switching_it_off_ends_the_tries(automatic, folder):
    (folder / "shed.txt").write_text("Mine")
    task = finished("shed")
    (folder / "shed.txt").unlink()
    RepoConfig.objects.update(merge_when_done=False)
    let_time_pass()
    assert (merge_of(task).state, merge_of(task).due_at) == ("REFUSED", None)


def test_the_agent_resolves_a_conflict_and_the_merge_that_was_asked_for_follows(folder, operator):
    RepoConfig.objects.update(on_conflict="agent")
    task = finished("shed", {"README.md": "Shed\n"})
    commit_files(folder, {"README.md": "Barn\n"})
    result = merge(task, operator)
    assert (result.state, result.requested_by) == ("MERGED", "operator")
    assert sorted((folder / "README.md").read_text().split()) == ["Barn", "Shed"]
    restart = task.history.get(event="ADMIN_RESTART")
    assert (restart.actor, restart.note.startswith(SENT_BACK_NOTE)) == ("", True)
    assert events(task).count("VERIFY_PASSED") == 2


def test_the_agent_is_told_which_test_fails_and_mends_it(folder, agent):
    RepoConfig.objects.update(on_conflict="agent")
    test = "test ! -f wall || test -f door"
    task = finished("shed", then={"door": "1"}, test_commands=[test])
    commit_files(folder, {"wall": "1"})
    assert merge(task).state == "MERGED"
    assert "wall" in agent.calls[1]["files"]
    assert "fails a test of shed" in str(agent.calls[1])


def test_work_is_sent_back_only_so_often(folder, agent):
    RepoConfig.objects.update(on_conflict="agent")
    task = finished(
        "shed", test_commands=["git log -1 --format=%B | grep -c Gateline-Task | grep 0"]
    )
    commit_files(folder, {"wall": "1"})
    with mock.patch.dict(merging.MAX_SEND_BACKS, TESTS_FAILED=2):
        merge(task)
    task = fresh(task)
    assert (task.status, merge_of(task).state, len(agent.calls)) == ("COMPLETED", "TESTS_FAILED", 3)
    assert list(Task.objects.needing_a_person()) == [task]


def test_with_block_one_press_has_the_agent_resolve_it(folder, operator):
    task = finished("shed", {"README.md": "Shed\n"})
    with pytest.raises(ConflictError, match="no conflict"):
        send_back(operator, task.pk)
    commit_files(folder, {"README.md": "Barn\n"})
    assert (merge(task).state, fresh(task).status) == ("CONFLICT", "COMPLETED")
    send_back(operator, task.pk)
    assert not Task.objects.needing_a_person()
    work_until_idle()
    assert merge_of(task).state == "MERGED"
