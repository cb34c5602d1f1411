"""Requests that really overlap, each on a thread and a database connection of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection

from pipelines.agents.models import Agent
from tasks.models import Dependency, Task
from tests.tasks.admin.pages import buttons_on, form_on, messages_on, press, signed_in, status_of
from tests.tasks.records import make_agent, make_task

pytestmark = pytest.mark.django_db(transaction=True)


def at_once(*requests):
    barrier = threading.Barrier(len(requests))

    def send(request):
        barrier.wait()
        try:
            return request()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(send, requests))


def codes(responses):
    return sorted(response.status_code for response in responses)


def test_two_operators_who_double_click_fire_once_and_the_losers_are_told(operator, admin):
    task = make_task("work", status="FAILED")
    retry = buttons_on(signed_in(operator), task.get_absolute_url())["RETRY"]
    clients = [signed_in(user) for user in (operator, operator, admin, admin)]
    body = {"event": "RETRY", "confirmed": "yes"}
    at_once(*(partial(client.post, retry["formaction"], body) for client in clients))

    winner = task.history.get(event="RETRY").actor
    *losers, won = sorted(messages_on(client.get("/admin/"))[0] for client in clients)
    assert won == "Task work moved to Ready."
    assert [f"{winner} moved it from FAILED with RETRY" in told for told in losers] == [True] * 3
    assert Task.objects.get().retry_count == 1


def test_one_agent_wanted_by_several_tasks_goes_to_one(api, operator):
    body = {"event": "ASSIGNED", "agent_id": make_agent().id}
    urls = [f"/api/v1/tasks/{make_task(status='READY').id}/transitions" for _ in range(4)]
    answers = at_once(*(partial(api(operator).post, url, body) for url in urls))
    assert codes(answers) == [200, 409, 409, 409]
    assert Agent.objects.get().current_task_id == Task.objects.get(status="ASSIGNED").id


def test_dependencies_added_at_once_never_close_a_ring(api, operator):
    ring = [make_task().id for _ in range(5)]
    requests = [
        partial(api(operator).post, f"/api/v1/tasks/{one}/dependencies", {"depends_on": other})
        for one, other in zip(ring, ring[1:] + ring[:1], strict=True)
    ]
    assert codes(at_once(*requests)) == [201, 201, 201, 201, 400]
    assert Dependency.objects.count() == 4


def test_two_forms_saved_at_once_never_close_a_cycle(operator):
    def save(task, other):
        client, url = signed_in(operator), task.get_absolute_url()
        return partial(client.post, url, form_on(client, url) | {"depends_on": [other.id]})

    one, other = make_task(), make_task()
    assert codes(at_once(save(one, other), save(other, one))) == [200, 302]
    assert Dependency.objects.count() == 1


def test_a_form_saved_during_a_transition_keeps_both(operator, admin):
    task = make_task(status="IN_PROGRESS")
    editor, stopper, url = signed_in(operator), signed_in(admin), task.get_absolute_url()
    at_once(
        partial(editor.post, url, form_on(editor, url) | {"title": "Renamed"}),
        partial(press, stopper, buttons_on(stopper, url)["ADMIN_STOP"], confirmed="yes"),
    )
    assert (Task.objects.get().title, status_of(task)) == ("Renamed", "BLOCKED")
