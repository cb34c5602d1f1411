import pytest

from pipelines.agents.models import Agent
from pipelines.models import Pipeline
from tasks.hooks.models import Hook
from tasks.models import RepoConfig
from tests.tasks.hooks.records import FOLLOW_UP, HOURLY, NOTIFY, command, make_hook, settle
from tests.tasks.records import make_agent, make_project

HOOKS = "/api/v1/hooks"
MINIMAL = {"project_id": "shop", "name": "Watch"}
ENDPOINT = {"base_url": "http://model.invalid/v1", "model": "small"}
GUARDED = [
    {"context_steps": [command("true")]},
    {"context_steps": [{"type": "file", "path": "/srv/notes.txt"}]},
    {"llm_config": ENDPOINT, "prompt_template": "Well?"},
]


@pytest.fixture(autouse=True)
def project(db):
    return make_project()


def test_an_operator_creates_changes_runs_and_deletes_a_hook(api, operator):
    client = api(operator)
    hook = client.post(HOOKS, MINIMAL).json()
    assert (hook["id"], hook["enabled"], hook["cooldown_seconds"]) == ("watch", True, 3600)
    changed = client.put(f"{HOOKS}/watch", hook | {"trigger": HOURLY, "actions": [NOTIFY]}).json()
    assert changed["next_run_at"] > changed["updated_at"] > hook["updated_at"]

    first, second = (client.post(f"{HOOKS}/watch/run") for _ in range(2))
    assert (first.status_code, second.status_code) == (201, 409)
    settle()
    run = client.get(f"/api/v1/hook-runs/{first.json()['id']}").json()
    assert (run["status"], run["trigger_reason"]) == ("completed", "manual")
    assert client.get(f"{HOOKS}/watch/runs").json()["results"] == [run]
    assert client.get("/api/v1/hook-runs?hook_id=other").json()["results"] == []
    assert client.delete(f"{HOOKS}/watch").status_code == 204
    assert client.post(f"{HOOKS}/watch/run").status_code == 404


def test_a_viewer_only_reads_and_an_outsider_not_even_that(api, viewer, outsider):
    make_hook()
    for route in (HOOKS, f"{HOOKS}/watch/runs", "/api/v1/hook-runs"):
        assert [api(user).get(route).status_code for user in (viewer, outsider)] == [200, 403]
    assert api(viewer).post(HOOKS, MINIMAL).status_code == 403
    assert api(viewer).post(f"{HOOKS}/watch/run").status_code == 403


@pytest.mark.parametrize("fields", GUARDED)
def test_reaching_the_server_takes_the_permission_for_commands(api, operator, admin, fields):
    assert api(operator).post(HOOKS, MINIMAL | fields).status_code == 403
    assert not Hook.objects.exists()
    make_hook()
    assert api(operator).patch(f"{HOOKS}/watch", fields).status_code == 403
    assert api(admin).patch(f"{HOOKS}/watch", fields).status_code == 200
    assert api(operator).patch(f"{HOOKS}/watch", fields | {"enabled": False}).status_code == 200
    assert api(operator).delete(f"{HOOKS}/watch").status_code == 403


def test_a_hook_cannot_do_what_its_author_may_not(api, operator):
    operator.groups.get().permissions.through.objects.filter(
        permission__codename="add_task"
    ).delete()
    response = api(operator).post(HOOKS, MINIMAL | {"actions": [FOLLOW_UP]})
    assert (response.status_code, Hook.objects.count()) == (403, 0)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"trigger": "hourly"}, "unknown value 'hourly'"),
        ({"trigger": {}}, "trigger: type: this field is required"),
        ({"trigger": {"type": "corn"}}, "did you mean 'cron'?"),
        ({"trigger": {"type": "cron", "cron": "61 * * * *"}}, "bad minute"),
        ({"trigger": {"type": "cron", "cron": "* * * * * *"}}, "five fields"),
        ({"trigger": {"type": "cron", "cron": "0 0 30 2 *"}}, "bad day-of-month"),
        ({"trigger": HOURLY | {"interval_seconds": True}}, "whole number"),
        ({"trigger": {"type": "event", "event_type": "completed"}}, "'task_completed'?"),
        ({"context_steps": {}}, "context_steps: expected a list"),
        ({"context_steps": [{"type": "file", "path": "notes"}]}, "[0].path: expected an absolute"),
        ({"context_steps": [{"type": "task_query"}] * 11}, "limit of 10 steps"),
        ({"prompt_template": "{{step_0}}"}, "no such context step"),
        ({"prompt_template": "{{event.titel}}"}, "did you mean 'event.title'?"),
        ({"llm_config": ENDPOINT}, "needs a prompt"),
        ({"llm_config": ENDPOINT | {"api_key": "secret"}}, "would store a secret"),
        ({"llm_config": {"agent_id": "nobody"}, "prompt_template": "?"}, "no agent 'nobody'"),
        ({"actions": [NOTIFY | {"text": "{{response}}"}]}, "the hook has no model"),
        ({"actions": [FOLLOW_UP | {"repo_id": "other"}]}, "has no repo 'other'"),
        ({"actions": [{"type": "start_pipeline", "pipeline_id": "0" * 32}]}, "no pipeline"),
        ({"cooldown_seconds": -1}, "cooldown_seconds"),
        ({"cooldown": 5}, "did you mean 'cooldown_seconds'?"),
    ],
)
def test_bad_input_is_refused_by_name(api, admin, fields, message):
    response = api(admin).post(HOOKS, MINIMAL | fields)
    assert (response.status_code, Hook.objects.count()) == (400, 0)
    assert message in response.json()["detail"]


def test_a_hook_whose_agent_is_no_longer_a_model_can_be_turned_off_but_not_on(api, operator):
    agent = make_agent(agent_type="openai", config=ENDPOINT)
    make_hook(llm_config={"agent_id": agent.pk}, prompt_template="Well?")
    Agent.objects.update(agent_type="human", config={})
    answers = [api(operator).patch(f"{HOOKS}/watch", {"enabled": on}) for on in (False, True)]
    assert [answer.status_code for answer in answers] == [200, 400]


def test_only_the_trusted_give_a_hook_a_stored_key_which_is_then_in_use(api, admin, operator):
    api(admin).post("/api/v1/secrets", {"id": "key", "value": "sk-stored"})
    make_hook(llm_config=ENDPOINT, prompt_template="Well?")
    change = {"llm_config": ENDPOINT | {"api_key_secret": "key"}}
    answers = [api(user).patch(f"{HOOKS}/watch", change) for user in (operator, admin)]
    assert [answer.status_code for answer in answers] == [403, 200]
    assert api(admin).delete("/api/v1/secrets/key").json()["used_by"] == ["hook 'Watch'"]


def test_a_hook_stays_in_its_project(api, operator):
    make_hook()
    response = api(operator).patch(f"{HOOKS}/watch", {"project_id": make_project("blog").pk})
    assert (response.status_code, Hook.objects.get().project_id) == (400, "shop")


def test_what_a_hook_names_cannot_be_deleted_until_it_lets_go(api, admin, project):
    agent = make_agent(agent_type="openai", config=ENDPOINT)
    pipeline = Pipeline.objects.create(name="Release")
    RepoConfig.objects.create(id="code", project=project, source_type="INIT")
    action = FOLLOW_UP | {"pipeline_id": str(pipeline.pk), "repo_id": "code"}
    make_hook(llm_config={"agent_id": agent.pk}, prompt_template="Well?", actions=[action])
    paths = [f"agents/{agent.pk}", f"pipelines/{pipeline.pk}", "repos/code"]
    for path in paths:
        refusal = api(admin).delete(f"/api/v1/{path}")
        assert (refusal.status_code, "hook 'Watch'" in refusal.json()["detail"]) == (409, True)
    api(admin).patch(f"{HOOKS}/watch", {"llm_config": None, "actions": []})
    assert [api(admin).delete(f"/api/v1/{path}").status_code for path in paths] == [204] * 3


def test_a_project_takes_with_it_a_hook_and_the_repo_that_it_names(api, admin, project):
    RepoConfig.objects.create(id="code", project=project, source_type="INIT")
    make_hook(actions=[FOLLOW_UP | {"repo_id": "code"}])
    assert api(admin).delete("/api/v1/projects/shop").status_code == 204


@pytest.mark.parametrize(
    ("word", "trigger"),
    [
        ("manual", {"type": "manual"}),
        ("event:task_completed", {"type": "event", "event_type": "task_completed"}),
    ],
)
def test_a_trigger_may_be_spelt_as_its_reason(api, operator, word, trigger):
    assert api(operator).post(HOOKS, MINIMAL | {"trigger": word}).json()["trigger"] == trigger
