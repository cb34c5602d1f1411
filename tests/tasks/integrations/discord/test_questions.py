import pytest

from pipelines.runs.models import Question
from tasks.integrations.discord.questions import read_reply
from tests.support.fake_discord import DEFAULT_CHANNEL, OTHER_CHANNEL, OUTSIDER
from tests.support.pipelines import step
from tests.support.runs import answer, go_on, in_line, make_agent, run_pipeline
from tests.tasks.records import make_project, make_task

AUTHOR = "operator (901) on Discord"


def approval(**options):
    gate = step("approve", "gate", name="Approve", agent_id=make_agent("lead"))
    return run_pipeline(in_line(gate), "Dear @everyone", **options)


@pytest.mark.parametrize(
    ("text", "understood"),
    [
        ("approve", (True, "")),
        (" Approved! ", (True, "")),
        ("LGTM", (True, "")),
        ("done: line one\nline two", (True, "line one\nline two")),
        ("reject: too long", (False, "too long")),
        ("Rejected, too long", (False, "too long")),
        ("no", (False, "")),
        ("no problem, send it", None),
        ("approve only if Sam agrees", None),
        ("yes, but not yet", None),
        ("approve?", None),
        ("I do not approve", None),
        ("failure is not an option", None),
    ],
)
def test_only_a_clear_reply_is_a_verdict(text, understood):
    assert read_reply(Question(kind="verdict"), text) == understood


def test_a_pipelines_approval_is_posted_and_answered(discord, work):
    run = approval()
    work()
    [asked] = discord.posted()
    assert asked["content"].startswith("**Work to approve** · Approve in Test #1")
    assert "Dear @\N{ZERO WIDTH SPACE}everyone" in asked["content"]

    discord.reply(asked, "approve", OUTSIDER)
    discord.reply(asked, "looks fine I guess")
    work(), work()
    assert go_on(run).status == "waiting"
    hint = discord.posted()[-1]
    assert hint["content"].startswith("That reply was not understood. Reply to this message with")

    discord.reply(hint, "approve")
    discord.reply(asked, "reject")
    work(), work()
    run = go_on(run)
    assert (run.status, run.output) == ("passed", "Dear @everyone")
    assert run.questions.get().answered_by == AUTHOR
    assert discord.posted()[-1]["content"] == f"**Approved** · Approve in Test #1\nBy {AUTHOR}."


def test_an_answer_given_elsewhere_is_told_and_outranks_a_late_reply(discord, work, designer):
    run = approval()
    work()
    run = answer(run, False, "No", designer)
    discord.reply(discord.posted()[0], "approve")
    work()
    assert run.questions.get().passed is False
    assert discord.posted()[-1]["content"].endswith("By designer.")


@pytest.mark.parametrize("owner", ["task otter", "hook:watch"])
def test_a_run_that_works_for_a_project_asks_in_its_channel(discord, work, owner):
    make_task("otter", project=make_project(discord_channel_id=OTHER_CHANNEL))
    approval(owner=owner, extra_context={"project_id": "shop"} if "hook" in owner else {})
    work()
    assert (len(discord.posted(OTHER_CHANNEL)), discord.posted(DEFAULT_CHANNEL)) == (1, [])


def test_a_tasks_work_is_rejected_by_a_named_person(discord, work):
    task = make_task(status="VERIFYING", verification_type="HUMAN")
    work()
    discord.reply(discord.posted()[-1], "reject: no tests")
    work()
    last = task.history.last()
    assert (last.event, last.actor, last.note) == ("VERIFY_FAILED", AUTHOR, "no tests")


def test_a_refused_answer_is_explained_and_the_question_stays_open(discord, work):
    make_task(status="VERIFYING", verification_type="HUMAN", requires_approval=True)
    work()
    discord.reply(discord.posted()[-1], "done: it is on my laptop")
    work(), work()
    assert discord.posted()[-1]["content"].startswith("That reply was not taken.")
    assert Question.objects.get().is_open


@pytest.mark.parametrize(
    ("text", "understood"),
    [
        ("Billing", ("billing", "")),
        ("`billing`: charged twice", ("billing", "charged twice")),
        ("no", ("no", "")),
        ("fail: unreadable", (False, "unreadable")),
        ("approve", None),
        ("no idea", None),
        ("billing, or maybe not", None),
    ],
)
def test_only_an_outcome_passes_a_question_that_has_outcomes(text, understood):
    assert read_reply(Question(kind="work", outcomes=["billing", "no"]), text) == understood


def test_values_are_not_given_in_a_reply():
    question = Question(kind="work", outcomes=["billing"], returns={"amount": "number"})
    assert [read_reply(question, text) for text in ("done", "billing")] == [None, None]


def test_an_outcome_is_chosen_by_a_reply(discord, work):
    sort = step("sort", "agent", agent_id=make_agent("lead"), config={"outcomes": ["yes", "no"]})
    run = run_pipeline(in_line(sort, format=2))
    work()
    [asked] = discord.posted()
    assert "with one of `yes`, `no`, or with `fail: your reasons`." in asked["content"]
    discord.reply(asked, "No.")
    work(), work()
    assert go_on(run).steps.values_list("status", "outcome").first() == ("passed", "no")
