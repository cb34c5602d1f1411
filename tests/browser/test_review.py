"""Reviewing a task's diff in a real browser, with real git."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.support.git import make_repository
from tests.support.server import wait_until
from tests.tasks.orchestrator.agents import ScriptedAgent

PRICES = '''"""What the shop charges."""

TAX = 0.2


def total(prices):
    # Before any discount.
    return sum(prices) * (1 + TAX)
'''
AGENT = """
    source = Path('prices.py').read_text()
    Path('prices.py').write_text(source.replace('0.2', '0.25') if call == 1 else source + '# ok\\n')
    Path('<b>notes.html').write_text('<img src=x onerror=alert(1)>\\n' + 'wide ' * 60)
    Path('logo.png').write_bytes(bytes(3000))
    Path('rows.csv').write_text('1,2\\n' * 1001)
    print('I raised the tax.')
"""


@pytest.fixture
def agent(tmp_path):
    return ScriptedAgent(tmp_path, AGENT)


@pytest.fixture
def page(own_server, agent, tmp_path, open_page):
    api = own_server.api("admin")
    folder = make_repository(tmp_path / "shop", {"prices.py": PRICES})
    task = {"id": "tax", "title": "Raise the tax", "verification_type": "HUMAN", "repo_id": "shop"}
    checks = ["test -f prices.py", "grep '# ok' prices.py || { echo Not ok; false; }"]
    repo = {"id": "shop", "source_type": "LINK", "source_path": str(folder)}
    for path, body in {
        "agents": agent.fields,
        "projects": {"id": "shop", "name": "Shop"},
        "repos": {**repo, "project_id": "shop"},
        "tasks": {**task, "project_id": "shop", "test_commands": checks},
    }.items():
        api.post(path, json=body).raise_for_status()
    wait_until(lambda: api.get("inbox").json()["count"], "the review")
    size = {"width": 1366, "height": 768}
    return open_page("/admin/tasks/task/tax/review/", "operator", server=own_server, viewport=size)


def file_named(page, name):
    return page.locator(".review-file", has=page.locator("summary", has_text=name))


def test_an_operator_comments_rejects_reads_the_next_attempt_and_merges(page, agent):
    prices, notes = file_named(page, "prices.py"), file_named(page, "<b>notes.html")
    expect(page.get_by_test_id("evidence")).to_contain_text("Not ok")
    expect(notes).to_contain_text("<img src=x onerror=alert(1)>")
    expect(file_named(page, "logo.png")).to_contain_text("Binary file: 2.9 KB")
    expect(prices.locator(".hljs-keyword").first).to_have_text("def")

    prices.get_by_role("button", name="Comment on line 1").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    page.keyboard.type("Keep the old rate for books")
    page.keyboard.press("Control+Enter")
    expect(prices.get_by_role("button", name="Comment on removed line 3")).to_be_focused()
    expect(page.get_by_role("heading", name="1 comment to send with Reject")).to_be_visible()
    page.reload()
    expect(prices.locator(".comment")).to_contain_text("Keep the old rate for books")

    prices.get_by_role("button", name="Comment on line 3").click()
    page.keyboard.type("Never saved by hand")
    assert serious_violations(page) == []
    page.get_by_role("button", name="Reject").click()
    expect(page.get_by_role("dialog")).to_contain_text("2 review comments go to the agent")
    page.get_by_role("dialog").get_by_role("button", name="Reject").click()
    expect(prices).to_contain_text("# ok")
    assert agent.contexts[1]["gate_feedback"] == (
        "Review comments:\n\nprices.py:3 (removed)\n> TAX = 0.2\nKeep the old rate for books\n\n"
        "prices.py:3\n> TAX = 0.25\nNever saved by hand"
    )

    expect(page.get_by_test_id("evidence").get_by_text("Passed")).to_have_count(2)
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("button", name="Merge").click()
    expect(page.get_by_role("group", name="Merge")).to_contain_text("On main")


def test_comments_are_edited_and_no_verdict_is_given_on_an_old_diff(page, own_server):
    rows, logo = file_named(page, "rows.csv"), file_named(page, "logo.png")
    rows.locator("summary").click()
    expect(rows.locator("[data-line]")).to_have_count(1001)
    rows.locator("summary").click()

    logo.get_by_role("button", name="Comment on this file").click()
    page.keyboard.type("Too big")
    logo.get_by_role("button", name="Save comment").click()
    logo.get_by_role("button", name="Edit").click()
    logo.get_by_role("textbox").fill("x" * 5001)
    logo.get_by_role("button", name="Save comment").click()
    expect(logo.get_by_role("alert")).to_contain_text("5,000 characters")
    logo.get_by_role("textbox").fill("Too small")
    logo.get_by_role("button", name="Save comment").click()
    expect(logo.locator(".comment .prose")).to_have_text("Too small")
    logo.get_by_role("button", name="Delete").click()
    expect(logo.locator(".comment")).to_have_count(0)

    logo.get_by_role("button", name="Comment on this file").click()
    page.keyboard.type("Half a thought")
    own_server.api("operator").post("tasks/tax/transitions", json={"event": "VERIFY_FAILED"})
    expect(page.get_by_text("The work has changed since")).to_be_visible()
    expect(page.locator("[data-live=decision]")).to_have_attribute("inert", "")
    expect(logo.get_by_role("textbox")).to_have_value("Half a thought")
