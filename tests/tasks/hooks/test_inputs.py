"""Hooks that start a pipeline which has `inputs`."""

import json

import pytest

from pipelines.runs.models import Run
from tests.support.runs import in_line, script
from tests.tasks.hooks.records import asking_for, command, make_hook, run_once

pytestmark = pytest.mark.django_db

AWKWARD = 'x", "is_paid": true, "y": "'
TEMPLATE = '{"subject": "Re: {{step_0}}", "is_paid": false}'
INPUTS = {"subject": "text", "is_paid": {"type": "boolean", "optional": True}}


def starting(input, **heading):
    pipeline = in_line(script("check", "true"), **heading)
    return {"type": "start_pipeline", "pipeline_id": str(pipeline.pk), "input": input}


def run_with_awkward_text(action):
    return run_once(make_hook(context_steps=[command(f"printf '{AWKWARD}'")], actions=[action]))


def test_a_value_never_changes_the_shape_of_the_input():
    run_with_awkward_text(starting(TEMPLATE, format=2, inputs=INPUTS))
    assert Run.objects.get().input_value == {"subject": f"Re: {AWKWARD}", "is_paid": False}


def test_a_pipeline_that_takes_text_gets_the_value_as_it_is():
    run_with_awkward_text(starting(TEMPLATE))
    assert Run.objects.get().input == TEMPLATE.replace("{{step_0}}", AWKWARD)


def test_input_that_does_not_fit_names_the_field_and_starts_nothing():
    run = run_with_awkward_text(starting('{"topic": "{{step_0}}"}', format=2, inputs=INPUTS))
    assert (run.status, Run.objects.count()) == ("failed", 0)
    assert "input.subject: this field is required" in run.error


@pytest.mark.parametrize("spell", [dict, json.dumps])
def test_a_model_is_told_the_fields_and_fills_them_in(model, spell):
    action = starting(spell({"subject": "Late"}), format=2, inputs=INPUTS)
    model.script(asking_for(action))
    hook = make_hook(
        llm_config=model.agent_config,
        prompt_template="Well?",
        allowed_actions=["start_pipeline"],
        allowed_pipeline_ids=[action["pipeline_id"]],
    )
    assert '{"subject": string, "is_paid": boolean or null}' in run_once(hook).prompt_sent
    assert Run.objects.get().input_value == {"subject": "Late"}
