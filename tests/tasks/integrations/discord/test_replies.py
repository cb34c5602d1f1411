import pytest

from tasks.actions.transitions import fire
from tasks.integrations.discord.models import Message, Pause
from tasks.integrations.discord.replies import read_replies
from tests.support.fake_discord import DEFAULT_CHANNEL, MISSING_ACCESS, OUTSIDER, rate_limit
from tests.tasks.records import advance, make_task


@pytest.fixture
def ask(discord, work):
    def ask_and_post(task=None, question="Which colour?"):
        task = task or make_task(status="IN_PROGRESS")
        task = fire(None, task.id, "AGENT_QUESTION", question=question)
        work()
        return task, discord.posted()[-1]

    return ask_and_post


def answers(task):
    return [row.details["reply"] for row in task.history.filter(event="HUMAN_REPLIED")]


def test_the_first_reply_of_an_allowed_user_answers_once(discord, work, ask):
    task, question = ask()
    discord.reply(question, "Pink", OUTSIDER)
    discord.say("Not a reply")
    discord.say("A forward", message_reference={"type": 1, "message_id": question["id"]})
    discord.reply(discord.posted()[0], "A reply to other news")
    discord.reply(question, "Blue")
    discord.reply(question, "No, green")
    work()
    work()
    assert answers(task) == ["Blue"]
    assert task.history.last().note == "By operator (901) on Discord."
    assert discord.posted()[-1]["content"].startswith("**Answered**")


def test_each_reply_reaches_its_own_task(discord, work, ask):
    (first, first_question), (second, second_question) = ask(), ask()
    discord.reply(second_question, "Two")
    work()
    assert (answers(first), answers(second)) == ([], ["Two"])
    discord.reply(first_question, "One")
    work()
    assert answers(first) == ["One"]


def test_a_late_reply_does_not_answer_the_tasks_next_question(discord, work, ask):
    task, old_question = ask()
    fire(None, task.id, "HUMAN_REPLIED", reply="In the admin")
    ask(task, "Delete everything?")
    discord.reply(old_question, "Yes")
    work()
    assert answers(task) == ["In the admin"]


def test_any_part_of_a_long_question_can_be_replied_to(discord, work, ask):
    task, _ = ask(question="word " * 1000)
    discord.reply(discord.posted()[-2], "Blue")
    work()
    assert answers(task) == ["Blue"]


def test_a_reply_is_found_behind_pages_of_chatter(discord, work, ask):
    task, question = ask()
    for number in range(250):
        discord.say(str(number), OUTSIDER)
    discord.reply(question, "Blue")
    for _ in range(3):
        work()
    assert answers(task) == ["Blue"]


def test_a_reply_counts_though_it_came_before_the_question_was_known_to_be_posted(
    discord, work, ask
):
    ask()
    task = make_task(status="IN_PROGRESS")
    work()
    discord.lose_next_answer = True
    _, question = ask(task)
    discord.reply(question, "Quick")
    Pause.objects.all().delete()
    read_replies.run(DEFAULT_CHANNEL)
    assert answers(task) == []
    work()
    assert answers(task) == ["Quick"]


def test_a_reply_without_text_is_explained_once_and_answers_nothing(discord, work, ask):
    task, question = ask()
    discord.reply(question, "")
    for _ in range(3):
        work()
    assert answers(task) == []
    assert sum("Message Content intent" in m["content"] for m in discord.posted()) == 1


def test_a_failure_to_read_is_shown_until_reading_works_again(discord, work, ask):
    task, question = ask()
    discord.reply(question, "Blue")
    discord.script(MISSING_ACCESS, rate_limit(600))
    work()
    assert "Replies cannot be read" in Message.objects.open_questions().get().problem
    work()
    work(later=False)
    assert answers(task) == []
    work()
    assert answers(task) == ["Blue"]
    assert not Message.objects.exclude(problem="").exists()


def test_a_bot_that_may_not_read_history_says_so_once_and_misses_no_reply(discord, work, ask):
    discord.may_read_history = False
    task, question = ask()
    discord.reply(question, "Blue")
    for _ in range(3):
        work()
    assert "Read Message History" in Message.objects.open_questions().get().problem
    assert sum("Read Message History" in m["content"] for m in discord.posted()) == 1
    discord.may_read_history = True
    work()
    assert answers(task) == ["Blue"]
    assert not Message.objects.exclude(problem="").exists()


def test_a_deleted_message_is_not_taken_for_a_missing_permission(discord, work, ask):
    ask()
    chatter = discord.say("Wrong channel", OUTSIDER)
    work()
    discord.channels[DEFAULT_CHANNEL].remove(chatter)
    work()
    assert not Message.objects.exclude(problem="").exists()


def test_a_channel_is_not_read_once_its_question_has_timed_out(discord, work, ask):
    task, _ = ask()
    advance(task, "INPUT_TIMEOUT")
    discord.requests.clear()
    work()
    assert [request.method for request in discord.requests] == ["POST"]


def test_with_no_allowed_users_no_reply_is_invited_or_read(discord, ask, settings):
    settings.GATELINE_DISCORD_ALLOWED_USER_IDS = []
    _, question = ask()
    assert "Reply" not in question["content"]
    assert {request.method for request in discord.requests} == {"POST"}
