import re
from datetime import UTC, datetime

import pytest
from django.contrib.auth.models import User

from pipelines.agents.models import Agent
from tasks.actions.transitions import fire
from tasks.models import Task
from tasks.state_machine import TaskStatus, transitions_from
from tests.tasks.admin.pages import LIST, buttons_on, messages_on, press, signed_in, status_of
from tests.tasks.records import advance, make_agent, make_project, make_task


def button(client, task, event):
    return buttons_on(client, task.get_absolute_url())[event]


@pytest.mark.parametrize("status", TaskStatus)
def test_a_page_has_a_button_for_exactly_the_transitions_of_its_status(client, status):
    task = make_task("under_score", status=status)
    assert set(buttons_on(client, task.get_absolute_url())) == set(transitions_from(status))


def test_the_operators_own_buttons_come_first_and_say_where_they_lead(client):
    url = make_task(status="VERIFYING").get_absolute_url()
    assert list(buttons_on(client, url)) == [
        "VERIFY_PASSED",
        "VERIFY_FAILED",
        "ADMIN_RESTART",
        "PR_CREATED",
    ]
    assert "→ Awaiting approval" in client.get(url).text


def test_a_refused_button_is_disabled_says_why_and_does_nothing(client):
    task = make_task(depends_on=[make_task("brave-otter").id])
    assert "disabled" in button(client, task, "DEPS_MET")
    assert "waiting for brave-otter" in client.get(task.get_absolute_url()).text
    (message,) = messages_on(press(client, button(client, task, "DEPS_MET")))
    assert "waiting for brave-otter" in message
    assert status_of(task) == "DEFINED"


def test_a_plain_button_fires_at_once_with_its_note(client):
    task = make_task("under_5Fscore")
    page = press(client, button(client, task, "DEPS_MET"), note="Off you go")
    assert messages_on(page) == ["Task under_5Fscore moved to Ready."]
    assert task.history.values_list("actor", "note").get() == ("operator", "Off you go")
    assert "Off you go" in page.text


def test_a_destructive_button_confirms_first(client):
    task = make_task(status="IN_PROGRESS")
    stop = button(client, task, "ADMIN_STOP")
    assert "What was written so far is kept" in press(client, stop).text
    assert status_of(task) == "IN_PROGRESS"
    press(client, stop, confirmed="yes")
    assert status_of(task) == "BLOCKED"


@pytest.mark.parametrize(
    ("status", "event", "name", "bad", "good", "stored"),
    [
        ("READY", "ASSIGNED", "agent_id", "gone", "free", {"assigned_agent": "free"}),
        ("IN_PROGRESS", "AGENT_QUESTION", "question", "", "Why?", {"question": "Why?"}),
        ("WAITING_INPUT", "HUMAN_REPLIED", "reply", " ", "Blue", {"reply": "Blue"}),
        ("VERIFYING", "PR_CREATED", "pr_url", "7", "http://git/7", {"pr_url": "http://git/7"}),
        (
            "IN_PROGRESS",
            "TOKENS_EXHAUSTED",
            "resume_after",
            "soon",
            "2100-01-02T03:04",
            {"resume_after": datetime(2100, 1, 2, 3, 4, tzinfo=UTC)},
        ),
    ],
)
def test_a_button_asks_until_it_has_its_input(client, status, event, name, bad, good, stored):
    make_agent("free")
    task = make_task(status=status)
    pressed = button(client, task, event)
    assert [each for each in press(client, pressed).context["form"].fields if each != "start"] == [
        name,
        "note",
    ]
    assert press(client, pressed, confirmed="yes", **{name: bad}).context["form"].errors
    assert status_of(task) == status
    press(client, pressed, confirmed="yes", **{name: good})
    assert Task.objects.values(*stored).get() == stored


def test_a_button_in_place_of_a_working_agent_is_folded_away_and_confirms(client):
    task = make_task(status="IN_PROGRESS")
    shown, folded = client.get(task.get_absolute_url()).text.split('class="stand-ins"')
    assert re.findall(r'id="fire-(\w+)"', shown) == ["ADMIN_STOP"]
    assert " open" not in folded.partition(">")[0]
    for event in set(transitions_from(task.state)) - {"ADMIN_STOP"}:
        assert "as if it had happened" in press(client, button(client, task, event)).text
    assert status_of(task) == "IN_PROGRESS"


def test_whoever_drives_by_hand_is_led_from_step_to_step_unasked(client, operator):
    task = make_task(status="READY", test_commands=["false"])
    fire(operator, task.pk, "ASSIGNED", agent_id=make_agent().pk)
    for event in ("AGENT_STARTED", "AGENT_COMPLETED", "VERIFY_PASSED"):
        first = next(iter(buttons_on(client, task.get_absolute_url()).values()))
        assert (first["value"], "btn-primary" in first["class"]) == (event, True)
        press(client, first)
    assert status_of(task) == "COMPLETED"


@pytest.mark.parametrize("checks", [{"test_commands": ["true"]}, {"verification_type": "QA_AGENT"}])
def test_approving_ahead_of_the_checks_confirms(client, checks):
    task = make_task(status="VERIFYING", **checks)
    assert "checks have not passed" in press(client, button(client, task, "VERIFY_PASSED")).text
    assert status_of(task) == "VERIFYING"


@pytest.mark.parametrize(
    ("choice", "by_hand"), [({"start": "True"}, False), ({"start": "False"}, True), ({}, True)]
)
def test_assign_starts_the_agent_or_leaves_the_task_to_the_person(client, choice, by_hand):
    task = make_task(status="READY")
    assign = button(client, task, "ASSIGNED")
    press(client, assign, confirmed="yes", agent_id=make_agent().pk, **choice)
    assert Task.objects.get().driven_by_hand is by_hand
    assert task.attempts.exists() is not by_hand


def test_assign_offers_the_free_agents_that_may_take_the_task(client):
    make_agent("person")
    make_agent("program", agent_type="command")
    make_agent("broken", state="ERROR")
    make_agent("stranger")
    task = make_task(
        status="READY", project=make_project(agent_ids=["person", "program", "broken"])
    )
    form = press(client, button(client, task, "ASSIGNED")).context["form"]
    assert [choice for choice, _ in form.fields["agent_id"].widget.choices] == ["program", "person"]
    assert form["start"].value() is True


def test_assign_marks_an_agent_that_takes_no_tasks(client):
    make_agent("linter", takes_tasks=False)
    page = press(client, button(client, make_task(status="READY"), "ASSIGNED"))
    assert "linter (not set to take tasks)" in page.text


@pytest.mark.parametrize(("clean", "details"), [("False", {}), ("True", {"clean": True})])
def test_restart_carries_on_or_starts_clean_for_one_task_or_many(client, clean, details):
    one, other = make_task(status="BLOCKED"), make_task(status="FAILED")
    restart = button(client, one, "ADMIN_RESTART")
    assert press(client, restart).context["form"]["clean"].value() is False
    press(client, restart, confirmed="yes", clean=clean)
    asked = client.post(LIST, {"action": "admin_restart", "_selected_action": [other.pk]})
    assert "Start clean" in asked.text
    body = {"event": "ADMIN_RESTART", "fences": asked.context["fences"], "clean": clean}
    client.post(f"{LIST}selection/", body)
    assert [task.history.last().details for task in (one, other)] == [details, details]


def test_skip_says_that_rejected_work_reaches_dependants(client):
    task = make_task(status="BLOCKED")
    assert "even work that was rejected" in press(client, button(client, task, "ADMIN_SKIP")).text


def test_a_page_left_open_is_told_what_happened_and_keeps_its_reply(client, admin):
    task = make_task(status="WAITING_INPUT")
    reply = button(client, task, "HUMAN_REPLIED")
    advance(task, "HUMAN_REPLIED")
    fire(admin, task.id, "AGENT_QUESTION", question="And which size?")
    told, kept = messages_on(press(client, reply, confirmed="yes", reply="Blue"))
    assert "admin moved it from IN_PROGRESS with AGENT_QUESTION" in told
    assert (kept, status_of(task)) == ("The reply that you wrote: Blue", "WAITING_INPUT")


def test_firing_takes_a_post_a_csrf_token_and_the_permission(client, viewer):
    task = make_task()
    promote = button(client, task, "DEPS_MET")
    assert client.get(promote["formaction"] + "&event=DEPS_MET").status_code == 405
    client.handler.enforce_csrf_checks = True
    assert press(client, promote).status_code == 403
    User.objects.filter(pk=viewer.pk).update(is_staff=True)
    assert "disabled" in button(signed_in(viewer), task, "DEPS_MET")
    assert buttons_on(signed_in(viewer), LIST) == {}
    assert press(signed_in(viewer), promote).status_code == 403
    assert status_of(task) == "DEFINED"


@pytest.mark.parametrize(
    ("back", "expected"), [(f"{LIST}?q=a", f"{LIST}?q=a"), ("//example.com/", f"{LIST}a/change/")]
)
def test_a_row_button_returns_to_its_list_and_never_to_another_site(client, back, expected):
    make_task("a", status="VERIFYING")
    page = press(client, buttons_on(client, LIST)["VERIFY_PASSED"], next=back)
    assert page.redirect_chain == [(expected, 302)]


def test_a_bulk_action_confirms_and_then_reports_each_refusal(client):
    make_task("fine", status="FAILED")
    make_task("spent", status="FAILED", max_retries=0)
    make_task("queued", status="READY")
    moved = make_task("moved", status="FAILED")
    chosen = ["fine", "spent", "queued", "moved"]
    asked = client.post(LIST, {"action": "retry", "_selected_action": chosen})
    assert "Retry 2 tasks" in asked.text
    advance(moved, "ADMIN_SKIP")
    body = {"event": "RETRY", "fences": asked.context["fences"]}
    done, stale, *refused = messages_on(client.post(f"{LIST}selection/", body, follow=True))
    assert done == "Retry: done for 1 of 4."
    assert "moved is now COMPLETED" in stale
    assert refused == [
        "Task queued was left: not possible while it is Ready.",
        "Task spent was left: no retries are left (0 of 0 used).",
    ]


def test_agents_in_error_are_reset_from_their_page_or_their_list(client):
    agents = "/admin/agents/agent/"
    for name in ("one", "two"):
        make_agent(name, state="ERROR")
    assert f"{agents}one/reset/" in client.get(f"{agents}one/change/").text
    client.post(f"{agents}one/reset/")
    body = {"action": "reset_selected", "_selected_action": ["one", "two"]}
    assert messages_on(client.post(agents, body, follow=True))[1:] == [
        "The agent 'one' is IDLE, so it needs no reset.",
        "The agent 'two' has been reset.",
    ]
    assert not Agent.objects.filter(state="ERROR").exists()


@pytest.mark.parametrize(
    ("requires_approval", "way_on"), [(False, "VERIFY_PASSED"), (True, "PR_CREATED")]
)
def test_the_way_on_from_verifying_comes_first_on_the_page_and_in_the_list(
    client, requires_approval, way_on
):
    task = make_task(status="VERIFYING", requires_approval=requires_approval)
    for url in (task.get_absolute_url(), LIST):
        first = next(iter(buttons_on(client, url).values()))
        assert (first["value"], "btn-primary" in first["class"]) == (way_on, True)
