"""The inspector's forms for format 2: outcomes, fields, going back, cases and requests."""

from playwright.sync_api import expect

from tests.support.server import wait_until

from .accessibility import serious_violations
from .canvas import create_draft, edge, open_canvas, step, step_named

INPUTS = {"subject": "text", "amount": {"type": "number", "optional": True}}


def open_step(server, open_page, name, steps, edges=(), *, as_user="designer", **document):
    document = {"format": 2, "inputs": INPUTS, "steps": steps, "edges": list(edges), **document}
    path = create_draft(server, document)
    canvas = open_canvas(open_page, path, as_user, viewport={"width": 1366, "height": 768})
    canvas.select(name)
    return canvas


def config_of(canvas, name):
    return step_named(canvas.stored(), name)["config"]


def run_draft(server, pipeline_id, values):
    """Runs the draft to its end, and returns the run."""
    api = server.api()
    started = api.post(f"pipelines/{pipeline_id}/runs", json={"input": values, "draft": True})
    assert started.is_success, started.text
    path = f"runs/{started.json()['id']}"
    wait_until(lambda: api.get(path).json()["finished_at"], "the run's end")
    return api.get(path).json()


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def unfold(canvas):
    canvas.panel.locator("summary", has_text="More").click()


def test_an_outcome_is_renamed_and_removed_together_with_its_edge(server, open_page):
    steps = [step("sort", "agent", 0), step("fix", "terminal", 1)]
    canvas = open_step(server, open_page, "Sort", steps, [edge("sort", "fix")])
    canvas.field("Add an outcome").focus()
    canvas.page.keyboard.type("bug\nneeds review\nbug\n")
    expect(canvas.panel.get_by_role("alert")).to_have_text("“bug” is already there.")
    enter(canvas.field("Add an outcome"), "other")
    canvas.field("When to go to Fix").select_option(label="when bug")

    def stored():
        draft = canvas.stored()
        edges = [(each["condition"], each.get("when")) for each in draft["edges"]]
        return step_named(draft, "Sort")["config"]["outcomes"], edges

    assert stored() == (["bug", "needs_review", "other"], [("on_pass", "bug")])
    enter(canvas.field("Name of bug"), "defect")
    assert stored() == (["defect", "needs_review", "other"], [("on_pass", "defect")])
    canvas.button("Remove defect").click()
    assert stored() == (["needs_review", "other"], [])
    canvas.press("ControlOrMeta+z", "ControlOrMeta+z")
    assert stored() == (["bug", "needs_review", "other"], [("on_pass", "bug")])
    canvas.field("When to go to Fix").select_option("on_fail")
    assert stored()[1] == [("on_fail", None)]


def test_inputs_are_declared_from_the_entry_step_and_from_the_pipeline(server, open_page):
    canvas = open_step(server, open_page, "Sort", [step("sort", "agent", 0)], inputs=None)
    canvas.panel.get_by_role("button", name="Add inputs").click()
    dialog = canvas.page.get_by_role("dialog")
    canvas.page.keyboard.type("subject\namount\n")
    dialog.get_by_label("Type of amount").select_option("number")
    dialog.get_by_label("amount is optional").check()
    assert serious_violations(canvas.page) == []
    # A name that is still being typed is kept too.
    dialog.get_by_label("Add an input").fill("body")
    canvas.press("Escape")
    expect(canvas.panel).to_contain_text("Starts with subject, amount, body")
    assert canvas.stored()["inputs"] == {**INPUTS, "body": "text"}

    canvas.pane.click(position={"x": 20, "y": 200})
    enter(canvas.field("Name of subject"), "title")
    canvas.button("Remove amount").click()
    assert list(canvas.stored()["inputs"].items()) == [("title", "text"), ("body", "text")]


def test_a_gate_goes_back_to_an_earlier_step_chosen_by_name(server, open_page):
    steps = [step("sort", "agent", 0), step("draft", "agent", 1), step("check", "gate", 2)]
    steps.append(step("later", "terminal", 2, 1))
    edges = [edge("sort", "draft"), edge("draft", "check"), edge("check", "later")]
    canvas = open_step(server, open_page, "Check", steps, edges)
    target = canvas.field("Step to go back to")
    expect(target.get_by_role("option")).to_have_text(
        ["Do not go back", "Back to Draft", "Back to Sort", "Try this step again"]
    )
    target.select_option(label="Back to Draft")
    assert config_of(canvas, "Check") == {"revise": {"step": "draft", "rounds": 3}}
    canvas.edge_label("Check back", "Draft").click()
    expect(canvas.panel).to_contain_text("Going back")
    canvas.field("Rounds").select_option("5")
    assert config_of(canvas, "Check") == {"revise": {"step": "draft", "rounds": 5}}
    target.select_option(label="Do not go back")
    assert config_of(canvas, "Check") == {}


def test_a_switch_built_with_pickers_routes_a_run(server, open_page):
    steps = [step("size", "switch", 0), step("done", "terminal", 1)]
    canvas = open_step(server, open_page, "Size", steps, [edge("size", "done")])
    enter(canvas.field("Add a case"), "big")
    canvas.field("Variable for big").select_option(label="Input: amount")
    canvas.field("Comparison for big").select_option(label="is more than")
    enter(canvas.field("Value for big"), "lots")
    expect(canvas.panel.get_by_role("alert")).to_contain_text("Enter a number")
    enter(canvas.field("Value for big"), "100")
    canvas.button("Add “otherwise”").click()
    enter(canvas.field("Add a case"), "urgent")
    canvas.field("Variable for urgent").select_option(label="Input: subject")
    canvas.field("Comparison for urgent").select_option(label="contains")
    canvas.field("Value for urgent").press_sequentially('say "now"')
    canvas.button("Try urgent earlier").click()
    assert config_of(canvas, "Size")["cases"] == [
        {"outcome": "urgent", "if": "input.subject contains 'say \"now\"'"},
        {"outcome": "big", "if": "input.amount > 100"},
        {"outcome": "otherwise"},
    ]
    assert serious_violations(canvas.page) == []

    canvas.button("Write the condition for big in Liquid").click()
    canvas.field("Condition for big").fill("input.amount > 100 or input.amount < 0")
    pipeline_id = canvas.stored()["id"]
    for values, outcome in [
        ({"subject": 'I say "now"', "amount": 500}, "urgent"),
        ({"subject": "Hi", "amount": -1}, "big"),
        ({"subject": "Hi"}, "otherwise"),
    ]:
        assert run_draft(server, pipeline_id, values)["steps"][0]["outcome"] == outcome


def test_a_request_is_built_from_rows(server, open_page):
    canvas = open_step(server, open_page, "Send", [step("send", "http", 0)])
    canvas.field("Method").select_option("POST")
    canvas.field("Path").fill("/tickets/{{ input.subject }}")
    enter(canvas.field("Add a parameter"), "notify")
    canvas.field("Value of notify").fill("all")
    enter(canvas.field("Add a value"), "{{ work }}")
    expect(canvas.panel).to_contain_text("Put the variable in its value.")
    canvas.field("Add a value").clear()
    canvas.page.keyboard.type("reply\nticket\n")
    canvas.button("Insert variable: Value of reply").click()
    canvas.choose("work so far")
    canvas.field("Type of ticket").select_option("object")
    canvas.field("Add to ticket").focus()
    canvas.page.keyboard.type("priority\npublic\ntags\n")
    canvas.field("Type of ticket.priority").select_option("number")
    enter(canvas.field("Value of ticket.priority"), "2")
    canvas.field("Type of ticket.public").select_option("boolean")
    canvas.field("Value of ticket.public").select_option("true")
    canvas.field("Type of ticket.tags").select_option("list")
    canvas.button("Add an item to ticket.tags").click()
    canvas.field("Value of ticket.tags item 1").fill('a "quoted" tag')
    ticket = {"priority": 2, "public": True, "tags": ['a "quoted" tag']}
    assert config_of(canvas, "Send") == {
        "method": "POST",
        "path": "/tickets/{{ input.subject }}",
        "query": {"notify": "all"},
        "json": {"reply": "{{ work }}", "ticket": ticket},
    }
    assert serious_violations(canvas.page) == []

    canvas.button("Show as JSON").click()
    canvas.field("JSON body as JSON").fill('{"pasted": ')
    canvas.field("JSON body as JSON").blur()
    expect(canvas.panel.get_by_role("alert")).to_contain_text("is not valid JSON")
    canvas.field("JSON body as JSON").fill('{"pasted": [null]}')
    canvas.button("Show as rows").click()
    expect(canvas.field("Type of pasted item 1")).to_have_value("null")
    canvas.button("Remove pasted").click()
    assert "json" not in config_of(canvas, "Send")


def test_typing_stays_in_its_row_when_a_colleague_removes_another(server, open_page):
    steps = [step("send", "http", 0, config={"json": {"first": "1", "second": "", "third": "3"}})]
    mine = open_step(server, open_page, "Send", steps)
    theirs = open_canvas(open_page, mine.page.url)
    theirs.select("Send")
    mine.field("Value of second").press_sequentially("be")
    expect(theirs.field("Value of second")).to_have_text("be")
    theirs.button("Remove first").click()
    expect(mine.field("Value of first")).to_have_count(0)
    mine.page.keyboard.type("fore")
    assert config_of(mine, "Send") == {"json": {"second": "before", "third": "3"}}


def test_naming_a_step_gives_it_an_id_while_its_prompt_is_being_typed(server, open_page):
    canvas = open_step(server, open_page, "New", [step("agent-fnr269tq", "agent", 0, name="New")])
    expect(canvas.panel.locator(".cm-content")).to_be_visible()
    canvas.field("Name").fill("Sort ticket")
    with canvas.page.expect_response("**/rename"):
        canvas.field("Prompt").press_sequentially("Sort this ticket three ways.", delay=20)
    (stored,) = canvas.stored()["steps"]
    assert stored["id"] == "sort-ticket"
    assert stored["config"] == {"prompt": "Sort this ticket three ways."}
    expect(canvas.field("Prompt")).to_be_focused()


def test_another_type_drops_the_settings_that_it_refuses(server, open_page):
    config = {"prompt": "Sort", "outcomes": ["bug"], "returns": {"n": "number"}, "timeout": "5m"}
    canvas = open_step(server, open_page, "Sort", [step("sort", "agent", 0, config=config)])
    expect(canvas.field("Timeout")).to_be_visible()
    expect(canvas.field("Metadata")).to_be_hidden()
    unfold(canvas)
    canvas.field("Type").select_option("gate")
    assert config_of(canvas, "Sort") == {"timeout": "5m"}


def test_a_new_id_reaches_the_templates_that_use_it(server, open_page):
    config = {"prompt": "Use {{ steps.sort.output }}"}
    steps = [step("sort", "agent", 0), step("draft", "agent", 1, config=config)]
    canvas = open_step(server, open_page, "Sort", steps, [edge("sort", "draft")])
    unfold(canvas)
    enter(canvas.field("Id"), "draft")
    expect(canvas.panel.get_by_role("alert")).to_contain_text("draft")
    with canvas.page.expect_response("**/rename"):
        enter(canvas.field("Id"), "triage")
    expect(canvas.field("Id")).to_have_value("triage")
    assert config_of(canvas, "Draft") == {"prompt": "Use {{ steps.triage.output }}"}


def test_format_1_has_plain_text_and_none_of_the_new_settings(server, open_page):
    steps = [step("sort", "agent", 0, config={"prompt": "{{ not Liquid"})]
    canvas = open_step(server, open_page, "Sort", steps, format=1, inputs=None)
    expect(canvas.field("Prompt")).to_have_value("{{ not Liquid")
    expect(canvas.field("Add an outcome")).to_have_count(0)
    expect(canvas.button("Insert variable")).to_have_count(0)
    expect(canvas.field("Type")).not_to_contain_text("Switch")


def test_a_viewer_can_read_the_forms_but_not_change_them(server, open_page):
    steps = [step("send", "http", 0, config={"json": {"reply": "{{ work }}"}})]
    canvas = open_step(server, open_page, "Send", steps, as_user="viewer")
    expect(canvas.panel.locator(".cm-content").first).to_be_visible()
    canvas.field("Value of reply").press("x")
    expect(canvas.field("Value of reply")).to_have_text("{{ work }}")
    expect(canvas.field("Type of reply")).to_be_disabled()
    expect(canvas.button("Remove reply")).to_have_count(0)
    expect(canvas.field("Add a value")).to_have_count(0)
