import pytest

from pipelines.models import Pipeline
from pipelines.runs.actions import start_run
from pipelines.runs.models import Question, Run, StepRun
from tests.support.background import work_until_idle
from tests.support.pipelines import review, step
from tests.support.runs import answer, in_line, open_questions, run_pipeline, script


@pytest.fixture
def pipeline(person):
    return in_line(script("write", "printf poem"), step("review", agent_id=person))


@pytest.fixture
def runs_url(pipeline):
    return f"/api/v1/pipelines/{pipeline.pk}/runs"


def test_a_run_is_started_answered_and_read(api, designer, operator, runs_url):
    started = api(designer).post(runs_url, {"input": "  <b>topic</b>\n"})
    assert (started.status_code, started.json()["status"]) == (201, "queued")
    url = f"/api/v1/runs/{started.json()['id']}"
    work_until_idle()

    waiting = api(operator).get(url).json()
    assert (waiting["status"], waiting["current_step_id"]) == ("waiting", "review")
    assert waiting["questions"] == api(operator).get("/api/v1/inbox").json()["results"]
    body = {"passed": True, "feedback": "Lovely"}
    api(operator).post(f"/api/v1/inbox/{waiting['questions'][0]['id']}/answer", body)
    work_until_idle()

    run = api(operator).get(url).json()
    assert (run["status"], run["version"], run["started_by"]) == ("passed", 1, "designer")
    assert run["input"] == "  <b>topic</b>\n"
    assert [(each["step_id"], each["passed"], each["output"]) for each in run["steps"]] == [
        ("write", True, "poem"),
        ("review", True, "Lovely"),
        ("done", True, "Lovely"),
    ]
    assert api(operator).get(f"{url}?from_step=3").json()["steps"] == run["steps"][2:]
    assert api(operator).get("/api/v1/inbox").json()["count"] == 0
    assert api(operator).get("/api/v1/inbox?status=answered").json()["count"] == 1


def test_a_run_needs_no_body(api, designer, runs_url):
    assert api(designer).post(runs_url).json()["input"] == ""


def test_a_repeated_key_gives_the_first_run_and_a_misused_one_is_refused(api, designer, runs_url):
    client = api(designer)
    first = client.post(runs_url, {"input": "a"}, headers={"Idempotency-Key": "k"})
    again = client.post(runs_url, {"input": "a", "idempotency_key": "k"})
    other = client.post(runs_url, {"input": "b", "idempotency_key": "k"})
    unclear = client.post(runs_url, {"idempotency_key": "j"}, headers={"Idempotency-Key": "k"})

    assert [each.status_code for each in (first, again, other, unclear)] == [201, 200, 409, 400]
    assert again.json()["id"] == first.json()["id"] == str(Run.objects.get().pk)


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({"input": ["a"]}, "input"),
        ({"input": "a\0b"}, "input"),
        ({"input": "é" * 51}, "input: Over the limit of 100 bytes"),
        ({"inptu": "a"}, "inptu"),
        ({"version": 2}, "has no version 2"),
        ({"version": 10**30}, "version"),
        ({"idempotency_key": "k" * 201}, "idempotency_key"),
        (["a"], "dictionary"),
    ],
)
def test_a_bad_start_names_the_cause_and_writes_nothing(
    api, designer, runs_url, settings, body, named
):
    settings.GATELINE_MAX_OUTPUT_BYTES = 100
    response = api(designer).post(runs_url, body)
    assert (response.status_code, Run.objects.count()) == (400, 0)
    assert named in response.json()["detail"]


def test_a_pipeline_that_was_never_saved_cannot_run(api, designer):
    client = api(designer)
    empty = client.post("/api/v1/pipelines", {"name": "Empty"}).json()["id"]
    valid = client.post("/api/v1/pipelines?draft=true", review()).json()["id"]

    refused = client.post(f"/api/v1/pipelines/{empty}/runs")
    assert (refused.status_code, refused.json()["violation"]["rule"]) == (400, "not_empty")
    refused = client.post(f"/api/v1/pipelines/{valid}/runs")
    assert (refused.status_code, "Save it first" in refused.json()["detail"]) == (409, True)


def test_a_cancellation_can_be_repeated_but_cannot_overwrite_a_result(api, operator, pipeline):
    waiting, passed = run_pipeline(pipeline), answer(run_pipeline(pipeline))
    for _ in range(2):
        run = api(operator).post(f"/api/v1/runs/{waiting.pk}/cancel").json()
        assert (run["status"], run["error"]) == ("cancelled", "Cancelled by operator.")
        assert [each["status"] for each in run["steps"]] == ["passed", "cancelled"]

    refused = api(operator).post(f"/api/v1/runs/{passed.pk}/cancel")
    assert (refused.status_code, Run.objects.get(pk=passed.pk).status) == (409, "passed")


def test_a_run_can_be_repeated_from_any_step_that_it_reached(api, designer, pipeline):
    source = answer(run_pipeline(pipeline), passed=False)

    def rerun(step_id, run=source, **body):
        return api(designer).post(f"/api/v1/runs/{run.pk}/rerun", {"step_id": step_id, **body})

    made = rerun("review", idempotency_key="k")
    assert (made.status_code, made.json()["rerun_of"]) == (201, str(source.pk))
    assert rerun("review", idempotency_key="k").json()["id"] == made.json()["id"]
    assert rerun("write", idempotency_key="k").status_code == 409
    assert rerun("done").status_code == 400
    assert rerun("write", run_pipeline(pipeline, owner="task:otter")).status_code == 409


def test_lists_are_newest_first_and_take_the_same_queries_at_any_length(
    api, admin, pipeline, runs_url, django_assert_max_num_queries
):
    for _ in range(6):
        run_pipeline(pipeline)
    start_run(None, in_line(script("other", ":")).pk)

    with django_assert_max_num_queries(4):
        rows = api(admin).get(runs_url).json()["results"]
    with django_assert_max_num_queries(2):
        assert api(admin).get(f"/api/v1/inbox?pipeline_id={pipeline.pk}").json()["count"] == 6
    assert {row["waiting_for"] for row in rows} == {"person"}
    assert [row["number"] for row in rows] == [6, 5, 4, 3, 2, 1]
    assert api(admin).get("/api/v1/runs?status=queued").json()["count"] == 1


def test_a_viewer_only_watches_and_an_outsider_sees_nothing(
    api, viewer, outsider, pipeline, runs_url
):
    run = run_pipeline(pipeline)
    url = f"/api/v1/runs/{run.pk}"
    changes = {
        runs_url: {},
        f"{url}/cancel": {},
        f"{url}/rerun": {"step_id": "write"},
        f"/api/v1/inbox/{open_questions(run)[0].pk}/answer": {"passed": True},
    }
    for user, reading, changing in [(viewer, 200, 403), (outsider, 403, 403), (None, 401, 401)]:
        pages = (runs_url, url, "/api/v1/runs", "/api/v1/inbox")
        assert {api(user).get(each).status_code for each in pages} == {reading}
        assert {api(user).post(*each).status_code for each in changes.items()} == {changing}
    assert Run.objects.get().status == "waiting"


def test_what_does_not_exist_is_not_found(api, designer):
    nothing = "00000000-0000-0000-0000-000000000000"
    for path in (f"runs/{nothing}", "runs/x", f"pipelines/{nothing}/runs", "pipelines/a/runs"):
        assert api(designer).get(f"/api/v1/{path}").status_code == 404
    for path in (f"runs/{nothing}/cancel", "runs/x/cancel", "pipelines/a/runs"):
        assert api(designer).post(f"/api/v1/{path}").status_code == 404
    assert api(designer).post("/api/v1/inbox/9/answer", {"passed": True}).status_code == 404


def test_an_answer_needs_a_verdict(api, designer, pipeline):
    (question,) = open_questions(run_pipeline(pipeline))
    refused = api(designer).post(f"/api/v1/inbox/{question.pk}/answer", {"feedback": "Hm"})
    assert (refused.status_code, Question.objects.get().is_open) == (400, True)


def test_a_pipeline_is_kept_while_it_runs_and_takes_finished_runs_with_it(api, designer, pipeline):
    run = run_pipeline(pipeline)
    refused = api(designer).delete(f"/api/v1/pipelines/{pipeline.pk}")
    assert refused.status_code == 409
    assert "run 'Test #1 (still waiting)'" in refused.json()["detail"]

    answer(run)
    assert api(designer).delete(f"/api/v1/pipelines/{pipeline.pk}").status_code == 204
    assert not any(model.objects.exists() for model in (Pipeline, Run, StepRun, Question))
