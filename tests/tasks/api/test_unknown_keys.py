import pytest

from tests.tasks.records import make_project, make_task

BODIES = {
    "projects": {"name": "Blog"},
    "repos": {"project_id": "shop", "source_type": "INIT"},
    "tasks": {"project_id": "shop", "title": "Work", "depends_on": ["first"]},
    "hooks": {"project_id": "shop", "name": "Report"},
}


@pytest.fixture
def client(api, admin):
    make_project()
    make_task("first")
    return api(admin)


@pytest.mark.parametrize(
    ("route", "typed", "meant"),
    [
        ("projects", "budget", "budget_limit"),
        ("repos", "default_brnach", "default_branch"),
        ("tasks", "dependsOn", "depends_on"),
        ("hooks", "enable", "enabled"),
    ],
)
def test_a_misspelt_field_is_refused_with_the_one_that_was_meant(client, route, typed, meant):
    path = f"/api/v1/{route}"
    record = client.post(path, BODIES[route]).json()
    before, own_path = client.get(path).json(), f"{path}/{record['id']}"
    for refused in (
        client.post(path, {**BODIES[route], typed: 1}),
        client.put(own_path, {**record, typed: 1}),
        client.patch(own_path, {typed: 1}),
    ):
        assert (refused.status_code, refused.json()["field"]) == (400, typed)
        assert f"did you mean '{meant}'?" in refused.json()["detail"]
    assert client.get(path).json() == before


@pytest.mark.parametrize(
    ("path", "body", "meant"),
    [
        ("tasks", {"project_id": "shop", "titel": "Work"}, "title"),
        ("tasks/first/transitions", {"evnet": "DEPS_MET"}, "event"),
        ("tasks/first/dependencies", {"depends": "other"}, "depends_on"),
        ("tasks/import?project=shop", [{"title": "Work"}], "project_id"),
    ],
)
def test_the_misspelling_is_reported_rather_than_the_field_it_left_out(client, path, body, meant):
    assert f"did you mean '{meant}'?" in client.post(f"/api/v1/{path}", body).json()["detail"]


@pytest.mark.parametrize("route", BODIES)
def test_what_was_read_can_be_sent_back(client, route):
    record = client.post(f"/api/v1/{route}", BODIES[route]).json()
    for send in (client.put, client.patch):
        answer = send(f"/api/v1/{route}/{record['id']}", record).json()
        assert {**answer, "updated_at": None} == {**record, "updated_at": None}
