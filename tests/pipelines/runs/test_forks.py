"""Forks and joins. Lanes are taken one at a time here, and at once in test_forks_on_a_server.py."""

import json

import pytest

from pipelines.actions.edits import apply_edit
from pipelines.errors import ConflictError
from pipelines.graph import InvalidInputError
from pipelines.runs.actions import (
    answer_question,
    cancel_run,
    hurry_run,
    next_timer,
    rerun_from,
    start_run,
    start_trial,
)
from pipelines.runs.executor import advance
from pipelines.runs.journal import Journal
from pipelines.runs.lanes import due_lanes
from pipelines.runs.samples import preview_template
from tests.support.pipelines import add_edge, add_step, edge, side_by_side, step, update_step
from tests.support.runs import (
    answer,
    asks,
    go_on,
    make_pipeline,
    make_role,
    of_parts,
    open_questions,
    run_pipeline,
    script,
)

pytestmark = pytest.mark.django_db

SHOW_CONTEXT = 'cat "$GATELINE_CONTEXT_FILE"; echo " ."'


def says(step_id, words=None, **config):
    return script(step_id, f"printf '{words or step_id.upper()}'", **config)


def fails(step_id, words="no", **config):
    return script(step_id, f"printf '{words}'; exit 1", **config)


def context_of(run, step_id):
    return json.loads(run.steps.filter(step_id=step_id).last().output.rstrip(" .\n"))


def statuses(run):
    return dict(run.steps.values_list("step_id", "status"))


def reply(run, step_id, passed=True, feedback="", **more):
    [question] = [each for each in open_questions(run) if each.step_id == step_id]
    answer_question(None, question.pk, passed=passed, feedback=feedback, **more)
    return go_on(run)


def test_the_join_gathers_the_work_of_each_branch():
    inner = side_by_side("inner", [says("c")], [])
    run = run_pipeline(of_parts(side_by_side("f", [says("a"), says("b", 'é"')], [inner])), "in")
    assert (run.status, run.current_step_id) == ("passed", None)
    assert json.loads(run.output) == {"a": 'é"', "inner": '{"c": "C", "inner-join": "in"}'}
    assert dict(run.steps.values_list("step_id", "branch")) == {
        **dict.fromkeys(["f", "f-join", "done"]),
        **{"a": "a", "b": "a", "inner": "inner", "c": "c", "inner-join": "inner"},
    }
    assert [each.number for each in run.steps.all()] == list(range(1, run.step_count + 1))


@pytest.mark.parametrize(("needs", "status"), [("all", "failed"), ("any", "passed")])
def test_a_failed_branch_stops_no_other(needs, status):
    run = run_pipeline(of_parts(side_by_side("f", [fails("a")], [says("b")], needs=needs)), "in")
    assert (run.status, json.loads(run.output)) == (status, {"a": "in", "b": "B"})
    assert ("The branch 'a' failed at 'a'. The script exited" in run.error) == (needs == "all")


def test_a_branch_sees_no_sibling_but_shares_its_folder_and_later_steps_see_all():
    writes, reads = script("a", "echo shared > file; echo A"), script("c", "cat file")
    fork = side_by_side("f", [writes], [says("b"), script("look", SHOW_CONTEXT), reads])
    run = run_pipeline(of_parts(says("first"), fork, script("after", SHOW_CONTEXT)))
    assert set(context_of(run, "look")["steps"]) == {"first", "f", "b"}
    assert context_of(run, "look")["steps"]["f"]["passed"]
    assert set(context_of(run, "after")["steps"]) == {"first", "f", "a", "b", "look", "c", "f-join"}
    assert context_of(run, "after")["outputs"]["c"] == "shared\n"


def test_people_are_asked_at_once_and_the_api_shows_each_branch(person, admin_client):
    fork = side_by_side("f", [asks("a", person)], [says("b"), asks("c", person, "gate")])
    run = run_pipeline(of_parts(fork))
    shown = admin_client.get(f"/api/v1/runs/{run.pk}").json()
    assert (shown["status"], shown["waiting_for"]) == ("waiting", "person")
    assert shown["current_step_ids"] == [q["step_id"] for q in shown["questions"]] == ["a", "c"]
    assert [q["on_reject"]["step_id"] for q in shown["questions"]] == ["f-join", "f-join"]
    assert [(s["step_id"], s["branch"], s["fork_number"]) for s in shown["steps"]] == [
        *[("f", None, None), ("a", "a", 1), ("b", "b", 1), ("c", "b", 1)]
    ]
    assert len(admin_client.get("/api/v1/runs").json()["results"]) == 1
    assert admin_client.get(f"/admin/runs/run/{run.pk}/change/").text.count("is asked") == 2
    run = reply(run, "c", work="edited")
    assert (run.status, run.current_step_id) == ("waiting", "a")
    assert json.loads(reply(run, "a", feedback="mine").output) == {"a": "mine", "b": "edited"}


def test_an_error_ends_every_branch(person):
    broken = step("broken", "agent", role_id=make_role("empty", None))
    inner = side_by_side("inner", [asks("b", person)], [says("c"), broken])
    run = run_pipeline(of_parts(side_by_side("f", [asks("a", person)], [inner])))
    assert (run.status, run.error[:27]) == ("error", "Step 'broken': The role 'em")
    cancelled = dict.fromkeys(["f", "a", "inner", "b"], "cancelled")
    assert statuses(run) == {**cancelled, "c": "passed", "broken": "error"}
    assert (open_questions(run), due_lanes(), run.questions.count()) == ([], [], 2)


def test_a_cancel_ends_branches_that_have_not_begun():
    run, _ = start_run(None, of_parts(side_by_side("f", [says("a")], [says("b")])).pk)
    advance.run(run.pk)
    late = due_lanes()
    cancel_run(None, run.pk)
    assert [advance.run(lane) for lane in late] == [True, True]
    assert (set(statuses(run).values()), due_lanes()) == ({"cancelled"}, [])


def test_branches_that_end_before_their_fork_has_begun_to_wait_still_wake_it(monkeypatch):
    def ended_first(journal, wait, real=Journal.wait):
        for lane in due_lanes():
            advance.run(lane)
        real(journal, wait)

    monkeypatch.setattr(Journal, "wait", ended_first)
    run = run_pipeline(of_parts(side_by_side("f", [says("a"), says("b")], [says("c")])))
    assert (run.status, run.step_count) == ("passed", 6)


def test_a_timer_in_a_branch_is_the_runs_and_can_be_cut_short(admin_client):
    signal = '[ -e seen ] && echo \'{"cron_status": "pass"}\'; touch seen'
    poll = {**script("poll", signal, interval="1h"), "step_type": "cron"}
    run = run_pipeline(of_parts(side_by_side("f", [poll], [says("b")])))
    shown = admin_client.get(f"/api/v1/runs/{run.pk}").json()
    assert (shown["waiting_for"], shown["resume_at"][:19]) == (
        "timer",
        next_timer(run).isoformat()[:19],
    )
    hurry_run(None, run.pk)
    assert go_on(run).status == "passed"


def test_too_much_output_is_an_error_and_never_broken_json(settings):
    settings.GATELINE_MAX_OUTPUT_BYTES = 1024
    run = run_pipeline(of_parts(side_by_side("f", [says("a", "x" * 600)], [says("b", "y" * 600)])))
    assert (run.status, run.output) == ("error", "")
    assert "outputs of its branches are over the limit of 1 K" in run.error


def test_going_back_in_a_branch_undoes_nothing_beside_it():
    check = fails("check", revise={"step": "a", "rounds": 1})
    run = run_pipeline(of_parts(side_by_side("f", [says("a"), check], [says("b")], needs="any")))
    assert list(run.steps.filter(is_forgotten=True).values_list("step_id", "round")) == [
        *[("a", 1), ("check", 1)]
    ]


@pytest.mark.parametrize(("target", "turns_of_a"), [("f", 2), ("f-join", 1)])
def test_going_back_to_a_fork_repeats_its_branches_and_to_a_join_does_not(
    person, target, turns_of_a
):
    gate = asks("gate", person, "gate", revise={"step": target, "rounds": 1})
    fork = side_by_side("f", [script("a", SHOW_CONTEXT)], [says("b")])
    run = answer(run_pipeline(of_parts(fork, gate), "in"), False, "Again")
    assert run.steps.filter(step_id="a").count() == turns_of_a
    seen = context_of(run, "a")
    assert (seen["work"], seen["round"], set(seen["steps"])) == ("in", turns_of_a, {"f"})
    assert seen["feedback"] == ("Again" if target == "f" else None)
    assert json.loads(answer(run).output)["b"] == "B"


def test_a_failed_join_hands_on_the_feedback_of_its_failed_branches():
    fork = side_by_side("f", [fails("a", "Too long")], [says("b")], [fails("c", "Rude")])
    run = run_pipeline(of_parts(fork, script("fix", SHOW_CONTEXT)), "in")
    seen = context_of(run, "fix")
    assert (seen["work"], seen["feedback"]) == ("in", "Too long\n\nRude")


def test_a_branch_ends_where_no_edge_matches(person):
    steps = [step("f", "fork", config={"join": "j"}), asks("a", person), says("b")]
    steps.append(step("j", "join"))
    edges = [edge("f", "a"), edge("a", "b", "on_pass"), edge("b", "j"), edge("f", "j")]
    ends = [step("done", "terminal"), step("no", "terminal_fail")]
    edges += [edge("j", "done", "on_pass"), edge("j", "no", "on_fail")]
    run = run_pipeline(make_pipeline([*steps, *ends], edges, format=2))
    assert open_questions(run)[0].on_reject["step_id"] == "j"
    run = answer(run, False)
    assert statuses(run) == {"f": "passed", "a": "failed", "j": "failed", "no": "failed"}
    assert run.error.startswith("Step 'j': The branch 'A' failed")


class TestRunningAgain:
    @pytest.fixture
    def source(self):
        inner = side_by_side("inner", [says("c"), says("d")], [says("e")])
        fork = side_by_side("f", [says("a"), says("b")], [inner, says("g")])
        return run_pipeline(of_parts(says("first"), fork, says("last", "")))

    @pytest.mark.parametrize("version", [None, "draft"])
    @pytest.mark.parametrize(
        ("start", "again"),
        [
            ("f", "f a b inner c d e inner-join g f-join"),
            ("b", "f b f-join"),
            ("d", "f inner d inner-join g f-join"),
            ("inner", "f inner c d e inner-join g f-join"),
            ("f-join", "f-join"),
            ("last", ""),
        ],
    )
    def test_repeats_only_what_follows_from_the_step(self, source, start, again, version):
        run, _ = rerun_from(None, source.pk, start, version=version, idempotency_key="key")
        run = go_on(run)
        ran = run.steps.filter(reused=False).values_list("step_id", flat=True)
        assert sorted(ran) == sorted([*again.split(), "last", "done"])
        columns = ("step_id", "output", "branch", "edge_id", "is_forgotten")
        assert set(run.steps.values_list(*columns)) == set(source.steps.values_list(*columns))
        assert [each.number for each in run.steps.all()] == list(range(1, source.step_count + 1))
        assert not rerun_from(None, source.pk, start, version=version, idempotency_key="key")[1]

    def test_takes_up_the_branches_that_an_error_cut_short(self, person):
        broken = step("broken", "agent", role_id=make_role("empty", None))
        fork = side_by_side("f", [says("a"), asks("b", person)], [broken])
        source = run_pipeline(of_parts(fork))
        edit(source.pipeline, update_step("broken", agent_id=person))
        run = go_on(rerun_from(None, source.pk, "broken", version="draft")[0])
        assert list(run.steps.filter(reused=True).values_list("step_id", flat=True)) == ["a"]
        run = reply(reply(run, "b", feedback="B"), "broken", feedback="mended")
        assert json.loads(run.output) == {"a": "B", "broken": "mended"}

    def test_is_refused_once_the_fork_has_other_branches(self, source):
        new = add_step("new", "lambda", lambda_id="a")
        edit(source.pipeline, new, add_edge("f", "new"), add_edge("new", "f-join"))
        with pytest.raises(ConflictError, match="'f' no longer has the same branches"):
            rerun_from(None, source.pk, "b", version="draft")
        assert "new" in statuses(go_on(rerun_from(None, source.pk, "f", version="draft")[0]))

    def test_a_step_in_a_branch_is_tried_and_previewed_on_what_it_saw(self, source):
        edit(source.pipeline, update_step("d", lambda_id=script("show", SHOW_CONTEXT)["id"]))
        trial = go_on(start_trial(None, source.pipeline_id, "d", run_id=source.pk))
        assert set(context_of(trial, "d")["steps"]) == {"first", "f", "inner", "c"}
        edit(source.pipeline, add_step("x"), add_edge("f", "x"), add_step("y"), add_edge("b", "y"))
        template = "{{work}}{{steps.a.output | default: '-'}}{{steps.c.output | default: '-'}}"
        previews = [preview_template(None, source.pipeline_id, each, template) for each in "xy"]
        assert [each.text for each in previews] == ["FIRST--", "BA-"]

    @pytest.mark.parametrize("step_id", ["f", "f-join"])
    def test_a_fork_or_join_cannot_be_tried_alone(self, source, step_id):
        with pytest.raises(InvalidInputError, match="does nothing without its branches"):
            start_trial(None, source.pipeline_id, step_id, run_id=source.pk)


def edit(pipeline, *ops):
    apply_edit(None, pipeline.pk, list(ops))
