import re
from itertools import combinations

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tasks import sections
from tasks.actions.transitions import fire
from tasks.diagrams import dependencies
from tasks.state_machine import TaskStatus
from tests.tasks.admin.pages import LIST, buttons_on
from tests.tasks.records import make_project, make_task

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_needs_a_person_view_and_the_front_page_agree(client):
    for status in TaskStatus:
        make_task(status, status=status)
    make_task("by-a-person", status="VERIFYING", verification_type="HUMAN")
    needy = client.get(f"{LIST}?needs=person").context["cl"].result_list
    expected = {"WAITING_INPUT", "AWAITING_APPROVAL", "BLOCKED", "by-a-person"}
    assert {task.id for task in needy} == expected
    columns = client.get("/admin/?show=person").context["columns"]
    cards = [card for groups in columns for group in groups for card in group.cards]
    assert {card.task.id for card in cards} == expected


def test_a_page_marks_its_status_and_shows_what_it_waits_for_and_holds_up(client):
    make_task("before", status="COMPLETED", title="The one before")
    task = make_task("this", status="PAUSED", depends_on=["before"])
    make_task(depends_on=["this"], title="The one after")
    text = client.get(task.get_absolute_url()).text
    assert re.search(r'class="box current".*?<text>(.*?)</text>', text, re.S)[1] == "Paused"
    assert re.search("Depends on.*The one before.*Holds up.*The one after", text, re.S)


def test_another_app_adds_a_section(client, monkeypatch):
    monkeypatch.setattr(sections, "_providers", [])
    facts = sections.Section("Evidence", "admin/tasks/parts/related.html", {"heading": "Proof"})
    sections.task_section(lambda request, task: facts if task.id == "shown" else None)
    assert re.search(
        "Evidence.*Proof", client.get(make_task("shown").get_absolute_url()).text, re.S
    )
    assert "Evidence" not in client.get(make_task("plain").get_absolute_url()).text


def test_peoples_text_stays_text_on_every_page(client):
    project = make_project(name=MARKUP)
    task = make_task(status="IN_PROGRESS", title=MARKUP, description=MARKUP, project=project)
    fire(None, task.id, "AGENT_QUESTION", question=MARKUP, note=MARKUP)
    for url in ("/admin/", LIST, task.get_absolute_url(), "/admin/tasks/project/shop/change/"):
        text = client.get(url).text
        assert MARKUP not in text
        assert "&lt;img src=x" in text


def test_a_background_refresh_leaves_messages_for_the_page(client):
    url = make_task("a").get_absolute_url()
    client.post(buttons_on(client, url)["DEPS_MET"]["formaction"], {"event": "DEPS_MET"})
    for other in ("/admin/", LIST, url, "/admin/tasks/project/shop/change/"):
        client.get(other, headers={"X-Refresh": "1"})
    assert "Task a moved to Ready." in client.get(url).text


@pytest.mark.parametrize("url", ["/admin/", LIST, f"{LIST}hub/change/"])
def test_pages_make_no_query_for_each_task(client, url):
    make_task("hub", status="BLOCKED")

    def queries_after_adding(count):
        for _ in range(count):
            make_task(depends_on=["hub"])
            make_task(status="READY")
            make_task(status="WAITING_INPUT")
        client.get(url)
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(4)


def test_the_dependency_picture_runs_left_to_right_without_overlaps(db):
    make_task("foreign", project=make_project("other"))
    for name, waits_for in {"a": "", "b": "a", "c": "a", "d": "b c a foreign", "e": ""}.items():
        make_task(name, depends_on=waits_for.split())
    picture = dependencies.picture_of(make_project())
    at = {box.task.id: box for box in picture.boxes}
    assert (len(at), len(picture.arrows), picture.is_partial) == (6, 6, False)
    assert all(at[arrow.awaited.id].x < at[arrow.waiter.id].x for arrow in picture.arrows)
    for one, other in combinations(picture.boxes, 2):
        assert one.x != other.x or abs(one.y - other.y) > dependencies.BOX_HEIGHT


def test_too_large_a_picture_keeps_the_unfinished_tasks_and_says_so(client, monkeypatch):
    monkeypatch.setattr(dependencies, "MOST_TASKS", 1)
    make_task("done", status="COMPLETED")
    make_task("open")
    page = client.get("/admin/tasks/project/shop/change/")
    assert [box.task.id for box in page.context["picture"].boxes] == ["open"]
    assert "too large to draw whole" in page.text
