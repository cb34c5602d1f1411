import pytest

from tasks.actions.transitions import fire
from tasks.models import Task
from tests.support.background import work_until_idle
from tests.tasks.records import make_agent, make_task

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def task(hire):
    hire(f"report(summary={MARKUP!r}, files_changed=[{MARKUP!r}])")
    task = make_task(test_commands=[f"echo '{MARKUP}'; false"], max_retries=6)
    work_until_idle()
    return task


def test_the_page_shows_the_latest_attempts_with_all_their_text_as_text(task, client, operator):
    client.force_login(operator)
    page = client.get(task.get_absolute_url()).text
    assert "&lt;img src=x" in page
    assert MARKUP not in page
    assert page.count('class="attempt"') == 5
    assert ">Failed verification</span>" in page
    assert client.get(task.get_absolute_url(), {"history": "all"}).text.count('"attempt"') == 7


def test_attempts_are_in_the_api_for_those_who_may_see_tasks(hire, api, viewer, outsider):
    hire()
    task = make_task(test_commands=["echo fine"])
    work_until_idle()
    path = f"/api/v1/tasks/{task.pk}/attempts"
    [attempt] = api(viewer).get(path).json()["results"]
    assert (attempt["output"], attempt["evidence"][0]["output"]) == ("Done\n", "fine\n")
    assert [api(user).get(path).status_code for user in (outsider, None)] == [403, 401]
    assert api(viewer).get("/api/v1/tasks/nothing/attempts").status_code == 404


@pytest.mark.parametrize("path", ["/admin/", "/admin/agents/agent/broken/change/"])
def test_pages_say_why_an_agent_is_in_error(home, client, operator, path):
    make_agent("broken", agent_type="command", config={"command": [f"/no/{MARKUP}"]})
    make_task()
    work_until_idle()
    client.force_login(operator)
    page = client.get(path).text
    assert "onerror=alert(1)&gt;&#x27; was not found" in page
    assert MARKUP not in page


def test_a_task_in_the_inbox_needs_a_person(home):
    make_agent("person")
    held, _queued = make_task("held", priority=1), make_task("queued")
    work_until_idle()
    assert list(Task.objects.needing_a_person()) == [held]


def test_a_task_assigned_by_hand_needs_a_person_if_its_agent_is_one(hire, operator):
    hire(takes_tasks=False)
    make_agent("person", takes_tasks=False)
    for agent_id in ("worker", "person"):
        fire(operator, make_task(agent_id, status="READY").pk, "ASSIGNED", agent_id=agent_id)
    assert [task.pk for task in Task.objects.needing_a_person()] == ["person"]


def test_the_page_names_the_worktree_only_while_it_exists(hire, repo, client, operator):
    hire()
    task = make_task(repo=repo, verification_type="HUMAN")
    work_until_idle()
    client.force_login(operator)
    folder = task.attempts.get().folder
    assert folder in client.get(task.get_absolute_url()).text
    fire(operator, task.pk, "VERIFY_PASSED")
    assert folder not in client.get(task.get_absolute_url()).text


def test_work_that_nothing_checked_is_not_said_to_have_passed(hire, client, operator):
    hire()
    task = make_task()
    work_until_idle()
    client.force_login(operator)
    page = client.get(task.get_absolute_url()).text
    assert "Passed verification" not in page
    assert '"warning">Completed without checks</span>' in page


def test_a_conflict_is_not_said_to_have_timed_out(hire, repo, client, operator):
    hire("Path('same.txt').write_text(task_id)")
    both = [make_task(name, repo=repo).pk for name in ("left", "right")]
    task = make_task(repo=repo, depends_on=both)
    work_until_idle()
    client.force_login(operator)
    page = client.get(task.get_absolute_url()).text
    assert "Timed out" not in page
    assert '"fail">Merge conflict</span>' in page
