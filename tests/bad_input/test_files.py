"""Every reader of files, through the route that stores what it reads."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.graph import Graph
from pipelines.graph.files import read_graph, write_graph
from tests.bad_input.inputs import awkward_text, damaged, examples, spoiled
from tests.bad_input.test_api import STEP, TASK
from tests.support.pipelines import review

PIPELINE = review(steps=[*review()["steps"], {**STEP, "after": "write", "role_id": "scribe"}])
TASKS = [{**TASK, "id": "one"}, {"title": "Two", "depends_on": ["one"], "requires_approval": True}]
SOUND_FILES = {
    "pipelines/import": [
        json.dumps(PIPELINE).encode(),
        write_graph(Graph.from_document(PIPELINE), "yaml").encode(),
    ],
    "tasks/import": [
        json.dumps(TASKS).encode(),
        b"tasks:\n- {id: one, title: One, priority: 5}\n- title: Two\n  depends_on: [one]\n",
        b'id,title,depends_on,priority,acceptance_criteria\r\none,"A, b",first,5,"x\ny"\r\n',
        "id;title;requires_approval;pipeline\none;Café;yes;\n".encode("cp1252"),
        "id\ttitle\tmax_retries\none\tCafé\t2\n".encode("utf-16"),
    ],
}
AS_DATA = {"pipelines/import": PIPELINE, "tasks/import": TASKS}


def upload(site, route, raw, **options):
    path, query = f"/api/v1/{route}", {"project_id": "shop", **options}
    return site.survives(
        lambda: site.script.post(path, raw, "application/octet-stream", query_params=query)
    )


@pytest.mark.parametrize("route", SOUND_FILES)
def test_a_damaged_file_is_stored_whole_or_refused(site, route):
    assert {upload(site, route, raw).status_code for raw in SOUND_FILES[route]} == {201}
    sound = st.sampled_from(SOUND_FILES[route])
    misshapen = spoiled(st.just(AS_DATA[route])).map(lambda data: json.dumps(data).encode())
    encodings = st.sampled_from(["utf-7", "utf-16", "unicode_escape", "punycode", "rot13"])
    options = st.dictionaries(st.sampled_from(["encoding", "filename"]), encodings | awkward_text)

    @examples(150)
    @given(st.tuples(damaged(sound) | misshapen, st.just({})) | st.tuples(sound, options))
    def try_file(case):
        answer = upload(site, route, case[0], **case[1])
        if answer.status_code == 201 and route == "pipelines/import":
            graph = Graph.from_document(answer.json())
            assert read_graph(write_graph(graph, "yaml").encode()) == graph

    try_file()
