from pathlib import Path

from pipelines.agents.models import Agent
from tasks.actions.editing import delete_task
from tasks.actions.transitions import fire
from tasks.models import RepoConfig
from tests.support.background import work_until_idle
from tests.support.git import files_on, git, make_repository
from tests.tasks.orchestrator.agents import events, fresh, holdup, skip_waits
from tests.tasks.records import make_project, make_task

WRITE_A_FILE = "Path(f'{task_id}.txt').write_text(task_id)"


def test_a_task_starts_from_its_dependencies_even_through_one_with_no_repo(hire, repo):
    hire(WRITE_A_FILE)
    make_task("base", repo=repo)
    make_task("unrelated", repo=repo)
    make_task("meeting", depends_on=["base"])
    last = make_task("last", repo=repo, depends_on=["meeting"])
    work_until_idle()
    assert files_on(repo.source_path, "gateline/last") == ["README.md", "base.txt", "last.txt"]
    attempt = last.attempts.get()
    assert (attempt.files_changed, "+last" in attempt.patch) == (["last.txt"], True)
    assert attempt.commit == git(repo.source_path, "rev-parse", "gateline/last")
    assert not Path(attempt.folder).exists()


def test_a_new_repository_is_started_in_the_folder_that_was_asked_for(hire, tmp_path):
    hire(WRITE_A_FILE)
    base = tmp_path / "elsewhere"
    repo = RepoConfig.objects.create(
        id="new", project=make_project(), source_type="INIT", checkout_base_path=str(base)
    )
    make_task("first", repo=repo, branch_name="feature/one")
    work_until_idle()
    assert files_on(base / "new" / "repository.git", "feature/one") == ["first.txt"]


def test_a_merge_conflict_blocks_the_task_at_once_and_names_the_file(hire, repo):
    agent = hire("Path('same.txt').write_text(task_id)")
    make_task("left", repo=repo)
    make_task("right", repo=repo)
    task = make_task(repo=repo, depends_on=["left", "right"])
    work_until_idle()
    assert (fresh(task).status, events(task)) == ("BLOCKED", ["ASSIGNED", "TIMEOUT"])
    assert "same.txt" in fresh(task).last_failure
    assert agent.record.state == "IDLE"


def test_a_repository_that_is_not_there_is_tried_a_few_times_with_waits(
    hire, repo, tmp_path, operator
):
    agent = hire()
    RepoConfig.objects.update(source_path=str(tmp_path / "later"))
    task, other = make_task(repo=repo), make_task()
    work_until_idle()
    assert events(task) == ["ASSIGNED", "EXECUTION_ERROR"]
    assert holdup(task).startswith("It could not start. The next try is at")
    assert (fresh(other).status, agent.record.state) == ("COMPLETED", "IDLE")

    for _ in range(5):
        skip_waits()
        work_until_idle()
    assert events(task) == ["ASSIGNED", "EXECUTION_ERROR"] * 3 + ["ASSIGNED", "TIMEOUT"]

    make_repository(tmp_path / "later")
    fire(operator, task.pk, "ADMIN_RESTART")
    work_until_idle()
    assert fresh(task).status == "COMPLETED"


def test_with_no_repo_the_tests_see_the_work_and_the_work_is_kept(hire):
    agent = hire(WRITE_A_FILE)
    task = make_task("note", test_commands=["test -f note.txt"])
    work_until_idle()
    assert (fresh(task).status, agent.contexts[0]["checkout_path"]) == ("COMPLETED", "")
    assert Path(task.attempts.get().folder, "note.txt").exists()


def test_with_no_repo_an_agent_works_in_the_folder_that_it_was_given(hire, tmp_path):
    agent = hire(WRITE_A_FILE)
    Agent.objects.update(config={**agent.fields["config"], "cwd": str(tmp_path)})
    task = make_task("note", test_commands=["test -f note.txt"])
    work_until_idle()
    assert (fresh(task).status, (tmp_path / "note.txt").exists()) == ("COMPLETED", True)


def test_bytes_that_are_not_utf8_fail_neither_the_commit_nor_a_passing_test(hire, repo):
    hire("Path('news.txt').write_bytes('Новости дня\\n'.encode('cp1251') * 200)")
    task = make_task(repo=repo, test_commands=["cat news.txt; head -c 1 /dev/zero"], max_retries=0)
    work_until_idle()
    assert fresh(task).status == "COMPLETED", fresh(task).last_failure
    assert "news.txt" in task.attempts.get().patch


def test_a_task_does_not_inherit_the_work_of_a_deleted_namesake(hire, repo):
    hire("Path(f'{call}.txt').touch()")
    make_task("otter", repo=repo)
    work_until_idle()
    delete_task(None, "otter")
    task = make_task("otter", repo=repo)
    work_until_idle()
    assert files_on(repo.source_path, fresh(task).branch_name) == ["2.txt", "README.md"]
    assert files_on(repo.source_path, "gateline/otter") == ["1.txt", "README.md"]


def test_work_under_way_cannot_be_moved_to_another_branch(hire, repo, api, operator, client):
    hire(WRITE_A_FILE)
    task = make_task(repo=repo, verification_type="HUMAN")
    work_until_idle()
    url = f"/api/v1/tasks/{task.pk}"
    assert api(operator).patch(url, {"repo_id": None}).status_code == 400
    assert api(operator).patch(url, {"repo_id": repo.pk, "priority": 1}).status_code == 200

    client.force_login(operator)
    page = client.post(task.get_absolute_url(), {"repo": repo.pk, "branch_name": "other"})
    assert "while work on the task is under way" in page.text

    fire(operator, task.pk, "ADMIN_RESTART")
    assert api(operator).patch(url, {"branch_name": "other"}).status_code == 200
