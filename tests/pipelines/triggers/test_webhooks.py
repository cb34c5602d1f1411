import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from pipelines.agents.models import Secret
from pipelines.runs.models import Run
from pipelines.triggers.actions import create_trigger, update_trigger
from tests.pipelines.triggers.records import (
    TICKET,
    input_of,
    last_of,
    make_secret,
    make_webhook,
    post,
    run_count,
)

pytestmark = pytest.mark.django_db

FORM = "application/x-www-form-urlencoded"
JSON = "application/json"
# From GitHub's manual, for the key that `make_secret` has.
SIGNED_BODY = "Hello, World!"
SIGNATURE = "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17"


def multipart(**fields):
    return encode_multipart(BOUNDARY, fields), MULTIPART_CONTENT


def file(content):
    return SimpleUploadedFile("attached", content)


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (('{"subject": "Hi", "more": [1]}', JSON), {"subject": "Hi", "more": [1]}),
        (('{"subject": "a&b=c"}', FORM), {"subject": "a&b=c"}),  # as `curl -d` labels it
        (('\ufeff{"subject": "Hi"}', "application/vnd.api+json"), {"subject": "Hi"}),
        (
            ("subject=7+%E2%82%AC&amount=7.5&urgent=on&tags=a&tags=b&more=1", FORM),
            {"subject": "7 €", "amount": 7.5, "urgent": True, "tags": ["a", "b"], "more": "1"},
        ),
        (("subject=&amount=&tags=a", FORM), {"subject": "", "tags": ["a"]}),
        (("subject=%E9&tags=[1]", f"{FORM}; charset=latin-1"), {"subject": "é", "tags": [1]}),
        (multipart(subject="Hi", amount="3"), {"subject": "Hi", "amount": 3}),
        (multipart(subject=file("Grüße".encode())), {"subject": "Grüße"}),
    ],
)
def test_json_and_forms_become_the_declared_inputs(api, viewer, sent, expected):
    assert input_of(post(make_webhook(TICKET), *sent), api(viewer)) == expected


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (("50% off & more", FORM), "50% off & more"),
        (('{"a":  1}', JSON), '{"a":  1}'),
        ((b"caf\xe9", "text/plain; charset=latin-1"), "café"),
        (("", ""), ""),
        (multipart(subject="Hi"), '{"subject": "Hi"}'),
    ],
)
def test_without_inputs_the_input_is_the_text(api, viewer, sent, expected):
    assert input_of(post(make_webhook(), *sent), api(viewer)) == expected


@pytest.mark.parametrize(
    ("sent", "named"),
    [
        (("{}", JSON), "input.subject"),
        (("", ""), "input.subject"),
        (('{"subject": "Hi", "amount": "3"}', JSON), "input.amount"),
        (("subject=Hi&amount=lots", FORM), "input.amount"),
        (("subject=Hi&tags=[NaN]", FORM), "input.tags[0]"),
        (("subject=%00", FORM), "input.subject"),
        (("subject=%FF", FORM), "the form cannot be read"),
        (("a=1&" * 1001, FORM), "the form cannot be read"),
        (("x", "multipart/form-data"), "the form cannot be read"),
        (multipart(subject=file(b"\x89PNG")), "input.subject"),
        (('{"subject": "Hi', JSON), "not valid JSON"),
        (("[1]", JSON), "expected an object"),
        (("Hello", "text/plain"), "subject, amount"),
        ((b"\xff", "text/plain"), "utf-8"),
    ],
)
def test_a_misfit_is_named_and_starts_nothing(sent, named):
    webhook = make_webhook(TICKET)
    response = post(webhook, *sent)
    assert (response.status_code, run_count()) == (400, 0)
    assert named in response.json()["detail"] == last_of(webhook)


def test_text_that_cannot_be_stored_starts_nothing():
    webhook = make_webhook()
    assert (post(webhook, "a\0b").status_code, run_count()) == (400, 0)
    assert last_of(webhook).startswith("input")


def test_it_starts_the_latest_version_and_says_who_did(api, designer):
    webhook = make_webhook(name="Help desk")
    pipeline = f"/api/v1/pipelines/{webhook.pipeline_id}"
    ops = [{"op": "update_pipeline", "changes": {"inputs": TICKET}}]
    assert api(designer).post(f"{pipeline}/edits", {"id": "1", "ops": ops}).status_code == 200
    assert input_of(post(webhook, "unsaved changes do not count"), api(designer))
    api(designer).post(f"{pipeline}/versions")
    assert input_of(post(webhook, {"subject": "Hi"}), api(designer)) == {"subject": "Hi"}
    started = Run.objects.order_by("number").values_list("version__number", "started_by")
    assert list(started) == [(1, "webhook 'Help desk'"), (2, "webhook 'Help desk'")]
    assert last_of(webhook) == 2


def test_a_sender_learns_nothing_of_a_draft_that_was_never_saved(api, designer):
    pipeline_id = api(designer).post("/api/v1/pipelines", {"name": "Plans"}).json()["id"]
    response = post(create_trigger(None, pipeline_id, "webhook"))
    assert response.status_code == 409
    assert response.json() == {"detail": "The pipeline has no saved version to run. Save it first."}


def test_only_a_post_to_a_webhook_that_is_on_starts_a_run():
    webhook = make_webhook(enabled=False)
    assert (post(webhook).status_code, last_of(webhook)) == (409, "This webhook is turned off.")
    update_trigger(None, webhook.pk, {"enabled": True})
    assert Client().get(f"/webhooks/{webhook.token}").status_code == 405  # a link's preview
    assert post(f"/webhooks/{webhook.token[:-1]}").status_code == 404
    assert run_count() == 0
    assert post(webhook, Accept="text/plain").status_code == 202


@pytest.mark.parametrize("wait", ["soon", "-1", "nan", ""])
def test_a_wait_that_is_no_number_starts_nothing(wait):
    response = post(make_webhook(), query=f"?wait={wait}")
    assert (response.status_code, response.json()["field"], run_count()) == (400, "wait", 0)


def test_a_repeated_key_starts_nothing():
    webhook, key = make_webhook(TICKET), {"Idempotency-Key": "k" * 500}
    first, again = (post(webhook, {"subject": "Hi"}, **key) for _ in range(2))
    assert (again.status_code, again.json()) == (202, first.json())
    assert post(webhook, {"subject": "Other"}, **key).status_code == 409
    assert run_count() == 1


def test_each_webhook_has_keys_of_its_own():
    one = make_webhook()
    for webhook in (one, create_trigger(None, one.pipeline_id, "webhook")):
        post(webhook, **{"Idempotency-Key": "1"})
    assert run_count() == 2


@pytest.mark.parametrize(
    ("body", "signature", "status"),
    [
        (SIGNED_BODY, SIGNATURE, 202),
        (SIGNED_BODY + "\n", SIGNATURE, 403),
        (SIGNED_BODY, SIGNATURE.removeprefix("sha256="), 403),
        (SIGNED_BODY, "sha256=é", 403),
        (SIGNED_BODY, "", 403),
    ],
)
def test_a_signed_webhook_takes_only_what_its_key_signed(body, signature, status):
    response = post(
        make_webhook(secret_id=make_secret()), body, **{"X-Hub-Signature-256": signature}
    )
    assert (response.status_code, run_count()) == (status, status == 202)


def test_a_key_that_cannot_be_read_lets_nothing_in():
    webhook = make_webhook(secret_id=make_secret(), signature_header="X-Signature")
    assert post(webhook, SIGNED_BODY, **{"X-Signature": SIGNATURE}).status_code == 202
    Secret.objects.update(ciphertext="from another installation")
    assert post(webhook, SIGNED_BODY, **{"X-Signature": SIGNATURE}).status_code == 503
    assert (run_count(), "Enter it again" in last_of(webhook)) == (1, True)


def test_a_body_over_the_limit_is_refused_before_it_is_parsed(settings):
    settings.GATELINE_MAX_WEBHOOK_BYTES = 1024
    webhook = make_webhook(TICKET)
    fitting = json.dumps({"subject": "Hi"}).ljust(1024)
    assert post(webhook, fitting, JSON).status_code == 202
    for content_type in (JSON, MULTIPART_CONTENT):
        assert post(webhook, "{" * 1025, content_type).status_code == 413
    assert "over the limit of 1" in last_of(webhook)


def test_requests_over_the_rate_are_told_when_to_come_back(settings, clock):
    settings.GATELINE_MAX_WEBHOOK_RATE = 2
    webhook, other = make_webhook(), make_webhook()
    assert [post(webhook).status_code for _ in range(2)] == [202, 202]
    clock.move(seconds=45)
    refused = post(webhook)
    assert (refused.status_code, refused["Retry-After"]) == (429, "15")
    assert last_of(webhook) == "This is over the limit of 2 requests a minute."
    assert post(other).status_code == 202
    clock.move(seconds=15)
    assert [post(webhook).status_code for _ in range(3)] == [202, 202, 429]


def test_a_flood_of_refusals_writes_nothing_and_leaves_the_rate_to_the_real_sender(
    settings, django_assert_num_queries
):
    settings.GATELINE_MAX_WEBHOOK_RATE = 1
    webhook, signed = make_webhook(secret_id=make_secret()), {"X-Hub-Signature-256": SIGNATURE}
    post(webhook)
    with django_assert_num_queries(1):
        assert post(webhook).status_code == 403
    assert [post(webhook, SIGNED_BODY, **signed).status_code for _ in range(2)] == [202, 429]
    with django_assert_num_queries(2):  # the trigger and its key
        assert post(webhook, SIGNED_BODY, **signed).status_code == 429
