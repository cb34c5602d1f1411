from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command

from pipelines.actions.edits import apply_edit
from pipelines.agents.actions import save_record
from pipelines.agents.models import Role
from pipelines.catalog.tags import change_tags
from pipelines.catalog.trash import restore_pipeline, trash_pipeline
from pipelines.drafts.messages import stored_revision
from pipelines.models import Pipeline
from pipelines.runs.models import Question, Run
from pipelines.triggers.actions import create_trigger
from pipelines.triggers.schedules import fire_schedule
from tasks.hooks.admin.forms import _pipelines as pipelines_offered_to_hooks
from tests.pipelines.calls.test_call_rules import calls, drafted
from tests.pipelines.triggers.records import last_of, make_schedule, make_webhook, post
from tests.support.clock import clock  # noqa: F401
from tests.support.pipelines import add_step, update_step
from tests.support.runs import answer, asks, in_line, make_agent, run_pipeline
from tests.tasks.hooks.records import make_hook
from tests.tasks.records import make_project, make_task

pytestmark = pytest.mark.django_db


@pytest.fixture
def client(api, designer):
    return api(designer)


@pytest.fixture
def pipeline():
    return in_line(asks("write", make_agent("ann")), name="Triage", format=2)


def url_of(pipeline):
    return f"/api/v1/pipelines/{pipeline.pk}"


def test_restoring_brings_back_everything(client, pipeline):
    url = url_of(pipeline)
    answer(run_pipeline(pipeline))
    create_trigger(None, pipeline.pk, "webhook")
    change_tags(None, pipeline.pk, add=["support"])
    apply_edit(None, pipeline.pk, [update_step("write", name="Not in any version")])
    paths = ["/api/v1/pipelines", url, *(f"{url}/{it}" for it in ("versions", "runs", "triggers"))]
    before = [client.get(path).json() for path in paths]

    for _ in range(2):  # a double click is harmless
        assert client.post(f"{url}/trash").json()["trashed_by"] == "designer"
    assert client.get("/api/v1/pipelines").json()["count"] == 0
    assert [row["name"] for row in client.get("/api/v1/trash").json()["results"]] == ["Triage"]

    for _ in range(2):
        assert client.post(f"{url}/restore").json() == before[1]
    assert [client.get(path).json() for path in paths] == before
    assert client.get("/api/v1/trash").json()["count"] == 0


def test_in_the_trash_it_cannot_be_read_changed_or_run(client, pipeline):
    url, run = url_of(pipeline), answer(run_pipeline(pipeline))
    trash_pipeline(None, pipeline.pk)

    paths = ("", "/versions", "/versions/1", "/export", "/runs", "/triggers", "/tags")
    refusals = [
        *(client.get(url + path) for path in paths),
        client.post(f"{url}/triggers", {"type": "webhook"}),
        client.patch(url, {"name": "Other"}),
        client.delete(url),
        client.post(f"{url}/edits", {"ops": [add_step("more")]}),
        client.patch(f"{url}/tags", {"add": ["new"]}),
        client.post(f"{url}/duplicate"),
        client.post(f"{url}/runs"),
        client.post(f"{url}/runs", {"draft": True}),
        client.post(f"{url}/steps/write/trials"),
        client.post(f"/api/v1/runs/{run.pk}/rerun", {"step_id": "write"}),
    ]
    assert {(each.status_code, each.json()["detail"]) for each in refusals} == {
        (404, "'Triage' is in the trash. Restore it first.")
    }
    assert client.get(f"/api/v1/runs/{run.pk}").json()["status"] == "passed"
    with pytest.raises(Pipeline.DoesNotExist):  # how a socket that missed the news finds out
        stored_revision(pipeline.pk)


def test_unfinished_runs_are_cancelled_only_when_that_is_asked_for(client, pipeline):
    url = f"{url_of(pipeline)}/trash"
    answer(run_pipeline(pipeline))
    run_pipeline(pipeline)

    refusal = client.post(url)
    assert (refusal.status_code, refusal.json()["unfinished_runs"]) == (409, 1)
    assert Question.objects.open().count() == 1

    assert client.post(url, {"cancel_runs": True}).status_code == 200
    assert [run.status for run in Run.objects.all()] == ["cancelled", "passed"]
    assert not Question.objects.open().exists()


def test_a_webhook_refuses_and_then_works_at_the_same_address():
    webhook = make_webhook()
    trash_pipeline(None, webhook.pipeline_id)
    assert post(webhook).status_code == 409
    assert last_of(webhook) == "This webhook's pipeline is in the trash."

    restore_pipeline(None, webhook.pipeline_id)
    assert (post(webhook).status_code, last_of(webhook)) == (202, 1)


def test_a_schedule_sleeps_and_makes_up_for_nothing(clock):  # noqa: F811
    schedule = make_schedule("0 * * * *")
    turned_off = create_trigger(
        None, schedule.pipeline_id, "schedule", cron="0 * * * *", enabled=False
    )
    trash_pipeline(None, schedule.pipeline_id)
    clock.move(days=5)
    assert not list(fire_schedule.unattended_ids())
    fire_schedule.run(schedule.pk)  # as a job that was queued just before

    restore_pipeline(None, schedule.pipeline_id)
    assert (last_of(schedule), last_of(turned_off), Run.objects.count()) == ("", "", 0)
    assert schedule.next_run_at == clock.now + timedelta(minutes=30)
    assert turned_off.next_run_at is None


def test_a_task_or_a_hook_that_names_it_keeps_it_out(client, pipeline):
    make_task("write-up", pipeline=pipeline)
    make_hook("Nightly", actions=[{"type": "start_pipeline", "pipeline_id": str(pipeline.pk)}])
    run_pipeline(pipeline)

    refusal = client.post(f"{url_of(pipeline)}/trash", {"cancel_runs": True})
    assert refusal.status_code == 409
    assert "task 'write-up: Some work'" in refusal.json()["detail"]
    assert "hook 'Nightly'" in refusal.json()["detail"]
    assert Run.objects.get().status == "waiting"


def test_no_task_or_hook_can_come_to_name_it(api, admin, pipeline):
    trash_pipeline(None, pipeline.pk)
    named = {"project_id": make_project().pk}
    task = {**named, "title": "Work", "pipeline_id": str(pipeline.pk)}
    action = {"type": "start_pipeline", "pipeline_id": str(pipeline.pk)}
    for path, body in {"tasks": task, "hooks": {**named, "name": "N", "actions": [action]}}.items():
        assert "is no pipeline" in api(admin).post(f"/api/v1/{path}", body).json()["detail"]
    assert pipelines_offered_to_hooks() == []


def test_a_called_pipeline_follows_its_caller_into_the_trash_and_out(client, pipeline):
    middle = in_line(calls(pipeline), name="Middle", format=2)
    top = in_line(calls(middle), name="Top", format=2)
    assert "'Top' call it" in client.post(f"{url_of(middle)}/trash").json()["detail"]

    for each in (top, middle, pipeline):
        assert client.post(f"{url_of(each)}/trash").status_code == 200
    assert "'Top' (in the trash)" in client.delete(f"/api/v1/trash/{middle.pk}").json()["detail"]

    assert client.post(f"{url_of(top)}/restore").json()["state"] == "saved"
    assert not Pipeline.all_objects.trashed().exists()


def test_a_draft_that_calls_it_is_invalid_until_it_is_restored(
    client, pipeline, django_capture_on_commit_callbacks
):
    caller = drafted(calls(pipeline)).pipeline
    for route, state in [("trash", "invalid"), ("restore", "unsaved")]:
        with django_capture_on_commit_callbacks(execute=True):
            client.post(f"{url_of(pipeline)}/{route}")
        assert Pipeline.objects.get(pk=caller.pk).state == state


def test_a_draft_run_that_is_under_way_cannot_call_it(pipeline):
    caller = in_line(asks("first", "ann"), asks("sub", "ann"), name="Caller", format=2)
    call = {"step_type": "call", "agent_id": None, "config": calls(pipeline)["config"]}
    apply_edit(None, caller.pk, [update_step("sub", **call)])
    run = run_pipeline(caller, draft=True)
    trash_pipeline(None, pipeline.pk)

    run = answer(run)
    assert (run.status, "There is no version 1" in run.error) == ("error", True), run.error
    assert not pipeline.runs.exists()


def test_what_it_needs_is_kept_for_it(api, admin, pipeline):
    trash_pipeline(None, pipeline.pk)
    refusal = api(admin).delete("/api/v1/agents/ann")
    assert refusal.status_code == 409
    assert "version 1 of 'Triage (in the trash)'" in refusal.json()["detail"]


def test_its_state_is_worked_out_again_on_restoring(pipeline):
    apply_edit(None, pipeline.pk, [update_step("write", agent_id=None, role_id="later")])
    assert trash_pipeline(None, pipeline.pk).state == "invalid"
    save_record(None, Role(id="later"))
    restore_pipeline(None, pipeline.pk)
    assert Pipeline.objects.get().state == "unsaved"


def test_deleting_for_good_counts_what_goes_and_works_only_in_the_trash(client, pipeline):
    url = f"/api/v1/trash/{pipeline.pk}"
    for _ in range(3):
        answer(run_pipeline(pipeline))
    for _ in range(2):
        create_trigger(None, pipeline.pk, "webhook")
    assert client.delete(url).status_code == 409

    trash_pipeline(None, pipeline.pk)
    counts = client.get(url).json()
    assert [counts[f"{kind}_count"] for kind in ("version", "trigger", "run")] == [1, 2, 3]
    assert client.delete(url).status_code == 204
    assert (Pipeline.all_objects.count(), Run.objects.count()) == (0, 0)
    assert client.post(f"{url_of(pipeline)}/restore").status_code == 404


@pytest.mark.parametrize("command", ["export", "run"])
def test_commands_say_where_it_is(pipeline, command):
    trash_pipeline(None, pipeline.pk)
    for name in ("Triage", str(pipeline.pk)):
        with pytest.raises(CommandError, match="'Triage' is in the trash"):
            call_command(command, name)


def test_its_name_is_free_for_another(pipeline):
    trash_pipeline(None, pipeline.pk)
    other = in_line(asks("write", "ann"), name="Triage")
    assert Pipeline.objects.find("Triage") == other


def test_the_admin_moves_to_the_trash_and_says_what_it_cannot_do(admin_client, pipeline):
    listing = "/admin/pipelines/pipeline/"
    run, idle = run_pipeline(pipeline), in_line(asks("write", "ann"), name="Idle")
    selection = {"action": "delete_selected", "_selected_action": [pipeline.pk, idle.pk]}
    assert "has a run that has not" in admin_client.post(listing, selection, follow=True).text
    assert list(Pipeline.all_objects.trashed()) == [idle]

    page = f"{listing}{pipeline.pk}/delete/"
    assert "cancels its 1 unfinished run." in admin_client.get(page).text
    admin_client.post(page, {"cancel_runs": "yes"})
    assert (Pipeline.objects.count(), Run.objects.get().status) == (0, "cancelled")

    rerun = admin_client.post(f"/admin/runs/run/{run.pk}/rerun/", {"step_id": "write"}, follow=True)
    assert "is in the trash. Restore it first." in rerun.text
