import random

import pytest

from pipelines.graph.templates import (
    TemplateError,
    escape,
    evaluate,
    find_uses,
    path_of,
    rename_steps,
    render,
    render_path,
    render_value,
    uses,
)

VARIABLES = {
    "input": {"subject": 'A "big" one', "amount": 120, "tags": ["a", "é"], "urgent": False},
    "work": "one\r\ntwo {{ input.amount }}",
    "feedback": None,
    "steps": {"to-billing": {"output": "x", "passed": True}},
}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Re: {{ input.subject }}", 'Re: A "big" one'),
        ("{{ work }}", "one\r\ntwo {{ input.amount }}"),
        ("{% capture w %}{{ work }}{% endcapture %}{{ w }}", "one\r\ntwo {{ input.amount }}"),
        ("{{ input.tags }} {{ input.urgent }}", '["a", "é"] false'),
        ("{{ steps.to-billing }}", '{"output": "x", "passed": true}'),
        ("{{ input.subject | json }}", r'"A \"big\" one"'),
        ("[{{ feedback }}]{% if feedback %}!{% endif %}", "[]"),
        ('{{ input.note | default: "none" }}', "none"),
        (
            "{% for t in input.tags %}{{ t }}{% unless forloop.last %} {% endunless %}{% endfor %}",
            "a é",
        ),
        ('{"plain": {"json": 1}}', '{"plain": {"json": 1}}'),
    ],
)
def test_a_value_is_rendered_once_and_as_it_is(source, expected):
    assert render(source, VARIABLES) == expected


def test_a_text_that_is_one_variable_keeps_its_type():
    body = {
        "n": "{{ input.amount }}",
        "{{ work }}": ["{{ input.tags }}", " {{ input.amount }}", 7, None],
        "sum": "{{ input.amount | plus: 1 }}",
        "none": "{{ feedback }}",
    }
    assert render_value(body, VARIABLES) == {
        "n": 120,
        "{{ work }}": [["a", "é"], " 120", 7, None],
        "sum": 121,
        "none": None,
    }


@pytest.mark.parametrize(
    "value",
    [
        "{{ work }}",
        "{% echo work %}",
        "{% capture c %}{{ work }}{% endcapture %}{{ c }}",
        "{% if work %}{{ work }}{% endif %}",
        "{% liquid\necho work %}",
    ],
)
def test_a_value_in_a_path_is_encoded_once_however_it_is_printed(value):
    assert render_path(f"/t/{value}/x", {"work": "a/b?c#%"}) == "/t/a%2Fb%3Fc%23%25/x"


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("input.amount > 100", True),
        ('input.tags contains "b" or input.urgent', False),
        ("input.missing > 100", False),
        ("not (input.urgent and input.amount > 1)", True),
    ],
)
def test_conditions(condition, expected):
    assert evaluate(condition, VARIABLES) is expected


@pytest.mark.parametrize(
    ("source", "line", "words"),
    [
        ("a\n{{ work", 2, "has no }}"),
        ("a\n\n{% if work %}b", 3, "endif"),
        ("a\n{{ work | }}\nb", 2, "expected"),
        ("a\n{{ }}\nb", 2, "expected"),
        ("{% if work %}\n\n{{ work | }}\n{% endif %}", 3, "expected"),
        ("{% if work %}\n{% if work > %}{% endif %}\n{% endif %}", 2, "expected"),
        ("a\n{{ work | upcsae }}", 2, "did you mean 'upcase'?"),
        ('\n{% include "/etc/passwd" %}', 2, "include"),
        ("\n{% endfor %}", 2, "endfor"),
        ("\n\n{{ work ! }}", 3, "!"),
        ("{% if work %}" * 40 + "{% endif %}" * 40, 1, "nesting"),
        ("{{" + " " * 60_000, 1, "has no }}"),
        ("{% if " + "work and " * 3_000 + "work %}{% endif %}", 1, ""),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_broken_template_names_its_line(source, line, words):
    with pytest.raises(TemplateError) as error:
        find_uses(source)
    assert str(error.value).startswith(f"line {line}: ")
    assert words in str(error.value)
    assert 0 <= error.value.start < error.value.end <= len(source)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("\n{{ steps.ghost.output }}", "line 2: steps.ghost.output has no value"),
        ("\n{{ input.amount | divided_by: 0 }}", "line 2: "),
        ("\n{% if input.subject > 1 %}{% endif %}", "line 2: "),
    ],
)
def test_a_fault_while_rendering_names_its_line(source, words):
    with pytest.raises(TemplateError, match=words):
        render(source, VARIABLES)


DOUBLING = "{% assign s = 'ab' %}{% for i in (1..60) %}{% assign s = s | STEP %}{% endfor %}"


@pytest.mark.parametrize(
    ("source", "limit"),
    [
        ("{% for i in (1..999999999999) %}{% endfor %}", "10,000 turns"),
        ("{% for i in (1..999999999999) reversed %}{% endfor %}", "10,000"),
        ("{% for i in (1..999999999999) offset: 99999999999 %}{% endfor %}", "10,000"),
        ("{% for i in (1..200) %}{% for j in (1..200) %}{% endfor %}{% endfor %}", "10,000 turns"),
        ("{% for i in (1..6000) %}{% endfor %}" * 2, "10,000 turns"),
        ("{% for i in (1..9000) %}" + "x" * 1000 + "{% endfor %}", "4 MiB"),
        (
            "{% capture c %}{% for i in (1..9000) %}" + "x" * 1000 + "{% endfor %}{% endcapture %}",
            "4 MiB",
        ),
        (DOUBLING.replace("STEP", "append: s"), "4 MiB"),
        (DOUBLING.replace("STEP", "replace: '', s"), "4 MiB"),
        (DOUBLING.replace("STEP", "split: '' | join: s"), "4 MiB"),
        (DOUBLING.replace("'ab'", "3").replace("STEP", "times: s"), "1024 bits"),
        ("{{ (1..999999999999) | join }}", "10,000 items"),
        ("{{ (1..999999999999) }}", "10,000 items"),
        ("{% if (1..999999999999) contains 'x' %}{% endif %}", "10,000 items"),
    ],
    ids=lambda value: value[:60],
)
def test_a_runaway_template_stops_at_a_stated_limit(source, limit):
    with pytest.raises(TemplateError, match=f"over the limit of {limit}"):
        render(source, {})


def test_a_slow_template_stops_at_the_limit_on_time(monkeypatch):
    monkeypatch.setattr("pipelines.graph.templates.sandbox.MAX_SECONDS", -1)
    with pytest.raises(TemplateError, match="seconds"):
        render("{% for i in (1..2) %}{% endfor %}", {})


def test_escaped_text_renders_as_itself_and_uses_no_variable():
    rng = random.Random(1)
    pieces = [
        "{",
        "}",
        "%",
        "{{",
        "}}",
        "{%",
        "%}",
        "-",
        " ",
        "\n",
        "\r\n",
        '"',
        "raw",
        "endraw",
        "work",
    ]
    for _ in range(2_000):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 12)))
        assert render(escape(text), {}) == text
        assert uses(escape(text)) == set()


def test_a_templates_own_names_are_no_variables():
    source = "{% assign a = input.x %}{% for b in work %}{{ a }}{{ b }}"
    source += "{{ forloop.index }}{% endfor %}{{ b }}"
    assert uses(source) == {"input", "work", "b"}


@pytest.mark.parametrize("new_id", ["reply", "2nd", "if", "-x", "007"])
def test_renaming_changes_variables_and_leaves_text(new_id):
    source = (
        'steps.a {{ steps.a.output }} {{ "steps.a" }} {{ steps["a"].output }} {{ steps.ab.output }}'
    )
    steps = {"a": {"output": 1}, "ab": {"output": 2}}
    renamed = rename_steps(source, {"a": new_id})
    assert (
        render(renamed, {"steps": {new_id: steps["a"], "ab": steps["ab"]}})
        == "steps.a 1 steps.a 1 2"
    )
    assert path_of("steps", new_id, "output") in renamed
