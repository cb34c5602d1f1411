"""The API's routes, and the admin's buttons."""

from unittest import mock

import pytest
from django.template.loader import render_to_string

from tasks.landing import waiting
from tasks.models import RepoConfig, Task
from tests.support.background import work_until_idle
from tests.support.git import commit_files, files_on, git
from tests.tasks.admin.pages import messages_on, signed_in
from tests.tasks.landing.work import finished, merge, merge_of
from tests.tasks.records import make_task

MERGE = "/api/v1/tasks/shed/merge"


@pytest.fixture
def worker():
    """Works while a request waits."""
    with (
        mock.patch.object(waiting, "is_ticking", return_value=True),
        mock.patch.object(waiting, "time", wraps=waiting.time) as time,
    ):
        time.sleep = lambda seconds: work_until_idle()
        yield time


def test_a_merge_answers_200_and_so_does_a_second_one(folder, worker, api, operator):
    finished("shed")
    first, second = api(operator).post(MERGE), api(operator).post(MERGE)
    assert (first.status_code, first.json()["merge"]["state"]) == (200, "MERGED")
    assert (second.status_code, second.json()) == (200, first.json())


def test_the_list_can_be_narrowed_to_unmerged_work(folder, api, viewer):
    merge(finished("shed"))
    finished("barn")
    lists = [api(viewer).get(f"/api/v1/tasks?not_merged={wanted}") for wanted in ("true", "false")]
    assert [[row["id"] for row in each.json()["results"]] for each in lists] == [["barn"], ["shed"]]


def test_a_merge_that_is_still_queued_answers_202(folder, api, operator):
    finished("shed")
    response = api(operator).post(MERGE)
    assert (response.status_code, response.json()["merge"]["state"]) == (202, "QUEUED")


def test_the_wait_for_a_busy_worker_is_bounded(folder, worker, api, operator):
    finished("shed")
    worker.sleep, worker.monotonic = mock.Mock(), iter(range(0, 100, 10)).__next__
    assert (api(operator).post(MERGE).status_code, worker.sleep.call_count) == (202, 2)


def test_a_refusal_answers_409_with_the_reason(folder, worker, api, operator):
    finished("shed")
    (folder / "shed.txt").write_text("Mine")
    response = api(operator).post(MERGE)
    assert (response.status_code, response.json()["merge_state"]) == (409, "REFUSED")
    assert f"uncommitted changes in {folder}: shed.txt" in response.json()["detail"]


def test_work_that_went_back_to_its_agent_answers_409(folder, worker, api, operator):
    RepoConfig.objects.update(on_conflict="agent")
    task = finished("shed", {"README.md": "Shed"})
    task.project.status = "PAUSED"
    task.project.save()
    commit_files(folder, {"README.md": "Barn"})
    response = api(operator).post(MERGE)
    assert response.status_code == 409
    assert "went back to its agent. The work conflicts" in response.json()["detail"]


@pytest.mark.parametrize(
    ("status", "repo_id", "reason"),
    [
        ("COMPLETED", None, "It has no repo."),
        ("COMPLETED", "shop", "It has no commits to merge."),
        ("VERIFYING", "shop", "Its work is not finished: it is Verifying."),
        ("AWAITING_APPROVAL", "shop", "It is merged through its pull request."),
    ],
)
def test_with_nothing_to_merge_the_answer_says_why(repo, api, operator, status, repo_id, reason):
    make_task("shed", status=status, repo_id=repo_id)
    response = api(operator).post(MERGE)
    assert (response.status_code, response.json()["reason"]) == (409, reason)


def test_a_viewer_a_stale_fence_and_bad_input_queue_nothing(folder, api, viewer, operator):
    task = finished("shed")
    client, button = signed_in(operator), "/admin/tasks/task/shed/merge/"
    answers = [
        api(viewer).post(MERGE),
        api(viewer).post("/api/v1/tasks/shed/send-back"),
        api(operator).post(MERGE, {"expected_fence": task.fence - 1}, format="json"),
        api(operator).post(MERGE, {"force": True}, format="json"),
        api(operator).post("/api/v1/tasks/nobody/merge"),
        client.get(button),
        client.post(f"{button}?fence=x"),
        client.post(f"{button}?fence=0"),
    ]
    assert [answer.status_code for answer in answers] == [403, 403, 409, 400, 404, 405, 400, 302]
    assert merge_of(task).state == "UNMERGED"


@pytest.mark.parametrize(
    ("wanted", "shown"),
    [("/admin/", "/admin/"), ("//elsewhere.example", "/admin/tasks/task/a_5Fb/change/")],
)
def test_the_button_merges_and_returns_to_its_page(folder, worker, operator, wanted, shown):
    finished("a_b")
    url = "/admin/tasks/task/a_5Fb/merge/"
    page = signed_in(operator).post(url, {"next": wanted}, follow=True)
    assert (page.redirect_chain, messages_on(page)) == ([(shown, 302)], ["Task a_b is merged."])
    assert "a_b.txt" in files_on(folder, "main")


def test_a_note_reaches_the_agent_with_send_back_and_the_history_with_an_approval(
    folder, agent, worker, api, operator
):
    task = finished("shed", {"README.md": "Shed\n"}, requires_approval=True)
    refused = api(operator).get("/api/v1/tasks/shed").json()["refused_events"]
    assert refused == {"VERIFY_PASSED": "it requires approval, by merging its work"}
    commit_files(folder, {"README.md": "Barn\n"})
    merge(task)
    signed_in(operator).post("/admin/tasks/task/shed/send-back/", {"note": "Keep both"})
    work_until_idle()
    assert "Keep both" in agent.contexts[1]["gate_feedback"]
    assert (
        api(operator).post(MERGE, {"note": "Fine"}, format="json").json()["status"] == "COMPLETED"
    )
    assert task.history.last().note.endswith("\n\nFine")
    assert "\n\nFine\n\n" in git(folder, "log", "-1", "--format=%B")


def test_a_conflict_is_shown_as_text_with_the_way_on(folder, django_assert_num_queries):
    task = finished("shed", {"<b>": "Shed"})
    commit_files(folder, {"<b>": "Barn"})
    merge(task)
    context = {"task": Task.objects.select_related("merge", "repo").get(), "may_fire": True}
    with django_assert_num_queries(0):
        assert "Send back to the agent" in render_to_string("landing/compact.html", context)
    status = render_to_string("landing/status.html", {**context, "may_fire": False})
    assert "conflicts with main in &lt;b&gt;" in status
    assert "<button" not in status
