"""What a Restart does with the earlier work, and what the agent is told."""

import re
from pathlib import Path

import pytest

from pipelines.agents.models import Agent
from tasks.actions.transitions import fire
from tasks.models import Task
from tests.support.background import work_until_idle
from tests.support.git import commit_files, files_on, git, make_repository
from tests.tasks.orchestrator.agents import fresh
from tests.tasks.records import make_task

WRITE = "Path(f'{call}.txt').touch()\n"
FAIL_ONCE = WRITE + "sys.exit(call == 1)"


def restart(operator, task, **inputs):
    fire(operator, task.pk, "ADMIN_RESTART", **inputs)
    work_until_idle()


def note_on_start(task):
    return task.history.filter(event="AGENT_STARTED").last().note


def test_a_restart_carries_on_unless_it_is_clean(hire, repo, operator):
    hire(FAIL_ONCE)
    task = make_task("task", repo=repo, max_retries=0)
    work_until_idle()
    restart(operator, task)
    assert files_on(repo.source_path, "gateline/task") == ["1.txt", "2.txt", "README.md"]

    restart(operator, task, clean=True)
    assert files_on(repo.source_path, "gateline/task") == ["3.txt", "README.md"]
    ref = re.search(r"under (refs/\S+)\.", note_on_start(task))[1]
    assert files_on(repo.source_path, ref) == ["1.txt", "2.txt", "README.md"]

    restart(operator, task)
    assert files_on(repo.source_path, "gateline/task") == ["3.txt", "4.txt", "README.md"]
    assert note_on_start(task) == ""


def test_a_retry_after_a_clean_restart_carries_on(hire, repo, operator):
    hire(WRITE + "sys.exit(call == 2)")
    task = make_task("task", repo=repo)
    work_until_idle()
    restart(operator, task, clean=True)
    assert files_on(repo.source_path, "gateline/task") == ["2.txt", "3.txt", "README.md"]


@pytest.mark.parametrize("step", ["start_clean", "prepare"])
def test_a_clean_restart_of_pushed_work_survives_a_crash(
    hire, repo, operator, tmp_path, crashing, step
):
    hire(WRITE)
    git(tmp_path, "init", "--bare", "origin.git")
    git(repo.source_path, "remote", "add", "origin", origin := tmp_path / "origin.git")
    task = make_task("task", repo=repo, requires_approval=True)
    work_until_idle()
    with crashing("after", f"tasks.repositories.Checkout.{step}"):
        restart(operator, task, clean=True)
    work_until_idle()
    assert fresh(task).branch_name == "gateline/task.2"
    assert files_on(origin, "gateline/task") == ["1.txt", "README.md"]
    assert files_on(origin, "gateline/task.2") == ["2.txt", "README.md"]
    assert "refs/gateline/set-aside/task/" in note_on_start(task)


def test_a_clean_restart_leaves_out_the_work_of_the_old_plan(hire, repo, operator):
    hire("""
        if task_id == "task" and call == 1:
            report(plan=[{"id": "a", "title": "part"}])
        Path("part" if task_id != "task" else "whole").touch()
    """)
    task = make_task("task", repo=repo)
    work_until_idle()
    restart(operator, task, clean=True)
    assert files_on(repo.source_path, "gateline/task") == ["README.md", "whole"]


def test_a_new_plan_is_refused_while_the_one_that_was_set_aside_is_unfinished(hire, repo, operator):
    hire("report(plan=[{'id': 'a', 'title': 'part'}]) if task_id == 'task' else sys.exit(1)")
    task = make_task("task", repo=repo, max_retries=0)
    work_until_idle()
    restart(operator, task, clean=True)
    assert f"{Task.objects.get(title='part').pk}, from before" in fresh(task).last_failure


def test_with_no_repo_a_clean_restart_moves_the_folder_aside(hire, operator):
    agent = hire(WRITE)
    task = make_task()
    work_until_idle()
    restart(operator, task, clean=True)
    kept = Path(re.search(r"is in (.+)\.$", note_on_start(task))[1])
    assert (agent.calls[1]["files"], [file.name for file in kept.iterdir()]) == ([], ["1.txt"])


def test_a_clean_restart_leaves_an_agents_own_folder_alone_and_says_so(hire, operator, tmp_path):
    agent = hire(WRITE)
    Agent.objects.update(config={**agent.fields["config"], "cwd": str(tmp_path)})
    task = make_task()
    work_until_idle()
    restart(operator, task, clean=True)
    assert "1.txt" in agent.calls[1]["files"]
    assert "was left as it is" in note_on_start(task)


def test_a_restarts_note_reaches_the_agent_until_the_task_completes(hire, operator):
    agent = hire("report(passed=call != 2, error_message='Out of ideas')")
    task = make_task()
    work_until_idle()
    restart(operator, task, note="Use the other table.")
    restart(operator, task)
    told = [context["gate_feedback"] or "" for context in agent.contexts]
    assert ["Use the other table." in text for text in told] == [False, True, True, False]
    assert "Out of ideas" in told[2]


def test_a_rejection_is_still_told_after_an_attempt_that_failed(hire, operator):
    agent = hire("report(passed=call != 2, error_message='Out of ideas')")
    task = make_task(verification_type="HUMAN")
    work_until_idle()
    for note in ("Too slow.", "Too long."):
        fire(operator, task.pk, "VERIFY_FAILED", note=note)
        work_until_idle()
    told = [context["gate_feedback"] for context in agent.contexts]
    assert told[2].startswith("Too slow.\n\nOut of ideas")
    assert told[3] == "Too long."


def test_what_interrupted_checks_left_is_not_taken_for_the_agents_work(hire, repo, operator):
    hire(WRITE)
    task = make_task("task", repo=repo, verification_type="HUMAN")
    work_until_idle()
    Path(task.attempts.get().folder, "litter").touch()
    restart(operator, task)
    assert files_on(repo.source_path, "gateline/task") == ["1.txt", "2.txt", "README.md"]


def test_a_task_that_wrote_in_a_submodule_does_not_complete_and_says_why(hire, repo, tmp_path):
    library = make_repository(tmp_path / "library")
    git(repo.source_path, "-c", "protocol.file.allow=always", "submodule", "add", library, "lib")
    commit_files(Path(repo.source_path), {})
    agent = hire("Path('lib/fix.py').touch()")
    task = make_task(repo=repo, max_retries=1)
    work_until_idle()
    assert fresh(task).status == "BLOCKED"
    assert "The submodule 'lib' has changes in fix.py" in agent.contexts[1]["gate_feedback"]
    assert Path(task.attempts.last().folder, "lib/fix.py").exists()
