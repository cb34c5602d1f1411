import pytest

from tests.support.pipelines import add_edge, add_step, edge, step


def targets_of(client, url, source):
    edges = client.get(url).json()["edges"]
    return [e["target_step_id"] for e in edges if e["source_step_id"] == source]


def test_a_step_gets_an_id_and_changes_the_verdict(client, url):
    response = client.post(f"{url}/steps", {"name": "Fix", "step_type": "agent"})
    assert response.status_code == 201
    assert client.get(f"{url}/validation").json()["violation"]["message"] == (
        f"Agent step 'Fix' (id={response.json()['id']}) must have an agent_id or role_id"
    )


def test_renaming_a_step_keeps_its_id(client, url):
    body = client.patch(f"{url}/steps/write", {"name": "Draft it"}).json()
    assert (body["id"], body["name"]) == ("write", "Draft it")


def test_deleting_a_step_deletes_its_edges(client, url):
    assert client.delete(f"{url}/steps/review").status_code == 204
    assert client.get(url).json()["edges"] == []
    assert client.delete(f"{url}/steps/review").status_code == 404


def test_an_edge_that_closes_a_cycle_is_refused_with_the_path(client, url):
    before = client.get(url).json()
    added = client.post(f"{url}/edges", edge("review", "write"))
    rewired = client.patch(f"{url}/edges/review-done-on_pass", {"target_step_id": "write"})
    for response in (added, rewired):
        assert response.status_code == 400
        assert response.json()["violation"]["rule"] == "acyclic"
        assert set(response.json()["violation"]["cycle"]) == {"write", "review"}
    assert client.get(url).json() == before


def test_a_step_of_another_pipeline_is_unknown(client, url):
    client.post("/api/v1/pipelines", {"name": "Other", "steps": [step("theirs", "terminal")]})
    response = client.post(f"{url}/edges", edge("write", "theirs"))
    assert response.json()["detail"] == "unknown step key 'theirs'"


@pytest.mark.parametrize(
    ("method", "path", "body", "field"),
    [
        ("post", "/steps", {"id": "a b", "step_type": "gate"}, "id"),
        ("patch", "/steps/review", {"config": {"timeout": "soon"}}, "config.timeout"),
        ("post", "/edges", {**edge("write", "done"), "before": 5}, "before"),
        ("patch", "/edges/review-done-on_pass", {"condition": "maybe"}, "condition"),
        ("patch", "", {"name": ""}, "name"),
    ],
)
def test_a_refusal_names_the_field_as_it_was_sent(client, url, method, path, body, field):
    response = getattr(client, method)(url + path, body)
    assert (response.status_code, response.json()["field"]) == (400, field)
    assert response.json()["detail"].startswith(f"{field}: ")


def test_edges_can_be_put_in_another_order(client, url):
    client.patch(f"{url}/edges/review-rejected-on_fail", {"before": "review-done-on_pass"})
    assert targets_of(client, url, "review") == ["rejected", "done"]


def test_the_ops_of_an_edit_apply_together_or_not_at_all(client, url):
    before = client.get(url).json()
    response = client.post(f"{url}/edits", {"ops": [add_step("new"), add_edge("new", "new")]})
    assert response.json()["violation"]["rule"] == "self_loop"
    assert client.get(url).json() == before
