import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.support.server import Server
from tests.tasks.remote import RemoteProject
from tests.tasks.routes import ROUTE_TO

LIST = "/admin/tasks/task/"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With no tick, so that a task stays DEFINED until its button is pressed."""
    with Server(tmp_path_factory.mktemp("by-hand"), arguments=["--no-worker"]) as running:
        yield running


@pytest.fixture
def project(server):
    return RemoteProject(server)


def status_on(page):
    return page.get_by_test_id("task-status").locator(".badge")


def press(page, label):
    page.get_by_role("region", name="Transitions").get_by_role("button", name=label).click()


def confirm(page, label):
    page.get_by_role("dialog").get_by_role("button", name=label).click()


def expect_done(page, status):
    """The message comes with the page that follows the button, so the page is at rest."""
    expect(page.locator(".messagelist")).to_contain_text(f"moved to {status}.")
    page.wait_for_load_state()
    expect(status_on(page)).to_have_text(status)


def test_buttons_take_a_task_from_defined_to_completed(open_page, project):
    agent, task_id = project.add_agent("ada"), project.add_task()
    page = open_page(f"{LIST}{task_id}/change/", "operator")
    press(page, "Dependencies met → Ready")
    expect_done(page, "Ready")
    press(page, "Assign")
    page.get_by_role("dialog").get_by_label("Agent", exact=True).select_option(agent)
    page.get_by_label("I will drive it by hand").check()
    confirm(page, "Assign")
    expect_done(page, "Assigned")
    press(page, "Agent started")
    expect_done(page, "In progress")
    press(page, "Agent completed")
    expect_done(page, "Verifying")
    page.get_by_label("Note for the history").fill("Looks right")
    press(page, "Approve")
    expect_done(page, "Completed")
    expect(page.locator(".history li").first).to_contain_text("Looks right")
    expect(page.locator(".lifecycle .current text")).to_have_text("Completed")
    assert project.events_of(task_id) == ROUTE_TO["COMPLETED"]


def test_a_task_is_stopped_and_restarted_after_confirming(open_page, project):
    task_id = project.add_task(status="IN_PROGRESS")
    page = open_page(f"{LIST}{task_id}/change/", "operator")
    press(page, "Stop")
    page.get_by_role("link", name="Cancel").click()
    assert project.status_of(task_id) == "IN_PROGRESS"
    press(page, "Stop")
    confirm(page, "Stop")
    expect_done(page, "Blocked")
    press(page, "Restart")
    page.get_by_role("dialog").get_by_role("button", name="Restart").dblclick()
    expect(status_on(page)).to_have_text("Ready")
    assert project.events_of(task_id)[3:] == ["ADMIN_STOP", "ADMIN_RESTART"]


def test_an_open_page_follows_changes_and_keeps_what_is_being_typed(open_page, project):
    before = project.add_task(status="VERIFYING")
    task_id = project.add_task(depends_on=[before])
    page = open_page(f"{LIST}{task_id}/change/", "operator")
    promote = page.get_by_role("button", name="Dependencies met")
    expect(promote).to_have_accessible_description(f"waiting for {before}")
    page.get_by_role("link", name="Edit", exact=True).click()
    page.get_by_label("Title").fill("Half typed")
    project.fire(before, "VERIFY_PASSED")
    expect(promote).to_be_enabled()
    project.fire(task_id, "DEPS_MET")
    expect(status_on(page)).to_have_text("Ready")
    expect(page.get_by_label("Title")).to_have_value("Half typed")


def test_a_dialog_left_open_is_told_what_happened_instead(open_page, project):
    task_id = project.add_task(status="BLOCKED")
    page = open_page(f"{LIST}{task_id}/change/", "operator")
    press(page, "Skip")
    expect(page.get_by_role("dialog")).to_be_visible()
    project.fire(task_id, "ADMIN_RESTART")
    confirm(page, "Skip")
    expect(page.locator(".messagelist")).to_contain_text("admin moved it from BLOCKED")
    assert project.status_of(task_id) == "READY"


def test_the_list_gains_rows_live_and_keeps_a_selection(open_page, project):
    page = open_page(f"{LIST}?needs=person&project__id__exact={project.id}", "operator")
    project.add_task("Stuck", status="BLOCKED")
    asking = project.add_task("Asking", status="WAITING_INPUT")
    stuck_row, asking_row = (page.get_by_role("row", name=name) for name in ("Stuck", "Asking"))
    expect(asking_row).to_contain_text("Waiting for input")
    stuck_row.get_by_role("checkbox").check()
    expect(page.locator(".action-counter")).to_have_text("1 of 2 selected")

    project.fire(asking, "ADMIN_RESTART")
    expect(asking_row).to_have_css("opacity", "0.5")
    expect(stuck_row.get_by_role("checkbox")).to_be_checked()
    page.get_by_label("Action:").select_option(label="Skip selected tasks")
    page.get_by_role("button", name="Go").click()
    page.get_by_role("button", name="Skip 1 task").click()
    expect(page.locator(".messagelist")).to_have_text("Skip: done for 1 of 1.")


@pytest.mark.parametrize(
    "path",
    [
        "",
        "tasks/task/",
        "tasks/task/build-search/change/#edit",
        "tasks/task/build-search/history/",
        "tasks/project/example/change/",
    ],
)
def test_pages_have_no_serious_accessibility_fault(open_page, path):
    assert serious_violations(open_page(f"/admin/{path}", "operator")) == []
