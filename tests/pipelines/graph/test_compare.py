from pipelines.graph import apply_ops, diff, ops_between
from tests.pipelines.graph.sketches import add_step, ladder, sketch, update_edge, update_step


def edited(graph, *ops):
    copy = graph.copy()
    apply_ops(copy, list(ops))
    return copy


def summary(entries):
    return [(entry["id"], entry["change"], entry["fields"]) for entry in entries]


def test_a_diff_lists_what_was_added_removed_and_changed():
    old = sketch("a b", "b done")
    new = edited(
        old,
        update_step("a", name="Write", position={"x": 1, "y": 2}),
        {"op": "remove_step", "id": "done"},
        add_step("c"),
        {"op": "update_pipeline", "changes": {"name": "New"}},
    )
    result = diff(old, new)
    assert summary(result["steps"]) == [
        ("a", "changed", ["name", "position"]),
        ("c", "added", []),
        ("done", "removed", []),
    ]
    assert summary(result["edges"]) == [("b-done", "removed", [])]
    assert result["fields"] == ["name"]
    assert (result["steps"][0]["before"]["name"], result["steps"][0]["after"]["name"]) == (
        "a",
        "Write",
    )


def test_only_the_edge_that_moved_among_its_siblings_has_a_new_order():
    old = sketch("a b", "a c", "a d", "b c")
    new = edited(old, update_edge("a-b") | {"before": None})
    assert summary(diff(old, new)["edges"]) == [("a-b", "changed", ["order"])]
    assert diff(old, edited(old, update_edge("a-d") | {"before": None}))["edges"] == []


def test_true_and_one_are_different_config():
    old = edited(sketch("a b"), update_step("a", config={"strict": 1}))
    new = edited(old, update_step("a", config={"strict": True}))
    assert summary(diff(old, new)["steps"]) == [("a", "changed", ["config"])]


def test_a_small_difference_in_a_large_graph_takes_few_ops():
    old = ladder(200)
    first, second = old.outgoing("s0")
    new = edited(
        old, update_step("s9") | {"before": "s0"}, update_edge(second.id) | {"before": first.id}
    )
    assert len(ops_between(old, new)) == 2
