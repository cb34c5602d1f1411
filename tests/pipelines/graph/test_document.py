import pytest

from pipelines.graph import Graph, InvalidInputError, InvalidPipelineError, Limits
from tests.pipelines.graph.sketches import ids_of, nested, sketch_document


def one_step(**fields):
    return {"steps": [{"id": "a", "step_type": "agent", **fields}]}


def test_defaults_are_filled_in():
    document = {
        "steps": [{"step_type": "gate", "name": " Check "}, {"id": "z", "step_type": "gate"}]
    }
    made, given = Graph.from_document(document).ordered_steps()
    assert (len(made.id), made.name) == (36, "Check")
    assert given.to_document() == {
        "id": "z",
        "name": "z",
        "step_type": "gate",
        "agent_id": None,
        "role_id": None,
        "council_id": None,
        "lambda_id": None,
        "config": {},
        "position": None,
    }


def test_an_omitted_edge_id_is_the_same_each_time_and_avoids_the_given_ones():
    document = sketch_document("a b", "b c")
    del document["edges"][0]["id"]
    derived = ids_of(Graph.from_document(document).ordered_edges())[0]
    assert derived in Graph.from_document(document).edges
    document["edges"][1]["id"] = derived
    assert ids_of(Graph.from_document(document).ordered_edges()) == [f"{derived}-2", derived]


def test_what_the_api_returns_can_be_sent_back():
    graph = Graph.from_document(sketch_document("b done", "a b", "b failed on_fail"))
    returned = graph.to_document() | {"id": "x", "revision": 3, "version": None, "state": "saved"}
    assert Graph.from_document(returned) == graph


def test_a_graph_shares_no_config_with_its_input_or_its_output():
    config = {"metadata": {"tags": ["one"]}}
    graph = Graph.from_document(one_step(config=config))
    config["metadata"]["tags"].clear()
    graph.to_document()["steps"][0]["config"]["metadata"]["tags"].clear()
    assert graph.steps["a"].config == {"metadata": {"tags": ["one"]}}


def test_structure_is_checked_over_the_whole_input_in_a_fixed_order():
    document = sketch_document("a b", "a b", "transcode transcode", "a missing")
    document["steps"][-1:] = [{"id": "download", "step_type": "gate"}] * 2
    for rule, message, culprits in [
        ("duplicate_step", "duplicate step key 'download'", document["steps"]),
        ("unknown_step", "unknown step key 'missing'", document["edges"]),
        ("self_loop", "step 'transcode' depends on itself", document["edges"]),
        ("duplicate_edge", "duplicate edge from 'a' to 'b' (always)", document["edges"]),
    ]:
        with pytest.raises(InvalidPipelineError) as refusal:
            Graph.from_document(document)
        violation = refusal.value.violation
        assert (violation.rule, violation.number, str(refusal.value)) == (rule, None, message)
        culprits.pop()
    assert len(Graph.from_document(document).edges) == 1


@pytest.mark.parametrize(
    ("document", "field", "words"),
    [
        ([], "", "must be an object"),
        ({"format": 3}, "format", "formats 1 and 2 only"),
        ({"format": True}, "format", "formats 1 and 2 only"),
        ({"stpes": []}, "stpes", "did you mean 'steps'?"),
        ({"steps": {}}, "steps", "expected a list, but found an object"),
        ({"steps": ["a"]}, "steps[0]", "expected an object, but found 'a'"),
        ({"steps": [{"id": "a"}]}, "steps[0].step_type", "required"),
        ({"edges": [{"source": "a"}]}, "edges[0].source", "did you mean 'source_step_id'?"),
        (one_step(type="gate"), "steps[0].type", "did you mean 'step_type'?"),
        (one_step(step_type="gaet"), "steps[0].step_type", "did you mean 'gate'?"),
        (one_step(step_type="zzz"), "steps[0].step_type", "expected one of agent, gate"),
        (one_step(id="two words"), "steps[0].id", "1 to 64 letters"),
        (one_step(id="a\n"), "steps[0].id", "1 to 64 letters"),
        (one_step(id="a" * 65), "steps[0].id", "1 to 64 letters"),
        (one_step(id=1), "steps[0].id", "found a number"),
        (one_step(name="a\0"), "steps[0].name", "U+0000"),
        (one_step(name="\ud800"), "steps[0].name", "U+D800"),
        (one_step(name="n" * 201), "steps[0].name", "limit of 200"),
        (one_step(role_id=[]), "steps[0].role_id", "expected text"),
        (one_step(after=[["b"]]), "steps[0].after", "found a list"),
        (one_step(position={"x": float("nan"), "y": 0}), "steps[0].position.x", "finite"),
        (one_step(position={"x": 0, "y": 10**400}), "steps[0].position.y", "between"),
        (one_step(position={"x": True, "y": 0}), "steps[0].position.x", "found true"),
        (one_step(config={"timeout": 30}), "steps[0].config.timeout", "with a unit"),
        (one_step(config={"metadata": []}), "steps[0].config.metadata", "an object"),
        (one_step(config={"a": [float("inf")]}), "steps[0].config.a[0]", "finite"),
        (one_step(config={"a\0": 1}), "steps[0].config", "U+0000"),
        (one_step(config={"prompt": "é" * 33_000}), "steps[0].config", "64 KiB"),
        (one_step(config=nested(33)), "steps[0].config", "32 levels"),
        (one_step(config=nested(5_000)), "steps[0].config", "32 levels"),
        (
            one_step(step_type="lambda", config={"interpreter_override": "python"}),
            "steps[0].config.interpreter_override",
            "did you mean 'python3'?",
        ),
    ],
)
def test_bad_input_is_refused_by_field(document, field, words):
    with pytest.raises(InvalidInputError) as refusal:
        Graph.from_document(document)
    assert refusal.value.field == field
    assert words in str(refusal.value)


def test_config_keys_that_a_type_does_not_know_are_kept():
    config = {"interval": 5, "deep": nested(31), "timeout": None}
    assert Graph.from_document(one_step(config=config)).steps["a"].config == config


@pytest.mark.parametrize(
    ("limits", "words"),
    [(Limits(max_steps=2), "limit of 2 steps"), (Limits(max_edges=2), "limit of 2 edges")],
)
def test_a_limit_is_named_and_counts_the_edges_of_after(limits, words):
    document = sketch_document("a b", "b c")
    document["steps"][2]["after"] = "a"
    with pytest.raises(InvalidInputError, match=words):
        Graph.from_document(document, limits=limits)
    assert Graph.from_document(document, limits=Limits(max_steps=3, max_edges=3)).edges
