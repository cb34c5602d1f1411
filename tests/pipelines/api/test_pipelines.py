import uuid

import pytest

from pipelines.models import DraftEdge, DraftStep, Pipeline, Version
from tests.support.pipelines import edge, review, step

PIPELINES = "/api/v1/pipelines"
NOBODY = uuid.UUID(int=7)


def nothing_is_stored():
    return not any(m.objects.exists() for m in (Pipeline, DraftStep, DraftEdge, Version))


def test_a_name_alone_makes_an_empty_draft(client):
    response = client.post(PIPELINES, {"name": "New"})
    assert response.status_code == 201
    body = response.json()
    assert (body["steps"], body["version"], body["state"]) == ([], None, "empty")


def test_a_document_is_stored_as_draft_and_version_one(client):
    created = client.post(PIPELINES, review()).json()
    assert (created["version"], created["state"]) == (1, "saved")
    assert created["edges"] == review()["edges"]
    assert client.get(f"{PIPELINES}/{created['id']}/").json() == created


@pytest.mark.parametrize(
    ("document", "rule"),
    [
        (review(steps=[], edges=[]), "not_empty"),
        (review(edges=[edge("write", "missing")]), "unknown_step"),
        (review(edges=[*review()["edges"], edge("review", "write")]), "single_entry"),
        (
            review(steps=[step("write", "agent", role_id="nobody"), *review()["steps"][1:]]),
            "unknown_reference",
        ),
    ],
)
def test_a_refused_document_writes_nothing(client, document, rule):
    response = client.post(PIPELINES, document)
    assert response.status_code == 400
    assert response.json()["violation"]["rule"] == rule
    assert response.json()["detail"] == response.json()["violation"]["message"]
    assert nothing_is_stored()


def test_a_draft_may_break_the_rules_but_not_its_structure(client):
    cyclic = review(edges=[*review()["edges"], edge("review", "write")])
    stored = client.post(f"{PIPELINES}?draft=true", cyclic).json()
    assert (stored["version"], stored["state"]) == (None, "invalid")
    looped = review(edges=[edge("write", "write")])
    assert client.post(f"{PIPELINES}?draft=true", looped).json()["violation"]["rule"] == "self_loop"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"{", "not valid JSON"),
        (b"\xff\xfe\xfd", "not valid JSON"),
        (b"[]", "JSON object"),
        (b"{}", "name"),
        (b'{"name": 7}', "name"),
        (b'{"name": "a\\u0000"}', "U+0000"),
        (b'{"name": "\\ud800"}', "U+D800"),
        (b'{"name": "x", "steps": {}}', "steps"),
        (b'{"name": "x", "stpes": []}', "did you mean 'steps'"),
        (b'{"name": "x", "steps": [{"position": {"x": NaN, "y": 0}}]}', "steps[0].position.x"),
        (b'{"name": ' + b"9" * 5000 + b"}", "not valid JSON"),
        (b"[" * 100_000, "32 levels"),
        (b" " * (16 * 2**20 + 1), "16 MiB"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_input_is_refused_with_its_cause(client, body, cause):
    response = client.post(PIPELINES, body, content_type="application/json")
    assert response.status_code == 400
    assert cause in response.json()["detail"]
    assert nothing_is_stored()


def test_too_many_steps_are_refused_with_the_limit(client):
    steps = [step(f"s{index}") for index in range(10_001)]
    response = client.post(PIPELINES, {"name": "Big", "steps": steps})
    assert "10,000" in response.json()["detail"]


@pytest.mark.parametrize("path", [NOBODY, "123", "no-such-thing", f"{NOBODY}/versions"])
def test_an_unknown_pipeline_is_a_json_404(client, path):
    response = client.get(f"{PIPELINES}/{path}")
    assert response.status_code == 404
    assert response.json()["detail"]


def test_the_list_is_searched_and_filtered_in_a_fixed_number_of_queries(
    client, url, django_assert_max_num_queries
):
    for index in range(12):
        client.post(PIPELINES, {"name": f"Blank {index}"})
    with django_assert_max_num_queries(4):  # the count, the page, its tags, its last runs
        assert len(client.get(PIPELINES).json()["results"]) == 13
    for query in ("search=revi", "state=saved"):
        assert [row["name"] for row in client.get(f"{PIPELINES}?{query}").json()["results"]] == [
            "Review"
        ]
    assert client.get(f"{PIPELINES}?page_size=5").json()["next"]


def test_renaming_is_an_edit(client, url):
    body = client.patch(url, {"name": "Renamed"}).json()
    assert (body["name"], body["revision"], body["state"]) == ("Renamed", 1, "unsaved")


def test_a_fetched_document_can_be_changed_and_sent_back_once(client, url):
    document = client.get(url).json()
    document["edges"].reverse()
    document["steps"][0]["name"] = "Draft it"
    stored = client.patch(url, document).json()
    assert stored["steps"] == document["steps"]
    assert [e["target_step_id"] for e in stored["edges"] if e["source_step_id"] == "review"] == [
        "rejected",
        "done",
    ]
    assert client.patch(url, document).status_code == 409


def test_replacing_the_edges_cannot_bring_in_a_cycle(client, url):
    response = client.patch(url, {"edges": [edge("write", "review"), edge("review", "write")]})
    assert response.json()["violation"]["rule"] == "acyclic"
    assert client.get(url).json()["revision"] == 0


def test_a_duplicate_is_a_draft_of_its_own(client, url):
    copy = client.post(f"{url}/duplicate").json()
    assert (copy["name"], copy["version"]) == ("Review (copy)", None)
    client.delete(f"{PIPELINES}/{copy['id']}/steps/write")
    assert client.get(url).json()["steps"] == copy["steps"]


def test_a_duplicate_with_too_long_a_name_is_refused_by_that_field(client, url):
    response = client.post(f"{url}/duplicate", {"name": "x" * 201}, format="json")
    assert response.status_code == 400
    assert response.json()["detail"].startswith("name: ")


def test_deleting_leaves_no_rows(client, url):
    assert client.delete(url).status_code == 204
    assert nothing_is_stored()
