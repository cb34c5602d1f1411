import json
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from pipelines.graph import Graph, InvalidInputError, PipelineBuilder
from pipelines.graph.files import json_schema, read_graph, write_graph
from tests.pipelines.graph.sketches import ladder, nested, sketch

SCHEMA = Draft202012Validator(json_schema())
DOCS = Path(__file__).parents[4] / "docs"

tricky = st.sampled_from(["no", "null", "~", "007", "1e3", "0o7", "1_0", "<<", "=", "2024-01-01"])
texts = (
    tricky
    | st.text(" \t\r\n#:-'\"\\a\x85\u2028\ufeff\x1b", max_size=6)
    | st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=6)
)
values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats(-9e18, 9e18) | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=300, suppress_health_check=[HealthCheck.too_slow])
@given(st.sampled_from(["a", "no", "null", "007", "-", "1e3"]), texts, values, st.floats(-1e9, 1e9))
@example("a", "deepest", nested(31), 1e-7)
def test_json_and_yaml_read_back_exactly(step_id, text, value, x):
    builder = PipelineBuilder(text, text).step("z", "terminal", after=step_id)
    fields = {"name": text, "role_id": text, "position": {"x": x, "y": 2.0}}
    graph = builder.step(step_id, "agent", config={"prompt": text, "id": value}, **fields).build()
    as_json, as_yaml = write_graph(graph, "json"), write_graph(graph, "yaml")
    for written in (as_json, as_yaml):
        again = read_graph(written.encode())
        assert again == graph
        assert write_graph(again, "json") == as_json
    assert yaml.safe_load(as_yaml) == json.loads(as_json), "a YAML 1.1 reader must agree"


def test_yaml_leaves_out_what_is_unset_and_keeps_prompts_readable():
    config = {"timeout": "5m", "prompt": "Écris.\nTest it.\n"}
    builder = PipelineBuilder("Short").step(
        "a", "agent", config=config, position={"x": 1.0, "y": 2}
    )
    assert write_graph(builder.build(), "yaml").splitlines() == [
        "format: 1",
        "name: Short",
        "steps:",
        "- id: a",
        "  name: a",
        "  step_type: agent",
        "  config:",
        "    prompt: |",
        "      Écris.",
        "      Test it.",
        "    timeout: 5m",
        "  position: {x: 1, y: 2}",
        "edges: []",
    ]


def test_mermaid_shows_types_conditions_and_their_order():
    graph = sketch("end:agent", "end a-b", "a-b done on_pass", "a-b failed on_fail")
    assert [line.strip() for line in write_graph(graph, "mermaid").splitlines()] == [
        "flowchart LR",
        's_end["end"]',
        's_a_0b{"a-b"}',
        's_done(["done"])',
        's_failed>"failed"]',
        "s_end --> s_a_0b",
        's_a_0b -->|"(1) on pass"| s_done',
        's_a_0b -.->|"(2) on fail"| s_failed',
    ]


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("<img onerror=x>", "#60;img onerror#61;x#62;"),
        ('"]\nclick a', "#34;#93; click a"),
        ("`*a*` #1; %%", "#96;#42;a#42;#96; #35;1#59; #37;#37;"),
        ("1. direction TB", "1#46; direction#32;TB"),
        ("Révision (v1.2)", "Révision (v1.2)"),
    ],
)
def test_a_name_stays_text_in_mermaid(name, label):
    graph = PipelineBuilder().step("a", "agent", name=name).build()
    assert write_graph(graph, "mermaid") == f'flowchart LR\n    s_a["{label}"]\n'


def test_an_unknown_format_is_refused():
    with pytest.raises(InvalidInputError, match="did you mean 'yaml'"):
        write_graph(Graph(), "yml")


def test_the_published_schema_is_the_current_one():
    Draft202012Validator.check_schema(json_schema())
    assert json.loads((DOCS / "pipeline.schema.json").read_text()) == json_schema()


def test_the_schema_accepts_what_is_written_and_what_the_api_returns():
    SCHEMA.validate(json.loads(write_graph(ladder(5), "json")))
    SCHEMA.validate(ladder(5).to_document() | {"revision": 1, "$schema": "pipeline.schema.json"})


@pytest.mark.parametrize(
    "fields",
    [
        {"id": "two words"},
        {"step_type": "loop"},
        {"rol_id": "a"},
        {"after": [1]},
        {"position": {"x": 1}},
        {"config": {"timeout": "soon"}},
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(fields):
    document = {"steps": [{"step_type": "gate", **fields}]}
    assert not SCHEMA.is_valid(document)
    with pytest.raises(InvalidInputError):
        Graph.from_document(document)
