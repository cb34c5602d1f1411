import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.models import Pipeline
from tasks.models import Task
from tests.tasks.records import make_agent, make_project, make_task

TASKS = "/api/v1/tasks"


@pytest.fixture
def client(api, operator):
    make_project()
    return api(operator)


def test_a_new_task_has_the_defaults_and_its_status_cannot_be_written(client):
    body = {"project_id": "shop", "title": "Work", "status": "COMPLETED", "branch_name": None}
    task = client.post(TASKS, body).json()
    expected = {
        "status": "DEFINED",
        "priority": 100,
        "verification_type": "AUTO_TEST",
        "retry_count": 0,
        "max_retries": 3,
        "requires_approval": False,
        "assigned_agent_id": None,
        "pr_url": None,
        "depends_on": [],
        "test_commands": [],
        "allowed_events": ["DEPS_MET", "ADMIN_RESTART"],
    }
    assert {name: task[name] for name in expected} == expected
    assert client.put(f"{TASKS}/{task['id']}", {**task, "status": "READY"}).json() == task


def test_an_event_answers_with_the_task_and_joins_its_history(client):
    make_task("work", status="READY")
    body = {"event": "ASSIGNED", "expected_status": "READY", "agent_id": make_agent().id}
    task = client.post(f"{TASKS}/work/transitions", {**body, "note": "Go"}).json()
    assert (task["status"], task["assigned_agent_id"]) == ("ASSIGNED", "agent-1")
    last = client.get(f"{TASKS}/work/transitions").json()["results"][-1]
    assert (last["event"], last["actor"], last["note"]) == ("ASSIGNED", "operator", "Go")


@pytest.mark.parametrize(
    ("body", "code", "detail"),
    [
        ({"event": "PR_MERGED"}, 409, "Invalid transition: (VERIFYING, PR_MERGED)"),
        ({"event": "VERIFY_PASSED"}, 409, "requires approval"),
        ({"event": "PR_CREATED"}, 409, "pr_url"),
        ({"event": "ADMIN_RESTART", "expected_status": "FAILED"}, 409, "now VERIFYING"),
        ({"event": "ADMIN_RESTART", "expected_fence": 0}, 409, "now VERIFYING"),
        ({"event": "ADMIN_RESTART", "expected": "FAILED"}, 400, "unknown key 'expected'"),
        ({"event": "PR_CREATED", "pr_url": "pull 7"}, 400, "pr_url"),
        ({"event": "ADMIN_RESTART", "resume_after": "soon"}, 400, "resume_after"),
        ({"event": ["DANCE"]}, 400, "event"),
        ([], 400, "JSON object"),
    ],
)
def test_a_refused_event_says_why(client, body, code, detail):
    make_task("work", status="VERIFYING", requires_approval=True)
    response = client.post(f"{TASKS}/work/transitions", body)
    assert (response.status_code, Task.objects.get().status) == (code, "VERIFYING")
    assert detail in response.json()["detail"]


def test_dependencies_are_added_refused_with_their_cycle_and_removed(client):
    make_task("a")
    make_task("b")
    added = client.post(f"{TASKS}/a/dependencies", {"depends_on": "b"})
    assert (added.status_code, added.json()["depends_on"]) == (201, ["b"])
    assert added.json()["refused_events"] == {"DEPS_MET": "waiting for b"}
    for refused in (
        client.post(f"{TASKS}/b/dependencies", {"depends_on": "a"}),
        client.patch(f"{TASKS}/b", {"depends_on": ["a"]}),
    ):
        assert (refused.status_code, refused.json()["cycle"]) == (400, ["a", "b", "a"])
        assert refused.json()["detail"].startswith("Cyclic dependency detected: b -> a")
    assert client.get("/api/v1/projects/shop/graph").json()["depends_on"] == {"a": ["b"], "b": []}
    assert [client.delete(f"{TASKS}/a/dependencies/b").status_code for _ in range(2)] == [204, 404]
    assert client.patch(f"{TASKS}/b", {"depends_on": ["a"]}).json()["depends_on"] == ["a"]


def test_a_new_task_cannot_wait_for_itself(client):
    body = {"id": "a", "project_id": "shop", "title": "A", "depends_on": ["a"]}
    assert client.post(TASKS, body).json()["cycle"] == ["a", "a"]
    assert not Task.objects.exists()


def test_an_import_answers_with_ids_or_with_rows(client):
    def send(text):
        return client.post(f"{TASKS}/import?project_id=shop", text, content_type="text/csv")

    assert send("id,title\na,A\n").json() == {"count": 1, "ids": ["a"]}
    refused = send("id,title\nb,B\na,A\n")
    assert (refused.status_code, Task.objects.count()) == (400, 1)
    assert refused.json()["rows"] == [{"row": 3, "field": "id", "message": "The task 'a' exists."}]


@pytest.mark.parametrize(
    "field",
    [
        {"test_commands": ["make"]},
        {"tools": ["Bash"]},
        {"mcp_servers": [{"name": "a", "url": "b"}]},
    ],
)
def test_commands_need_their_own_permission(client, api, admin, field):
    body = {"id": "work", "project_id": "shop", "title": "Work", **field}
    assert client.post(TASKS, body).status_code == 403
    assert api(admin).post(TASKS, body).status_code == 201
    assert client.patch(f"{TASKS}/work", {**field, "title": "Renamed"}).status_code == 200
    assert client.patch(f"{TASKS}/work", {name: [] for name in field}).status_code == 403


def test_the_settings_of_mcp_servers_are_shown_only_to_those_who_may_set_them(
    client, api, admin, viewer
):
    servers = [{"name": "db", "url": "https://db.test/?key=hunter2"}, "files"]
    task = make_task("work", mcp_servers=servers)
    make_task("other")
    path = f"{TASKS}/work"
    for answer in (
        api(viewer).get(path).json(),
        api(viewer).get(TASKS).json()["results"][0],
        client.put(path, client.get(path).json()).json(),
        client.post(f"{path}/transitions", {"event": "DEPS_MET"}).json(),
        client.post(f"{path}/dependencies", {"depends_on": "other"}).json(),
    ):
        assert (answer["id"], answer["mcp_servers"]) == (task.id, ["db", "files"])
    assert api(admin).get(path).json()["mcp_servers"] == servers


def test_viewers_and_designers_only_look_and_outsiders_do_not(api, viewer, designer, outsider):
    make_task("a")
    make_task("b")
    assert api().get(TASKS).status_code == 401
    assert api(outsider).get(f"{TASKS}/a/transitions").status_code == 403
    for user in map(api, (viewer, designer)):
        assert user.get(TASKS).json()["count"] == 2
        refused = [
            user.post(f"{TASKS}/a/transitions", {"event": "DEPS_MET"}),
            user.post(f"{TASKS}/a/dependencies", {"depends_on": "b"}),
            user.delete(f"{TASKS}/a/dependencies/b"),
            user.post(f"{TASKS}/import", "title\nA", content_type="text/csv"),
            user.patch(f"{TASKS}/a", {"title": "Mine"}),
            user.delete(f"{TASKS}/a"),
            user.post("/api/v1/agents/any/reset"),
        ]
        assert {response.status_code for response in refused} == {403}


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("status=BLOCKED&status=READY", ["stuck", "queued"]),
        ("needs_person=true", ["stuck"]),
        ("depends_on=stuck", ["waiting"]),
        ("project_id=other", ["queued"]),
        ("search=wait", ["waiting"]),
    ],
)
def test_the_list_is_filtered(client, query, ids):
    make_task("stuck", status="BLOCKED")
    make_task("queued", status="READY", project=make_project("other"))
    make_task("waiting", depends_on=["stuck"])
    assert [task["id"] for task in client.get(f"{TASKS}?{query}").json()["results"]] == ids


def test_the_list_makes_no_query_for_each_task(client):
    def queries_after_adding(count):
        for _ in range(count):
            make_task(depends_on=[make_task(status="READY").id])
        client.get(TASKS)
        with CaptureQueriesContext(connection) as queries:
            client.get(TASKS)
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(5)


def test_a_task_protects_its_pipeline_and_its_project(api, admin):
    pipeline = Pipeline.objects.create(name="Review")
    make_task("work", pipeline=pipeline)
    for url in (f"/api/v1/pipelines/{pipeline.pk}", "/api/v1/projects/shop"):
        refused = api(admin).delete(url)
        assert (refused.status_code, "task 'work" in refused.json()["detail"]) == (409, True)
    assert api(admin).delete(f"{TASKS}/work").status_code == 204
    assert api(admin).delete(f"/api/v1/pipelines/{pipeline.pk}").status_code == 204


def test_an_agent_in_error_is_reset(client):
    make_agent("broken", state="ERROR")
    assert client.post("/api/v1/agents/broken/reset").json()["state"] == "IDLE"
    assert client.post("/api/v1/agents/broken/reset").status_code == 409
