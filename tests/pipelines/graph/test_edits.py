import pytest

from pipelines.graph import (
    CycleError,
    Graph,
    GraphError,
    InvalidInputError,
    Limits,
    apply_ops,
    validate_pipeline_graph,
)
from tests.pipelines.graph.sketches import (
    add_edge,
    add_step,
    ids_of,
    sketch,
    update_edge,
    update_step,
)


@pytest.fixture
def graph():
    return sketch("a b", "b done on_pass", "b failed on_fail")


def test_a_change_names_only_what_storage_must_rewrite(graph):
    change = apply_ops(graph, [update_step("a", name="Write"), {"op": "remove_step", "id": "done"}])
    assert (change.step_ids, change.edge_ids) == ({"a"}, set())
    assert (change.removed_step_ids, change.removed_edge_ids) == ({"done"}, {"b-done-on_pass"})


def test_what_an_edit_adds_and_removes_again_is_no_change(graph):
    change = apply_ops(graph, [add_step("x"), {"op": "remove_step", "id": "x"}])
    assert change.step_ids == change.removed_step_ids == set()


def test_an_edge_may_name_a_step_that_a_later_op_adds(graph):
    change = apply_ops(graph, [add_edge("a", "y"), add_step("x", after="y"), add_step("y")])
    assert [op["op"] for op in change.ops] == ["add_step", "add_step", "add_edge", "add_edge"]
    assert ids_of(graph.ordered_steps())[-2:] == ["x", "y"]
    assert graph.reachable_from("y") == {"x", "y"}


def test_two_people_can_set_different_keys_of_one_config(graph):
    apply_ops(graph, [update_step("b", config={"criteria": "Old", "note": 1})])
    apply_ops(graph, [update_step("b", **{"config.criteria": "New"})])
    change = apply_ops(graph, [update_step("b", **{"config.timeout": "5 m", "config.note": None})])
    assert graph.steps["b"].config == {"criteria": "New", "timeout": "5m"}
    assert change.ops[0]["changes"] == {"config.timeout": "5m", "config.note": None}


def test_a_new_type_has_the_config_checked_again(graph):
    apply_ops(graph, [update_step("a", config={"interval": "often"})])
    with pytest.raises(InvalidInputError, match=r"config\.interval"):
        apply_ops(graph, [update_step("a", step_type="cron")])


@pytest.mark.parametrize(
    ("before", "position"),
    [("b-done-on_pass", 0), ("b-failed-on_fail", 1), (None, 2), ("gone", 2), ("a-b", 2)],
)
def test_an_edge_goes_before_one_of_its_own_source_or_else_last(graph, before, position):
    change = apply_ops(graph, [add_edge("b", "done", id="new") | {"before": before}])
    assert ids_of(graph.outgoing("b")).index("new") == position
    assert change.edge_ids == {"new"}


def test_an_edge_keeps_its_place_unless_its_source_changes(graph):
    apply_ops(graph, [update_edge("b-done-on_pass", condition="always"), add_step("c")])
    assert ids_of(graph.outgoing("b")) == ["b-done-on_pass", "b-failed-on_fail"]
    apply_ops(graph, [update_edge("a-b", source_step_id="b", target_step_id="c")])
    assert ids_of(graph.outgoing("b"))[-1] == "a-b"


@pytest.mark.parametrize("before_the_newest", [True, False])
def test_the_order_survives_endless_insertions_at_one_spot(graph, before_the_newest):
    stored = {step_id: graph.step_rank(step_id) for step_id in graph.steps}
    expected, before, rewritten = ids_of(graph.ordered_steps()), "b", 0
    for number in range(1_000):
        change = apply_ops(graph, [add_step(f"s{number}") | {"before": before}])
        stored |= {step_id: graph.step_rank(step_id) for step_id in change.step_ids}
        rewritten += len(change.step_ids)
        expected.insert(expected.index(before), f"s{number}")
        before = f"s{number}" if before_the_newest else before
    assert sorted(stored, key=stored.get) == ids_of(graph.ordered_steps()) == expected
    assert len(set(stored.values())) == len(stored)
    assert rewritten < 30_000


def test_a_refused_edit_gives_back_the_ranks_that_it_spread(graph):
    apply_ops(graph, [add_step(f"s{n}") | {"before": "b"} for n in range(20)])
    ranks = {step_id: graph.step_rank(step_id) for step_id in graph.steps}
    crowd = [add_step(f"t{n}") | {"before": "b"} for n in range(60)]
    with pytest.raises(GraphError):
        apply_ops(graph, [*crowd, add_step("a")])
    assert {step_id: graph.step_rank(step_id) for step_id in graph.steps} == ranks


def test_two_edges_can_swap_their_conditions_in_one_edit():
    graph = sketch("a b on_pass", "a b on_fail")
    swap = [
        update_edge("a-b-on_pass", condition="on_fail"),
        update_edge("a-b-on_fail", condition="on_pass"),
    ]
    apply_ops(graph, swap)
    assert graph.next_edge("a", passed=True).id == "a-b-on_fail"


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (add_edge("b", "a"), "cycle detected: a -> b -> a"),
        (update_edge("b-done-on_pass", target_step_id="a"), "cycle detected: a -> b -> a"),
        (add_edge("a", "a"), "step 'a' depends on itself"),
        (add_edge("a", "b"), "duplicate edge from 'a' to 'b' (always)"),
        (add_edge("a", "missing"), "unknown step key 'missing'"),
        (add_edge("a", "done", id="a-b"), "ops[2].edge.id: another edge already has the id 'a-b'"),
        (add_step("a"), "duplicate step key 'a'"),
        (update_step("missing"), "unknown step key 'missing'"),
        (update_step("a", id="z"), "ops[2].changes.id: an id cannot be changed"),
        (
            update_step("a", nmae="z"),
            "ops[2].changes.nmae: unknown key 'nmae'; did you mean 'name'?",
        ),
        (update_edge("missing"), "ops[2].id: unknown edge 'missing'"),
        ({"op": "add_stpe"}, "ops[2].op: unknown value 'add_stpe'; did you mean 'add_step'?"),
        ({"op": "remove_step"}, "ops[2].id: this field is required"),
        (
            {"op": "update_pipeline", "changes": {"name": " "}},
            "ops[2].changes.name: a pipeline needs a name",
        ),
        (7, "ops[2]: expected an object, but found a number"),
    ],
)
def test_a_refused_edit_says_why_and_changes_nothing(graph, op, message):
    before = graph.copy()
    rename = {"op": "update_pipeline", "changes": {"name": "Renamed"}}
    with pytest.raises(GraphError) as refusal:
        apply_ops(graph, [rename, {"op": "remove_step", "id": "failed"}, op])
    assert str(refusal.value) == message
    assert graph == before
    assert validate_pipeline_graph(graph) is None


@pytest.mark.parametrize("size", [0, 10])
def test_a_loaded_cycle_can_be_worked_around_but_no_new_one_closed(size):
    graph = sketch("a b", "b a", "b c")
    others = [add_step(f"s{n}", after="c") for n in range(size)]
    with pytest.raises(CycleError) as refusal:
        apply_ops(graph, [*others, add_edge("c", "a")])
    assert refusal.value.cycle == ["a", "b", "c", "a"]
    apply_ops(
        graph,
        [*others, add_step("in"), add_edge("in", "a"), update_edge("b-a", condition="on_fail")],
    )
    assert graph.has_cycles()
    apply_ops(graph, [{"op": "remove_edge", "id": "b-a"}])
    assert not graph.has_cycles()


def test_a_cycle_can_be_let_in_on_purpose(graph):
    assert not graph.has_cycles()
    apply_ops(graph, [add_edge("b", "a")], allow_cycles=True)
    assert graph.has_cycles()


def test_edits_cannot_grow_a_pipeline_past_its_limits():
    graph = Graph(limits=Limits(max_steps=3, max_edges=1, max_document_bytes=1024))
    apply_ops(graph, [add_step("a", config={"criteria": "x" * 600}), add_step("b", after="a")])
    for ops, words in [
        ([add_step("c"), add_step("d")], "limit of 3 steps"),
        ([add_step("c", after="b")], "limit of 1 edges"),
        ([update_step("b", config={"criteria": "x" * 600})], "limit of 1 KiB"),
        ([update_step("b")] * 10, "limit of 9 ops"),
    ]:
        with pytest.raises(InvalidInputError, match=words):
            apply_ops(graph, ops)
    apply_ops(graph, [update_step("b", config={"criteria": "x" * 50})])


def test_a_pipeline_over_a_lowered_limit_can_still_be_edited(graph):
    graph.limits = Limits(max_steps=2)
    apply_ops(graph, [update_step("a", name="Write"), {"op": "remove_step", "id": "failed"}])
    assert len(graph.steps) == 3
