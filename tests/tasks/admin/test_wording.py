"""Pages say what really happened."""

import re
from pathlib import Path

import pytest
from django.conf import settings

from tasks import vocabulary
from tasks.actions.transitions import fire
from tasks.admin import tasks as task_admin
from tasks.models import Merge, RepoConfig
from tasks.state_machine import TaskEvent
from tests.tasks.admin.pages import LIST, buttons_on, form_on, signed_in
from tests.tasks.records import advance, make_project, make_task


def history_on(client, url):
    """The label of each transition, newest first."""
    return re.findall(r'<strong title="\w+">(.*?)</strong>', client.get(url).text)


def status_on(client, task):
    line = re.search(r'"task-status" role.*?>(.*?)<code>', page_of(client, task), re.S)[1]
    return re.findall(r">([^<\s][^<]*)</span>", line)


def cause_on(client, task):
    found = re.search(r'data-testid="cause">(.*?)</div>', page_of(client, task), re.S)
    return found and " ".join(re.sub("<.*?>", " ", found[1]).split())


def page_of(client, task):
    return client.get(task.get_absolute_url()).text


def test_every_event_has_an_outcome_and_every_tone_a_colour():
    outcomes = [vocabulary.outcome_of(each, actor="", note="", details={}) for each in TaskEvent]
    tokens = Path(settings.STATICFILES_DIRS[0], "css/tokens.css").read_text()
    known = {"neutral", *re.findall(r'data-tone="(\w+)"', tokens)}
    assert {words.tone for words in (*outcomes, *vocabulary.STATUSES.values())} <= known


@pytest.mark.parametrize(
    ("status", "event", "inputs", "label"),
    [
        ("ASSIGNED", "TIMEOUT", {"note": f"{vocabulary.CONFLICT_NOTE} a.txt"}, "Merge conflict"),
        ("ASSIGNED", "TIMEOUT", {"note": vocabulary.CANNOT_START_NOTE}, "Could not start"),
        ("IN_PROGRESS", "TIMEOUT", {"note": vocabulary.OUTAGES_NOTE}, "Gave up after outages"),
        ("IN_PROGRESS", "TIMEOUT", {"note": "It printed nothing."}, "Timed out"),
        ("VERIFYING", "VERIFY_PASSED", {}, "Passed verification"),
        ("BLOCKED", "ADMIN_RESTART", {}, "Restarted"),
        ("BLOCKED", "ADMIN_RESTART", {"clean": True}, "Restarted clean"),
        ("BLOCKED", "ADMIN_RESTART", {"note": vocabulary.SENT_BACK_NOTE}, "Sent back to its agent"),
        ("VERIFYING", "PR_CREATED", {"pr_url": "http://git/7"}, "Pull request opened"),
        ("AWAITING_APPROVAL", "PR_MERGED", {}, "Pull request merged"),
    ],
)
def test_a_transition_is_labelled_by_its_cause(client, status, event, inputs, label):
    task = fire(None, make_task(status=status).pk, event, **inputs)
    assert history_on(client, task.get_absolute_url())[0] == label


def test_work_merged_with_no_pull_request_names_none(client, operator):
    task = make_task(status="VERIFYING", requires_approval=True, branch_name="work")
    fire(operator, task.pk, "PR_CREATED", merged_here=True)
    fire(operator, task.pk, "PR_MERGED")
    assert history_on(client, task.get_absolute_url())[:2] == ["Merged", "Approved"]
    assert status_on(client, task) == ["Completed", "Merged."]


def test_a_skipped_task_is_told_from_one_that_was_approved(client, operator):
    approved = fire(operator, make_task(status="VERIFYING").pk, "VERIFY_PASSED")
    skipped = advance(make_task(status="BLOCKED"), "ADMIN_SKIP")
    assert status_on(client, approved) == ["Completed", "Approved."]
    assert status_on(client, skipped)[0] == "Skipped"
    waiter = make_task(depends_on=[skipped.pk, approved.pk])
    for text in (client.get(LIST).text, page_of(client, waiter)):
        assert text.count(">Skipped</span>") == 1


def test_a_failure_is_shown_only_while_it_is_why_the_task_has_stopped(client, operator):
    task = make_task(status="VERIFYING", max_retries=1)
    fire(operator, task.pk, "VERIFY_FAILED", note="Too dark")
    assert cause_on(client, task) == "Rejected (operator) Too dark"
    for event in ("RETRY", "ASSIGNED", "AGENT_STARTED", "AGENT_COMPLETED"):
        assert cause_on(client, advance(task, event)) is None
    fire(None, task.pk, "VERIFY_FAILED", note="Too light")
    assert cause_on(client, advance(task, "MAX_RETRIES")) == "Failed verification Too light"
    assert page_of(client, task).count("Too light") == 1
    advance(task, "ADMIN_RESTART", "ASSIGNED", "AGENT_STARTED", "ADMIN_STOP")
    assert cause_on(client, task) == "Stopped"


def test_the_history_page_shows_each_transition_once(client, monkeypatch):
    task = make_task("a", status="VERIFYING")
    url = f"{LIST}a/history/"
    labels = ["Agent completed", "Agent started", "Assigned", "Dependencies met"]
    assert history_on(client, url) == history_on(client, task.get_absolute_url()) == labels
    assert "have a change history" not in client.get(url).text
    monkeypatch.setattr(task_admin, "TRANSITIONS_PER_PAGE", 3)
    assert history_on(client, url) + history_on(client, f"{url}?page=2") == labels
    assert client.get(f"{LIST}gone/history/").status_code == 302


def test_the_history_page_names_only_the_fields_that_were_edited(client):
    url = make_task("a", description="Two\nlines\n", acceptance_criteria=["x"]).get_absolute_url()
    make_task("b")
    client.post(url, form_on(client, url) | {"priority": 1, "depends_on": ["b"]})
    assert "Changed Priority and Depends on." in client.get(f"{LIST}a/history/").text


def test_unmerged_work_is_marked_and_filtered_in_the_list(client):
    for state in Merge.State:
        task = make_task(state.lower(), status="COMPLETED")
        Merge.objects.create(task=task, state=state, fence=task.fence)
    make_task("nothing-to-merge", status="COMPLETED")
    page = client.get(LIST, {"merged": "no"})
    listed = {task.pk.upper() for task in page.context["cl"].result_list}
    assert listed == set(Merge.State.values) - {"MERGED"}
    assert f'formaction="{LIST}unmerged/merge/' in page.text


def test_approve_and_merge_takes_the_place_of_the_pull_request(client):
    task = make_task(status="VERIFYING", requires_approval=True)
    Merge.objects.create(task=task, fence=task.fence)
    assert "Approve and merge" in page_of(client, task)
    assert list(buttons_on(client, LIST)) == ["VERIFY_FAILED", "ADMIN_RESTART"]


def task_in_a_repo(status, **settings):
    repo = RepoConfig.objects.create(
        id="site", project=make_project(), source_type="INIT", **settings
    )
    return make_task(status=status, repo=repo)


@pytest.mark.parametrize(("state", "times"), [("MERGED", 1), ("UNMERGED", 0)])
def test_the_history_says_who_merged_a_completed_task(client, state, times):
    task = fire(None, task_in_a_repo("VERIFYING").pk, "VERIFY_PASSED")
    merge = {"state": state, "fence": task.fence, "requested_by": "ada"}
    Merge.objects.update_or_create(merge, task=task)
    for page in ("change", "history"):
        text = client.get(f"{LIST}{task.pk}/{page}/").text
        assert len(re.findall("Merged into main</strong>.*ada", text)) == times


@pytest.mark.parametrize("on_conflict", ["block", "agent"])
def test_a_conflict_leads_to_the_setting_that_blocked_it(client, admin, on_conflict):
    task = task_in_a_repo("ASSIGNED", on_conflict=on_conflict)
    fire(None, task.pk, "TIMEOUT", note=vocabulary.CONFLICT_NOTE)
    is_the_cause = on_conflict == "block"
    assert ("site/change/#id_on_conflict" in page_of(signed_in(admin), task)) == is_the_cause
    assert ("ask an administrator" in page_of(client, task)) == is_the_cause


def test_a_projects_page_shows_a_pause_and_skipped_and_unmerged_work(client, operator):
    task = make_task(status="BLOCKED", project=make_project(status="PAUSED"))
    Merge.objects.create(task=task, fence=fire(operator, task.pk, "ADMIN_SKIP").fence)
    page = client.get("/admin/tasks/project/shop/change/").text
    assert re.findall(r'<small class="truncate">(.*?)</small>', page) == ["Skipped · Not merged"]
    assert "This project is paused" in page


def test_saving_a_task_returns_to_its_page(client):
    url = make_task().get_absolute_url()
    assert client.post(url, form_on(client, url) | {"title": "New"}).url.startswith(url)
