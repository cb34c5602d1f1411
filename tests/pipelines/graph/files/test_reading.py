import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipelines.graph import GraphError, InvalidInputError, Limits, validate_pipeline_graph
from pipelines.graph.files import (
    bounds,
    decode_text,
    json_reader,
    read_data,
    read_graph,
    write_graph,
    yaml_reader,
)

YAML = """\
name: Révision “finale”
steps:
  - id: review
    step_type: gate
    config:
      timeout: 5m
      criteria: |
        Größe à l’été
        Second line
  - {id: done, step_type: terminal}
  - {id: rejected, step_type: terminal_fail}
edges:
  - {source_step_id: review, target_step_id: done, condition: on_pass}
  - {source_step_id: review, target_step_id: rejected, condition: on_review_fail}
"""
CLEAN = read_graph(YAML.encode())
JSON = write_graph(CLEAN, "json")


def test_a_clean_file_is_read_as_written():
    assert CLEAN.name == "Révision “finale”"
    assert CLEAN.steps["review"].config["criteria"] == "Größe à l’été\nSecond line\n"
    assert validate_pipeline_graph(CLEAN) is None


@pytest.mark.parametrize("text", [YAML, JSON], ids=["yaml", "json"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_however_a_file_was_saved_it_reads_the_same(text, line_end, encoding):
    assert read_graph(text.replace("\n", line_end).encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Проверка", "cp1251"),
        ("Έλεγχος", "cp1253"),
        ("Przegląd błędów", "cp1250"),
        ("レビュー", "shift_jis"),
        ("代码审查", "gbk"),
        ("검토", "cp949"),
    ],
)
def test_another_code_page_is_asked_for_rather_than_guessed(name, encoding):
    raw = f"steps: []\nname: {name}\n".encode(encoding)
    with pytest.raises(InvalidInputError, match=r"line 2: .* name its encoding"):
        read_graph(raw)
    assert read_graph(raw, encoding=encoding).name == name


@pytest.mark.parametrize(
    "text", ["Ação às três", "¿Qué? ¡Él!", "Créé « là »", "Hyväksyntä, päätös", "5 € – 20 m²"]
)
def test_western_text_needs_no_encoding(text):
    assert decode_text(text.encode("cp1252")) == text


def test_utf8_with_one_stray_byte_is_not_turned_into_mojibake():
    with pytest.raises(InvalidInputError, match="line 2"):
        decode_text("café\n".encode() + "thé".encode("cp1252"))


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "rot13", "punycode", "a\0"])
def test_only_an_encoding_of_text_files_can_be_named(encoding):
    with pytest.raises(InvalidInputError, match="unknown encoding"):
        decode_text(b"a", encoding)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("on_pass", "On Pass"),
        ("on_review_fail", "onReviewFail"),
        ("terminal_fail", "TERMINAL-FAIL"),
        ("step_type: gate", "'step_type ': ' Gate\u00a0'"),
        ("target_step_id: done", "target_step_id: ' done '"),
        ("5m", "5 M"),
        ("on_review_fail}\n", "on_review_fail}\n---\n"),
        ("name:", "format: '1'\nname:"),
        ("name:", "# A comment\n---\nname:"),
        ("{id: done,", "{<<: {id: done, step_type: gate},"),
    ],
)
def test_slips_whose_meaning_is_certain_are_forgiven(clean, typed):
    assert read_graph(YAML.replace(clean, typed).encode()) == CLEAN


@pytest.mark.parametrize("step_id", ["no", "on", "1", "007", "1e3", "0x1F", "True", "2024-01-01"])
def test_an_id_stays_as_it_was_typed(step_id):
    text = f"""
    steps:
      - {{id: {step_id}, step_type: gate}}
      - {{name: 1.10, step_type: gate, after: [{step_id}]}}
    """
    graph = read_graph(text.encode(), default_name="From the file name")
    (edge,) = graph.outgoing(step_id)
    assert graph.steps[edge.target_step_id].name == "1.10"
    assert graph.name == "From the file name"


@pytest.mark.parametrize("text", [YAML, JSON], ids=["yaml", "json"])
def test_a_code_fence_round_pasted_text_is_dropped(text):
    assert read_graph(f"```yaml\n{text}```\n".encode()) == CLEAN


def test_a_number_in_json_can_be_an_id():
    steps = [{"id": 1, "step_type": "gate"}, {"id": 2, "step_type": "terminal", "after": 1}]
    assert read_graph(json.dumps({"steps": steps}).encode()).topological_order() == ["1", "2"]


def test_other_values_follow_yaml_1_2():
    raw = b"a: [no, 010, 0o10, 1e3, 1_000, 12:30, 2024-01-01, ~, TRUE, '1', !!str 2, &x 3, *x]"
    assert read_data(raw) == {
        "a": ["no", 10, 8, 1000.0, "1_000", "12:30", "2024-01-01", None, True, "1", "2", 3, 3]
    }
    assert read_data(b"- {id: 007, n: 007}", text_fields={"id"}) == [{"id": "007", "n": 7}]


def test_a_file_with_a_cycle_opens_so_that_it_can_be_repaired():
    raw = b"steps: [{id: a, step_type: gate, after: b}, {id: b, step_type: gate, after: a}]"
    assert read_graph(raw).cycle() == ["a", "b", "a"]


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(30))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99))

REFUSALS = {
    "the file is empty": "# Nothing\n",
    "must be an object": "Just some words",
    "neither a name nor steps": "{}",
    "did you mean 'steps'?": "setps: []",
    "edges[0].condition: unknown value 'on pas'; did you mean 'on_pass'?": YAML.replace(
        "on_pass", "on pas"
    ),
    "line 2: duplicate key 'name'": "name: a\nname: b",
    "line 3: duplicate key 'id'": '{"steps": [\n{"id": "a",\n"\\u0069d": "b"}]}',
    "not valid JSON (remove the comma": '{"name": "a",\n}',
    "line 1, column 10: not valid JSON (Unterminated string)": '{"name": "' + '\\"' * 50_000,
    "line 2, column 1: not valid JSON (JSON has no comments": '{\n// Mine\n"name": "a"}',
    "line 1, column 1: not valid JSON (JSON has no comments": '// Mine\n{"name": "a"}',
    "line 1 has a no-break space": "name:\xa0a\nsteps: []",
    "line 4: duplicate key 'steps'": "\n```yaml\nsteps: []\nsteps: []\n```",
    "too many digits": '{"name": ' + "9" * 5_000 + "}",
    "position.x: expected a finite": '{"steps": [{"step_type": "gate", "position": {"x": NaN}}]}',
    "line 2, column 1: not valid YAML (indent with spaces": "steps:\n\t- id: a",
    "put quotes round text that holds a colon": "name: Review: final",
    "from line 1": "steps: [a,\n  b",
    "line 3: a file can hold only one document": "name: a\n---\nname: b",
    "line 1: the tag": "name: !!python/object/apply:os.getcwd []",
    "a key must be text": "name: {{ placeholder }}",
    "line 2: the control character U+001B": "steps: []\nname: \x1b",
    "line 1: this is not a text file": "PK\x03\x04\0\0",
    "aliases expand the document over the limit of 1,000,000 values": LAUGHS,
    "over the limit of 16 MiB": f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 200}]",
    "no complete anchor": "steps: &a [*a]",
    "line 35: nesting is over the limit of 32 levels": TOWER,
    "line 1: nesting is over": "[" * 100_000,
    "line 2: nesting is over": '{"a":\n' + "[" * 100_000,
    "%TAG directives": "%TAG !a! b\n" * 2_000,
}


@pytest.mark.parametrize("words", REFUSALS)
def test_an_unreadable_file_is_refused_with_the_line_or_field(words):
    with pytest.raises(InvalidInputError) as refusal:
        read_graph(REFUSALS[words].encode())
    assert words in str(refusal.value)


def test_a_file_over_the_size_limit_is_refused_unread():
    with pytest.raises(InvalidInputError, match="over the limit of 1 KiB"):
        read_data(b"\xff" * 1025, limits=Limits(max_document_bytes=1024))


@pytest.mark.parametrize("key", ["a", '"a"'], ids=["yaml", "json"])
def test_a_flood_of_tiny_values_is_refused(monkeypatch, key):
    for module in (bounds, json_reader, yaml_reader):
        monkeypatch.setattr(module, "MAX_VALUES", 100)
    assert len(read_data(f"{{{key}: {[1] * 90}}}".encode())["a"]) == 90
    with pytest.raises(InvalidInputError, match="limit of 100 keys and values"):
        read_data(f"{{{key}: {[1] * 110}}}".encode())


fragments = st.binary(max_size=3) | st.sampled_from(
    [
        text.encode()
        for text in (
            *"[]{}:,\"'\\\n\t#|>-?%",
            *("&a ", "*a", "<<: ", "!!int ", "! ", "!<%ff> ", "---\n", ".nan", "~", "[]", "1"),
            *("\\ud800", '"\\U99999999"', "\\u0000", "\x85", "\ufeff"),
        )
    ]
)


@settings(max_examples=500, suppress_health_check=[HealthCheck.too_slow])
@given(
    st.sampled_from([YAML, JSON]),
    st.lists(st.tuples(st.integers(0, 700), st.integers(0, 12), fragments), min_size=1, max_size=3),
)
def test_a_damaged_file_is_read_whole_or_refused_in_words(text, damage):
    raw = text.encode()
    for start, length, fragment in damage:
        start %= len(raw)
        raw = raw[:start] + fragment + raw[start + length :]
    try:
        graph = read_graph(raw)
    except GraphError as error:
        message = str(error)
    else:
        message = "read"
        assert read_graph(write_graph(graph, "yaml").encode()) == graph
    assert message.isprintable()
