from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from tasks.actions.transitions import fire
from tasks.integrations.discord.checks import settings_are_usable
from tasks.integrations.discord.models import Message, Pause
from tasks.integrations.discord.outbox import notify, resend
from tests.support.fake_discord import (
    BAD_GATEWAY,
    MISSING_ACCESS,
    OTHER_CHANNEL,
    rate_limit,
)
from tests.tasks.records import advance, make_project, make_task

MESSAGES_PAGE = "/admin/discord/message/"


def texts(discord, *channel):
    return [message["content"] for message in discord.posted(*channel)]


def bodies(discord, *channel):
    return [text.splitlines()[2] for text in texts(discord, *channel)]


def queue(*notices, channel_id=None):
    for text in notices:
        assert notify(make_project(discord_channel_id=channel_id), text)


def test_news_goes_to_the_projects_channel_or_else_the_default(discord, work, settings):
    settings.GATELINE_DISCORD_SITE_URL = f"{discord.url}/"
    task = make_task("otter", title="Fix login", status="IN_PROGRESS")
    fire(None, task.id, "AGENT_FAILED", note="No disk.")
    make_task(project=make_project("own", discord_channel_id=OTHER_CHANNEL), status="COMPLETED")
    work()
    link = f"<{discord.url}/admin/tasks/task/otter/change/>"
    assert texts(discord) == [
        f"**Started** · Fix login (otter)\n{link}",
        f"**Failed** · Fix login (otter)\n```\nNo disk.\n```\n{link}",
    ]
    assert texts(discord, OTHER_CHANNEL)[-1].startswith("**Completed**")


def test_a_pull_request_and_work_for_a_person_to_verify_are_news(discord, work):
    task = make_task(status="VERIFYING", verification_type="HUMAN")
    fire(None, task.id, "PR_CREATED", pr_url=f"{discord.url}/pull/1")
    work()
    assert texts(discord)[-2].startswith("**Work to verify**")
    assert texts(discord)[-1].endswith(f"\n<{discord.url}/pull/1>")


def test_work_that_gateline_merged_is_not_announced_as_a_pull_request(discord, work):
    task = make_task(status="VERIFYING", branch_name="work")
    fire(None, task.id, "PR_CREATED", merged_here=True)
    fire(None, task.id, "PR_MERGED")
    work()
    assert [text.partition(" ·")[0] for text in texts(discord)] == ["**Started**", "**Completed**"]


@pytest.mark.parametrize("unset", ["GATELINE_DISCORD_TOKEN", "GATELINE_DISCORD_CHANNEL_ID"])
def test_nothing_is_queued_without_a_token_or_a_channel(discord, settings, unset):
    setattr(settings, unset, "")
    assert not notify(make_task(status="COMPLETED").project, "Hello")
    assert not Message.objects.exists()


def test_a_transition_that_is_rolled_back_is_no_news(discord):
    with transaction.atomic():
        make_task(status="COMPLETED")
        assert Message.objects.exists()
        transaction.set_rollback(True)
    assert not Message.objects.exists()


def test_task_text_mentions_nobody_and_always_fits(discord, work):
    noise = "@everyone <@901> <@&5> ``` 😀 " * 900
    task = make_task(title=noise[:500], status="IN_PROGRESS")
    fire(None, task.id, "AGENT_QUESTION", question=noise)
    notify(task.project, noise)
    work()
    assert len(texts(discord)) == Message.objects.count() == 1 + 5 + 5
    assert not any("@everyone" in text or "<@" in text for text in texts(discord))
    sent = [request.json for request in discord.requests if request.method == "POST"]
    assert all(body["allowed_mentions"] == {"parse": []} for body in sent)


def test_an_outage_holds_up_no_task_and_loses_no_news(discord, work):
    discord.outage = BAD_GATEWAY
    task = make_task(status="IN_PROGRESS")
    work()
    assert advance(task, "AGENT_COMPLETED", "VERIFY_PASSED").status == "COMPLETED"
    assert len(discord.requests) == 1
    assert "not available" in Message.objects.earliest("id").problem

    discord.outage = None
    work()
    assert [text.split()[0] for text in texts(discord)] == ["**Started**", "**Completed**"]
    assert set(Message.objects.values_list("status", "problem")) == {("sent", "")}


def test_a_lost_answer_does_not_post_the_message_twice(discord, work):
    queue("once")
    discord.lose_next_answer = True
    work()
    work()
    assert bodies(discord) == ["once"]
    assert Message.objects.get().attempts == 2


@pytest.mark.parametrize(("everywhere", "elsewhere"), [(False, ["other"]), (True, [])])
def test_a_rate_limit_is_waited_out_where_it_applies(discord, work, everywhere, elsewhere):
    queue("first", "second")
    discord.script(rate_limit(600.5, everywhere=everywhere))
    before = timezone.now()
    work()
    assert Pause.objects.get().until >= before + timedelta(seconds=600.5)
    queue("other", channel_id=OTHER_CHANNEL)
    work(later=False)
    assert (bodies(discord), bodies(discord, OTHER_CHANNEL)) == ([], elsewhere)
    work()
    assert bodies(discord) == ["first", "second"]


def test_sending_stops_before_the_rate_limit_is_hit(discord, work):
    discord.allowance = 2
    queue("a", "b", "c")
    work()
    work(later=False)
    assert len(discord.requests) == 2


def test_after_a_day_of_outage_old_news_is_given_up(discord, work):
    queue("old", "also old")
    Message.objects.update(created_at=timezone.now() - timedelta(days=2))
    queue("new")
    discord.script(BAD_GATEWAY)
    work()
    work()
    assert [m.status for m in Message.objects.order_by("id")] == ["failed", "failed", "sent"]


def test_a_refused_message_does_not_block_the_next(discord, work):
    queue("refused", "next")
    discord.script(MISSING_ACCESS)
    work()
    work()
    assert bodies(discord) == ["next"]


def test_an_operator_sees_a_failure_mends_the_channel_and_sends_again(
    discord, work, client, operator
):
    project = make_project(discord_channel_id="404")
    task = make_task(project=project, title="<img src=x>", status="IN_PROGRESS")
    work()
    client.force_login(operator)
    for path in (f"{MESSAGES_PAGE}?task__id__exact={task.pk}", task.get_absolute_url()):
        page = client.get(path).text
        assert "Unknown Channel. Check the channel" in page
        assert "<img src=x" not in page

    make_project(discord_channel_id=OTHER_CHANNEL)
    client.post(MESSAGES_PAGE, {"action": "resend", "_selected_action": Message.objects.get().pk})
    work()
    assert len(discord.posted(OTHER_CHANNEL)) == 1
    assert resend(operator, Message.objects.all()) == 0


def test_a_viewer_cannot_send_again(discord, viewer):
    with pytest.raises(PermissionDenied):
        resend(viewer, Message.objects.all())


def test_old_messages_are_forgotten_except_an_open_question(discord, work):
    make_task(status="WAITING_INPUT")
    work()
    Message.objects.update(sent_at=timezone.now() - timedelta(days=31))
    queue("new")
    work()
    assert [m.content.split()[0] for m in Message.objects.order_by("id")] == [
        "**Question**",
        "**Shop**",
    ]


def test_a_name_in_place_of_an_id_is_reported_at_start(discord, settings):
    assert settings_are_usable() == []
    settings.GATELINE_DISCORD_ALLOWED_USER_IDS = ["901", "@operator"]
    (error,) = settings_are_usable()
    assert "'@operator'" in error.msg
