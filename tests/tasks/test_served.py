"""What takes a real `gateline serve`: its tick, its socket, and requests over HTTP."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import InvalidStatus

from tests.support.server import PATIENCE, wait_until
from tests.tasks.remote import RemoteProject


@pytest.fixture
def project(server):
    return RemoteProject(server)


def test_the_server_promotes_and_resumes_by_itself(project):
    first = project.add_task(status="IN_PROGRESS")
    second = project.add_task(depends_on=[first])
    project.fire(first, "TOKENS_EXHAUSTED", resume_after="2001-01-01T00:00:00Z")
    wait_until(lambda: project.status_of(first) == "READY", "the paused task to resume")
    assert project.status_of(second) == "DEFINED"

    third = project.add_task(depends_on=[project.add_task(status="COMPLETED")])
    wait_until(lambda: project.status_of(third) == "READY", "the task to be promoted")
    assert (project.events_of(first)[-1], project.events_of(third)) == (
        "RESUME_TIMER",
        ["DEPS_MET"],
    )


def test_of_many_requests_at_once_one_fires(server, project):
    task_id = project.add_task(status="IN_PROGRESS")
    body = {"event": "ADMIN_STOP", "expected_status": "IN_PROGRESS"}
    client = server.api("operator")
    with ThreadPoolExecutor(8) as pool:
        path = f"tasks/{task_id}/transitions"
        answers = list(pool.map(lambda _: client.post(path, json=body), range(8)))
    assert sorted(answer.status_code for answer in answers) == [200] + [409] * 7
    assert project.events_of(task_id).count("ADMIN_STOP") == 1


def test_a_viewers_socket_hears_of_a_transition(server, project):
    task_id = project.add_task(status="VERIFYING")
    with server.socket("/ws/tasks", "viewer") as socket:
        assert json.loads(socket.recv(PATIENCE)) == {"type": "listening"}
        project.fire(task_id, "VERIFY_PASSED")
        news = {"type": "changed", "task_id": task_id, "status": "COMPLETED"}
        wait_until(lambda: json.loads(socket.recv(PATIENCE)) == news, "the news")


def test_an_outsider_gets_no_socket(server):
    with pytest.raises(InvalidStatus, match="403"):
        server.socket("/ws/tasks", "outsider")
