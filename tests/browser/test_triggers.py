import json
import os
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_violations
from tests.browser.canvas import create_draft, open_canvas
from tests.pipelines.triggers.records import TICKET, document
from tests.support.server import PATIENCE

CLIPBOARD = ["clipboard-read", "clipboard-write"]


@pytest.fixture
def path(server):
    return create_draft(server, document(TICKET))


@pytest.fixture
def saved_path(server, path):
    server.api().post(f"{path[1:]}/versions").raise_for_status()
    return path


def open_triggers(open_page, path, *args, **options):
    canvas = open_canvas(open_page, path, *args, permissions=CLIPBOARD, **options)
    canvas.open_panel("Triggers")
    return canvas


def run_curl_line(canvas, **variables):
    """Copies the line as a person does, and gives it to a shell."""
    canvas.page.evaluate("navigator.clipboard.writeText('')")
    canvas.button("Copy the curl line").click()
    line = canvas.page.evaluate("navigator.clipboard.readText()")
    env = {"PATH": os.environ["PATH"], **variables}
    done = subprocess.run(line, shell=True, env=env, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def choose(canvas, title, action):
    canvas.button(f"Actions for {title}").click()
    canvas.page.get_by_role("menuitem", name=action).click()
    return canvas.page.get_by_role("dialog")


def test_the_curl_line_of_a_new_webhook_starts_a_run(open_page, server, path):
    canvas = open_triggers(open_page, path)
    expect(canvas.panel).to_contain_text("There is none yet, so they start nothing.")
    canvas.button("Add webhook").click()
    assert "no saved version" in run_curl_line(canvas)["detail"]
    expect(canvas.panel).to_contain_text("Refused just now. The pipeline has no saved version")

    canvas.button("Save as version 1").click()
    expect(canvas.panel).to_contain_text("Triggers start the latest version, now 1.")
    run_id = run_curl_line(canvas)["run_id"]
    expect(canvas.panel).to_contain_text("Started run 1 just nowPassed")
    sent = {"subject": "Example subject", "amount": 1, "urgent": True, "tags": []}
    assert server.api().get(f"runs/{run_id}").json()["input"] == sent
    assert serious_violations(canvas.page) == []

    canvas.panel.get_by_role("link", name="run 1").click()
    expect(canvas.panel).to_contain_text("Example subject")
    assert canvas.page.url.endswith(f"?run={run_id}")


def test_the_curl_line_fits_the_saved_version_and_not_the_draft(open_page, server, saved_path):
    canvas = open_triggers(open_page, saved_path)
    canvas.button("Add webhook").click()
    ops = [{"op": "update_pipeline", "changes": {"inputs": {"question": "text"}}}]
    server.api().post(f"{saved_path[1:]}/edits", json={"id": "1", "ops": ops}).raise_for_status()
    expect(canvas.panel).to_contain_text("version 1, without the draft’s unsaved changes")
    assert "run_id" in run_curl_line(canvas)

    canvas.button("Save as version 2").click()
    expect(canvas.panel).to_contain_text('{"question":"Example question"}')
    assert "run_id" in run_curl_line(canvas)


def test_a_webhook_is_signed_given_a_new_url_turned_off_and_deleted(open_page, saved_path):
    key = "it's $ecret"
    canvas = open_triggers(open_page, saved_path, "admin")
    canvas.button("Add webhook").click()
    dialog = choose(canvas, "Webhook", "Edit…")
    dialog.get_by_label("Name").fill("<b>Desk</b>")
    dialog.get_by_label("Signing secret").fill(key)
    dialog.get_by_role("button", name="Save").click()
    expect(canvas.panel).to_contain_text("Requests must be signed.")
    assert "does not match" in run_curl_line(canvas, WEBHOOK_SECRET="wrong")["detail"]

    url = canvas.panel.locator("code").first
    before = url.inner_text()
    choose(canvas, "<b>Desk</b>", "Replace the URL…").get_by_text("Replace", exact=True).click()
    expect(url).not_to_have_text(before)
    assert "run_id" in run_curl_line(canvas, WEBHOOK_SECRET=key)

    choose(canvas, "<b>Desk</b>", "Turn off")
    expect(canvas.panel.get_by_text("Off", exact=True)).to_be_visible()
    choose(canvas, "<b>Desk</b>", "Delete…").get_by_text("Delete", exact=True).click()
    expect(canvas.panel).to_contain_text("No triggers yet.")


def test_a_schedule_is_made_from_a_preset_and_changed_to_cron(open_page, server, saved_path):
    canvas = open_triggers(open_page, saved_path, timezone_id="Asia/Tokyo")
    canvas.button("Add schedule").click()
    dialog = canvas.page.get_by_role("dialog")
    dialog.get_by_label("Repeat").select_option("Every week")
    dialog.get_by_label("On", exact=True).select_option("Friday")
    dialog.get_by_label("At", exact=True).fill("17:30")
    expect(dialog.get_by_role("listitem")).to_contain_text(["17:30 GMT+9"] * 3)
    assert serious_violations(canvas.page) == []
    dialog.get_by_role("button", name="Add schedule").click()
    expect(dialog.get_by_label("Subject")).to_have_attribute("aria-invalid", "true")
    dialog.get_by_label("Subject").fill("Weekly")
    dialog.get_by_role("button", name="Add schedule").click()
    expect(canvas.panel).to_contain_text("At 17:30 on Friday (Asia/Tokyo)")
    expect(canvas.panel.get_by_label("Next runs").locator("li")).to_contain_text(["Fri"] * 3)

    choose(canvas, "Schedule", "Edit…").get_by_label("Repeat").select_option("Custom (cron)")
    expect(dialog.get_by_label("Cron")).to_have_value("30 17 * * 5")
    dialog.get_by_label("Cron").fill("0 25 * * *")
    expect(dialog).to_contain_text("That is not a schedule: bad hour")
    dialog.get_by_label("Cron").fill("0 8,20 * * *")
    dialog.get_by_role("button", name="Save").click()
    expect(dialog).to_have_count(0)
    (stored,) = server.api().get(f"{saved_path[1:]}/triggers").json()["results"]
    assert (stored["cron"], stored["input"]) == ("0 8,20 * * *", {"subject": "Weekly"})


def test_a_viewer_sees_a_webhook_but_not_its_address(open_page, server, saved_path):
    canvas = open_triggers(open_page, saved_path, "viewer")
    expect(canvas.panel).to_contain_text("No triggers yet.")
    server.api().post(f"{saved_path[1:]}/triggers", json={"type": "webhook"})
    expect(canvas.panel).to_contain_text("Its address is shown to those who may start runs.")
    expect(canvas.panel.get_by_label("Webhooks and schedules").locator("button")).to_have_count(0)
