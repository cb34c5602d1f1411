import pytest
from django.contrib.auth.models import User

from tasks.hooks.actions import update_hook
from tasks.hooks.models import Hook, HookRun
from tests.tasks.hooks.records import NOTIFY, command, make_hook, run_once
from tests.tasks.records import make_project

ADD = "/admin/hooks/hook/add/"
ENDPOINT = {"base_url": "http://model.invalid/v1", "model": "small"}


def form(*, trigger=None, llm_config=None, context_steps=(), actions=(), **fields):
    data = {"name": "Watch", "project": "shop", "enabled": "on", "cooldown_seconds": "1h", **fields}
    lists = {
        "trigger": [trigger or {"type": "manual"}],
        "llm_config": [llm_config or {"type": "none"}],
        "context_steps": context_steps,
        "actions": actions,
    }
    for name, rows in lists.items():
        data |= {f"{name}-TOTAL_FORMS": len(rows), f"{name}-INITIAL_FORMS": 0}
        for index, row in enumerate(rows):
            data |= {f"{name}-{index}-{key}": value for key, value in row.items()}
    return data


@pytest.fixture
def signed_in(client, db):
    make_project()

    def sign_in(user):
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    return sign_in


def test_a_new_form_starts_from_the_defaults(signed_in, operator):
    assert 'name="cooldown_seconds" value="1h"' in signed_in(operator).get(ADD).text


def test_the_form_stores_the_same_shapes_as_the_api(signed_in, admin):
    data = form(
        trigger={"type": "periodic", "interval_seconds": "2h", "cron": "left over"},
        cooldown_seconds="0",
        context_steps=[
            {"type": "file", "DELETE": "on"},
            command("ls\r\npwd", timeout_seconds="90", limit="not a number"),
        ],
        prompt_template="{{step_0}}",
        llm_config={"type": "endpoint", **ENDPOINT, "temperature": "0"},
        actions=[NOTIFY],
    )
    assert signed_in(admin).post(ADD, data).status_code == 302
    hook = Hook.objects.get()
    assert hook.trigger == {"type": "periodic", "interval_seconds": 7200}
    assert hook.context_steps == [command("ls\npwd", timeout_seconds=90)]
    assert (hook.llm_config, hook.actions) == (ENDPOINT | {"temperature": 0}, [NOTIFY])
    assert (hook.cooldown_seconds, hook.allowed_actions) == (0, [])


def test_everything_can_be_taken_out_again(signed_in, admin):
    hook = make_hook(llm_config=ENDPOINT, prompt_template="?", actions=[NOTIFY])
    data = form(prompt_template="", actions=[NOTIFY | {"DELETE": "on"}])
    assert signed_in(admin).post(hook.get_absolute_url(), data).status_code == 302
    hook.refresh_from_db()
    assert (hook.llm_config, hook.prompt_template, hook.actions) == (None, "", [])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"trigger": {"type": "cron", "cron": "0 25 * * *"}}, "Bad hour."),
        ({"trigger": {"type": "periodic", "interval_seconds": "soon"}}, "such as 90s"),
        ({"actions": [{"type": "notify"}]}, "This field is required."),
        ({"llm_config": {"type": "agent"}}, "Choose an agent."),
        ({"prompt_template": "{{step_0}}"}, "no such context step"),
        ({"context_steps": [command("true")]}, "command is not one of the available choices"),
        ({"llm_config": {"type": "endpoint", **ENDPOINT}}, "endpoint is not one of the available"),
    ],
)
def test_an_operators_mistake_is_shown_on_the_form(signed_in, operator, fields, message):
    assert message in signed_in(operator).post(ADD, form(**fields)).text
    assert not Hook.objects.exists()


def test_an_operator_edits_around_commands_and_endpoints(signed_in, operator):
    hook = make_hook(context_steps=[command("date")], llm_config=ENDPOINT, prompt_template="?")
    client = signed_in(operator)
    assert "needs the permission to edit commands" in client.get(hook.get_absolute_url()).text
    data = form(name="Renamed", prompt_template="?", context_steps=[command("pwd")])
    assert client.post(hook.get_absolute_url(), data).status_code == 302
    hook.refresh_from_db()
    assert (hook.name, hook.context_steps) == ("Renamed", [command("date")])
    assert hook.llm_config == ENDPOINT
    assert client.post("/admin/hooks/hook/watch/delete/", {"post": "yes"}).status_code == 403


def test_an_operator_deletes_a_hook_with_its_runs(signed_in, operator):
    run_once(make_hook())
    signed_in(operator).post("/admin/hooks/hook/watch/delete/", {"post": "yes"})
    assert (Hook.objects.count(), HookRun.objects.count()) == (0, 0)


def test_run_now_is_a_post_that_a_double_click_makes_once(signed_in, operator):
    make_hook(id="a_b")
    client, url = signed_in(operator), "/admin/hooks/hook/a_5Fb/run/"
    assert client.get(url).status_code == 405
    pages = {client.post(url).url for _ in range(2)}
    assert pages == {HookRun.objects.get().get_absolute_url()}


def test_a_viewer_on_the_staff_sees_every_page_and_cannot_run(signed_in, viewer):
    User.objects.filter(pk=viewer.pk).update(is_staff=True)
    hook = make_hook("<b>Bold</b>", actions=[{"type": "notify", "text": "<b>Bold</b>"}])
    run, client = run_once(hook), signed_in(viewer)
    lists = ["/admin/hooks/hook/", f"/admin/hooks/hookrun/?hook__id__exact={hook.pk}"]
    for url in (*lists, hook.get_absolute_url(), run.get_absolute_url()):
        text = client.get(url).text
        assert "&lt;b&gt;Bold" in text
        assert "<b>Bold" not in text
        assert ">Run now<" not in text
    assert client.post(f"/admin/hooks/hook/{hook.pk}/run/").status_code == 403


def test_someone_who_may_only_view_a_hook_reads_it_in_words(signed_in, viewer):
    User.objects.filter(pk=viewer.pk).update(is_staff=True)
    hook = make_hook(
        trigger={"type": "periodic", "interval_seconds": 7200},
        context_steps=[{"type": "task_query", "statuses": ["BLOCKED"], "skip_if_empty": True}],
        actions=[{"type": "notify", "text": "<b>Stuck</b>"}],
    )
    page = signed_in(viewer).get(hook.get_absolute_url()).text
    for words in ("At an interval", "2h", "Blocked", "No model", "&lt;b&gt;Stuck&lt;/b&gt;"):
        assert f"<dd>{words}</dd>" in page
    assert "interval_seconds" not in page


def test_a_mistake_in_an_action_is_told_in_the_forms_words(signed_in, operator):
    data = form(actions=[NOTIFY, {"type": "notify", "text": "{{event.titel}}"}])
    errors = signed_in(operator).post(ADD, data).context["adminform"].form.errors
    assert errors["actions"] == [
        "Action 2, text: 'event.titel' is not a placeholder here; did you mean 'event.title'?"
    ]


def test_a_form_left_open_asks_before_it_undoes_someone_elses_change(signed_in, operator):
    client, hook = signed_in(operator), make_hook()
    url = hook.get_absolute_url()

    def save(page):
        version = page.context["adminform"].form["shown_version"]
        assert str(version) in page.text
        return client.post(url, form(name="Renamed", shown_version=version.value()))

    opened = client.get(url)
    update_hook(None, hook.pk, {"enabled": False})
    refused = save(opened)
    assert "Someone changed this hook" in refused.text
    assert Hook.objects.values_list("name", "enabled").get() == (hook.name, False)
    assert save(refused).status_code == 302
    assert Hook.objects.values_list("name", "enabled").get() == ("Renamed", True)
