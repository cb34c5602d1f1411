import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.core.exceptions import PermissionDenied
from django.db import OperationalError, connection, transaction
from django.test.utils import CaptureQueriesContext

from pipelines.actions import edits
from pipelines.actions.edits import apply_edit
from pipelines.actions.lifecycle import create_pipeline
from pipelines.drafts import cache
from pipelines.drafts.draft import read_draft
from pipelines.drafts.rows import load_graph
from pipelines.graph import CycleError, Graph, GraphError
from tests.support.pipelines import add_edge, add_step, chain, review, update_step


def create(document):
    return create_pipeline(None, Graph.from_document(document), as_draft=True).pipeline.pk


@pytest.fixture
def pipeline_id(db):
    return create(review())


def test_a_viewer_cannot_edit(viewer, pipeline_id):
    with pytest.raises(PermissionDenied):
        apply_edit(viewer, pipeline_id, [add_step("new")])


def test_an_edit_sent_twice_is_applied_once(pipeline_id):
    first = apply_edit(None, pipeline_id, [add_step("new")], "once")
    assert apply_edit(None, pipeline_id, [add_step("new")], "once") == first
    assert read_draft(pipeline_id).pipeline.revision == 1


def test_an_edit_touches_the_database_no_more_in_a_big_pipeline(db):
    def sql_length(size):
        pipeline_id = create(chain(size))
        read_draft(pipeline_id)
        with CaptureQueriesContext(connection) as queries:
            apply_edit(None, pipeline_id, [update_step("s1", name="Renamed")])
        assert not any("SELECT" in q["sql"] and "draftstep" in q["sql"] for q in queries)
        return sum(len(query["sql"]) for query in queries)

    assert sql_length(900) == pytest.approx(sql_length(10), abs=20)


def test_an_edit_that_is_rolled_back_is_forgotten(pipeline_id):
    with transaction.atomic():
        apply_edit(None, pipeline_id, [add_step("ghost")])
        transaction.set_rollback(True)
    apply_edit(None, pipeline_id, [add_step("real")])
    assert set(read_draft(pipeline_id).graph.steps) & {"ghost", "real"} == {"real"}


def test_an_edit_that_could_not_be_written_is_forgotten(pipeline_id, monkeypatch):
    def fail(*args):
        raise OperationalError("database or disk is full")

    monkeypatch.setattr(edits, "store_change", fail)
    with pytest.raises(OperationalError):
        apply_edit(None, pipeline_id, [add_step("ghost")])
    assert "ghost" not in read_draft(pipeline_id).graph.steps


def test_a_server_catches_up_with_another_from_the_log(pipeline_id, monkeypatch):
    other_server = cache.GraphCache()
    other_server.graph_of(read_draft(pipeline_id).pipeline)
    apply_edit(None, pipeline_id, [add_step("new"), add_edge("write", "new")])
    apply_edit(None, pipeline_id, [{"op": "remove_step", "id": "review"}])
    draft = read_draft(pipeline_id)
    monkeypatch.delattr(cache, "load_graph")
    assert other_server.graph_of(draft.pipeline) == draft.graph


def test_the_cache_drops_the_oldest_draft_when_it_is_full(db, settings):
    settings.GATELINE_CACHED_ELEMENTS = 500
    ids = [create(chain(100)) for _ in range(3)]
    for pipeline_id in ids:
        read_draft(pipeline_id)
    assert [cache.graphs.forget(pipeline_id) is not None for pipeline_id in ids] == [
        False,
        True,
        True,
    ]


def test_the_rows_always_hold_the_graph_that_was_edited(pipeline_id):
    rng = random.Random(7)
    for _ in range(250):
        graph = read_draft(pipeline_id).graph
        one, other = (f"s{rng.randrange(7)}" for _ in range(2))
        an_edge, a_sibling = (rng.choice([*graph.edges, "none"]) for _ in range(2))
        op = rng.choice(
            [
                {**add_step(one), "before": other},
                add_edge(one, other, rng.choice(["always", "on_pass"])),
                add_edge("write", one),
                update_step(one, position={"x": rng.random(), "y": 3}, role_id=other),
                {"op": "update_edge", "id": an_edge, "changes": {}, "before": a_sibling},
                {"op": "update_edge", "id": an_edge, "changes": {"source_step_id": one}},
                {"op": "remove_step", "id": one},
            ]
        )
        with suppress(GraphError):
            apply_edit(None, pipeline_id, [op])
        draft = read_draft(pipeline_id)
        assert load_graph(draft.pipeline) == draft.graph
    assert draft.pipeline.revision > 80


def test_two_edges_drawn_at_once_cannot_close_a_cycle(transactional_db):
    def draw(pipeline_id, source, target):
        try:
            return apply_edit(None, pipeline_id, [add_edge(source, target)])["type"]
        except CycleError:
            return "refused"
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as threads:
        for _ in range(10):
            pipeline_id = create(review(edges=[]))
            results = threads.map(draw, [pipeline_id] * 2, ["write", "review"], ["review", "write"])
            assert sorted(results) == ["applied", "refused"]
