import pytest

from pipelines.agents.models import Role
from tests.support.fake_model import FakeModel, Refuse
from tests.support.pipelines import step
from tests.support.runs import (
    answer,
    in_line,
    make_agent,
    make_council,
    open_questions,
    program,
    route,
    run_pipeline,
    skip_wait,
)

pytestmark = pytest.mark.django_db

HEARD = "[each['output'].split()[0] for each in context.get('answers', [])]"


def member(name, passes=True):
    """Notes in the file `asked` that it was, and says whom it has heard."""
    code = f"open('asked', 'a').write('{name} '); print('{name} heard', *{HEARD})"
    return program(name, f"{code}; sys.exit({int(not passes)})")


@pytest.fixture
def convene(tmp_path):
    def run(*council):
        pipeline = in_line(step("council", "council", council_id=make_council(*council)))
        return run_pipeline(pipeline, folder=tmp_path)

    return run


def said(run):
    return [each["output"].strip() for each in run.steps.get(number=1).answers]


def test_in_a_broadcast_each_member_answers_alone_and_the_leader_hears_all(convene):
    run = convene("broadcast", member("lead"), member("b"), member("a", passes=False))
    assert said(run) == ["b heard", "a heard", "lead heard b a"]
    assert (run.status, run.output) == ("passed", "lead heard b a\n")


def test_in_a_round_robin_each_member_hears_the_earlier_ones(convene):
    run = convene("round_robin", member("lead"), member("a"), member("b"), member("c"))
    assert said(run) == ["a heard", "b heard a", "c heard a b", "lead heard a b c"]


@pytest.mark.parametrize(
    ("votes", "passed"), [([True, True, False], True), ([True, False], False), ([], False)]
)
def test_a_vote_needs_a_strict_majority_whatever_the_leader_thinks(convene, votes, passed):
    members = [member(f"m{index}", vote) for index, vote in enumerate(votes)]
    run = convene("vote", member("lead", passes=not passed), *members)
    assert route(run)[0] == ("council", passed)
    assert run.output.startswith("lead heard")


def test_people_are_asked_side_by_side_and_nobody_is_asked_twice(convene, tmp_path):
    run = convene("vote", member("lead"), make_agent("ann"), member("bot"), make_agent("ben"))
    assert [question.role for question in open_questions(run)] == ["ann", "ben"]

    run = answer(run, feedback="Yes")
    assert (run.status, len(open_questions(run))) == ("waiting", 1)
    run = answer(run, passed=False, feedback="No")

    assert (run.status, run.output) == ("passed", "lead heard Yes bot No\n")
    assert (tmp_path / "asked").read_text() == "bot lead "
    assert run.questions.count() == 2


def test_in_a_round_robin_a_person_holds_up_those_after_them(convene, person, tmp_path):
    run = convene("round_robin", member("lead"), member("a"), person, member("b"))
    assert (tmp_path / "asked").read_text() == "a "
    assert said(answer(run, feedback="Hm"))[2] == "b heard a Hm"
    assert (tmp_path / "asked").read_text() == "a b lead "


def test_a_rate_limit_repeats_no_answer_and_is_kept_when_a_person_wakes_the_run(
    convene, person, tmp_path
):
    with FakeModel(Refuse(429, headers={"Retry-After": "600"}), "Finally") as model:
        limited = make_agent("model", "openai", config=model.agent_config)
        run = convene("broadcast", member("lead"), member("a"), limited, person)
        run = answer(run, feedback="Mine")
        assert (run.steps.get().waiting_for, len(model.requests)) == ("rate_limit", 1)
        run = skip_wait(run)

    assert (run.output, run.tokens_used) == ("lead heard a Finally Mine\n", FakeModel.TOKENS)
    assert (tmp_path / "asked").read_text() == "a lead "


def test_an_empty_seat_is_found_before_anyone_is_asked(tmp_path):
    council = make_council("broadcast", member("lead"), member("a"))
    Role.objects.filter(pk="lead").update(assigned_agent=None)
    run = run_pipeline(in_line(step("c", "council", council_id=council)), folder=tmp_path)
    assert run.error == "Step 'c': The role 'lead' has no agent assigned to it."
    assert not (tmp_path / "asked").exists()
