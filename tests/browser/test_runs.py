import shlex
import uuid

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, step
from tests.browser.runs import (
    MARKUP,
    RunsCanvas,
    create,
    create_saved,
    in_line,
    person,
    question_of,
    runs_of,
    script,
    start_run,
)


@pytest.fixture
def visit(open_page):
    return lambda *args, **options: RunsCanvas(open_page(*args, **options))


@pytest.fixture
def latch(tmp_path):
    """A file that scripts wait for. It is made at the end too, so that none is left waiting."""
    path = tmp_path / "latch"
    yield path
    path.touch()


def until(path):
    return f"until [ -e {shlex.quote(str(path))} ]; do sleep 0.05; done"


def rename(server, path, step_id, name):
    server.api().patch(f"{path}/steps/{step_id}", json={"name": name}).raise_for_status()


def test_the_current_step_its_output_and_the_edges_taken_appear_live(server, visit, latch):
    build = script(server, "build", rf"printf '\033[32mhalfway\033[0m\n'; {until(latch)}; echo end")
    path = create_saved(server, in_line(script(server, "fetch", "echo fetched"), build))
    canvas = visit(path)
    canvas.start("the input")

    canvas.expect_marks({"Fetch": "Passed", "Build": "Running"})
    expect(canvas.text("Output", "Build")).to_have_text("halfway")
    expect(canvas.text("Input of the run")).to_have_text("the input")
    taken = canvas.edges.locator("> [data-tone]")
    expect(taken).to_have_count(1)
    assert serious_violations(canvas.page) == []

    latch.touch()
    canvas.expect_marks({"Fetch": "Passed", "Build": "Passed", "Done": "Run passed"})
    expect(taken).to_have_count(2)
    expect(canvas.text("Result")).to_have_text("halfway\nend")
    assert canvas.page.url == server.url + runs_of(server, path)[0]["url"]


def test_a_changed_draft_is_run_or_left_out_as_one_chooses(server, visit):
    path = create_draft(server, in_line(script(server, "greet", "echo hello")))
    canvas = visit(path)
    canvas.button("Run").click()
    expect(canvas.dialog).to_contain_text("This runs the draft as it is now.")
    canvas.button("Run the draft").click()
    expect(canvas.standing).to_have_text("The run passed at “Done”.")

    assert server.api().get(f"{path}/versions").json()["results"] == []

    server.api().post(f"{path}/versions", json={}).raise_for_status()
    rename(server, path, "done", "Finished")
    canvas.button("Run").click()
    expect(canvas.dialog).to_contain_text("The draft has changed since version 1")
    assert serious_violations(canvas.page) == []
    canvas.dialog.get_by_label("Run version 1, without the changes").check()
    canvas.button("Run version 1").click()
    expect(canvas.page.get_by_test_id("showing")).to_contain_text("Run 2, on version 1")

    canvas.start(button="Run the draft")
    expect(canvas.standing).to_have_text("The run passed at “Finished”.")
    assert [run["version"] for run in runs_of(server, path)] == [None, 1, None]

    # Each run of the draft is marked, and drawn on the draft that it ran.
    canvas.button("All runs").click()
    expect(canvas.history).to_contain_text(["Run 3Draft", "Version 1", "Run 1Draft"])
    canvas.history.last.click()
    canvas.expect_marks({"Greet": "Passed", "Done": "Run passed"})


def test_an_invalid_draft_says_why_it_cannot_run(server, visit):
    path = create_draft(server, in_line(step("write", "agent")))
    problem = server.api().get(f"{path}/validation").json()["violation"]["message"]
    canvas = visit(path)
    canvas.button("Run").click()
    expect(canvas.dialog).to_contain_text(problem)
    canvas.button("Go to the problem").click()
    expect(canvas.selected).to_contain_text("Write")
    assert runs_of(server, path) == []


def test_trying_again_after_a_lost_answer_starts_no_second_run(server, visit):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    path = create_saved(server, in_line(script(server, "greet", "echo hello")))
    canvas = visit(path)
    canvas.page.route("**/runs", lose_the_answer, times=1)
    canvas.start("once")
    expect(canvas.dialog).to_contain_text("The server cannot be reached")
    canvas.button("Run version 1").click()
    expect(canvas.standing).to_contain_text("passed")
    assert [run["input_preview"] for run in runs_of(server, path)] == ["once"]


def test_cancelling_asks_first_and_then_ends_the_run(server, visit, latch):
    run = start_run(server, create_saved(server, in_line(script(server, "build", until(latch)))))
    canvas = visit(run["url"], "operator")
    canvas.button("Cancel run").click()
    canvas.button("Let it run").click()
    canvas.expect_marks({"Build": "Running"})

    canvas.button("Cancel run").click()
    canvas.button("Cancel the run").click()
    expect(canvas.standing).to_contain_text("The run was cancelled at “Build”.")
    canvas.expect_marks({"Build": "Cancelled"})


def test_the_history_opens_a_past_run_on_its_own_version(server, visit):
    path = create_saved(server, in_line(script(server, "greet", "echo hello")))
    start_run(server, path, "first")
    rename(server, path, "greet", "Welcome")
    server.api().post(f"{path}/versions", json={}).raise_for_status()
    canvas = visit(path)
    canvas.open_panel("Runs")
    expect(canvas.history).to_have_count(1)
    start_run(server, path, "second")
    expect(canvas.history).to_contain_text(["Passedsecond", "Passedfirst"])
    assert serious_violations(canvas.page) == []

    canvas.history.last.click()
    canvas.expect_marks({"Greet": "Passed", "Done": "Run passed"})
    canvas.page.reload()
    canvas.expect_marks({"Greet": "Passed", "Done": "Run passed"})

    canvas.page.get_by_test_id("showing").get_by_role("button").click()
    expect(canvas.step("Welcome")).to_be_visible()
    canvas.expect_marks({})
    assert canvas.page.url == server.url + path


def test_running_again_from_a_step_does_not_repeat_those_before_it(server, visit, tmp_path):
    tally, mended = (shlex.quote(str(tmp_path / name)) for name in ("tally", "mended"))
    steps = (
        script(server, "fetch", f"echo x >> {tally}"),
        script(server, "test", f"[ -e {mended} ]"),
    )
    path = create_saved(server, in_line(*steps))
    canvas = visit(start_run(server, path)["url"])
    expect(canvas.standing).to_contain_text("The run failed at “Test”.")

    (tmp_path / "mended").touch()
    canvas.step("Test").click()
    canvas.button("Run again from here").click()
    canvas.expect_marks({"Fetch": "Passed earlier", "Test": "Passed", "Done": "Run passed"})
    assert (tmp_path / "tally").read_text() == "x\n"
    canvas.button("Repeats an earlier run").click()
    canvas.expect_marks({"Fetch": "Passed", "Test": "Failed"})


def test_an_error_names_the_step_and_the_cause_and_markup_stays_text(server, visit):
    config = {"command": ["no-such-program"]}
    agent_id = create(server, "agents", agent_type="command", config=config, takes_tasks=False)
    broken = step("write", "agent", name=MARKUP, agent_id=agent_id)
    path = create_saved(server, in_line(script(server, "fetch", f"echo '{MARKUP}'"), broken))
    canvas = visit(start_run(server, path, MARKUP)["url"])

    expect(canvas.standing).to_contain_text(f"The run stopped with an error at “{MARKUP}”.")
    expect(canvas.standing).to_contain_text("no-such-program")
    canvas.expect_marks({"Fetch": "Passed", MARKUP: "Error"})
    expect(canvas.text("Received", MARKUP)).to_have_text(MARKUP)
    expect(canvas.page.locator("img[src=x]")).to_have_count(0)
    assert serious_violations(canvas.page) == []


def test_a_long_output_is_cut_short_until_it_is_enlarged(server, visit):
    path = create_saved(server, in_line(script(server, "count", "seq 20000")))
    canvas = visit(start_run(server, path)["url"])
    expect(canvas.text("Result")).to_contain_text("more characters")
    canvas.button("Enlarge: Result").click()
    expect(canvas.dialog).to_contain_text("20000")
    with canvas.page.expect_download() as download:
        canvas.button("Download").click()
    assert download.value.path().read_text().split() == [str(n) for n in range(1, 20001)]


def test_a_link_to_a_run_that_is_not_this_pipelines_says_so(server, visit):
    document = in_line(script(server, "greet", "echo hello"))
    path, foreign = (
        create_saved(server, document),
        start_run(server, create_saved(server, document)),
    )
    canvas = visit(path)
    for run_id in (uuid.uuid4(), foreign["id"], "not/a/run"):
        canvas.page.goto(f"{path}?run={run_id}")
        expect(canvas.panel.get_by_role("alert")).to_have_text("This pipeline has no such run.")
    canvas.button("All runs").click()
    expect(canvas.panel).to_contain_text("No runs yet")


def test_the_page_catches_up_when_the_socket_brings_no_news(server, visit, latch):
    run = start_run(server, create_saved(server, in_line(script(server, "build", until(latch)))))
    canvas = visit(run["url"])
    canvas.page.route_web_socket("**/ws/**", lambda socket: socket.close())
    canvas.page.reload()
    expect(canvas.connection).to_be_visible()
    canvas.expect_marks({"Build": "Running"})
    latch.touch()
    canvas.expect_marks({"Build": "Passed", "Done": "Run passed"})


def test_a_run_is_followed_across_a_crash_of_the_server(own_server, visit, latch):
    path = create_saved(own_server, in_line(script(own_server, "build", until(latch))))
    canvas = visit(start_run(own_server, path)["url"], server=own_server)
    canvas.expect_marks({"Build": "Running"})
    own_server.kill()
    expect(canvas.panel.get_by_role("alert")).to_contain_text("This may be out of date.")
    canvas.expect_marks({"Build": "Running"})

    latch.touch()
    own_server.start()
    canvas.expect_marks({"Build": "Passed", "Done": "Run passed"})
    expect(canvas.panel.get_by_role("alert")).to_have_count(0)
    canvas.step("Build").click()
    expect(canvas.entry("Build")).to_contain_text("Interrupted, and started again")


def test_a_long_run_opens_at_its_current_step_and_reaches_back_on_request(server, visit):
    quick = script(server, "step", "true")
    steps = [{**quick, "id": f"s{number}", "name": f"Step {number}"} for number in range(1, 12)]
    run = start_run(server, create_saved(server, in_line(*steps, person(server, "review"))))
    question_of(server, run)
    canvas = visit(run["url"])
    expect(canvas.mark("Review")).to_be_in_viewport()
    expect(canvas.timeline.get_by_role("listitem")).to_have_count(5)
    canvas.button("Show more (7 earlier steps)").click()
    canvas.entry("Step 1").get_by_role("button").click()
    expect(canvas.mark("Step 1")).to_be_in_viewport()

    # The view stays with someone who has looked back.
    canvas.button("Approve").click()
    expect(canvas.standing).to_contain_text("passed")
    expect(canvas.mark("Step 1")).to_be_in_viewport()
