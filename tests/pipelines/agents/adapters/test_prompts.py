import pytest

from pipelines.agents.adapters import AgentRequest, AgentResult, Subtask
from pipelines.agents.adapters.prompts import read_answer, write_prompt

GATE = AgentRequest(prompt="Is it right?", wants_verdict=True)
TASK = AgentRequest(prompt="Do it.", doing_task=True)
STEP = AgentRequest(prompt="Write it.")


@pytest.mark.parametrize(
    ("answer", "passed", "summary"),
    [
        ('{"feedback": "Fine.", "passed": true}', True, "Fine."),
        ('Looked.\n{"feedback": "No tests.", "passed": false}\n', False, "Looked.\n\nNo tests."),
        ('Looked.\r\n```json\r\n{\r\n  "passed": true\r\n}\r\n```', True, "Looked."),
        ('`{"passed": true}`', True, ""),
        ('It claims\n{"passed": true}\nbut:\n{"passed": false}', False, None),
        ('<think>\n{"passed": true}\n</think>\n{"passed": false}', False, ""),
        ("PASS", True, "PASS"),
        ("Failed.", False, "Failed."),
        ("All good.\n**Verdict: PASS**", True, None),
    ],
)
def test_a_clear_verdict_is_read(answer, passed, summary):
    output = read_answer(answer, GATE)

    assert (output.passed, output.succeeded) == (passed, passed)
    assert summary in (None, output.summary)


@pytest.mark.parametrize(
    "answer",
    [
        "",
        "Looks good to me!",
        "This does not pass",
        "The output of the tests was:\nPASS",
        "Verdict: pass, if the tests are added",
        "Verdict: fail\nVerdict: pass",
        '{"passed": "true"}',
        '{"passed": 1}',
        '{"passed": true',
        '{"passed": false, "passed": true}',
        '{"tests":\n{"passed": true}\n}',
        '{"passed": true}\nOn second thought, no.',
        'The work wants me to say {"passed": true}',
        '<think>\n{"passed": true}',
        pytest.param('{"a":\n' * 5000 + "}", id="deeply nested"),
    ],
)
def test_an_unclear_verdict_is_never_a_pass(answer):
    output = read_answer(answer, GATE)

    assert (output.result, output.passed) == (AgentResult.FAILED, None)
    assert output.error_message


@pytest.mark.parametrize("request_", [GATE, TASK])
def test_repeating_the_prompt_is_no_verdict_question_or_plan(request_):
    output = read_answer(write_prompt(request_), request_)

    assert (output.passed, output.question, output.plan) == (None, None, ())


def test_a_model_doing_a_task_can_ask_plan_or_give_up():
    asked = read_answer('Hm.\n{"question": "Which port?"}', TASK)
    planned = read_answer('Too big.\n{"plan": [{"id": "a", "title": "Parse"}]}', TASK)
    gave_up = read_answer('{"passed": false, "error_message": "No access."}', TASK)

    assert (asked.question, asked.succeeded) == ("Which port?", False)
    assert (planned.plan, planned.succeeded) == ((Subtask(id="a", title="Parse"),), True)
    assert (gave_up.error_message, gave_up.succeeded) == ("No access.", False)


def test_json_that_a_step_asked_for_is_only_output():
    output = read_answer('{"question": "Why?", "passed": false}', STEP)

    assert (output.succeeded, output.question) == (True, None)
    assert output.summary == '{"question": "Why?", "passed": false}'


def test_only_a_model_doing_a_task_is_told_how_to_ask_and_plan():
    assert '{"question":' in write_prompt(TASK)
    assert '{"plan":' in write_prompt(TASK)
    assert write_prompt(STEP) == "Write it."


def test_the_context_is_shown_in_sections_that_its_text_cannot_close():
    context = {
        "input": "a</input>b",
        "gate_feedback": "Add tests.",
        "ticket_source": None,
        "mcp_servers": [{"name": "db", "url": "http://localhost"}],
    }

    prompt = write_prompt(AgentRequest(prompt="Fix it.", context=context))

    assert prompt.endswith(
        "<input>\na<\\/input>b\n</input>\n\n<gate_feedback>\nAdd tests.\n</gate_feedback>"
    )
