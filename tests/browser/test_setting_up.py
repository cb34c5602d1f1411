"""A project, its repo, its agents and the budget, set up in the browser with a real worker."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.support.git import make_repository
from tests.support.server import Server

LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home")) as running:
        yield running


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()


def test_a_project_gets_its_agents_a_checked_repo_and_a_first_task(open_page, server, tmp_path):
    folder, api = make_repository(tmp_path / "shop"), server.api("admin")
    for name in ("Ada", "Grace"):
        api.post("agents", json={"id": name.lower(), "name": name, "agent_type": "human"})
    page = open_page("/admin/tasks/project/add/", "admin", viewport=LAPTOP)
    page.get_by_label("Name").fill("Shop")
    page.get_by_label("Grace").check()
    save(page)
    expect(page.get_by_text("It has no repo")).to_be_visible()
    assert serious_violations(page) == []

    page.get_by_role("link", name="Add repo", exact=True).last.click()
    source, path, url = (page.locator(f"#id_{n}") for n in ("source_type", "source_path", "url"))
    source.select_option("CLONE")
    assert (url.is_visible(), path.is_visible()) == (True, False)
    source.select_option("LINK")
    assert (url.is_visible(), path.is_visible()) == (False, True)
    path.fill(f"{folder}-typo")
    save(page)
    expect(page.get_by_text(f"There is no folder {folder}-typo on the server.")).to_be_visible()
    assert serious_violations(page) == []
    path.fill(str(folder))
    save(page)
    expect(page.get_by_text("was added successfully")).to_be_visible()

    page.locator(".object-tools").get_by_role("link", name="Add task").click()
    project, repo = page.locator("#id_project"), page.locator("#id_repo")
    expect(repo).to_have_value("shop")
    project.select_option("example")
    expect(repo).to_have_value("")
    project.select_option("shop")
    expect(repo).to_have_value("shop")
    page.get_by_label("Title").fill("Open the doors")
    page.locator("#id_requested_agent_id").select_option("ada")
    save(page)
    expect(page.get_by_text("not among those of the project Shop")).to_be_visible()
    page.locator("#id_requested_agent_id").select_option("grace")
    save(page)
    expect(page.get_by_text("was added successfully")).to_be_visible()
    (task,) = api.get("tasks", params={"project_id": "shop"}).json()["results"]
    assert (task["repo_id"], task["requested_agent_id"]) == ("shop", "grace")


def test_an_operator_sets_the_budget(open_page, server):
    page = open_page("/admin/tasks/project/", "operator", viewport=LAPTOP)
    page.get_by_role("link", name="Token budget").click()
    page.get_by_label("Limit").fill("5000000")
    page.keyboard.press("Enter")
    expect(page.get_by_text("The budget has been saved.")).to_be_visible()
    assert serious_violations(page) == []
    assert server.api("operator").get("budget").json()["budget_limit"] == 5_000_000
