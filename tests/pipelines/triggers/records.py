"""Pipelines with triggers, and requests to them."""

import json
from urllib.parse import urlsplit

from django.test import Client

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.actions import save_secret
from pipelines.agents.models import Secret
from pipelines.graph import Graph
from pipelines.runs.models import Run
from pipelines.triggers.actions import create_trigger
from tests.support.pipelines import edge, step

TICKET = {
    "subject": "text",
    "amount": {"type": "number", "optional": True},
    "urgent": {"type": "boolean", "optional": True},
    "tags": {"type": "list", "optional": True},
}


def document(inputs=None, first=None):
    """With no `first` step of its own, a run passes at once and its output is its input."""
    first = first or step("go", "switch", config={"cases": [{"outcome": "on"}]})
    return {
        "format": 2,
        "name": "Tickets",
        **({} if inputs is None else {"inputs": inputs}),
        "steps": [first, step("done", "terminal")],
        "edges": [edge(first["id"], "done", "on_pass")],
    }


def make_pipeline(inputs=None):
    return create_pipeline(None, Graph.from_document(document(inputs))).pipeline


def make_webhook(inputs=None, **fields):
    return create_trigger(None, make_pipeline(inputs).pk, "webhook", **fields)


def make_schedule(cron, inputs=None, **fields):
    return create_trigger(None, make_pipeline(inputs).pk, "schedule", cron=cron, **fields)


def make_secret(value="It's a Secret to Everybody"):
    save_secret(None, secret := Secret(id="signing"), value)
    return secret.pk


def post(webhook, body="", content_type="text/plain", query="", **headers):
    """As a stranger, whom a page would ask for a CSRF token. `webhook` may be a URL."""
    path = urlsplit(webhook).path if isinstance(webhook, str) else f"/webhooks/{webhook.token}"
    if isinstance(body, dict | list):
        body, content_type = json.dumps(body), "application/json"
    client = Client(enforce_csrf_checks=True)
    return client.generic("POST", path + query, body, content_type, headers=headers)


def input_of(response, api):
    assert response.status_code == 202, response.content
    return api.get(f"/api/v1/runs/{response.json()['run_id']}").json()["input"]


def last_of(trigger):
    """The number of the run that it last started, or why it was refused."""
    trigger.refresh_from_db()
    return trigger.last_run.number if trigger.last_run else trigger.last_refusal


def run_count():
    return Run.objects.count()
