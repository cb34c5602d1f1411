"""The installation's budget of tokens."""

import pytest

from pipelines.errors import ConflictError
from pipelines.runs.actions import rerun_from, start_trial
from pipelines.runs.models import Run
from pipelines.triggers.actions import create_trigger
from tasks.actions.budget import charge_budget, update_budget
from tasks.hooks import firing
from tasks.models import Budget, Task
from tests.support import runs
from tests.support.background import work_until_idle
from tests.support.fake_model import FakeModel
from tests.tasks.admin.pages import form_on, signed_in
from tests.tasks.hooks.records import HOURLY, NOTIFY, make_due, make_hook, outcomes, run_once
from tests.tasks.records import make_project, make_task

API = "/api/v1/budget"
PAGE = "/admin/tasks/budget/"


@pytest.fixture(autouse=True)
def spender(db, settings, tmp_path):
    settings.GATELINE_HOME = tmp_path
    return runs.program("spender", "print(json.dumps({'tokens_used': 60}))")


@pytest.fixture
def pipeline(spender):
    return runs.in_line(runs.asks("write", spender))


def limit_to(tokens):
    update_budget(None, {"budget_limit": tokens})


def used():
    return Budget.current().total_tokens_used


def test_tasks_hooks_and_runs_are_each_counted_once(pipeline):
    make_task()
    make_task(pipeline=pipeline)
    work_until_idle()
    assert used() == 120
    runs.run_pipeline(pipeline)
    assert used() == 180
    run_once(make_hook(actions=[{"type": "start_pipeline", "pipeline_id": str(pipeline.pk)}]))
    work_until_idle()
    assert used() == 240
    with FakeModel() as model:
        run_once(make_hook("Ask", llm_config=model.agent_config, prompt_template="Well?"))
    assert used() == 240 + FakeModel.TOKENS


def test_no_project_starts_a_task_until_a_spent_budget_is_raised():
    limit_to(100)
    for name in ("shop", "blog", "wiki"):
        make_task(project=make_project(name))
    work_until_idle()
    assert sorted(Task.objects.values_list("status", flat=True)) == ["COMPLETED"] * 2 + ["READY"]
    limit_to(200)
    work_until_idle()
    assert {*Task.objects.values_list("status", flat=True)} == {"COMPLETED"}


def test_work_in_hand_carries_on(spender):
    limit_to(1)
    task = make_task(pipeline=runs.in_line(runs.asks("a", spender), runs.asks("b", spender)))
    work_until_idle()
    assert (Task.objects.get(pk=task.pk).status, used()) == ("COMPLETED", 120)


def test_hooks_that_spend_are_skipped_and_say_why(api, operator, pipeline):
    limit_to(0)
    start = {"type": "start_pipeline", "pipeline_id": str(pipeline.pk)}
    costly, free = make_hook(trigger=HOURLY, actions=[start]), make_hook("Free", actions=[NOTIFY])
    make_due(costly)
    run_once(free)
    run_once(costly)
    assert outcomes(costly) == [(firing.ALL_OVER_BUDGET, 1)] * 2
    assert outcomes(free) == ["completed"]
    forecast = api(operator).get(f"/api/v1/hooks/{costly.pk}").json()["forecast"]
    assert forecast["obstacle"] == "over_budget"
    assert forecast["summary"].startswith("The installation has used up")


def test_a_run_that_would_ask_an_agent_is_refused_however_it_starts(api, operator, pipeline):
    earlier = runs.run_pipeline(pipeline)
    limit_to(60)
    refused = api(operator).post(f"/api/v1/pipelines/{pipeline.pk}/runs", {"input": ""})
    assert (refused.status_code, "budget of 60 tokens" in refused.json()["detail"]) == (409, True)
    with pytest.raises(ConflictError, match="budget"):
        rerun_from(None, earlier.pk, "write")
    with pytest.raises(ConflictError, match="budget"):
        start_trial(None, pipeline.pk, "write")
    assert Run.objects.count() == 1


def test_a_webhook_is_refused_and_its_trigger_says_why(client, pipeline):
    limit_to(0)
    trigger = create_trigger(None, pipeline.pk, "webhook")
    assert client.post(f"/webhooks/{trigger.token}", "Go", "text/plain").status_code == 409
    trigger.refresh_from_db()
    assert "has used its budget" in trigger.last_refusal


def test_a_run_of_scripts_needs_no_budget():
    limit_to(0)
    assert runs.run_pipeline(runs.in_line(runs.script("check", "true"))).status == "passed"


def test_the_api_sets_the_limit_and_never_the_count(api, operator, viewer):
    unset = {"budget_limit": None, "total_tokens_used": 0, "is_spent": False}
    assert api(viewer).get(API).json() == unset
    assert api(viewer).patch(API, {"budget_limit": 5}).status_code == 403
    charge_budget(7)
    answer = api(operator).put(API, unset | {"budget_limit": 5}).json()
    assert answer == {"budget_limit": 5, "total_tokens_used": 7, "is_spent": True}
    assert api(operator).patch(API, {"budget_limit": None}).json()["is_spent"] is False


@pytest.mark.parametrize("body", [{"budget_limit": -1}, {"budget_limit": 2**70}, {"limit": 5}])
def test_the_api_names_a_bad_value(api, operator, body):
    refused = api(operator).patch(API, body)
    assert (refused.status_code, next(iter(body)) in refused.json()["detail"]) == (400, True)


def test_an_operator_sets_the_limit_and_tokens_used_meanwhile_are_kept(operator):
    client = signed_in(operator)
    form = form_on(client, PAGE)
    assert not Budget.objects.exists()  # looking writes nothing
    charge_budget(1500)
    page = client.post(PAGE, form | {"budget_limit": 1000}, follow=True)
    assert (Budget.current().budget_limit, used()) == (1000, 1500)
    assert "The budget is spent" in page.text


def test_staff_who_may_only_look_cannot_set_the_limit(viewer):
    viewer.is_staff = True
    viewer.save()
    charge_budget(1500)
    assert "1,500 tokens" in signed_in(viewer).get(PAGE).text
    assert signed_in(viewer).post(PAGE, {"budget_limit": 1}).status_code == 403
