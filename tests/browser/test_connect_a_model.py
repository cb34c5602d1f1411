"""Connecting a model from a step. Every provider here is a fake on loopback."""

import socket

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import Canvas, create_draft, edge, open_canvas, step
from tests.browser.drafts import run_draft
from tests.support.fake_model import FakeModel

KEY = "sk-right-0123456789"
ONE_STEP = {
    "steps": [step("work", "agent", 0), step("done", "terminal", 1)],
    "edges": [edge("work", "done")],
}
COUNT_CLICKS = "window.clicks = 0; addEventListener('mousedown', () => window.clicks++, true)"


@pytest.fixture
def server(own_server):
    """Models are offered to every step, so no test may see another's."""
    return own_server


@pytest.fixture
def fake():
    with FakeModel("Hello from the fake.", key=KEY, models=["small", "large"]) as model:
        yield model


def stay_on_loopback(page):
    """Fails the test, rather than let the server try a provider's own address."""

    def check(route):
        if route.request.post_data_json.get("base_url", "").startswith("http://127.0.0.1:"):
            return route.continue_()
        route.abort()
        pytest.fail(f"{route.request.url} was asked with no loopback address")

    page.route("**/model-providers/*/*", check)


class ModelDialog:
    def __init__(self, canvas, opener="Connect a model"):
        stay_on_loopback(canvas.page)
        canvas.button(opener).click()
        self.root = canvas.page.get_by_role("dialog", name="model")
        self.address = self.root.get_by_label("Base URL")
        self.key = self.root.get_by_label("API key")
        self.model = self.root.get_by_label("Model", exact=True)
        self.result = self.root.get_by_label("Result of the test")

    def click(self, name):
        self.root.get_by_role("button", name=name, exact=True).click()

    def enter(self, base_url, key, provider="OpenAI-compatible"):
        self.click(provider)
        self.address.fill(base_url)
        self.key.fill(key)

    def save(self):
        self.click("Save model")
        expect(self.root).to_have_count(0)


@pytest.fixture
def canvas(open_page, server):
    canvas = open_canvas(open_page, create_draft(server, ONE_STEP), "admin")
    canvas.select("Work")
    return canvas


def ids_of(server, records):
    return {each["id"] for each in server.api("admin").get(records).json()["results"]}


def test_the_first_answer_is_at_most_six_clicks_from_an_empty_canvas(open_page, server, fake):
    canvas = Canvas(open_page(create_draft(server, {"format": 2, "steps": []}), "admin"))
    page = canvas.page
    page.evaluate(COUNT_CLICKS)

    canvas.button("Ask a model").click()
    dialog = ModelDialog(canvas)
    dialog.click("OpenAI-compatible")
    page.keyboard.insert_text(f"{fake.url}/v1")
    dialog.key.click()
    page.keyboard.insert_text(KEY)
    expect(dialog.model).to_have_value("small")
    dialog.root.get_by_role("radio", name="large").click()
    dialog.click("Test")

    expect(dialog.result).to_contain_text("Hello from the fake.")
    assert page.evaluate("window.clicks") == 6
    assert [(each.body["model"], each.key) for each in fake.requests] == [("large", KEY)]
    assert ids_of(server, "secrets") == set()
    assert page.locator("input[type=password]").count() == 0
    assert serious_violations(page) == []

    dialog.save()
    expect(canvas.field("Agent")).to_be_focused()
    assert canvas.stored()["steps"][0]["agent_id"] == "large"
    agent = server.api().get("agents/large").json()
    assert not agent["takes_tasks"]
    assert agent["config"] == {
        **fake.model_config,
        "model": "large",
        "api_key_secret": "openai-compatible-key",
    }

    page.locator("[data-step-type=gate]").click()
    canvas.button("large").click()
    assert [each["agent_id"] for each in canvas.stored()["steps"]] == ["large", "large"]


def test_a_wrong_key_and_a_dead_endpoint_are_named_and_can_be_mended(canvas, server, fake):
    dialog = ModelDialog(canvas)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        dead = f"http://127.0.0.1:{unheard.getsockname()[1]}/v1"
        dialog.enter(dead, "sk-wrong-0123456789")
        expect(dialog.root).to_contain_text("No list of models")
        dialog.model.fill("typed")
        dialog.click("Test")
        expect(dialog.result).to_contain_text("could not be reached")

    dialog.address.fill(f"{fake.url}/v1")
    dialog.click("Test")
    expect(dialog.result).to_contain_text("Incorrect API key")
    expect(dialog.result).not_to_contain_text("sk-wrong-0123456789")

    dialog.key.fill(KEY)
    expect(dialog.result).not_to_contain_text("Incorrect API key")
    dialog.click("Test")
    expect(dialog.result).to_contain_text("Hello from the fake.")
    dialog.save()
    assert run_draft(server, canvas)["output"] == "Hello from the fake."
    assert (fake.requests[-1].body["model"], fake.requests[-1].key) == ("typed", KEY)


def test_a_card_and_a_run_call_a_model_by_its_present_name(canvas, server, fake):
    dialog = ModelDialog(canvas)
    dialog.enter(f"{fake.url}/v1", KEY)
    expect(dialog.model).to_have_value("small")
    dialog.save()
    expect(canvas.step("Work")).to_contain_text("Agent · small")

    dialog = ModelDialog(canvas, "Edit model")
    dialog.root.get_by_role("radio", name="large").click()
    dialog.save()
    expect(canvas.step("Work")).to_contain_text("Agent · large")
    assert canvas.stored()["steps"][0]["agent_id"] == "small"

    canvas.page.goto(run_draft(server, canvas)["url"])
    canvas.step("Work").click()
    expect(canvas.panel).to_contain_text("Answered by large")


def test_a_refused_model_leaves_no_secret_behind(canvas, server, fake):
    agents = ids_of(server, "agents")
    dialog = ModelDialog(canvas)
    dialog.enter(f"{fake.url}/v1", KEY)
    expect(dialog.model).to_have_value("small")
    dialog.root.get_by_text("More settings").click()
    dialog.root.get_by_label("Temperature").fill("9")
    dialog.click("Save model")

    expect(dialog.root.get_by_role("alert")).to_contain_text("Temperature must be")
    assert (ids_of(server, "secrets"), ids_of(server, "agents")) == (set(), agents)
    dialog.root.get_by_label("Temperature").fill("1")
    dialog.save()
    assert ids_of(server, "secrets") == {"openai-compatible-key"}


def test_a_stored_key_is_never_shown_and_can_be_replaced(canvas, server, fake):
    dialog = ModelDialog(canvas)
    dialog.enter(f"{fake.url}/v1", KEY)
    expect(dialog.model).to_have_value("small")
    dialog.save()
    fake.key = "sk-rotated-0123456789"

    dialog = ModelDialog(canvas, "Edit model")
    dialog.click("Test")
    expect(dialog.result).to_contain_text("Incorrect API key")
    assert fake.requests[-1].key == KEY
    assert KEY not in canvas.page.content()

    dialog.click("Replace")
    canvas.page.keyboard.insert_text(f"{fake.key}\n")
    dialog.root.get_by_role("radio", name="large").click()
    dialog.save()
    expect(canvas.field("Agent").locator("option:checked")).to_have_text("large")
    assert run_draft(server, canvas)["output"] == "Hello from the fake."
    assert ids_of(server, "secrets") == {"openai-compatible-key"}


def test_a_key_goes_only_to_the_provider_and_the_whole_address_it_was_given_for(canvas, fake):
    asked = []
    canvas.page.on("request", lambda request: asked.append(request))
    canvas.page.clock.install()
    dialog = ModelDialog(canvas)
    dialog.enter(f"{fake.url}/v1", KEY, "Anthropic")
    expect(dialog.root.get_by_role("radio")).to_have_count(2)

    dialog.address.press_sequentially("/half")
    canvas.page.clock.run_for(5000)
    dialog.address.fill(f"{fake.url}/v1")
    dialog.click("OpenAI")
    canvas.page.clock.run_for(5000)
    expect(dialog.key).to_be_focused()
    expect(dialog.key).to_have_value("")
    dialog.click("Test")

    expect(dialog.result).to_have_text("Give the key first.")
    listings = [request for request in asked if request.method == "POST"]
    assert {(each.url.split("/")[-2], each.post_data_json["base_url"]) for each in listings} == {
        ("anthropic", f"{fake.url}/v1")
    }


def test_a_role_is_handed_to_a_new_model(open_page, server, fake):
    server.api().post("roles", json={"id": "sorter"}).raise_for_status()
    canvas = open_canvas(open_page, create_draft(server, {"format": 2, **ONE_STEP}), "admin")
    canvas.select("Work")
    canvas.button("Use a role instead").click()
    expect(canvas.field("Role")).to_be_focused()
    canvas.field("Role").select_option("sorter")
    canvas.button("Change the role").click()
    dialog = ModelDialog(canvas)
    dialog.enter(f"{fake.url}/v1", KEY)
    expect(dialog.model).to_have_value("small")
    dialog.save()
    canvas.button("Save role").click()

    expect(canvas.page.get_by_test_id("readiness")).to_have_count(0)
    assert run_draft(server, canvas)["output"] == "Hello from the fake."


def test_a_designer_gives_gates_to_a_person_and_is_told_whom_to_ask_for_a_model(open_page, server):
    names = ("first", "second", "third")
    gates = {"steps": [step(name, "gate", column) for column, name in enumerate(names)]}
    canvas = open_canvas(open_page, create_draft(server, gates))

    def give_to_a_person(name):
        canvas.select(name)
        expect(canvas.panel).to_contain_text("needs the permission to edit commands. Ask admin.")
        expect(canvas.button("Connect a model")).to_have_count(0)
        canvas.button("A person").click()
        expect(canvas.field("Agent")).to_be_focused()

    give_to_a_person("First")
    # The examples' person becomes a program, which must not be asked in a person's place.
    program = {"agent_type": "command", "config": {"command": ["true"]}}
    server.api("admin").patch("agents/person", json=program).raise_for_status()
    give_to_a_person("Second")
    give_to_a_person("Third")

    chosen = [each["agent_id"] for each in canvas.stored()["steps"]]
    assert chosen == ["person", "person-2", "person-2"]
    assert server.api().get("agents/person-2").json()["agent_type"] == "human"


def test_a_step_that_has_just_been_named_is_given_to_a_person(open_page, server):
    canvas = Canvas(open_page(create_draft(server, {"format": 2, "steps": []})))
    canvas.page.locator("[data-step-type=gate]").click()
    canvas.field("Name").fill("Approve")
    canvas.button("A person").click()

    expect(canvas.step("Approve")).to_contain_text("person")
    [stored] = canvas.stored()["steps"]
    assert (stored["id"], stored["agent_id"]) == ("approve", "person")
