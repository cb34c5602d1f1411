import pytest

from pipelines.graph import Graph, InvalidInputError, Limits, apply_ops, size
from pipelines.graph.files import json_reader, read_graph, write_graph, yaml_reader
from tests.support.pipelines import add_step, chain, update_step

LIMITS = Limits(max_document_bytes=4096)
WAYS_TO_GROW = {
    "steps": lambda n: add_step(f"n{n}", position={"x": n / 7, "y": 1.0}),
    "edges": lambda n: add_step(f"n{n}", after=["s0", "s1"]),
    "names": lambda n: add_step(f"n{n}", name="\x01é😀" * 9, role_id='"' * 9),
    "nesting": lambda n: update_step("s0", **{f"config.k{n}": [[[[{}, [], 1e-7]]]]}),
    "description": lambda n: {"op": "update_pipeline", "changes": {"description": "\n " * 9 * n}},
}


def grown_until_refused(op_for, words):
    graph = Graph.from_document(chain(3), limits=LIMITS)
    with pytest.raises(InvalidInputError, match=words):
        [apply_ops(graph, [op_for(number)]) for number in range(1000)]
    return graph


def assert_reads_back(graph):
    for file_format in ("json", "yaml"):
        assert read_graph(write_graph(graph, file_format).encode(), limits=LIMITS) == graph


@pytest.mark.parametrize("way", WAYS_TO_GROW)
def test_a_pipeline_grown_to_the_size_limit_exports_to_a_file_that_imports(way):
    graph = grown_until_refused(WAYS_TO_GROW[way], "limit of 4 KiB")
    assert len(write_graph(graph, "json").encode()) > 3700, "refused far too soon"
    assert_reads_back(graph)


@pytest.mark.parametrize("way", ["steps", "edges", "nesting"])
def test_so_does_one_grown_to_the_limit_on_values(way, monkeypatch):
    for module in (size, json_reader, yaml_reader):
        monkeypatch.setattr(module, "MAX_VALUES", 200)
    assert_reads_back(grown_until_refused(WAYS_TO_GROW[way], "200 keys and values"))


def test_a_short_file_that_stands_for_too_long_a_one_is_refused():
    steps = [f"- {{id: s{n}, step_type: gate, after: [a, b]}}" for n in range(40)]
    ends = [f"- {{id: {name}, step_type: gate}}" for name in "ab"]
    raw = "\n".join(["steps:", *ends, *steps]).encode()
    assert len(raw) < LIMITS.max_document_bytes
    with pytest.raises(InvalidInputError, match="limit of 4 KiB"):
        read_graph(raw, limits=LIMITS)


def test_a_pipeline_over_a_lowered_size_limit_can_shrink_but_not_grow():
    graph = Graph.from_document(chain(100))
    graph.limits = LIMITS
    apply_ops(graph, [{"op": "remove_step", "id": "s0"}])
    with pytest.raises(InvalidInputError, match="limit of 4 KiB"):
        apply_ops(graph, [add_step("new")])


def test_notes_and_groups_count_towards_the_limit():
    graph = Graph.from_document(chain(3) | {"format": 2}, limits=LIMITS)
    apply_ops(graph, [{"op": "add_group", "group": {"step_ids": ["s0", "s1"]}}])
    with pytest.raises(InvalidInputError, match="limit of 4 KiB"):
        [apply_ops(graph, [{"op": "add_note", "note": {"text": "é\n" * n}}]) for n in range(99)]
    assert_reads_back(graph)
