"""Format 2: the input, the work, templates, and what agents and programs are sent."""

import json
from decimal import Decimal

import pytest

from pipelines.agents.models import Lambda, Secret
from pipelines.graph import InvalidInputError
from pipelines.runs import outputs
from pipelines.runs.actions import start_run
from pipelines.runs.models import Run
from tasks.hooks.placeholders import values_of
from tests.support import model_formats
from tests.support.fake_model import Refuse
from tests.support.pipelines import edge, step
from tests.support.runs import (
    ECHO,
    answer,
    asks,
    in_line,
    make_agent,
    make_council,
    make_pipeline,
    open_questions,
    program,
    run_pipeline,
    script,
)

pytestmark = pytest.mark.django_db

APPROVAL = '{"feedback": "LGTM", "passed": true}'
INPUTS = {"subject": "text", "amount": {"type": "number", "optional": True}}
SHOW_CONTEXT = 'cat "$GATELINE_CONTEXT_FILE"'


def test_only_a_step_that_passes_with_output_replaces_the_work(model):
    model.script("A reply", APPROVAL, "bug")
    pipeline = in_line(
        asks("draft", "model"),
        asks("check", "model", "gate"),
        asks("sort", "model", outcomes=["bug", "other"]),
        step("choose", "switch", config={"cases": [{"outcome": "any"}]}),
        script("broken", "echo junk; exit 1"),
        script("silent", "echo"),
        format=2,
    )
    run = run_pipeline(pipeline, "A ticket")
    assert [each.input for each in run.steps.all()] == ["A ticket", *["A reply"] * 6]
    assert (run.status, run.output) == ("passed", "A reply")
    assert run.steps.get(step_id="check").output == "LGTM"


def test_a_run_that_ends_at_a_passed_gate_returns_the_work(person):
    steps = [asks("check", person, "gate"), step("no", "terminal_fail"), step("yes", "terminal")]
    steps.insert(0, script("first", "echo Draft"))
    edges = [
        edge("first", "check", "on_pass"),
        edge("first", "yes"),
        edge("check", "no", "on_fail"),
    ]
    run = answer(run_pipeline(make_pipeline(steps, edges, format=2)), feedback="LGTM")
    assert (run.status, run.output) == ("passed", "Draft\n")


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ("", "input.subject"),
        ("Just text", "input"),
        ("[1]", "input"),
        ({"subject": 7}, "input.subject"),
        ({"subject": "Hi", "amount": "7"}, "input.amount"),
        ({"subject": "Hi", "more": ["\0"]}, "input.more[0]"),
        ('{"subject": "Hi", "more": NaN}', "input.more"),
    ],
)
def test_input_that_does_not_fit_names_the_field_and_starts_nothing(given, field):
    with pytest.raises(InvalidInputError) as refusal:
        start_run(None, in_line(script("a", ":"), format=2, inputs=INPUTS).pk, given)
    assert (refusal.value.field, Run.objects.count()) == (field, 0)


def test_an_object_input_keeps_further_keys_and_starts_as_the_work(api, designer):
    pipeline = in_line(script("a", ":"), format=2, inputs=INPUTS)
    given = {"subject": "Größe", "amount": 1.5, "extra": [1]}
    url = f"/api/v1/pipelines/{pipeline.pk}/runs"
    run = api(designer).post(url, {"input": given}).json()
    assert (run["input"], run["format"], run["version"], run["cost"]) == (given, 2, 1, None)
    assert json.loads(run["steps"][0]["input"]) == given
    refused = api(designer).post(url, {"input": {"amount": 1}})
    assert (refused.status_code, refused.json()["field"]) == (400, "input.subject")


def test_format_1_takes_no_object_and_leaves_braces_alone(api, designer, model):
    pipeline = in_line(asks("draft", "model", prompt="Say {{ input }}", outcomes=["bug"]))
    url = f"/api/v1/pipelines/{pipeline.pk}/runs"
    assert api(designer).post(url, {"input": {"a": 1}}).status_code == 400
    run = run_pipeline(pipeline, "this")
    assert (run.status, run.steps.first().outcome) == ("passed", None)
    assert model.requests[0].prompt.startswith("Say {{ input }}")
    assert run.steps.first().sent == model.requests[0].prompt


def test_a_value_is_never_rendered_again(model):
    model.script("{{ input.amount }} {% if", "Done")
    steps = (
        asks("a", "model", prompt="{{ input.subject }}"),
        asks("b", "model", prompt="{{ work }}"),
    )
    given = {"subject": "{{ input.amount }}", "amount": 7}
    run = run_pipeline(in_line(*steps, format=2, inputs=INPUTS), given)
    prompts = [request.prompt for request in model.requests]
    assert prompts == ["{{ input.amount }}", "{{ input.amount }} {% if"]
    assert [each.sent for each in run.steps.all()] == [*prompts, ""]


def test_a_template_that_fails_ends_the_run_and_names_the_step_and_line(model):
    prompt = "Share:\n{{ 10 | divided_by: input.amount | default: 1 }}"
    pipeline = in_line(asks("share", "model", prompt=prompt), format=2, inputs={"amount": "number"})
    run = run_pipeline(pipeline, {"amount": 0})
    assert (run.status, model.requests) == ("error", [])
    assert run.error.startswith("Step 'Share': Its prompt could not be filled in: ")
    assert "line 2" in run.error


def test_a_failure_reason_is_a_template():
    reason = {"failure_reason": "Not built: {{ feedback }}"}
    steps = [script("a", "printf broken; exit 1"), step("no", "terminal_fail", config=reason)]
    edges = [edge("a", "no", "on_fail"), edge("a", "yes", "on_pass")]
    run = run_pipeline(make_pipeline([*steps, step("yes", "terminal")], edges, format=2))
    assert (run.status, run.error) == ("failed", "Not built: broken")


@pytest.mark.parametrize(
    ("step_type", "config", "expected"),
    [
        ("agent", {"prompt": "Improve it."}, {"TICKET": 1, "DRAFT": 1}),
        ("agent", {"prompt": "Improve {{ work }}"}, {"DRAFT": 1}),
        ("agent", {"prompt": "Use {{ steps.old.output }}"}, {"OLD": 1}),
        ("gate", {"criteria": "Polite"}, {"TICKET": 1, "DRAFT": 1}),
        ("gate", {"criteria": "Answers {{ input }}"}, {"TICKET": 1, "DRAFT": 1}),
        ("gate", {"criteria": "Under {{ work | size }}"}, {"DRAFT": 1}),
    ],
)
def test_what_a_model_is_sent(model, step_type, config, expected):
    steps = (script("old", "echo OLD"), script("new", "echo DRAFT"))
    run_pipeline(in_line(*steps, asks("ask", "model", step_type, **config), format=2), "TICKET")
    prompt = model.requests[0].prompt
    assert {w: prompt.count(w) for w in ("TICKET", "OLD", "DRAFT") if w in prompt} == expected


def test_the_input_is_attached_once_while_it_is_the_work(model):
    model.script(APPROVAL)
    run_pipeline(in_line(asks("check", "model", "gate"), asks("a", "model"), format=2), "TICKET")
    assert [request.prompt.count("TICKET") for request in model.requests] == [1, 1]


def test_the_last_of_many_steps_is_sent_as_much_as_the_second(model):
    run_pipeline(in_line(*(asks(f"s{n}", "model") for n in range(8)), format=2), "Go")
    assert len({request.prompt for request in model.requests[1:]}) == 1


def test_a_template_reads_an_output_that_no_longer_fits_in_memory(model, monkeypatch):
    monkeypatch.setattr(outputs, "MOST_FULL_SIZE_OUTPUTS", 4 / 2**20)
    steps = (script("a", "printf one"), script("b", "printf two"))
    run_pipeline(in_line(*steps, asks("c", "model", prompt="{{ steps.a.output }}"), format=2))
    assert model.requests[0].prompt == "one"


def test_programs_get_the_variables_and_their_record_has_what_they_got():
    closing = """echo Text; echo '{"data": {"n": 1}}'"""
    steps = (script("a", closing, returns={"n": "number"}), script("show", SHOW_CONTEXT))
    pipeline = in_line(*steps, asks("echo", program("echo", ECHO)), format=2, inputs=INPUTS)
    _, show, echo, _ = run_pipeline(pipeline, {"subject": "Hi"}).steps.all()
    assert json.loads(show.output) == {
        "input": {"subject": "Hi"},
        "work": "Text",
        "previous_output": "Text",
        "outputs": {"a": "Text"},
        "steps": {"a": {"output": "Text", "passed": True, "outcome": None, "data": {"n": 1}}},
        "round": 1,
        **dict.fromkeys(["feedback", "gate_feedback", "ticket_source", "rejected"]),
    }
    assert show.sent == show.output
    assert json.loads(echo.sent) == json.JSONDecoder().raw_decode(echo.output)[0]


@pytest.mark.parametrize("format", [1, 2])
def test_long_earlier_results_are_not_stored_again_in_what_was_sent(format, model):
    steps = (script("long", "printf %09000d 0"), script("short", "echo"), script("a", "echo Last"))
    later = (script("b", "echo Last"), asks("c", program("c", "print('Last')")), asks("d", "model"))
    run = run_pipeline(in_line(*steps, *later, format=format))
    assert all(0 < len(each.sent) < 1000 for each in run.steps.filter(number__in=[4, 5, 6]))
    assert "3 earlier result" in run.steps.get(step_id="b").sent


def test_a_councils_record_has_what_each_seat_was_sent(model, person):
    council = step("panel", "council", council_id=make_council("vote", "model", person, "model"))
    council["config"] = {"prompt": "Ship {{ input }}?"}
    model.script(APPROVAL)
    run = run_pipeline(in_line(council, format=2), "v2")
    assert open_questions(run)[0].work is None
    sent = answer(run).steps.first().sent
    assert (sent.count("To model:\nShip v2?"), sent.count("To person:\nShip v2?")) == (2, 1)


def test_a_refused_prompt_is_shown_and_one_that_never_left_is_not(model):
    model.script(Refuse(400, "Too long"))
    refused = run_pipeline(in_line(asks("a", "model", prompt="{{ input }}"), format=2), "Hi")
    absent = make_agent("absent", "command", config={"command": ["/no/such/program"]})
    unsent = run_pipeline(in_line(asks("a", absent), format=2))
    assert [run.steps.first().sent for run in (refused, unsent)] == ["Hi", ""]


def test_costs_add_up_for_steps_and_runs(api, viewer, model):
    make_agent(
        "priced", "model", config={**model.model_config, "input_price": 2, "output_price": 3}
    )
    run = run_pipeline(in_line(asks("a", "priced"), asks("b", "priced"), format=2), "Hi")
    each = Decimal(2 * model_formats.TOKENS_IN + 3 * model_formats.TOKENS_OUT) / 10**6
    shown = api(viewer).get(f"/api/v1/runs/{run.pk}").json()
    assert [step["cost"] for step in shown["steps"]] == [str(each), str(each), None]
    assert Decimal(shown["cost"]) == 2 * each


def test_a_lambda_gets_its_secrets_and_the_run_keeps_none(api, admin):
    api(admin).post("/api/v1/secrets", {"id": "token", "value": "hunter2-hunter2"})
    pipeline = in_line(script("use", 'echo "$TOKEN ${#TOKEN}"; echo "$TOKEN" >&2'), format=2)
    Lambda.objects.update(secrets={"TOKEN": "token"})
    run = run_pipeline(pipeline)
    assert run.output.endswith(" 15\n")
    assert "hunter2" not in api(admin).get(f"/api/v1/runs/{run.pk}").text
    Lambda.objects.update(secrets={"TOKEN": "gone"})
    assert Secret.objects.count() == 1
    assert "'gone'" in run_pipeline(pipeline).error


def test_a_hooks_event_is_an_input_with_fields(model):
    ask = asks("a", "model", prompt="{{ input.title }}")
    event = values_of({"title": 'Say "hi"'}, [])["event"]
    run = run_pipeline(in_line(ask, format=2, inputs={"title": "text"}), event)
    assert run.steps.first().sent == 'Say "hi"'
