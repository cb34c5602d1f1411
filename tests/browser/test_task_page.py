"""A task's page on a small laptop, with real work and more text than would fit."""

import pytest
from playwright.sync_api import expect

from tasks.state_machine import TaskStatus
from tests.browser.accessibility import serious_violations
from tests.support.git import git, make_repository
from tests.support.server import Server
from tests.tasks.orchestrator.agents import ScriptedAgent
from tests.tasks.remote import RemoteProject

LAPTOP = {"width": 1366, "height": 768}
LONG_TITLE = "Let customers search the catalogue by author, title and subject. " * 7
LONG_TEXT = "One of many lines.\n" * 200
WRITES = f"Path(task_id).write_text('new'); print({LONG_TEXT!r})"
FAILS = "seq 200; false"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("task-page")) as running:
        yield running


@pytest.fixture
def project(server):
    return RemoteProject(server)


@pytest.fixture
def page(open_page):
    return open_page("/admin/", "operator", viewport=LAPTOP)


@pytest.fixture
def start(project, page, tmp_path):
    """Opens the page of a new task, and has a new agent start on it. None is a person."""
    folder = str(make_repository(tmp_path / "shop"))
    repo = project.post("repos", project_id=project.id, source_type="LINK", source_path=folder)

    def start(script, **fields):
        task_id = project.add_task(
            LONG_TITLE, status="READY", description=LONG_TEXT, repo_id=repo["id"], **fields
        )
        agent = ScriptedAgent(tmp_path, script, task_id).fields if script else {"id": task_id}
        project.post("agents", **{"agent_type": "human", **agent}, takes_tasks=False)
        page.goto(f"/admin/tasks/task/{task_id}/change/")
        page.get_by_role("button", name="Assign").click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_label("Agent", exact=True).select_option(task_id)
        expect(dialog.get_by_label("Start this agent now")).to_be_checked()
        dialog.get_by_role("button", name="Assign").click()
        expect(page.locator(".messagelist")).to_contain_text("moved to Assigned")
        return task_id

    return start


def expect_on_the_first_screen(page, *more):
    assert page.evaluate("scrollY") == 0
    for part in (page.get_by_test_id("task-status"), page.locator(".facts"), *more):
        expect(part).to_be_in_viewport(ratio=1)


def decision_on(page):
    return page.get_by_role("region", name="Transitions")


def test_the_decision_fits_the_first_screen_in_every_status(page, project):
    unfinished = project.add_task(status="READY")
    for status in TaskStatus:
        waits_for = [unfinished] if status == "DEFINED" else []
        task_id = project.add_task(
            LONG_TITLE, status=status, description=LONG_TEXT, depends_on=waits_for
        )
        page.goto(f"/admin/tasks/task/{task_id}/change/")
        assert project.status_of(task_id) == status
        expect_on_the_first_screen(page, decision_on(page))
        assert page.evaluate("document.documentElement.scrollHeight") < 2 * LAPTOP["height"]


def test_work_is_reviewed_with_its_evidence_in_view(page, start):
    start(WRITES, test_commands=["seq 200", FAILS])
    failure = page.get_by_test_id("evidence").get_by_text("Failed", exact=True)
    expect(decision_on(page)).to_contain_text("must approve or reject")
    review = page.get_by_role("link", name="Review the changes")
    expect_on_the_first_screen(page, decision_on(page), review, failure)
    assert serious_violations(page) == []

    decision_on(page).get_by_role("button", name="Approve").click()
    expect(page.get_by_test_id("task-status")).to_contain_text("Approved.")
    expect_on_the_first_screen(page, review, page.get_by_role("button", name="Merge", exact=True))


def test_a_blocked_task_shows_why_and_is_restarted_clean_by_keyboard(page, project, start):
    task_id = start(WRITES, test_commands=[FAILS], verification_type="AUTO_TEST", max_retries=0)
    expect(page.get_by_test_id("task-status")).to_contain_text("out of retries")
    expect(page.get_by_test_id("cause")).to_contain_text("Failed verification")
    expect(page.locator(".messagelist")).to_contain_text("moved to Assigned.")
    expect_on_the_first_screen(page, decision_on(page))

    page.get_by_role("button", name="Restart").press("Enter")
    expect(page.get_by_label("Carry on")).to_be_focused()
    page.keyboard.press("ArrowDown")
    assert serious_violations(page) == []
    page.keyboard.press("Enter")
    expect(page.locator(".history li").first).to_contain_text("Restarted clean")
    expect(page.get_by_test_id("cause")).to_have_count(0)
    assert project.status_of(task_id) == "READY"


def test_buttons_in_place_of_a_working_agent_are_folded_away_and_confirm(page, project, start):
    task_id = start("hang()")
    expect(page.get_by_role("group", name="Output")).to_contain_text("working")
    completed = page.get_by_role("button", name="Agent completed")
    expect(completed).to_be_hidden()
    page.get_by_text("In place of the agent or the scheduler").click()
    completed.click()
    expect(page.get_by_role("dialog")).to_contain_text("interrupts")
    page.keyboard.press("Escape")
    assert project.status_of(task_id) == "IN_PROGRESS"
    project.fire(task_id, "ADMIN_STOP")


def test_a_person_who_does_the_work_can_answer_on_the_first_screen(page, start):
    start(None)
    expect_on_the_first_screen(page, page.get_by_role("button", name="Pass"))


def test_a_push_that_failed_is_tried_now(page, start, tmp_path):
    git(tmp_path / "shop", "remote", "add", "origin", str(tmp_path / "remote.git"))
    start(WRITES, requires_approval=True)
    try_now = page.get_by_role("button", name="Try now")
    expect_on_the_first_screen(page, try_now, decision_on(page))
    git(tmp_path, "init", "--bare", "remote.git")
    try_now.click()
    expect(page.get_by_test_id("holdup")).to_contain_text("is pushed")
    expect(try_now).to_have_count(0)
