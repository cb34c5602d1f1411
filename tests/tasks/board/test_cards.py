import re
from datetime import timedelta

import pytest
from django.utils import timezone

from tasks.actions.transitions import fire
from tasks.models import Merge, RepoConfig, Task
from tasks.orchestrator.models import Attempt
from tasks.state_machine import TaskStatus, transitions_from
from tasks.vocabulary import CONFLICT_NOTE
from tests.support.background import work_until_idle
from tests.support.fake_model import FakeModel
from tests.support.pipelines import step
from tests.support.runs import in_line
from tests.tasks.admin.pages import buttons_on, messages_on, press, signed_in, status_of
from tests.tasks.board.reading import BOARD, markup_of, text_of
from tests.tasks.records import make_agent, make_project, make_task

MARKUP = '"><img src=x onerror=alert(1)>'


def add_attempt(task, **fields):
    task.attempts.update(is_current=False)
    fields = {"number": task.attempts.count() + 1, "agent_id": "ada", "due_at": None, **fields}
    return Attempt.objects.create(task=task, **fields)


@pytest.mark.parametrize("status", TaskStatus)
def test_a_card_has_a_button_for_each_transition_and_knows_where_it_leads(client, status):
    make_task(status=status)
    targets = {event: each["data-leads-to"] for event, each in buttons_on(client, BOARD).items()}
    assert targets == transitions_from(status)


def test_a_refused_button_says_why(client):
    make_task(status="READY")
    assign = buttons_on(client, BOARD)["ASSIGNED"]
    assert ("disabled" in assign, assign["title"]) == (True, "No agent is free")


def test_a_button_comes_back_to_the_same_board_and_works_only_once(client):
    task = make_task("a_b", status="VERIFYING", verification_type="HUMAN")
    url = f"{BOARD}?project=shop"
    assert f'name="next" value="{url}"' in client.get(url).text
    approve = buttons_on(client, url)["VERIFY_PASSED"]
    assert press(client, approve, next=url).redirect_chain == [(url, 302)]
    assert status_of(task) == "COMPLETED"
    assert messages_on(press(client, approve, next=url))[0].startswith("Nothing was done.")


def test_someone_who_may_only_look_gets_no_button_and_no_drag(viewer):
    viewer.is_staff = True
    viewer.save()
    card = markup_of(signed_in(viewer), make_task(status="BLOCKED"))
    assert "<button" not in card
    assert 'draggable="true"' not in card


def test_a_card_says_what_it_waits_for(client):
    asking = make_task("asking", status="WAITING_INPUT")
    assert "Asks: Which colour?" in text_of(client, asking)
    assert "It is waiting for asking." in text_of(client, make_task(depends_on=["asking"]))
    assert "Resumes in 14" in text_of(client, make_task(status="PAUSED"))
    queued = make_task(status="READY", project=make_project("blog", status="PAUSED"))
    assert "The project Blog is paused" in text_of(client, queued)


def test_a_stuck_card_says_what_stopped_it(client, operator):
    stopped = make_task(status="IN_PROGRESS")
    fire(operator, stopped.pk, "ADMIN_STOP", note="Wrong approach")
    assert "Stopped by operator. Wrong approach" in text_of(client, stopped)

    spent = make_task(status="IN_PROGRESS", max_retries=0)
    fire(None, spent.pk, "AGENT_FAILED", note="The disk is full.")
    fire(None, spent.pk, "MAX_RETRIES")
    assert "Out of retries. The disk is full." in text_of(client, spent)

    conflicting = make_task(status="ASSIGNED")
    fire(None, conflicting.pk, "TIMEOUT", note=f"{CONFLICT_NOTE} In basket.py.")
    assert "Merge conflict. In basket.py." in text_of(client, conflicting)


def test_skipped_work_is_not_passed_off_as_completed(client, operator):
    task = make_task(status="BLOCKED")
    fire(operator, task.pk, "ADMIN_SKIP")
    assert "Skipped" in text_of(client, task)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(-5, "< 1 min"), (5, "< 1 min"), (150, "2 min"), (7300, "2 h"), (3 * 86_400, "3 d")],
)
def test_a_card_says_who_is_on_it_and_for_how_long(client, seconds, text):
    task = make_task("job", status="IN_PROGRESS")
    Task.objects.update(status_changed_at=timezone.now() - timedelta(seconds=seconds))
    assert f"Shop {text} " in text_of(client, task)
    assert task.assigned_agent_id in text_of(client, task)


@pytest.mark.parametrize(
    ("costs", "text"),
    [
        ([None, None], "ada 3,000 tokens ⋯"),
        (["1.25", "1000"], "3,000 tokens $1,001.25"),
        (["0.0012", None], "3,000 tokens at least $0.0012"),
    ],
)
def test_a_card_adds_up_what_its_attempts_cost(client, costs, text):
    task = make_task(status="COMPLETED")
    for cost in costs:
        add_attempt(task, tokens_used=1500, cost=cost)
    assert text in text_of(client, task)


@pytest.mark.parametrize("in_a_pipeline", [False, True])
def test_what_a_model_charges_reaches_the_card(client, home, in_a_pipeline):
    with FakeModel() as model:
        # Ten cents a token.
        prices = {"input_price": 100_000, "output_price": 100_000}
        make_agent("model", agent_type="model", config=model.model_config | prices)
        pipeline = in_line(step("do", "agent", agent_id="model")) if in_a_pipeline else None
        task = make_task(pipeline=pipeline)
        work_until_idle()
    tokens = task.attempts.get().tokens_used
    assert tokens > 0
    assert f"{tokens} tokens ${tokens / 10:.2f}" in text_of(client, task)


def test_work_under_review_has_its_link_and_shows_a_failed_test(client, hire):
    hire()
    failing = make_task(verification_type="HUMAN", test_commands=["false"])
    passing = make_task(verification_type="HUMAN", test_commands=["true"])
    work_until_idle()
    assert "Needs a person." in text_of(client, failing)
    assert "Tests failed" in text_of(client, failing)
    assert "Tests failed" not in text_of(client, passing)
    review = re.search(r'href="([^"]*)"[^>]*>Review<', markup_of(client, failing))[1]
    assert client.get(review).status_code == 200
    assert "Review" not in text_of(client, make_task())


def test_unmerged_work_is_marked_with_the_reason_and_the_way_on(client):
    repo = RepoConfig.objects.create(id="shop", project=make_project(), source_type="INIT")
    task = make_task(status="COMPLETED")
    Task.objects.update(repo=repo)
    Merge.objects.create(task=task, fence=task.fence)
    assert "Not merged Merge" in text_of(client, task)
    Merge.objects.update(state="REFUSED", reason="notes.txt has uncommitted changes.")
    assert "notes.txt has uncommitted changes." in text_of(client, task)


def test_a_card_that_is_backing_off_can_be_tried_now(client):
    make_agent()
    task = make_task(status="READY")
    add_attempt(task, holds_task_until=timezone.now() + timedelta(minutes=5))
    assert "It could not start." in text_of(client, task)
    client.post(re.search(r'formaction="([^"]*)">Try now', markup_of(client, task))[1])
    assert "Try now" not in text_of(client, task)


def test_peoples_text_stays_text(client):
    task = make_task(status="IN_PROGRESS", title=MARKUP, project=make_project(name=MARKUP))
    fire(None, task.pk, "AGENT_FAILED", note=MARKUP)
    make_agent(name=MARKUP, state="ERROR", error=MARKUP)
    assert "<img src=x" not in client.get(BOARD).text
    assert text_of(client, task).count(MARKUP) == 3
