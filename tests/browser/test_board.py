import pytest
from playwright.sync_api import expect

from tasks.state_machine import TaskStatus
from tests.browser.accessibility import serious_violations
from tests.support.server import Server
from tests.tasks.remote import RemoteProject

LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With no tick, so that only the test moves a task."""
    with Server(tmp_path_factory.mktemp("board"), arguments=["--no-worker"]) as running:
        yield running


@pytest.fixture
def project(server):
    return RemoteProject(server)


@pytest.fixture
def open_board(open_page, project):
    return lambda: open_page(f"/admin/?project={project.id}", "operator", viewport=LAPTOP)


def group(page, label):
    return page.get_by_role("region", name=label, exact=True)


def card(within, title):
    return within.get_by_role("article", name=title)


def carry(page, title, label):
    """Drags a card over a status, and keeps hold of it."""
    card(page, title).locator("time").first.hover()
    page.mouse.down()
    for x in (20, 40):
        group(page, label).get_by_role("heading").hover(position={"x": x, "y": 10})


def is_refresh(request):
    return "x-refresh" in request.headers


def choose(page, label):
    page.get_by_role("dialog").get_by_role("button", name=label, exact=True).click()


def test_all_eleven_statuses_fit_a_laptop(open_board, project):
    for status in [*TaskStatus, *["READY"] * 6]:
        project.add_task("A title that is long enough to need a second line", status=status)
    page = open_board()
    headings = page.locator("#board").get_by_role("heading")
    expect(headings).to_have_count(11)
    for heading in headings.all():
        expect(heading).to_be_in_viewport(ratio=1)
    overflow = "e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight]"
    assert page.locator("html").evaluate(overflow) == [0, 0]
    assert serious_violations(page) == []


def test_a_card_is_dragged_only_where_a_transition_leads(open_board, project):
    task_id = project.add_task("Basket", status="IN_PROGRESS")
    page = open_board()
    carry(page, "Basket", "Completed")
    expect(page.locator("#board-status")).to_contain_text("No transition leads there")
    page.mouse.up()

    carry(page, "Basket", "Blocked")
    page.mouse.up()
    choose(page, "Stop")  # rather than "Timed out"
    expect(page.get_by_role("dialog", name=f"Stop: {task_id}")).to_be_visible()
    assert project.status_of(task_id) == "IN_PROGRESS"
    choose(page, "Stop")
    expect(page.locator(".messagelist")).to_contain_text("moved to Blocked")
    expect(card(group(page, "Blocked"), "Basket")).to_be_visible()
    assert project.events_of(task_id)[3:] == ["ADMIN_STOP"]


def test_the_keyboard_does_the_same(open_board, project):
    project.add_task("First")
    task_id = project.add_task("Second", status="VERIFYING")
    page = open_board()
    status = page.locator("#board-status")
    card(page, "First").press("ArrowRight")
    expect(card(page, "Second")).to_be_focused()
    for key in ("Space", "ArrowLeft", "Escape", "Space"):
        page.keyboard.press(key)
    expect(status).to_contain_text("It can go to: Ready, Awaiting approval, Failed, Completed.")
    assert project.status_of(task_id) == "VERIFYING"
    page.keyboard.press("ArrowLeft")
    expect(status).to_have_text("To Completed: Approve.")
    page.keyboard.press("Space")
    expect(page.locator(".messagelist")).to_contain_text("moved to Completed")
    expect(card(group(page, "Completed"), "Second")).to_be_focused()


def test_a_redraw_waits_for_a_drag_and_keeps_a_dialog_and_the_focus(open_page, project):
    project.add_task("Held", status="BLOCKED")
    other = project.add_task("Other", status="IN_PROGRESS")
    page, delayed = open_page("/healthz", "operator"), []

    def delay_the_first_refresh(route):
        if is_refresh(route.request) and not delayed:
            delayed.append(route)
        else:
            route.continue_()

    page.route("**/admin/?*", delay_the_first_refresh)
    with page.expect_request(is_refresh):
        page.goto(f"/admin/?project={project.id}")
    carry(page, "Held", "Completed")
    project.add_task("Newcomer", status="BLOCKED")
    with page.expect_request_finished(is_refresh):
        delayed[0].continue_()
    page.evaluate("new Promise(requestAnimationFrame)")
    assert card(page, "Newcomer").count() == 0
    page.mouse.up()

    note = page.get_by_role("dialog").get_by_role("textbox")
    note.fill("Half typed")
    project.fire(other, "ADMIN_STOP")
    expect(page.locator("[data-status=BLOCKED] article")).to_have_count(3)
    expect(note).to_have_value("Half typed")
    page.keyboard.press("Escape")
    expect(card(page, "Held")).to_be_focused()

    card(page, "Other").get_by_role("button", name="Skip").focus()
    project.fire(other, "ADMIN_RESTART")
    expect(card(group(page, "Ready"), "Other")).to_be_focused()


def test_a_burst_of_changes_costs_a_board_one_more_request(open_page, project):
    page = open_page("/healthz", "operator")
    page.clock.install(time=0)
    page.clock.pause_at(60)
    refreshes = []
    page.on("request", lambda sent: is_refresh(sent) and refreshes.append(sent))
    with page.expect_request_finished(is_refresh):
        page.goto(f"/admin/?project={project.id}")
    for _ in range(10):
        project.add_task("Burst")
    page.clock.run_for(1500)
    assert len(refreshes) == 1
    page.clock.run_for(15_000)
    expect(card(page, "Burst")).to_have_count(10)
    assert len(refreshes) == 2


def test_choosing_a_project_shows_its_board(open_page, project):
    project.add_task("Ours")
    page = open_page("/admin/", "operator")
    page.get_by_label("Project", exact=True).select_option("example")
    expect(card(page, "Ours")).to_have_count(0)
    expect(card(page, "Design the catalogue")).to_be_visible()
    expect(page.get_by_label("Project", exact=True)).to_be_focused()
