import pytest
from django.contrib.auth.models import Permission

from pipelines.agents.secrets import reveal
from pipelines.runs.models import Run
from pipelines.triggers import actions
from pipelines.triggers.models import Trigger
from tests.pipelines.triggers.records import (
    TICKET,
    make_pipeline,
    make_secret,
    make_webhook,
    post,
    run_count,
)

pytestmark = pytest.mark.django_db

WEBHOOK = {"type": "webhook"}
SCHEDULE = {"type": "schedule", "cron": "0 9 * * 1-5", "input": {"subject": "Morning"}}


@pytest.fixture
def path():
    return f"/api/v1/pipelines/{make_pipeline(TICKET).pk}/triggers"


def path_of(trigger):
    return f"/api/v1/pipelines/{trigger.pipeline_id}/triggers/{trigger.pk}"


def test_a_webhook_is_made_called_given_a_new_url_and_deleted(api, designer, path):
    client = api(designer)
    made = client.post(path, WEBHOOK).json()
    own = f"{path}/{made['id']}"
    run_id = post(made["url"], {"subject": "Hi"}).json()["run_id"]
    (listed,) = client.get(path).json()["results"]
    assert listed["last_run"] == {"id": run_id, "number": 1, "status": "queued"}

    url = client.post(f"{own}/replace-url").json()["url"]
    assert [post(each, {"subject": "Hi"}).status_code for each in (made["url"], url)] == [404, 202]
    assert client.delete(own).status_code == 204
    assert (post(url, {"subject": "Hi"}).status_code, run_count()) == (404, 2)


def test_the_url_is_for_those_who_may_start_runs(api, viewer, operator, settings):
    settings.GATELINE_PUBLIC_URL = "https://gateline.example.com"
    webhook = make_webhook()
    url = api(operator).get(path_of(webhook)).json()["url"]
    assert url == f"https://gateline.example.com/webhooks/{webhook.token}"
    seen = api(viewer).get(path_of(webhook))
    assert (seen.json()["url"], webhook.token in seen.content.decode()) == (None, False)


def test_whoever_may_not_start_runs_cannot_have_a_trigger_do_it(api, viewer, path):
    viewer.user_permissions.add(*Permission.objects.filter(codename__endswith="_trigger"))
    for response in (
        api(viewer).post(path, SCHEDULE),
        api(viewer).patch(path_of(make_webhook(enabled=False)), {"enabled": True}),
    ):
        assert (response.status_code, "runs.add_run" in response.json()["detail"]) == (403, True)


def test_a_schedule_says_when_it_fires_before_and_after_it_is_stored(api, designer, path, clock):
    clock.move(days=3)  # a Thursday, 09:30 in Berlin
    times = {"cron": SCHEDULE["cron"], "time_zone": "Europe/Berlin"}
    foretold = api(designer).get(f"{path}/next-runs", times).json()
    assert foretold == {
        "summary": "At 09:00 on Monday through Friday",
        "next_runs": [f"2030-01-{day}T08:00:00Z" for day in (11, 14, 15)],
    }
    made = api(designer).post(path, SCHEDULE | times).json()
    assert foretold.items() <= made.items()
    assert made["problem"] == "No worker is running, so nothing fires."
    off = api(designer).patch(f"{path}/{made['id']}", {"enabled": False}).json()
    assert (off["next_runs"], off["problem"]) == ([], "")


@pytest.mark.parametrize("body", [WEBHOOK, SCHEDULE])
def test_what_was_read_can_be_sent_back(api, designer, path, body):
    made = api(designer).post(path, body).json()
    assert api(designer).put(f"{path}/{made['id']}", made).json() == made


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({}, "type"),
        ({"type": "email"}, "type"),
        ({"type": "schedule"}, "cron"),
        (SCHEDULE | {"cron": "61 * * * *"}, "cron: bad minute"),
        (SCHEDULE | {"cron": "* * * * * *"}, "cron: give five fields"),
        (SCHEDULE | {"cron": "0 0 30 2 *"}, "cron"),
        (SCHEDULE | {"time_zone": "Berlin"}, "time_zone"),
        (SCHEDULE | {"input": {"subject": 1}}, "input.subject"),
        (SCHEDULE | {"input": "Morning"}, "input: expected an object"),
        (SCHEDULE | {"input": [1]}, "input"),
        (SCHEDULE | {"timezone": "UTC"}, "timezone"),
        (WEBHOOK | {"cron": "* * * * *"}, "cron: only a schedule"),
        (WEBHOOK | {"secret_id": "none"}, "there is no secret 'none'"),
        (WEBHOOK | {"signature_header": "X: y"}, "signature_header"),
    ],
)
def test_bad_settings_are_named_and_nothing_is_stored(api, admin, path, body, named):
    response = api(admin).post(path, body)
    assert (response.status_code, Trigger.objects.count()) == (400, 0)
    assert named in response.json()["detail"]


def test_a_trigger_keeps_its_type_and_its_pipeline(api, designer, path):
    webhook = make_webhook()
    assert api(designer).patch(path_of(webhook), {"type": "schedule"}).status_code == 400
    assert api(designer).delete(f"{path}/{webhook.pk}").status_code == 404


def test_a_pipeline_has_a_limit_on_triggers(api, designer, path, monkeypatch):
    monkeypatch.setattr(actions, "MAX_TRIGGERS", 1)
    assert [api(designer).post(path, WEBHOOK).status_code for _ in range(2)] == [201, 409]


def test_only_the_trusted_choose_or_drop_a_signing_secret(api, designer, admin, path):
    signed = {"secret_id": make_secret()}
    assert api(designer).post(path, WEBHOOK | signed).status_code == 403
    own = f"{path}/{api(admin).post(path, WEBHOOK | signed).json()['id']}"
    assert api(designer).patch(own, {"secret_id": None}).status_code == 403
    assert api(designer).patch(own, signed | {"name": "Desk"}).status_code == 200


def test_a_pasted_secret_is_stored_with_its_webhook_or_not_at_all(api, admin, path):
    body = WEBHOOK | {"secret_id": "new", "secret_values": [{"id": "new", "value": "pasted"}]}
    assert api(admin).post(path, body | {"signature_header": "?"}).status_code == 400
    assert api(admin).get("/api/v1/secrets").json()["count"] == 0
    assert api(admin).post(path, body).json()["secret_id"] == "new"
    assert reveal(["new"]) == {"new": "pasted"}


def test_a_secret_is_in_use_until_its_webhook_goes_with_the_pipeline(api, admin):
    webhook = make_webhook(secret_id=make_secret(), name="Desk")
    refused = api(admin).delete("/api/v1/secrets/signing")
    assert refused.json()["used_by"] == ["the webhook 'Desk' of 'Tickets'"]
    assert api(admin).delete(f"/api/v1/pipelines/{webhook.pipeline_id}").status_code == 204
    assert api(admin).delete("/api/v1/secrets/signing").status_code == 204


def test_a_trigger_outlives_its_last_run(api, viewer):
    post(webhook := make_webhook())
    Run.objects.all().delete()
    shown = api(viewer).get(path_of(webhook)).json()
    assert (shown["last_run"], bool(shown["last_fired_at"])) == (None, True)
