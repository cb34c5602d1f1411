"""The net diff and the evidence that the worker stores for a review."""

from pathlib import Path

import pytest
from django.utils import timezone

from pipelines.runs.models import Question
from tasks.actions.editing import update_task
from tasks.actions.transitions import fire
from tasks.orchestrator.models import ChangedFile
from tests.support.background import work_until_idle
from tests.support.git import files_on
from tests.tasks.orchestrator.agents import evidence, fresh
from tests.tasks.records import make_agent, make_task


def test_the_api_and_the_inbox_get_one_diff_of_all_attempts(hire, repo, operator, viewer, api):
    hire("Path('price').write_text(f'{call}\\n'); Path(f'try{call}').touch()")
    task = make_task("job", repo=repo, verification_type="HUMAN")
    assert api(viewer).get("/api/v1/tasks/job/diff").status_code == 404
    work_until_idle()
    fire(operator, "job", "VERIFY_FAILED")
    work_until_idle()

    diff = api(viewer).get("/api/v1/tasks/job/diff").json()
    assert (diff["attempt"], diff["commit"]) == (2, task.attempts.get(number=2).commit)
    assert {file["path"]: file["hunks"] for file in diff["files"]} == {
        "price": "@@ -0,0 +1 @@\n+2\n",
        "try1": "",
        "try2": "",
    }
    patch = "".join(file["header"] + file["hunks"] for file in diff["files"])
    assert api(viewer).get("/api/v1/tasks/job/attempts").json()["results"][1]["patch"] == patch
    assert Question.objects.open().get().context["patch"] == patch
    assert ChangedFile.objects.count() == 3


def test_unmerged_dependencies_are_named_however_indirect(hire, repo):
    hire("Path(task_id).touch()")
    make_task("floor", repo=repo)
    make_task("meeting", depends_on=["floor"])
    make_task("walls", repo=repo, depends_on=["meeting"])
    roof = make_task("roof", repo=repo, depends_on=["walls"])
    work_until_idle()
    attempt = roof.attempts.get()
    assert (attempt.files_changed, attempt.builds_on) == (["roof"], ["floor", "walls"])


def test_a_plan_is_reviewed_whole_and_each_subtask_by_itself(hire, repo):
    hire("""
        Path('whole' if task_id == 'job' else context['title']).touch()
        report(plan=[{'id': 'a', 'title': 'part'}] if task_id == 'job' else [])
    """)
    task = make_task("job", repo=repo, verification_type="HUMAN")
    work_until_idle()
    assert task.attempts.get().files_changed == ["part", "whole"]
    part = task.subtasks.get().attempts.get()
    assert (part.files_changed, part.builds_on) == (["part"], ["job"])


@pytest.mark.parametrize("requires_approval", [False, True])
def test_a_failing_test_is_evidence_and_the_person_is_still_asked(hire, repo, requires_approval):
    hire("Path('work').touch()")
    task = make_task(
        repo=repo,
        verification_type="HUMAN",
        requires_approval=requires_approval,
        test_commands=["test -f work", "echo Broken; false", "echo never"],
    )
    work_until_idle()
    assert fresh(task).status == "VERIFYING"
    assert evidence(task) == [("test -f work", True, ""), ("echo Broken; false", False, "Broken\n")]
    assert Question.objects.open().get().essentials[0] == (
        "Test results",
        "Passed: test -f work\n\n"
        "FAILED: echo Broken; false\nThe test command exited with status 1.\nBroken",
    )


def test_a_person_may_approve_work_whose_tests_fail(hire, operator):
    hire()
    task = make_task(verification_type="HUMAN", test_commands=["false"])
    work_until_idle()
    assert fire(operator, task.pk, "VERIFY_PASSED").status == "COMPLETED"
    assert evidence(task) == [("false", False, "")]


def test_a_person_who_is_the_qa_agent_gets_the_evidence_too(hire):
    hire()
    make_agent("person")
    make_task(verification_type="QA_AGENT", test_commands=["false"])
    work_until_idle()
    assert Question.objects.get().context["test_results"].startswith("FAILED: false")


def test_the_tests_run_once_and_passing_them_never_stands_in_for_the_person(hire, operator):
    hire()
    task = make_task(verification_type="HUMAN", test_commands=["echo ran >> runs"])
    work_until_idle()
    for requires_approval in (True, False):
        update_task(operator, task.pk, {"requires_approval": requires_approval})
        work_until_idle()
    assert (fresh(task).status, len(evidence(task))) == ("VERIFYING", 1)
    assert Path(task.attempts.get().folder, "runs").read_text() == "ran\n"


def test_interrupted_tests_run_again_and_a_reject_commits_none_of_their_litter(
    hire, repo, operator, crashing
):
    hire("Path(f'try{call}').touch()")
    commands = ["touch litter", "true"]
    task = make_task("job", repo=repo, verification_type="HUMAN", test_commands=commands)
    with crashing("after", "tasks.orchestrator.verifying._record"):
        work_until_idle()
    work_until_idle()
    assert [title for title, *_ in evidence(task)] == commands
    fire(operator, "job", "VERIFY_FAILED")
    work_until_idle()
    assert files_on(repo.source_path, "gateline/job") == ["README.md", "try1", "try2"]


def test_work_that_an_earlier_release_committed_gets_its_diff_for_review(hire, repo, operator, api):
    hire("Path('work').touch()")
    task = make_task("job", repo=repo, verification_type="HUMAN")
    work_until_idle()
    task.attempts.get().changed_files.all().delete()
    missing = api(operator).get("/api/v1/tasks/job/diff")
    assert (missing.status_code, "earlier version" in missing.json()["detail"]) == (404, True)

    task.attempts.update(due_at=timezone.now())  # as the upgrade leaves it
    work_until_idle()
    files = api(operator).get("/api/v1/tasks/job/diff").json()["files"]
    assert [file["path"] for file in files] == ["work"]
