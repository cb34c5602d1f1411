import pytest

from tasks.models import RepoConfig, Task
from tests.tasks.records import make_project

FILE = "Summary,Key,Status,Sprint,Goal: Q1\nDraw,A-1,In QA,4,Blue\nBuy ink,A-2,Done,3,"


@pytest.fixture
def send(api, operator):
    RepoConfig.objects.create(id="site", project=make_project(), source_type="INIT")

    def send(text=FILE, user=operator, **query):
        return api(user).post(
            "/api/v1/tasks/import", text, content_type="text/csv", query_params=query
        )

    return send


def test_the_answer_names_all_that_was_left_out(send):
    answer = send(repo_id="site")
    assert answer.status_code == 201
    assert answer.json() == {
        "count": 1,
        "ids": ["A-1"],
        "left_out": ["Sprint", "Goal: Q1"],
        "skipped": [{"row": 3, "title": "Buy ink", "reason": "It is finished."}],
        "notes": ["These statuses count as work to do: 'In QA' (1)."],
    }
    assert list(Task.objects.values_list("project", "repo")) == [("shop", "site")]


def test_a_repo_is_not_chosen_unless_it_is_asked_for(send):
    send(project_id="shop")
    assert Task.objects.get().repo is None


def test_rows_that_do_not_say_how_they_are_verified_take_it_from_the_query(send, admin):
    query = {"verification_type": "HUMAN", "test_commands": ["a", "b"], "requires_approval": True}
    assert send(project_id="shop", **query).status_code == 400  # an operator sets no commands
    send(user=admin, project_id="shop", **query)
    assert Task.objects.values(*query).get() == query


def test_a_dry_run_shows_the_mapping_and_the_tasks_and_stores_nothing(send):
    chosen = ["Goal: Q1:description", "Status:"]
    answer = send(project_id="shop", dry_run="true", column=chosen, id_prefix="q1-")
    assert (answer.status_code, Task.objects.count()) == (200, 0)
    body = answer.json()
    assert body["columns"] == {"Summary": "title", "Key": "id", "Goal: Q1": "description"}
    assert [(task["id"], task["description"]) for task in body["tasks"]] == [
        ("q1-A-1", "Blue"),
        ("q1-A-2", ""),
    ]


def test_a_dry_run_is_refused_as_the_import_would_be(send):
    answer = send("title,depends_on\nA,b", project_id="shop", dry_run="true")
    assert (answer.status_code, answer.json()["rows"][0]["row"]) == (400, 2)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"repo_id": "ghost"}, "there is no repo 'ghost'"),
        ({"column": "Sprint"}, "HEADING:FIELD"),
        ({"sheet": "Plan"}, "no sheets or tags"),
        ({"id_prefix": "a b"}, "id_prefix"),
    ],
)
def test_a_wrong_option_is_named(send, query, cause):
    answer = send(project_id="shop", **query)
    assert (answer.status_code, cause in answer.json()["detail"]) == (400, True)
