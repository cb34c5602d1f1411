import json
import random
from contextlib import suppress

import pytest

from pipelines.graph import Graph, InvalidInputError, Limits
from pipelines.graph.files import read_file, read_graph, write_graph
from tests.pipelines.graph.fork_runs import random_forks

REVIEW = "flowchart TD\n  a[Draft] --> b{Review}\n  b -->|pass| c[Done]\n"


def read(text, **options):
    return read_file(text.encode(), **options)


def routes(graph):
    return [
        f"{edge.source_step_id}>{edge.target_step_id} {edge.when or edge.condition}"
        for edge in graph.ordered_edges()
    ]


def types(graph):
    return {step.id: step.step_type for step in graph.ordered_steps()}


@pytest.mark.parametrize(
    "text",
    [
        REVIEW,
        REVIEW.replace("\n", "\r\n"),
        "graph LR;a[Draft]-->b{Review};b--pass-->c[Done];",
        'graph\na("Draft") ==> b{"Review"} -. "pass" .-> c(["Done"])',
        "flowchart TB\na --- b == pass ==> c\na[Draft]\nb{ Review }:::big\nc((Done)) %% the end",
        'flowchart LR\na@{ label: "Draft" } e1@--> b@{ shape: diam, label: Review }\n'
        "e1@{ animate: true }\nb ---->|pass|c(((Done)))",
        f"%%{{init: {{\n'theme': 'dark'}}}}%%\n%% a comment\n{REVIEW}%% a --> z",
        f"---\nconfig:\n  look: handDrawn\n---\n{REVIEW}",
        f"# Title\n\nNote: text\n\n```sh\nls\n```\n\n```mermaid\n{REVIEW}```\nMore",
        f"```\n{REVIEW}```",
        f"::: mermaid\n{REVIEW}:::",
        f"{REVIEW}classDef big fill:#f9f,stroke:#333;\nclass a,b big;\nstyle a fill:#bbf\n"
        'linkStyle 0 stroke:red\nclick a "https://example.com/;x" _blank\na ~~~ c',
    ],
)
def test_one_chart_in_many_spellings(text):
    graph = read(text).graph
    assert [step.name for step in graph.ordered_steps()] == ["Draft", "Review", "Done"]
    assert types(graph) == {"a": "agent", "b": "gate", "c": "terminal"}
    assert routes(graph) == ["a>b on_pass", "b>c on_pass"]
    assert graph.format == 2


@pytest.mark.parametrize(
    ("node", "name"),
    [
        ('a["x] --> (y); z"]', "x] --> (y); z"),
        ('a["#quot;Hi#quot; #9829; &amp; #35;1"]', '"Hi" ♥ & #1'),
        ("a[One<br/>two <b>three</b>]", "One two three"),
        ('a["`**Bold** and\n_new_ snake_case`"]', "Bold and new snake_case"),
        ("a[fa:fa-user List<int>]", "List<int>"),
        ("a[/in/out/]", "in/out"),
        ("a[/api/users]", "/api/users"),
        ("a[(Store)]", "Store"),
        ("a>Flag]", "Flag"),
        ('a["{{ input }}"]', "{{ input }}"),
    ],
)
def test_a_label_becomes_plain_text(node, name):
    assert read(f"graph TD\n{node} --> b").graph.steps["a"].name == name


def test_ampersands_join_each_to_each_and_any_id_gets_a_legal_one():
    file = read("graph TD\nmy-a & größe --> 检查 & v1.2")
    assert routes(file.graph)[:4] == [
        f"{source}>{target} on_pass" for source in ("my-a", "groe") for target in ("step", "v1-2")
    ]
    assert "add a fork after: 'my-a', 'größe'." in file.warnings[0]


def test_labels_become_conditions_or_outcomes():
    graph = read(
        "graph TD\ns([Start]) --> k{Kind?}\nk -->|Bug report| ok{Fixed?}\nk -->|> 100| z[End]\n"
        "k -->|error| f[Failed]\nok --> f\nok -->|✅ Yes| z"
    ).graph
    assert types(graph) == {"k": "agent", "ok": "gate", "z": "terminal", "f": "terminal_fail"}
    assert graph.steps["k"].outcomes == ("bug-report", "over-100")
    assert routes(graph) == [
        *("k>ok bug-report", "k>z over-100", "k>f on_fail"),
        *("ok>f on_fail", "ok>z on_pass"),
    ]


@pytest.mark.parametrize(
    ("back", "onward"), [("|no|", "|yes|"), ("|Changes requested|", ""), ("|too long|", "|fine|")]
)
def test_a_way_back_from_a_verdict_is_a_revise(back, onward):
    graph = read(f"graph TD\na --> b --> c\nc -->{back} a\nc -->{onward} d[Done]").graph
    assert graph.steps["c"].revise == ("a", 3)
    assert routes(graph) == ["a>b on_pass", "b>c on_pass", "c>d on_pass"]


@pytest.mark.parametrize(
    "loop",
    [
        "a --> c{More?} -->|yes| a\nc -->|no| d[Done]",
        "a --> c{Good?} -->|no| fix --> a\nc -->|yes| d[Done]",
        "s{Skip?} -->|no| a --> c{Good?} -->|no| a\ns -->|yes| c -->|yes| d[Done]",
    ],
)
def test_any_other_loop_stays_as_drawn_and_is_named(loop):
    file = read(f"graph TD\n{loop}")
    assert file.graph.has_cycles()
    assert not any(step.revise for step in file.graph.ordered_steps())
    assert any(each.startswith("Redraw these loops") for each in file.warnings)


def test_subgraphs_become_groups_and_what_is_left_out_is_said():
    file = read(
        "---\ntitle: 'Ship it'\n---\nflowchart LR\nplan -->|notes| outer\n"
        'subgraph outer ["Build & test"]\ndirection TB\nbuild --> test\n'
        "subgraph Inner part\ntest\nend\nend\nouter --> z[Done]\nstyle z fill:#0f0\n"
    )
    assert file.graph.name == "Ship it"
    assert {each.name: each.step_ids for each in file.graph.groups.values()} == {
        "Build & test": {"build"},
        "Inner part": {"test"},
    }
    assert routes(file.graph) == ["plan>build on_pass", "build>test on_pass", "test>z on_pass"]
    assert file.warnings == [
        "Left out: styles.",
        "Arrows now lead to the first step, and from the last steps, of: 'Build & test'.",
        "These labels choose nothing, and were left out: 'notes'.",
        "Groups do not nest, so these stand alone: 'Inner part'.",
    ]


def outline(graph):
    """Beside an outcome, `always` and `on_pass` mean the same."""
    return (
        {
            s.id: (s.name, s.step_type, s.revise, s.config.get("join"))
            for s in graph.ordered_steps()
        },
        {
            s: [
                *dict.fromkeys(
                    (e.target_step_id, bool(e.when), e.when or e.condition)
                    for e in graph.outgoing(s)
                )
            ]
            for s in graph.steps
        },
        dict(graph.groups),
        [note.text for note in graph.notes.values()],
    )


def test_gatelines_own_chart_reads_back():
    edges = [
        ("end", "a_0-b", "on_pass", "yes"),
        ("end", "send", "on_pass", "on_fail"),
        ("end", "no", "always", None),
        ("a_0-b", "send", "on_review_pass", None),
        ("send", "no", "on_fail", None),
    ]
    keys = ("source_step_id", "target_step_id", "condition", "when")
    graph = Graph.from_document(
        {
            "format": 2,
            "steps": [
                {
                    "id": "end",
                    "name": "Start",
                    "step_type": "agent",
                    "config": {"outcomes": ["yes", "on_fail"]},
                },
                {
                    "id": "a_0-b",
                    "name": '<b>"x"</b> #1; `é`',
                    "step_type": "gate",
                    "config": {"revise": {"step": "end", "rounds": 7}},
                },
                {"id": "send", "step_type": "http"},
                {"id": "no", "step_type": "terminal_fail"},
            ],
            "edges": [dict(zip(keys, each, strict=True)) for each in edges],
            "groups": [{"id": "my-group", "name": "A [group]", "step_ids": ["end", "send"]}],
            "notes": [{"text": "**Mind** the gap"}],
        }
    )
    assert outline(read(write_graph(graph, "mermaid")).graph) == outline(graph)


def test_nested_forks_read_back():
    rng = random.Random(13)
    for _ in range(60):
        graph = Graph.from_document(random_forks(rng))
        assert outline(read(write_graph(graph, "mermaid")).graph) == outline(graph)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sequenceDiagram\nA->>B: hi", "this is a Mermaid sequence diagram"),
        ("# Doc\n```mermaid\nstateDiagram-v2\n[*] --> A\n```", "this is a Mermaid state diagram"),
        ("pie title Pets\n", "this is a Mermaid pie chart"),
        ("graph TD\n", "has no nodes"),
        ("graph TD\na --> b\nb -> c", r"line 3: .*expected an arrow such as -->.*'-> c'"),
        ("text\n\n```mermaid\ngraph TD\na -->\n```", r"line 5: .*expected the id of a node"),
        ("graph TD\na[Open --> b[Next]", "line 2: .*this bracket is not closed"),
        ("graph TD\na[Open\nb[Next]\nb --> a", "line 2: .*this bracket is not closed"),
        ("graph TD\nsubgraph s\na", "the subgraph 's' has no 'end'"),
        ("graph TD\n" + "".join(f"n{n}\n" for n in range(51)), "over the limit of 50 nodes"),
        ("graph TD\n" + " --> ".join([" & ".join("abcdefghijk")] * 2), "limit of 100 links"),
        ("graph TD\n" + "".join(f"subgraph s{n}\n" for n in range(40)), "32 levels of subgraphs"),
    ],
)
def test_a_refusal_names_its_cause(text, words):
    with pytest.raises(InvalidInputError, match=words):
        read(text, limits=Limits(max_steps=50, max_edges=100))


def test_a_chart_within_a_pipelines_text_is_only_text():
    text = "name: Mine\ndescription: |\n  ```mermaid\n  graph TD\n  a --> b\n  ```\n"
    assert read(text).graph.name == read(text + "steps: []").graph.name == "Mine"


def test_a_damaged_chart_is_read_or_refused_but_never_crashes():
    rng = random.Random(13)
    pieces = ["a", "b", "s_a", "s", "[x]", "{y}", "-->", "-->", "|no|", "|z|", "&", "\n", "\n", " "]
    pieces += ["\nsubgraph s\n", "\nsubgraph t\n", "\nend\n", '"', "e@", "@{}", ":::note", "#0;"]
    read_count = 0
    for _ in range(4_000):
        with suppress(InvalidInputError):
            read("graph TD\na" + "".join(rng.choices(pieces, k=rng.randrange(9))))
            read_count += 1
    assert read_count > 400


N8N = {"name": "Mine", "nodes": [{"type": "n8n-nodes-base.set"}], "connections": {}}


@pytest.mark.parametrize(
    ("text", "what"),
    [
        (json.dumps(N8N), "an n8n workflow"),
        (json.dumps([N8N, N8N]), "an n8n workflow"),
        (json.dumps({"id": 1, "workflow": N8N}), "an n8n workflow"),
        ("app: {mode: workflow}\nkind: app\nversion: 0.3.0\nworkflow: {graph: {}}", "a Dify app"),
        ("app: {mode: chat}\nmodel_config: {}", "a Dify app"),
    ],
)
def test_another_programs_export_is_named(text, what):
    with pytest.raises(InvalidInputError, match=f"this is {what}, which Gateline cannot import"):
        read_graph(text.encode())
