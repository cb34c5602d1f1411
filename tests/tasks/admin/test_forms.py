import pytest

from pipelines.agents.models import Agent
from tasks.actions.dependencies import change_dependencies
from tasks.actions.editing import update_task
from tasks.models import Dependency, Project, RepoConfig, Task
from tests.tasks.admin.pages import LIST, form_on, signed_in
from tests.tasks.records import advance, make_agent, make_project, make_task


def errors_on(page):
    return page.context["adminform"].form.errors


def test_a_task_is_added_with_its_dependencies(client):
    make_task("first")
    typed = {"title": "Next", "project": "shop", "acceptance_criteria": "One\r\n\r\nTwo"}
    form = form_on(client, f"{LIST}add/") | typed | {"depends_on": ["first"]}
    assert client.post(f"{LIST}add/", form).status_code == 302
    task = Task.objects.get(title="Next")
    assert (task.acceptance_criteria, task.depends_on.get().id) == (["One", "Two"], "first")
    assert "id" in errors_on(client.post(f"{LIST}add/", form | {"id": "first"}))


def test_saving_an_old_form_writes_only_what_was_changed_in_it(client):
    for name in ("dropped", "added-here", "added-elsewhere"):
        make_task(name, status="COMPLETED")
    task = make_task(status="IN_PROGRESS", depends_on=["dropped"], description="Old")
    form = form_on(client, task.get_absolute_url())
    advance(task, "ADMIN_STOP")
    update_task(None, task.id, {"priority": 1, "requires_approval": True})
    change_dependencies(None, task.id, add=["added-elsewhere"])

    typed = {"description": "", "depends_on": ["added-here"], "status": "IN_PROGRESS"}
    assert client.post(task.get_absolute_url(), form | typed).status_code == 302
    task.refresh_from_db()
    assert (task.status, task.assigned_agent, task.description) == ("BLOCKED", None, "")
    assert (task.priority, task.requires_approval) == (1, True)
    assert {other.id for other in task.depends_on.all()} == {"added-here", "added-elsewhere"}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"depends_on": ["b"]}, "Cyclic dependency detected: a -> b"),
        ({"depends_on": ["a"]}, "Cyclic dependency detected: a -> a"),
        ({"parent_task": "b"}, "part of itself"),
        ({"max_retries": 0}, "already used"),
        ({"attached_context": '["\\u0000"]'}, "character"),
        ({"attached_context": "[" * 5000}, "nested too deeply"),
    ],
)
def test_the_form_names_what_it_refuses(client, typed, message):
    task = advance(make_task("a", status="FAILED"), "RETRY")
    make_task("b", depends_on=["a"], parent_task=task)
    page = client.post(task.get_absolute_url(), form_on(client, task.get_absolute_url()) | typed)
    ((field, (error,)),) = errors_on(page).items()
    assert (field, message in error) == (*typed, True)
    assert Dependency.objects.count() == 1


def test_commands_are_read_only_without_their_permission(client, admin):
    url = make_task(test_commands=["make test"]).get_absolute_url()
    typed = {"test_commands": "make lint", "tools": "Bash"}
    assert client.post(url, form_on(client, url) | typed).status_code == 302
    assert Task.objects.values_list("test_commands", "tools").get() == (["make test"], [])
    signed_in(admin).post(url, form_on(signed_in(admin), url) | typed)
    assert Task.objects.values_list("test_commands", "tools").get() == (["make lint"], ["Bash"])


def test_deleting_from_the_list_frees_the_agent(admin):
    task = make_task(status="IN_PROGRESS")
    body = {"action": "delete_selected", "_selected_action": [task.id], "post": "yes"}
    signed_in(admin).post(LIST, body)
    assert (Task.objects.count(), Agent.objects.get().current_task_id) == (0, None)


def test_saving_a_project_keeps_the_tokens_and_the_pause_that_came_meanwhile(client):
    add = "/admin/tasks/project/add/"
    client.post(add, form_on(client, add) | {"name": "Shop"})
    url = "/admin/tasks/project/shop/change/"
    form = form_on(client, url)
    Project.objects.update(total_tokens_used=7, status="PAUSED")
    client.post(url, form | {"name": "Store"})
    stored = Project.objects.values_list("name", "total_tokens_used", "status").get()
    assert stored == ("Store", 7, "PAUSED")


def test_an_operator_sees_only_the_names_of_mcp_servers_and_saving_keeps_the_rest(client, admin):
    servers = [{"name": "ledger", "url": "https://db.test/?key=hunter2"}]
    url = make_task(mcp_servers=servers).get_absolute_url()
    page = client.get(url).text
    assert ("ledger" in page, "hunter2" in page) == (True, False)
    assert client.post(url, form_on(client, url) | {"title": "New"}).status_code == 302
    assert Task.objects.get(title="New").mcp_servers == servers
    assert "hunter2" in signed_in(admin).get(url).text


def test_the_form_preselects_the_only_active_project_and_its_only_repo(client):
    def preselected(query=""):
        form = form_on(client, f"{LIST}add/{query}")
        return form.get("project"), form.get("repo")

    make_project("example", status="PAUSED")
    assert preselected() == ("example", None)
    RepoConfig.objects.create(id="code", project=make_project(), source_type="INIT")
    assert preselected() == ("shop", "code")
    assert preselected("?project=example") == ("example", None)
    make_project("blog")
    assert preselected() == (None, None)
    assert preselected("?project=shop") == ("shop", "code")
    RepoConfig.objects.create(id="docs", project_id="shop", source_type="INIT")
    assert preselected("?project=shop") == ("shop", None)


def test_a_task_may_do_without_the_preselected_repo(client):
    RepoConfig.objects.create(id="code", project=make_project(), source_type="INIT")
    client.post(f"{LIST}add/", form_on(client, f"{LIST}add/") | {"title": "Plain", "repo": ""})
    task = Task.objects.get(repo=None)
    assert "repo" not in form_on(client, task.get_absolute_url())


@pytest.mark.parametrize("is_new", [True, False])
def test_a_task_asks_for_one_of_its_projects_agents(client, is_new):
    make_agent("outsider")
    make_project(agent_ids=[make_agent("member").pk])
    url = f"{LIST}add/" if is_new else make_task().get_absolute_url()
    form = form_on(client, url) | {"title": "Picky"}
    refused = errors_on(client.post(url, form | {"requested_agent_id": "outsider"}))
    assert "not among those of the project" in refused["requested_agent_id"][0]
    client.post(url, form | {"requested_agent_id": "member"})
    assert Task.objects.get().requested_agent_id == "member"


def test_a_projects_agents_are_ticked_and_unticked(client):
    make_project()
    for agent_id in ("one", "two", "steps-only"):
        make_agent(agent_id, takes_tasks=agent_id != "steps-only")
    url = "/admin/tasks/project/shop/change/"
    assert "steps-only" not in client.get(url).text
    for ticked in (["one", "two"], []):
        client.post(url, form_on(client, url) | {"agent_ids": ticked})
        assert Project.objects.get().agent_ids == ticked


def test_saving_a_form_does_not_drop_an_agent_that_was_deleted(client):
    agent = make_agent("gone")
    task = make_task(project=make_project(agent_ids=["gone"]), requested_agent_id="gone")
    agent.delete()
    for url in (task.get_absolute_url(), "/admin/tasks/project/shop/change/"):
        assert "gone (deleted)" in client.get(url).text
        edited = form_on(client, url) | {"title": "New", "name": "New"}
        assert client.post(url, edited).status_code == 302
    stored = Task.objects.values_list("requested_agent_id", "project__agent_ids")
    assert stored.get(title="New", project__name="New") == ("gone", ["gone"])


def test_a_projects_page_shows_its_repos_and_offers_what_the_user_may_do(client, admin):
    url, adding = "/admin/tasks/project/shop/change/", "/admin/tasks/repoconfig/add/?project=shop"
    RepoConfig.objects.create(project=make_project(), id="code", source_type="CLONE", url="/srv/it")
    page = client.get(url).text
    assert ("/srv/it" in page, f"{LIST}import/?project=shop" in page) == (True, True)
    assert (adding in page, adding in signed_in(admin).get(url).text) == (False, True)
