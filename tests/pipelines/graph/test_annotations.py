"""Notes and groups, in documents and under edits."""

import json
import random
from contextlib import suppress

import pytest
from jsonschema import Draft202012Validator

from pipelines.graph import (
    Graph,
    GraphError,
    InvalidInputError,
    apply_ops,
    diff,
    ops_between,
    validate_pipeline_graph,
)
from pipelines.graph.digest import add_digests
from pipelines.graph.files import read_graph, write_graph
from pipelines.graph.files.schema import json_schema
from pipelines.graph.limits import MAX_NOTES
from pipelines.graph.renaming import renamed
from tests.support.pipelines import add_step, review, update_step

CHECKS = {"id": "checks", "name": "Checks", "step_ids": ["review", "write"], "collapsed": False}


def annotated(**overrides):
    return Graph.from_document(
        review(format=2) | {"notes": [{"id": "why"}], "groups": [CHECKS]} | overrides
    )


def members(graph):
    return {key: sorted(group.step_ids) for key, group in graph.groups.items()}


def test_a_document_has_neither_key_while_they_are_empty():
    graph = annotated(notes=[], groups=None)
    assert graph.to_document().keys().isdisjoint({"notes", "groups"})
    assert diff(graph, graph) == {"steps": [], "edges": [], "fields": []}


@pytest.mark.parametrize("file_format", ["json", "yaml"])
def test_they_read_back_exactly(file_format):
    texts = ["    code\n\n# Title: é😀\n", "007", "", " yes ", "{{ not a template"]
    graph = annotated(
        notes=[{"text": text, "position": {"x": 0.5, "y": -8}, "color": "pink"} for text in texts],
        groups=[CHECKS | {"id": "007", "name": "no", "collapsed": True}],
    )
    assert read_graph(write_graph(graph, file_format).encode()) == graph
    Draft202012Validator(json_schema()).validate(json.loads(write_graph(graph, "json")))
    assert validate_pipeline_graph(graph) is None


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"format": 1}, r"notes\[0\]: a note needs format 2"),
        ({"format": 1, "notes": []}, r"groups\[0\]: a group needs format 2"),
        ({"notes": ["hello"]}, r"notes\[0\]: expected an object"),
        ({"notes": [{"colour": "blue"}]}, "did you mean 'color'"),
        ({"notes": [{"color": "grey"}]}, "did you mean 'gray'"),
        ({"notes": [{"width": 1}]}, r"notes\[0\].width: must be between 48 and 4,000"),
        ({"notes": [{"text": "x" * 10_001}]}, "over the limit of 10,000 characters"),
        ({"notes": [{"text": "\0"}]}, "U\\+0000 cannot be stored"),
        ({"notes": [{}] * (MAX_NOTES + 1)}, "over the limit of 2,000 notes"),
        ({"notes": [{"id": "a"}] * 2}, r"notes\[1\].id: another note already has the id 'a'"),
        ({"groups": [{"name": "Empty"}]}, "a group needs at least one step"),
        ({"groups": [{"step_ids": ["gone"]}]}, "this pipeline has no step 'gone'"),
        ({"groups": [CHECKS, {"step_ids": ["write"]}]}, "'write' is in the group 'checks' already"),
        ({"groups": [CHECKS | {"collapsed": "yes"}]}, "expected true or false"),
    ],
)
def test_a_bad_document_is_refused_with_its_cause(overrides, message):
    with pytest.raises(InvalidInputError, match=message):
        annotated(**overrides)


@pytest.mark.parametrize(
    ("ops", "message"),
    [
        ([{"op": "remove_note", "id": "gone"}], "unknown note 'gone'"),
        ([{"op": "update_note", "id": "why", "changes": {"id": "new"}}], "cannot be changed"),
        ([{"op": "add_group", "group": {"step_ids": []}}], "a group needs at least one step"),
        ([{"op": "set_group", "step_ids": ["done"], "group_id": "gone"}], "unknown group 'gone'"),
        ([{"op": "set_group", "step_ids": ["gone"]}], "no step 'gone'"),
        ([{"op": "update_pipeline", "changes": {"format": 1}}], "notes needs format 2"),
        ([{"op": "add_note", "note": {}}] * MAX_NOTES, "2,001 notes are over the limit"),
    ],
)
def test_a_bad_edit_changes_nothing(ops, message):
    graph = annotated()
    with pytest.raises(InvalidInputError, match=message):
        apply_ops(graph, [{"op": "remove_step", "id": "write"}, *ops])
    assert graph == annotated()
    assert graph.group_of("write").id == "checks"


def test_a_group_follows_its_steps():
    graph = annotated()
    apply_ops(graph, ops_between(graph, renamed(graph, "write", "draft")))
    assert (members(graph), list(graph.notes)) == ({"checks": ["draft", "review"]}, ["why"])
    apply_ops(graph, [{"op": "add_group", "group": {"id": "end", "step_ids": ["review", "done"]}}])
    assert members(graph) == {"checks": ["draft"], "end": ["done", "review"]}
    change = apply_ops(graph, [{"op": "remove_step", "id": "draft"}])
    assert (members(graph), change.group_ids) == ({"end": ["done", "review"]}, {"checks"})


def test_editing_them_leaves_the_proofs_standing():
    graph = annotated()
    graph.meets_data_rules = True
    change = apply_ops(
        graph,
        [
            {"op": "update_note", "id": "why", "changes": {"text": "{{ steps.gone }}"}},
            {"op": "set_group", "step_ids": ["done"], "group_id": "checks"},
        ],
    )
    assert graph.meets_data_rules
    assert not change.step_ids


def test_a_broken_data_rule_is_not_looked_for_again_after_them():
    graph = annotated()
    apply_ops(graph, [update_step("review", **{"config.criteria": "{{ steps.done.output }}"})])
    violation = validate_pipeline_graph(graph)
    apply_ops(graph, [{"op": "remove_note", "id": "why"}, {"op": "remove_group", "id": "checks"}])
    assert validate_pipeline_graph(graph) is violation
    apply_ops(graph, [update_step("review", name="Proofread")])
    assert "Proofread" in validate_pipeline_graph(graph).message
    apply_ops(graph, [update_step("review", config={})])
    assert validate_pipeline_graph(graph) is None


def random_op(rng):
    step_ids, key = rng.sample("abcd", rng.choice([1, 2])), rng.choice("xy")
    regrouping = rng.choice([{"step_ids": step_ids}, {"collapsed": rng.random() < 0.5}])
    return rng.choice(
        [
            *[add_step(step_ids[0])] * 3,
            {"op": "remove_step", "id": step_ids[0]},
            {"op": "add_note", "note": {"id": key}},
            {"op": "update_note", "id": key, "changes": {"text": rng.choice(["", "Why"])}},
            {"op": "remove_note", "id": key},
            *[{"op": "add_group", "group": {"id": key, "step_ids": step_ids}}] * 2,
            {"op": "update_group", "id": key, "changes": regrouping},
            {"op": "set_group", "step_ids": step_ids, "group_id": rng.choice([key, None])},
            {"op": "remove_group", "id": key},
        ]
    )


def test_replicas_rows_sizes_and_digests_keep_up_with_random_edits():
    rng, graph, replica = random.Random(1), Graph(format=2), Graph(format=2)
    digest, digests, past = 0, {}, [graph.copy()]
    for _ in range(2000):
        before, ops = graph.copy(), [random_op(rng) for _ in range(rng.choice([1, 1, 3]))]
        if rng.random() < 0.1:
            wanted = rng.choice(past)
            digest = add_digests(digest, apply_ops(graph, ops_between(graph, wanted)).digest)
            assert graph == wanted
            replica = graph.copy()
        else:
            with suppress(GraphError):
                change = apply_ops(graph, ops)
                apply_ops(replica, json.loads(json.dumps(change.ops)))
                digest = add_digests(digest, change.digest)
                differing = diff(before, graph)
                assert {each["id"] for each in differing.get("notes", ())} <= change.note_ids
                assert {each["id"] for each in differing.get("groups", ())} <= change.group_ids
                past.append(graph.copy())
        reread = Graph.from_document(graph.to_document())
        assert graph == replica == reread
        assert graph.size() == reread.size()
        assert all(graph.group_of(each) == reread.group_of(each) for each in "abcd")
        assert digests.setdefault(json.dumps(graph.to_document()), digest) == digest
    assert len(set(digests.values())) == len(digests) > 100
