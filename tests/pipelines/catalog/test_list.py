import pytest
from django.contrib.auth.models import Permission

from pipelines.catalog.tags import MAX_TAGS, change_tags
from pipelines.catalog.trash import trash_pipeline
from pipelines.runs.actions import start_run, start_trial
from tests.support.clock import clock  # noqa: F401
from tests.support.pipelines import step
from tests.support.runs import in_line, run_pipeline

pytestmark = pytest.mark.django_db


@pytest.fixture
def client(api, designer):
    return api(designer)


def make(name, *tags, size=1):
    cases = {"cases": [{"outcome": "on"}]}
    steps = [step(f"go{number}", "switch", config=cases) for number in range(size)]
    pipeline = in_line(*steps, name=name, format=2)
    change_tags(None, pipeline.pk, add=tags)
    return pipeline


def rows(client, **query):
    return client.get("/api/v1/pipelines", query).json()["results"]


def names(client, **query):
    return [row["name"] for row in rows(client, **query)]


def test_tagging_is_no_edit(client):
    url = f"/api/v1/pipelines/{make('Triage', 'old').pk}"
    before = client.get(url).json()
    changes = {"add": [" Help   Desk", "help desk", "Cafe\u0301", "<b>"], "remove": ["OLD", "none"]}

    assert client.patch(f"{url}/tags", changes).json() == {"tags": ["<b>", "café", "help desk"]}
    assert client.get(f"{url}/tags").json()["tags"] == rows(client)[0]["tags"]
    assert client.get(url).json() == before
    assert before["state"] == "saved"


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        (["x" * 41], "1 to 40 characters"),
        ([" "], "blank"),
        (["a,b"], "comma"),
        (["bell\a"], "control character"),
        ([None], "null"),
        ([str(number) for number in range(MAX_TAGS)], "at most 20 tags"),
    ],
)
def test_a_bad_tag_is_explained_and_changes_nothing(client, tags, cause):
    url = f"/api/v1/pipelines/{make('Triage', 'kept').pk}/tags"
    response = client.patch(url, {"add": ["good", *tags], "remove": ["kept"]})
    assert (response.status_code, cause in response.json()["detail"]) == (400, True)
    assert client.get(url).json()["tags"] == ["kept"]


def test_tags_filter_are_searched_and_are_counted_outside_the_trash(client):
    make("Both", "support", "support-eu")
    make("One", "support")
    make("None")
    trash_pipeline(None, make("Gone", "support", "old").pk)

    assert names(client, tags="Support") == names(client, search="supp") == ["One", "Both"]
    assert names(client, tags="support, support-eu") == ["Both"]
    assert names(client, tags=",".join(map(str, range(100)))) == []
    assert client.get("/api/v1/tags").json()["results"] == [
        {"name": "support", "count": 2},
        {"name": "support-eu", "count": 1},
    ]


def test_a_copy_has_the_tags(client):
    client.post(f"/api/v1/pipelines/{make('Triage', 'support').pk}/duplicate")
    assert [row["tags"] for row in rows(client)] == [["support"], ["support"]]


def test_each_ordering(client, clock):  # noqa: F811
    made = {}
    for name, size in [("banana", 2), ("Cherry", 1), ("apple", 3)]:
        made[name] = make(name, size=size)
        clock.move(minutes=1)
    for name in ("Cherry", "banana"):
        run = start_run(None, made[name].pk)[0]
        made[name].runs.filter(pk=run.pk).update(created_at=clock.now)
        clock.move(minutes=1)

    expected = {
        "": "aCb",
        "name": "abC",
        "-name": "Cba",
        "updated_at": "bCa",
        "-step_count": "abC",
        "-last_run": "bCa",
        "last_run": "Cba",  # what never ran is last either way
    }
    found = {key: "".join(name[0] for name in names(client, ordering=key)) for key in expected}
    assert found == expected
    assert "colour" in client.get("/api/v1/pipelines?ordering=colour").json()["detail"]


def test_the_last_run_is_never_a_trial(client):
    pipeline = make("Triage")
    start_trial(None, pipeline.pk, "go0")
    assert rows(client)[0]["last_run"] is None

    run_pipeline(pipeline)
    run = run_pipeline(pipeline)
    start_trial(None, pipeline.pk, "go0")
    last = rows(client)[0]["last_run"]
    assert (last["id"], last["number"], last["status"]) == (str(run.pk), 3, "passed")


def test_the_last_run_is_kept_from_one_who_may_not_see_runs(api, outsider):
    outsider.user_permissions.add(Permission.objects.get(codename="view_pipeline"))
    run_pipeline(make("Triage"))
    assert rows(api(outsider))[0]["last_run"] is None


@pytest.mark.parametrize("count", [1, 8])
def test_the_list_takes_four_queries_however_long(client, count, django_assert_num_queries):
    for number in range(count):
        run_pipeline(make(str(number), "one", "two"))
    rows(client)  # loads the user's permissions
    with django_assert_num_queries(4):  # the count, the page, its tags and its last runs
        found = rows(client, tags="one", ordering="-last_run")
    assert [(row["tags"], row["last_run"]["status"]) for row in found] == [
        (["one", "two"], "passed")
    ] * count
