"""Notes and groups through the API, down to their rows."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipelines.drafts.rows import load_graph
from pipelines.models import Pipeline
from tests.support.pipelines import edge, review, step

NOTE = {
    "id": "why",
    "text": "# Why",
    "position": {"x": 8, "y": -200},
    "width": 256,
    "height": 160,
    "color": "blue",
}
GROUP = {"id": "checks", "name": "Checks", "step_ids": ["review", "write"], "collapsed": True}
ANNOTATIONS = {"notes": [NOTE], "groups": [GROUP]}


@pytest.fixture
def annotated(client):
    created = client.post("/api/v1/pipelines", review(format=2, **ANNOTATIONS))
    return f"/api/v1/pipelines/{created.json()['id']}"


def stored(url):
    """From the rows, not from the cache."""
    document = load_graph(Pipeline.objects.get(pk=url.rpartition("/")[2])).to_document()
    return {key: document[key] for key in ANNOTATIONS if key in document}


def test_each_has_routes_like_a_step(client, annotated):
    note = client.post(f"{annotated}/notes", {"text": "New"}).json()
    assert client.patch(f"{annotated}/notes/{note['id']}", {"width": 99}).json()["width"] == 99
    assert client.delete(f"{annotated}/notes/why").status_code == 204
    assert client.get(f"{annotated}/notes/why").status_code == 404
    group = client.post(f"{annotated}/groups", {"id": "end", "step_ids": ["review", "done"]})
    assert group.status_code == 201
    assert client.get(f"{annotated}/groups/checks").json()["step_ids"] == ["write"]
    assert client.delete(f"{annotated}/steps/write").status_code == 204
    assert stored(annotated) == {"notes": [note | {"width": 99}], "groups": [group.json()]}


def test_a_patch_that_would_empty_a_group_is_refused(client, annotated):
    response = client.patch(f"{annotated}/groups/checks", {"step_ids": []})
    assert response.status_code == 400
    assert "a group needs at least one step" in response.json()["detail"]
    assert stored(annotated) == ANNOTATIONS


def test_format_1_refuses_them_with_the_way_to_upgrade(client, url):
    response = client.post(f"{url}/notes", {"text": "New"})
    assert response.status_code == 400
    assert "upgrade it on the canvas" in response.json()["detail"]


def test_an_edit_writes_only_the_row_that_it_touched(client, annotated):
    with CaptureQueriesContext(connection) as queries:
        client.patch(f"{annotated}/notes/why", {"text": "Because"})
    writes = [q["sql"] for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
    assert ["draftnote" in sql for sql in writes if '"pipelines_draft' in sql] == [True]


def test_versions_compare_restore_and_copy_them(client, annotated):
    client.patch(f"{annotated}/notes/why", {"text": "Because"})
    client.delete(f"{annotated}/groups/checks")
    assert client.get(annotated).json()["state"] == "unsaved"
    diff = client.get(f"{annotated}/versions/1/diff").json()
    assert (diff["notes"][0]["fields"], diff["groups"][0]["change"]) == (["text"], "removed")
    client.post(f"{annotated}/versions/1/restore")
    assert client.get(annotated).json()["state"] == "saved"
    copy = client.post(f"{annotated}/duplicate").json()
    assert stored(annotated) == stored(copy["id"]) == ANNOTATIONS


@pytest.mark.parametrize("echoed", [{}, ANNOTATIONS])
def test_a_program_that_knows_only_steps_and_edges_destroys_none(client, annotated, echoed):
    steps = [step("review"), step("done", "terminal")]
    body = {"steps": steps, "edges": [edge("review", "done", "on_pass")], **echoed}
    assert client.patch(annotated, body).status_code == 200
    assert stored(annotated) == {"notes": [NOTE], "groups": [GROUP | {"step_ids": ["review"]}]}


def test_an_empty_list_removes_them(client, annotated):
    client.patch(annotated, {"notes": [], "groups": []})
    assert stored(annotated) == {}
