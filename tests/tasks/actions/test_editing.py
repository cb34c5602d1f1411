import re

import pytest
from django.core.exceptions import ValidationError

from pipelines.agents.models import Agent
from tasks import names
from tasks.actions.batches import unused_task_ids
from tasks.actions.dependencies import change_dependencies
from tasks.actions.editing import delete_task, update_task
from tasks.dependencies import CyclicDependencyError
from tasks.models import Dependency, RepoConfig, Task
from tests.tasks.records import advance, make_project, make_task

pytestmark = pytest.mark.django_db


def test_ids_are_an_adjective_and_a_noun_and_never_run_out(monkeypatch):
    assert re.fullmatch(r"[a-z]+-[a-z]+", make_task().id)
    monkeypatch.setattr(names, "ADJECTIVES", ["only"])
    monkeypatch.setattr(names, "NOUNS", ["pair"])
    make_task("only-pair")
    ids = unused_task_ids(300)
    assert len(set(ids)) == 300
    assert all(re.fullmatch(r"only-pair-\d+", task_id) for task_id in ids)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"status": "COMPLETED"}, "cannot be edited"),
        ({"max_retries": 0}, "below the 1 already used"),
        ({"branch_name": "--force"}, "git branch"),
        ({"acceptance_criteria": "one"}, "list of texts"),
        ({"mcp_servers": [{"command": "files"}]}, "Server 1 needs"),
        ({"mcp_servers": [{"name": "files", "comand": "serve"}]}, 'a "command" or a "url"'),
        ({"parent_task_id": "child"}, "part of itself"),
        ({"repo_id": "theirs"}, "another project"),
        ({"depends_on": ["nothing"]}, "no task 'nothing'"),
    ],
)
def test_a_refused_edit_changes_nothing(changes, message):
    advance(make_task("parent", status="FAILED"), "RETRY")
    make_task("child", parent_task_id="parent")
    RepoConfig.objects.create(id="theirs", project=make_project("other"), source_type="INIT")
    with pytest.raises(ValidationError, match=message):
        update_task(None, "parent", {"title": "Changed", **changes})
    assert Task.objects.get(pk="parent").title == "Some work"


def test_a_cycle_is_found_through_other_projects_and_finished_tasks():
    make_task("a")
    advance(make_task("b", depends_on=["a"], project=make_project("other")), "ADMIN_RESTART")
    make_task("c", depends_on=["b"])
    make_task("harmless")
    with pytest.raises(CyclicDependencyError) as refusal:
        change_dependencies(None, "a", add=["harmless", "c"])
    assert refusal.value.cycle == ["c", "b", "a", "c"]
    assert Dependency.objects.count() == 2


@pytest.mark.parametrize(
    "delete", [lambda: delete_task(None, "held"), lambda: Task.objects.all().delete()]
)
def test_deleting_a_task_frees_its_agent(delete):
    make_task("held", status="IN_PROGRESS")
    delete()
    assert Agent.objects.values_list("state", "current_task_id").get() == ("IDLE", None)
