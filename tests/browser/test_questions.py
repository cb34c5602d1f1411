"""Steps that wait for a person, on the canvas and in the inbox."""

import re

from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import step
from tests.browser.runs import (
    MARKUP,
    RunsCanvas,
    create,
    create_saved,
    in_line,
    person,
    question_of,
    start_run,
)


def test_a_run_is_started_and_answered_by_keyboard_and_announced(server, open_page):
    path = create_saved(server, in_line(person(server, "write", "agent", prompt="Write a title.")))
    canvas = RunsCanvas(open_page(path))
    announcement = canvas.page.get_by_test_id("announcement")
    heading = canvas.panel.get_by_role("heading", name="Run 1")
    canvas.press("ControlOrMeta+Enter")
    expect(canvas.dialog.get_by_label("Input")).to_be_focused()
    canvas.page.keyboard.type("About otters")
    canvas.press("ControlOrMeta+Enter")

    expect(announcement).to_have_text("Run 1 is waiting for a person at “Write”.")
    expect(heading).to_be_focused()
    expect(canvas.panel).to_contain_text("Write a title.")
    assert serious_violations(canvas.page) == []
    canvas.press("Tab", "Tab", "Tab", "Tab")  # past Cancel run and the input's box
    expect(canvas.field("Your result")).to_be_focused()
    canvas.page.keyboard.type("Otters at play")
    canvas.press("Tab", "Enter")

    expect(announcement).to_have_text("Run 1 passed at “Done”.")
    expect(heading).to_be_focused()
    expect(canvas.text("Result")).to_have_text("Otters at play")


def test_half_an_answer_survives_a_look_elsewhere_and_a_failed_request(server, open_page):
    run = start_run(server, create_saved(server, in_line(person(server, "review"))))
    canvas = RunsCanvas(open_page(run["url"]))
    canvas.field("Feedback").fill("Too long")
    canvas.open_panel("Versions")
    canvas.open_panel("Runs")
    canvas.page.route("**/answer", lambda route: route.abort(), times=1)
    canvas.button("Reject").click()
    expect(canvas.panel.get_by_role("alert")).to_contain_text("The server cannot be reached")

    canvas.button("Reject").click()
    expect(canvas.mark("Review")).to_have_text("Failed")
    canvas.step("Review").click()
    expect(canvas.text("Output", "Review")).to_have_text("Too long")
    expect(canvas.entry("Review")).to_contain_text("Answered by designer")


def test_a_viewer_watches_and_can_change_nothing(server, open_page):
    run = start_run(server, create_saved(server, in_line(person(server, "review"))))
    canvas = RunsCanvas(open_page(run["url"], "viewer"))
    actions = canvas.page.get_by_role("button", name=re.compile("^(Run$|Run again|Cancel|Approve)"))
    expect(canvas.panel).to_contain_text("you do not have the permission to answer")
    expect(canvas.page.get_by_test_id("waiting-count")).to_have_text("1 waiting for a person")
    expect(actions).to_have_count(0)

    server.api().post(f"inbox/{question_of(server, run)['id']}/answer", json={"passed": True})
    expect(canvas.standing).to_have_text("The run passed at “Done”.")
    expect(canvas.page.get_by_test_id("waiting-count")).to_have_count(0)
    canvas.step("Review").click()
    expect(canvas.entry("Review")).to_contain_text("Answered by designer")
    expect(actions).to_have_count(0)


def test_a_question_and_its_card_name_the_agent(server, open_page):
    agent_id = create(server, "agents", name="Night desk", agent_type="human", takes_tasks=False)
    path = create_saved(server, in_line(step("review", "gate", agent_id=agent_id)))
    canvas = RunsCanvas(open_page(start_run(server, path)["url"], "viewer"))
    expect(canvas.panel.get_by_role("heading", name="Asked of Night desk")).to_be_visible()
    expect(canvas.step("Review")).to_contain_text("Gate · Night desk")
    expect(canvas.page.get_by_text(agent_id)).to_have_count(0)


def test_the_inbox_lists_waiting_steps_and_takes_one_answer_for_each(own_server, open_page):
    path = create_saved(own_server, in_line(person(own_server, "review")), name=MARKUP)
    runs = [start_run(own_server, path, f"Note {number}") for number in (1, 2, 3)]
    questions = [question_of(own_server, run) for run in runs]
    page = open_page("/", "operator", server=own_server)
    rows = page.get_by_role("region", name="Waiting for a person").get_by_role("listitem")
    dialog = page.get_by_role("dialog")
    expect(rows).to_have_count(3)

    rows.filter(has_text="Note 1").get_by_role("button", name="Answer").click()
    expect(dialog).to_contain_text(MARKUP)
    assert serious_violations(page) == []
    dialog.get_by_role("button", name="Approve").click()
    expect(rows).to_have_count(2)
    assert serious_violations(page) == []

    rows.filter(has_text="Note 2").get_by_role("button", name="Answer").click()
    own_server.api().post(f"inbox/{questions[1]['id']}/answer", json={"passed": False})
    dialog.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("region", name="Notifications")).to_contain_text("designer")
    answered = [own_server.api().get(f"inbox/{each['id']}").json() for each in questions[:2]]
    assert [(each["answered_by"], each["passed"]) for each in answered] == [
        ("operator", True),
        ("designer", False),
    ]

    expect(rows).to_have_count(1)
    rows.get_by_role("link").click()
    expect(RunsCanvas(page).mark("Review")).to_have_text("Needs a person")
    assert page.url == own_server.url + runs[2]["url"]


def test_each_person_on_a_council_answers_separately(server, open_page):
    def role(name, **agent):
        agent_id = create(server, "agents", takes_tasks=False, **agent)
        return create(server, "roles", name=f"{name} {agent_id}", assigned_agent_id=agent_id)

    members = [role(name, agent_type="human") for name in ("Legal", "Product")]
    leader = role("Chair", agent_type="command", config={"command": ["echo", "Decided"]})
    council_id = create(
        server, "councils", leader_role_id=leader, member_role_ids=members, strategy="vote"
    )
    path = create_saved(server, in_line(step("vote", "council", council_id=council_id)))
    canvas = RunsCanvas(open_page(start_run(server, path)["url"]))
    legal, product = (
        canvas.panel.get_by_role("region", name=f"Your turn at “Vote”, for the role {name}")
        for name in ("Legal", "Product")
    )
    product.get_by_label("Feedback").fill("Not this week")
    legal.get_by_role("button", name="Approve").click()
    expect(legal).to_have_count(0)
    product.get_by_role("button", name="Reject").click()

    expect(canvas.mark("Vote")).to_have_text("Failed")
    canvas.step("Vote").click()
    expect(canvas.entry("Vote")).to_contain_text(re.compile(r"Legal .*: pass.*: failNot this week"))


def test_the_history_tells_a_wait_for_a_person_from_a_timer(server, open_page):
    path = create_saved(server, in_line(person(server, "review", timeout="1d")))
    run = start_run(server, path)
    canvas = RunsCanvas(open_page(path))
    canvas.open_panel("Runs")
    expect(canvas.history).to_contain_text(["Needs a person"])
    server.api().post(f"runs/{run['id']}/cancel")
    expect(canvas.history).to_contain_text(["Cancelled"])
    canvas.field("Show runs by status").select_option("Passed")
    expect(canvas.panel).to_contain_text("0 runs")
