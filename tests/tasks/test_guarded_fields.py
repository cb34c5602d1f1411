"""Each field that can be edited either needs `agents.edit_commands` or is known not to.

A new field fails here until it is listed. To class it, ask whether it lets someone choose the code
that runs, its interpreter, arguments, environment or folder, whether a check runs at all, or where
a secret goes. docs/access.md tells users the result.
"""

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission, User

from pipelines.agents.models import Agent, Connection, Council, Lambda, Role, Secret
from pipelines.graph import StepType
from pipelines.graph.step_types import STEP_TYPES
from pipelines.models import Pipeline
from pipelines.triggers.models import Trigger
from tasks.hooks import documents
from tasks.hooks.models import Hook
from tasks.models import Budget, Project, RepoConfig, Task
from tests.tasks.admin.pages import form_on, signed_in
from tests.tasks.hooks.records import FOLLOW_UP, HOURLY, command, make_hook
from tests.tasks.records import make_agent, make_project, make_task

pytestmark = pytest.mark.django_db

PIPELINE = "00000000-0000-0000-0000-000000000001"
ENDPOINT = {"base_url": "http://model.invalid/v1", "model": "small"}
QUERY = {"type": "task_query"}
ROUTES = {
    Task: "tasks",
    RepoConfig: "repos",
    Project: "projects",
    Budget: "budget",
    Hook: "hooks",
    Agent: "agents",
    Role: "roles",
    Council: "councils",
    Lambda: "lambdas",
    Connection: "connections",
    Secret: "secrets",
    Trigger: f"pipelines/{PIPELINE}/triggers",
}

# Each has a new value for the record "it" of `records`, in which every guard applies.
GUARDED = {
    Task: {
        "test_commands": ["true"],
        "mcp_servers": ["other"],
        "tools": [],
        "verification_type": "QA_AGENT",
        "pipeline_id": PIPELINE,
        "repo_id": "spare",
        "branch_name": "old",
        "is_plan_subtask": False,
        "parent_task_id": "plain",
    },
    RepoConfig: {
        "source_type": "INIT",
        "url": "/srv/remote",
        "source_path": "/srv/other",
        "checkout_base_path": "/srv/checkouts",
        "default_branch": "old",
    },
    Hook: {"context_steps": [command("false")], "llm_config": ENDPOINT | {"model": "large"}},
    Agent: {"agent_type": "claude", "config": {"command": ["false"]}},
    Lambda: {"name": "New", "body": "false", "interpreter": "sh", "secrets": {"KEY": "it"}},
    Connection: {
        "name": "New",
        "base_url": "https://other.invalid",
        "headers": {"X-Key": {"secret": "it"}},
    },
    Secret: {"name": "New"},  # its `value` is no column, and is guarded with it
    Trigger: {"secret_id": "it"},
}
HARMLESS = {
    Task: {
        # Words and data, which reach a program on stdin or in a file.
        "title": "New",
        "description": "New",
        "acceptance_criteria": ["New"],
        "attached_context": ["New"],
        "plan_source": "New",
        # When it runs, and what a person does afterwards.
        "project_id": "blog",
        "priority": 1,
        "max_retries": 9,
        "requires_approval": True,
        "requested_agent_id": "it",  # as Assign does
        # It adds files to the work, as a prompt does. The test commands still run on them.
        "depends_on": ["plain"],
    },
    RepoConfig: {
        "project_id": "shop",  # it cannot leave a project whose tasks use it
        # What an operator can bring about with Merge and Restart.
        "merge_when_done": True,
        "on_conflict": "agent",
    },
    Project: {
        "name": "New",
        "status": "PAUSED",
        "credit_weight": 2.0,
        "max_concurrent_agents": 9,
        "budget_limit": 9,
        "agent_ids": ["it"],
        "discord_channel_id": "9",
    },
    Budget: {"budget_limit": 9},
    Hook: {
        "name": "New",
        "project_id": "shop",  # nobody can move a hook
        # When it runs. Whoever may edit it can press Run now, and bring about any task event.
        "enabled": False,
        "trigger": HOURLY,
        "cooldown_seconds": 0,
        # These come after the steps, which have no placeholders.
        "prompt_template": "New",
        "max_tokens_per_run": 9,
        "allowed_actions": [],
        "allowed_pipeline_ids": [PIPELINE],
        "actions": [FOLLOW_UP],
    },
    Agent: {"name": "New", "takes_tasks": False},  # the latter has a permission of its own
    # Choosing among agents that exist, and prompting them.
    Role: {"name": "New", "assigned_agent_id": "it", "instructions": "New"},
    Council: {"name": "New", "leader_role_id": "other", "strategy": "vote"},
    # When it starts a run, and with what. Whoever may edit it can do the same by hand.
    Trigger: {
        "name": "New",
        "type": "webhook",  # nobody can change it
        "enabled": False,
        "signature_header": "X-Signature",
        **dict.fromkeys(["cron", "time_zone", "input"], ""),  # a schedule's
    },
}
#: Edited on the canvas, step by step.
NOT_EDITED_BY_FIELD = {"pipelines.Pipeline"}


def cases(table):
    return [
        pytest.param(model, name, value, id=f"{model.__name__}.{name}")
        for model, fields in table.items()
        for name, value in fields.items()
    ]


@pytest.fixture
def manager(db):
    """Has every permission but the one for commands."""
    user = User.objects.create(username="manager", is_staff=True)
    user.user_permissions.set(Permission.objects.exclude(codename="edit_commands"))
    return user


@pytest.fixture
def records(db):
    shop = make_project()
    make_project("blog")
    make_project("it")
    Pipeline.objects.create(id=PIPELINE, name="Release")
    RepoConfig.objects.create(id="it", project=shop, source_type="LINK", source_path="/srv/shop")
    RepoConfig.objects.create(id="spare", project=shop, source_type="INIT")
    make_task("plain")
    make_task("checked", repo_id="it", test_commands=["false"])
    make_task("it", test_commands=["false"], tools=["Bash"], is_plan_subtask=True)
    make_hook(id="it", context_steps=[command("true")], llm_config=ENDPOINT, prompt_template="?")
    make_agent("it", agent_type="command", config={"command": ["true"]})
    Role.objects.bulk_create([Role(id="it"), Role(id="other")])
    Council.objects.create(id="it", leader_role_id="it")
    Lambda.objects.create(id="it", body="true")
    Connection.objects.create(id="it", base_url="https://desk.invalid")
    Secret.objects.create(id="it")
    Trigger.objects.create(pipeline_id=PIPELINE, type="webhook", token="it")


def find_it(model):
    """The address of the record "it", and its row."""
    if model is Budget:
        return "/api/v1/budget", Budget.objects.values()
    rows = model.objects.filter(**{"token" if model is Trigger else "pk": "it"})
    return f"/api/v1/{ROUTES[model]}/{rows.get().pk}", rows.values()


def test_every_model_that_can_be_edited_is_listed():
    ours = [m for m in apps.get_models() if m.__module__.startswith(("pipelines.", "tasks."))]
    editable = {m._meta.label for m in ours if "change" in m._meta.default_permissions}
    assert editable - NOT_EDITED_BY_FIELD == {model._meta.label for model in ROUTES}


@pytest.mark.parametrize("model", ROUTES)
def test_every_editable_field_is_classed_once(model):
    fields = [*model._meta.concrete_fields, *model._meta.many_to_many]
    if model is Trigger:  # its pipeline is in its address, and cannot be sent
        fields.remove(Trigger._meta.get_field("pipeline"))
    editable = [field.attname for field in fields if field.editable and not field.primary_key]
    assert sorted([*GUARDED.get(model, ()), *HARMLESS.get(model, ())]) == sorted(editable)


def test_every_setting_of_a_step_that_runs_a_script_is_classed():
    """A Designer sets these. `interpreter_override` is checked against the script when it runs."""
    steps = (STEP_TYPES[StepType.LAMBDA], STEP_TYPES[StepType.CRON])
    keys = {setting.key for step in steps for setting in step.settings}
    about_its_result = {"outcomes", "returns", "revise"}
    assert keys == {"timeout", "interval", "interpreter_override", *about_its_result}


def test_a_hook_makes_no_task_with_commands():
    """It acts as the installation, so no permission is asked for when it runs."""
    shape = documents.ACTIONS["create_task"]
    assert not {*shape.required, *shape.optional} & {*Task.COMMAND_FIELDS}


@pytest.mark.parametrize(("model", "name", "value"), cases(GUARDED))
def test_a_guarded_field_needs_the_permission(api, records, manager, admin, model, name, value):
    url, row = find_it(model)
    stored = row.get()
    refusal = api(manager).patch(url, {name: value})
    assert (refusal.status_code, "agents.edit_commands" in refusal.json()["detail"]) == (403, True)
    assert row.get() == stored
    assert api(admin).patch(url, {name: value}).json()[name] == value


@pytest.mark.parametrize("model", HARMLESS)
def test_harmless_fields_do_not(api, records, manager, model):
    url, _ = find_it(model)
    changed = api(manager).put(url, api(manager).get(url).json() | HARMLESS[model]).json()
    assert changed.items() >= HARMLESS[model].items()


@pytest.mark.parametrize(
    ("commands", "free"),
    [
        ({}, ["verification_type", "pipeline_id", "repo_id", "branch_name", "parent_task_id"]),
        ({"test_commands": ["false"]}, ["pipeline_id", "parent_task_id"]),
        ({"tools": ["Bash"]}, ["verification_type", "parent_task_id"]),
        ({"mcp_servers": ["files"]}, ["verification_type", "parent_task_id"]),
    ],
)
def test_an_operator_keeps_the_fields_that_steer_no_command(api, records, operator, commands, free):
    make_task("new", **commands)
    tried = ["verification_type", "pipeline_id", "repo_id", "branch_name", "parent_task_id"]
    answers = {
        name: api(operator).patch("/api/v1/tasks/new", {name: GUARDED[Task][name]}).status_code
        for name in tried
    }
    assert answers == {name: 200 if name in free else 403 for name in tried}


def test_the_default_branch_is_free_while_no_command_runs_on_it(api, records, manager):
    make_task(repo_id="spare")
    assert api(manager).patch("/api/v1/repos/spare", {"default_branch": "old"}).status_code == 200


@pytest.mark.parametrize(
    ("steps", "status"),
    [
        ([QUERY, QUERY | {"skip_if_empty": True}, command("date")], 403),
        ([QUERY, command("date")], 403),
        ([command("date")], 403),
        ([command("date"), QUERY | {"skip_if_empty": True}], 403),
        ([QUERY | {"skip_if_empty": True}, command("date"), QUERY], 200),
    ],
)
def test_the_steps_before_a_hooks_command_are_guarded_with_it(api, operator, steps, status):
    make_hook(context_steps=[QUERY | {"skip_if_empty": True}, command("date")])
    response = api(operator).patch("/api/v1/hooks/watch", {"context_steps": steps})
    assert response.status_code == status


def test_the_tasks_form_locks_what_steers_its_commands(records, operator):
    client, url = signed_in(operator), Task(pk="checked").get_absolute_url()
    fields = client.get(url).context["adminform"].form.fields
    locked = {name for name, field in fields.items() if field.disabled}
    assert locked == {"verification_type", "repo", "branch_name", "is_plan_subtask"}
    sent = {name: value for name, value in form_on(client, url).items() if name not in locked}
    assert "belongs to another project" in client.post(url, sent | {"project": "blog"}).text
    assert client.post(url, sent | {"title": "New"}).status_code == 302
    assert Task.objects.values_list("title", "repo").get(pk="checked") == ("New", "it")


def test_a_form_opened_before_the_task_had_commands_is_refused(records, operator):
    client, url = signed_in(operator), Task(pk="plain").get_absolute_url()
    sent = form_on(client, url) | {"verification_type": "HUMAN"}
    Task.objects.update(test_commands=["false"])
    assert "Your change to this was refused." in client.post(url, sent).text
    assert Task.objects.get(pk="plain").verification_type == "AUTO_TEST"


@pytest.mark.parametrize("holder", ["task", "repo", "project with a repo", "project with a hook"])
def test_deleting_commands_needs_the_permission_by_every_route(api, manager, admin, holder):
    record = project = make_project()
    if holder == "task":
        record = make_task(test_commands=["false"])
    elif holder.endswith("hook"):
        make_hook(context_steps=[command("true")])
    else:
        repo = RepoConfig.objects.create(id="code", project=project, source_type="INIT", url="/srv")
        record = repo if holder == "repo" else project
    model = type(record)
    url, pages = f"/api/v1/{ROUTES[model]}/{record.pk}", f"/admin/tasks/{model._meta.model_name}/"
    in_bulk = {"action": "delete_selected", "_selected_action": [record.pk], "post": "yes"}
    refusals = [
        api(manager).delete(url),
        signed_in(manager).post(f"{pages}{record.pk}/delete/", {"post": "yes"}),
        signed_in(manager).post(pages, in_bulk),
    ]
    assert [refusal.status_code for refusal in refusals] == [403] * 3
    assert api(admin).delete(url).status_code == 204


def test_deleting_anything_else_does_not(api, records, manager):
    for path in ("tasks/plain", "repos/spare", "projects/blog"):
        assert api(manager).delete(f"/api/v1/{path}").status_code == 204
