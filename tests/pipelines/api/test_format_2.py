import pytest

from pipelines.drafts.cache import graphs
from pipelines.models import Pipeline
from tests.support.pipelines import edge, step

DOCUMENT = {
    "format": 2,
    "name": "Sorting",
    "inputs": {"subject": "text", "body": "text", "n": {"type": "number", "optional": True}},
    "steps": [
        step("sort", "switch", config={"cases": [{"outcome": "big", "if": "input.n > 1"}]}),
        step("a", name="First"),
        step(
            "b", config={"criteria": "{{ steps.a.output }}", "revise": {"step": "a", "rounds": 2}}
        ),
        step("done", "terminal"),
    ],
    "edges": [edge("sort", "a") | {"when": "big"}, edge("a", "b"), edge("b", "done")],
}


@pytest.fixture
def sorting(client):
    response = client.post("/api/v1/pipelines", DOCUMENT)
    assert response.status_code == 201, response.json()
    return f"/api/v1/pipelines/{response.json()['id']}"


def as_stored(client, url):
    graphs.forget(Pipeline.objects.get(pk=url.rpartition("/")[2]).pk)
    return client.get(url).json()


def test_a_draft_and_a_version_keep_their_format_outcomes_and_order_of_inputs(client, sorting):
    for document in (
        as_stored(client, sorting),
        client.get(f"{sorting}/versions/1").json()["document"],
    ):
        assert (document["format"], document["edges"][0]["when"]) == (2, "big")
        assert list(document["inputs"].items()) == list(DOCUMENT["inputs"].items())
    client.patch(sorting, {"inputs": {"body": "text", "subject": "text", "n": "number"}})
    assert list(as_stored(client, sorting)["inputs"]) == ["body", "subject", "n"]
    assert client.get(f"{sorting}/versions/1/diff").json()["fields"] == ["inputs"]
    client.post(f"{sorting}/versions/1/restore")
    assert as_stored(client, sorting)["state"] == "saved"


def test_a_name_alone_makes_a_draft_in_format_1_unless_told(client):
    assert client.post("/api/v1/pipelines", {"name": "A"}).json()["format"] == 1
    assert client.post("/api/v1/pipelines", {"name": "A", "format": 2}).json()["format"] == 2


def test_an_upgrade_is_one_edit_and_leaves_versions_in_their_format(client, url):
    refused = client.post(f"{url}/steps", {"step_type": "switch"})
    assert (refused.status_code, "upgrade" in refused.json()["detail"]) == (400, True)
    changes = client.get(f"{url}/upgrade").json()["changes"]
    assert "gate_keeps_work" in [change["code"] for change in changes]

    first = client.post(f"{url}/upgrade", {"edit_id": "up"}).json()
    assert (first["revision"], first["changes"], first["verdict"]["valid"]) == (1, changes, True)
    assert client.post(f"{url}/upgrade", {"edit_id": "up"}).json()["revision"] == 1
    assert client.post(f"{url}/upgrade").status_code == 409
    draft = as_stored(client, url)
    assert (draft["format"], draft["state"]) == (2, "unsaved")
    assert client.get(f"{url}/export?version=1").json()["format"] == 1

    client.post(f"{url}/versions/1/restore")
    draft = as_stored(client, url)
    assert (draft["format"], draft["state"]) == (1, "saved")


def test_a_new_id_reaches_edges_templates_and_revise_in_one_edit(client, sorting):
    for _ in range(2):
        applied = client.post(f"{sorting}/steps/a/rename", {"id": "first", "edit_id": "r"}).json()
        assert (applied["revision"], applied["verdict"]["valid"]) == (1, True)
    draft = as_stored(client, sorting)
    assert [each["id"] for each in draft["steps"]] == ["sort", "first", "b", "done"]
    assert [each["target_step_id"] for each in draft["edges"]] == ["first", "b", "done"]
    assert draft["steps"][2]["config"] == {
        "criteria": "{{ steps.first.output }}",
        "revise": {"step": "first", "rounds": 2},
    }
    taken = client.post(f"{sorting}/steps/b/rename", {"id": "first"})
    assert taken.json()["detail"] == "duplicate step key 'first'"


def test_an_editor_is_told_of_variables_and_problems_while_the_draft_is_invalid(client, sorting):
    client.delete(f"{sorting}/steps/done")
    variables = client.get(f"{sorting}/steps/b/variables").json()["variables"]
    assert {
        "path": "steps.a.output",
        "label": "First: output",
        "type": "text",
        "optional": False,
        "step_id": "a",
    } in variables
    template = "{{ work }}\n😀{{ steps.b.output }}"
    (problem,) = client.post(f"{sorting}/steps/a/template-checks", {"template": template}).json()[
        "problems"
    ]
    assert (problem["line"], template[problem["start"] : problem["end"]]) == (2, "steps.b.output")
    assert client.get(f"{sorting}/steps/ghost/variables").status_code == 404


@pytest.mark.parametrize(
    ("format", "criteria"),
    [(2, "{{ steps.copy.output }}"), (1, '{{ "{{" }} steps.a.output }}')],
)
def test_steps_are_made_ready_to_paste(client, format, criteria):
    body = {"steps": [DOCUMENT["steps"][2]], "ids": {"a": "copy"}, "format": format}
    (pasted,) = client.post("/api/v1/documents/renamed", body).json()["steps"]
    assert pasted["config"]["criteria"] == criteria
    assert pasted["config"].get("revise") == (
        {"step": "copy", "rounds": 2} if format == 2 else None
    )
