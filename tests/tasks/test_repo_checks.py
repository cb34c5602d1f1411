"""A repo's path, branch and URL are checked when it is saved."""

import socket
from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission
from django.utils import timezone

from pipelines.background import leases, ticks
from tasks.actions import repo_checks
from tasks.models import RepoCheck, RepoConfig
from tasks.orchestrator import repo_checks as answering
from tests.support.git import git, make_repository
from tests.tasks.admin.pages import form_on, messages_on, signed_in
from tests.tasks.records import make_project

ADD = "/admin/tasks/repoconfig/add/"
CHANGE = "/admin/tasks/repoconfig/shop/change/"


@pytest.fixture(autouse=True)
def folder(db, settings, tmp_path):
    settings.GATELINE_HOME, settings.GATELINE_REDIS_URL = tmp_path / "home", ""
    make_project()
    return make_repository(tmp_path / "shop")


@pytest.fixture
def client(admin):
    return signed_in(admin)


@pytest.fixture
def worker(monkeypatch):
    """One that takes its turn while the request sleeps."""

    class Clock:
        @staticmethod
        def sleep(seconds):
            for check_id in answering.answer_check.unattended_ids():
                answering.answer_check.run(check_id)

    monkeypatch.setattr(repo_checks, "time", Clock)
    with leases.hold(ticks.LEASE_KEY):
        yield


def link(path, **more):
    return {"source_type": "LINK", "source_path": str(path), **more}


def clone(url, **more):
    return {"source_type": "CLONE", "url": str(url), **more}


def refusal_of(client, fields, url=ADD):
    page = client.post(url, form_on(client, url) | fields)
    ((name, (error,)),) = page.context["adminform"].form.errors.items()
    return f"{name}: {error}"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (link("{}/../nowhere"), "source_path: There is no folder"),
        (link("{}/README.md"), "source_path: There is no folder"),
        (link("{}/../plain"), "is not a git repository"),
        (link("{}/inner"), "is inside a git repository. Give its top folder"),
        (link("{}/../empty"), "default_branch: The repository has no commit yet"),
        (link("{}", default_branch="master"), "no branch 'master'. It has main, a/b."),
        (link("{}", checkout_base_path="{}/inner"), "checkout_base_path: Checkouts cannot go"),
        (link("{}", url="{}/../nowhere"), "url: The server cannot read this repository"),
        (clone(""), "url: A cloned repo needs a URL."),
        (clone("{}/../nowhere"), "does not appear to be a git repository"),
        (clone("{}", default_branch="b"), "no branch 'b'. It has main, a/b."),
        (clone("{}", checkout_base_path="{}/README.md/work"), "README.md is a file"),
    ],
)
def test_the_form_refuses_with_the_cause_and_saves_nothing(client, folder, fields, cause):
    (folder / "inner").mkdir()
    (folder.parent / "plain").mkdir()
    git(folder, "branch", "a/b")
    git(folder.parent, "init", "empty")
    assert cause in refusal_of(client, {name: text.format(folder) for name, text in fields.items()})
    assert (RepoConfig.objects.count(), RepoCheck.objects.count()) == (0, 0)


@pytest.mark.parametrize("source", ["LINK", "CLONE", "INIT", "bare"])
def test_a_sound_repo_is_saved_with_what_was_preselected(client, folder, settings, source):
    git(folder.parent, "clone", "--bare", folder, "bare")
    git(folder.parent, "init", "--bare", "empty")
    fields = {
        "LINK": link(folder),
        "CLONE": clone(folder),
        "INIT": {"source_type": "INIT", "url": folder.parent / "empty"},
        "bare": link(folder.parent / "bare"),
    }
    page = client.post(ADD, form_on(client, ADD) | fields[source], follow=True)
    assert len(messages_on(page)) == 1
    stored = RepoConfig.objects.values_list("id", "project", "on_conflict", "merge_when_done")
    assert stored.get() == ("shop", "shop", "agent", False)
    assert not (settings.GATELINE_HOME / "checkouts").exists()


def test_only_an_edit_of_the_source_is_checked(client, folder):
    RepoConfig.objects.create(id="shop", project_id="shop", **link(folder / "unplugged"))
    client.post(CHANGE, form_on(client, CHANGE) | {"on_conflict": "agent"})
    assert RepoConfig.objects.get().on_conflict == "agent"
    assert "There is no folder" in refusal_of(client, {"default_branch": "trunk"}, CHANGE)


def test_someone_who_may_only_edit_the_branch_is_told_of_the_folder(operator, folder):
    RepoConfig.objects.create(id="shop", project_id="shop", **link(folder / "unplugged"))
    operator.user_permissions.add(Permission.objects.get(codename="change_repoconfig"))
    refusal = refusal_of(signed_in(operator), {"default_branch": "trunk"}, CHANGE)
    assert refusal.startswith("__all__: There is no folder")


def test_nothing_is_looked_at_for_someone_who_may_not_save(client, operator, folder, monkeypatch):
    looked_at = []
    monkeypatch.setattr(answering, "find_problems", lambda *place: looked_at.append(place) or {})
    RepoConfig.objects.create(id="shop", project_id="shop", source_type="INIT")
    for url in (ADD, CHANGE):
        assert signed_in(operator).post(url, form_on(client, url) | link(folder)).status_code == 403
    assert looked_at == []


def test_the_api_keeps_the_repo_and_says_what_is_wrong(api, admin, folder):
    client, url = api(admin), "/api/v1/repos/shop"
    made = client.post("/api/v1/repos", {"project_id": "shop", **link(folder / "later")})
    assert (made.status_code, made.json()["on_conflict"]) == (201, "block")
    assert made.json()["problems"] == {
        "source_path": f"There is no folder {folder}/later on the server."
    }
    assert client.get(url).json()["problems"] is None
    assert client.patch(url, {"merge_when_done": True}).json()["problems"] is None
    assert client.put(url, made.json() | link(folder)).json()["problems"] == {}


def test_a_worker_answers_for_a_remote_that_never_does(client, worker, monkeypatch):
    monkeypatch.setattr(answering, "GIT_TIMEOUT", timedelta(seconds=0.2))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"git://127.0.0.1:{silent.getsockname()[1]}/shop"
        assert "timed out after 0.2s" in refusal_of(client, clone(url))


def test_the_web_server_of_a_cluster_does_not_judge_by_its_own_disk(client, folder, settings):
    settings.GATELINE_REDIS_URL = "redis://127.0.0.1"  # only its being set is looked at
    page = client.post(ADD, form_on(client, ADD) | link(folder / "on-the-workers"), follow=True)
    assert "No worker answered" in messages_on(page)[0]
    assert RepoConfig.objects.exists()


def test_a_busy_worker_is_not_waited_for_without_end(worker, folder, monkeypatch):
    monkeypatch.setattr(repo_checks, "MAX_WAIT", timedelta(0))
    assert repo_checks.check_repo(RepoConfig(**link(folder))) is None
    assert not RepoCheck.objects.exists()


def test_what_a_killed_request_left_is_cleared_away(folder):
    long_ago = timezone.now() - timedelta(hours=1)
    RepoCheck.objects.bulk_create([RepoCheck(settings={}, problems={}, asked_at=long_ago)])
    assert repo_checks.check_repo(RepoConfig(**link(folder))) == {}
    assert not RepoCheck.objects.exists()
