import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tasks import examples
from tasks.board import columns
from tasks.models import Merge, RepoConfig, Task
from tasks.orchestrator.models import Attempt
from tasks.state_machine import TaskStatus
from tests.tasks.admin.pages import signed_in
from tests.tasks.board.reading import BOARD, groups_on, ids_on
from tests.tasks.records import make_agent, make_project, make_task


def test_each_status_has_its_place_its_count_and_its_cards(client):
    for status in TaskStatus:
        make_task(status, status=status)
    shown = {
        status: (group.total, [card.task.pk for card in group.cards])
        for status, group in groups_on(client).items()
    }
    assert shown == {status: (1, [status]) for status in TaskStatus}


def test_the_queue_is_in_the_schedulers_order_and_others_by_their_wait(client):
    make_task("late", status="READY", priority=200)
    make_task("urgent", status="READY", priority=1)
    for status in ("BLOCKED", "COMPLETED"):
        make_task(f"new-{status}", status=status)
        make_task(f"old-{status}", status=status)
    yesterday = timezone.now() - timedelta(days=1)
    Task.objects.filter(pk__startswith="old").update(status_changed_at=yesterday)
    expected = "urgent late old-BLOCKED new-BLOCKED new-COMPLETED old-COMPLETED"
    assert ids_on(client) == expected.split()


def test_newer_work_does_not_push_a_failed_merge_off_the_board(client, monkeypatch):
    monkeypatch.setattr(columns, "MAX_CARDS_A_STATUS", 2)
    stuck, *_ = (make_task(name, status="COMPLETED") for name in ("stuck", "newer", "newest"))
    Merge.objects.create(task=stuck, fence=stuck.fence, state="CONFLICT")
    assert ids_on(client) == ["stuck", "newest"]


def test_a_task_that_moves_while_the_board_is_read_has_one_card(client, monkeypatch):
    make_task("moved", status="BLOCKED")
    monkeypatch.setattr(columns, "_head_of", lambda *_: ["moved", "deleted"])
    assert ids_on(client) == ["moved"]
    assert groups_on(client)["BLOCKED"].cards


@pytest.mark.parametrize("show", ["", "person", "unmerged"])
def test_a_long_status_leads_to_the_same_tasks_in_the_list(client, monkeypatch, show):
    monkeypatch.setattr(columns, "MAX_CARDS_A_STATUS", 1)
    for number in range(3):
        task = make_task(f"stuck-{number}", status="COMPLETED")
        Merge.objects.create(task=task, fence=task.fence, state="CONFLICT")
    make_task(status="COMPLETED")
    make_task(status="COMPLETED", project=make_project("other"))
    page = client.get(BOARD, {"project": "shop", "show": show}).text
    url, more = re.search(r'href="([^"]*)">(\d+) more in the list', page).groups()
    listed = client.get(url.replace("&amp;", "&")).context["cl"].result_count
    assert listed == 1 + int(more) == (3 if show else 4)


def test_a_project_narrows_cards_and_counts_and_an_archived_one_must_be_chosen(client):
    for name, status in (("shop", "ACTIVE"), ("blog", "PAUSED"), ("past", "ARCHIVED")):
        make_task(name, status="BLOCKED", project=make_project(name, status=status))
    for query, expected in (("", ["shop", "blog"]), ("blog", ["blog"]), ("past", ["past"])):
        assert ids_on(client, f"?project={query}") == expected
        counts = [count for *_, count in client.get(BOARD, {"project": query}).context["filters"]]
        assert counts == [len(expected), 0]


def test_an_unknown_project_is_named_and_an_unknown_filter_hides_nothing(client):
    make_task("a")
    assert "There is no project “&lt;b&gt;”" in client.get(BOARD, {"project": "<b>"}).text
    assert ids_on(client, "?project=gone&show=nonsense") == ["a"]


@pytest.mark.parametrize("query", ["", "?project=shop", "?show=person", "?show=unmerged"])
def test_the_queries_are_the_same_however_many_tasks_there_are(client, query):
    repo = RepoConfig.objects.create(id="shop", project=make_project(), source_type="INIT")
    hub = make_task("hub", status="BLOCKED")

    def queries_after_adding(each, queued):
        for status in [*TaskStatus] * each:
            waits_for = [hub.pk] if status == "DEFINED" else []
            task = make_task(status=status, depends_on=waits_for, verification_type="QA_AGENT")
            Task.objects.filter(pk=task.pk).update(repo=repo)
            Attempt.objects.create(task=task, number=1, agent_id="ada", tokens_used=5)
            if status == "COMPLETED":
                Merge.objects.create(task=task, fence=task.fence, state="CONFLICT")
        Task.objects.bulk_create(
            Task(id=f"queued-{number}", project_id="shop", title="Queued", status="READY")
            for number in range(queued)
        )
        with CaptureQueriesContext(connection) as queries:
            assert client.get(BOARD + query).status_code == 200
        return len(queries)

    assert queries_after_adding(1, 0) == queries_after_adding(2, 200)
    assert len(groups_on(client)["READY"].cards) == columns.MAX_CARDS_A_STATUS


def test_every_page_of_the_admin_has_a_link(admin):
    page = signed_in(admin).get(BOARD)
    urls = [model["admin_url"] for app in page.context["available_apps"] for model in app["models"]]
    assert "/admin/auth/user/" in urls
    assert [url for url in urls if f'href="{url}"' not in page.text] == []


def test_staff_who_may_not_see_tasks_get_djangos_front_page(outsider):
    make_task(title="Not for them")
    outsider.is_staff = True
    outsider.save()
    outsider.user_permissions.add(Permission.objects.get(codename="view_group"))
    page = signed_in(outsider).get(BOARD).text
    assert "/admin/auth/group/" in page
    assert "Not for them" not in page


def test_agents_in_error_are_named_with_the_cause(client):
    for number in range(5):
        make_agent(f"broken-{number}", state="ERROR", error=f"Cause {number}")
    page = client.get(BOARD).text
    assert re.findall(r"Cause \d", page) == ["Cause 0", "Cause 1", "Cause 2"]
    url = re.search(r'href="([^"]*)">2 more', page)[1]
    assert client.get(url).context["cl"].result_count == 5


def test_a_new_installation_is_led_through_its_first_steps(admin):
    client = signed_in(admin)

    def steps_left(query=""):
        steps = client.get(BOARD + query).context["first_steps"]
        assert all(client.get(step.url).status_code == 200 for step in steps)
        return [step.label for step in steps if not step.is_done]

    examples.install()
    assert steps_left() == ["Add a project", "Give it a repo", "Add an agent", "Bring in tasks"]
    RepoConfig.objects.create(id="shop", project=make_project(), source_type="INIT")
    assert steps_left() == ["Add an agent", "Bring in tasks"]
    make_agent()
    make_task()
    assert "First steps" not in client.get(BOARD).text
    make_project("blog")
    assert steps_left("?project=blog") == ["Give it a repo", "Bring in tasks"]


def test_a_step_that_the_user_may_not_take_has_no_link(client):
    assert "Give it a repo (ask an administrator)" in client.get(BOARD).text
