import pytest

from pipelines.runs.actions import answer_question
from pipelines.runs.models import Question
from tasks.actions.transitions import fire
from tasks.review.actions import add_comment
from tasks.review.models import LineComment
from tests.support.background import work_until_idle
from tests.tasks.admin.pages import buttons_on, press, signed_in
from tests.tasks.orchestrator.agents import fresh
from tests.tasks.records import make_task

COMMENTS = "/api/v1/tasks/job/comments"
PAGE = "/admin/tasks/task/job/review/"
COMMENT = {"path": "README.md", "line": 2, "text": "Too loud"}


@pytest.fixture
def agent(hire):
    return hire("Path('README.md').write_text(f'Welcome\\n<b>BUY</b> {call}\\n')")


@pytest.fixture
def task(agent, repo):
    make_task("job", repo=repo, verification_type="HUMAN")
    work_until_idle()
    return fresh(repo.tasks.get())


@pytest.mark.parametrize("route", ["page", "api", "inbox"])
def test_comments_reach_the_agent_once_however_the_work_is_rejected(
    agent, task, operator, api, route
):
    for fields in [COMMENT, COMMENT | {"side": "old", "line": 1, "text": "Keep\nthis"}]:
        assert api(operator).post(COMMENTS, fields).status_code == 201
    add_comment(operator, "job", path="README.md", text="Rename it")

    if route == "page":
        client = signed_in(operator)
        press(client, buttons_on(client, PAGE)["VERIFY_FAILED"], note="No.", confirmed="yes")
    elif route == "api":
        body = {"event": "VERIFY_FAILED", "note": "No."}
        api(operator).post("/api/v1/tasks/job/transitions", body)
    else:
        answer_question(operator, Question.objects.get().pk, passed=False, feedback="No.")
    work_until_idle()
    assert agent.contexts[1]["gate_feedback"] == (
        "No.\n\nReview comments:\n\nREADME.md\nRename it\n\n"
        "README.md:1 (removed)\n> Hello\nKeep\nthis\n\nREADME.md:2\n> <b>BUY</b> 1\nToo loud"
    )

    fire(operator, "job", "VERIFY_FAILED", note="Still no.")
    assert fresh(task).last_failure == "Still no."


def test_comments_outlast_an_approval_and_go_with_a_persons_restart(agent, task, operator):
    add_comment(operator, "job", **COMMENT)
    fire(operator, "job", "VERIFY_PASSED")
    fire(None, "job", "ADMIN_RESTART")
    work_until_idle()
    assert "Too loud" not in str(agent.calls[1])
    assert "On an earlier diff" in signed_in(operator).get(PAGE).text
    fire(operator, "job", "ADMIN_RESTART")
    work_until_idle()
    assert "Too loud" in str(agent.calls[2])


def test_a_refused_reject_sends_nothing(task, operator, api):
    add_comment(operator, "job", **COMMENT)
    refused = api(operator).post("/api/v1/tasks/job/transitions", {"event": "PR_CLOSED"})
    assert (refused.status_code, LineComment.objects.unsent().count()) == (409, 1)


def test_a_long_review_arrives_whole_and_one_too_long_is_refused(agent, task, operator, api):
    texts = [str(digit) * 5000 for digit in range(10)]
    answers = [api(operator).post(COMMENTS, COMMENT | {"text": text}) for text in texts]
    assert [answer.status_code for answer in answers] == [201] * 9 + [400]
    assert "can hold 50,000 characters" in answers[-1].json()["detail"]
    fire(operator, "job", "VERIFY_FAILED")
    work_until_idle()
    assert all(text in agent.contexts[1]["gate_feedback"] for text in texts[:9])


def test_a_comment_is_changed_only_by_an_operator_and_until_it_is_sent(task, operator, viewer, api):
    first, second = (
        f"{COMMENTS}/{api(operator).post(COMMENTS, COMMENT).json()['id']}" for _ in range(2)
    )
    assert api(viewer).post(COMMENTS, COMMENT).status_code == 403
    assert api(viewer).patch(first, {"text": "Mine"}).status_code == 403
    assert api(viewer).delete(first).status_code == 403
    assert api(operator).patch(first, {"text": "Softer"}).status_code == 200
    assert api(operator).delete(second).status_code == 204
    assert api(operator).delete(second).status_code == 404
    make_task("other")
    assert api(operator).delete(first.replace("job", "other")).status_code == 404

    fire(operator, "job", "VERIFY_FAILED")
    assert api(operator).patch(first, {"text": "Late"}).status_code == 409
    assert api(operator).delete(first).status_code == 409
    assert "would not reach its agent" in api(operator).post(COMMENTS, COMMENT).json()["detail"]
    [comment] = api(viewer).get(COMMENTS).json()["results"]
    assert (comment["text"], comment["author"]) == ("Softer", "operator")
    assert comment["sent_at"]


def test_a_comment_that_fits_no_line_is_refused_with_the_cause(task, operator, api):
    for fields, status, cause in [
        ({"path": "nowhere"}, 400, "no such file"),
        ({"line": 3}, 400, "no new line 3"),
        ({"line": 0}, 400, "no new line 0"),
        ({"side": "old"}, 400, "no old line 2"),
        ({"side": "text"}, 400, "side"),
        ({"text": " "}, 400, "text"),
        ({"text": "\0"}, 400, "text"),
        ({"text": "x" * 5001}, 400, "5000"),
        ({"lines": 2}, 400, "lines"),
        ({"commit": "0" * 40}, 409, "has changed since you read it"),
    ]:
        answer = api(operator).post(COMMENTS, COMMENT | fields)
        assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), fields
    make_task("new")
    assert api(operator).post("/api/v1/tasks/new/comments", COMMENT).status_code == 409
    assert api(operator).post("/api/v1/tasks/none/comments", COMMENT).status_code == 404
    assert not LineComment.objects.exists()
