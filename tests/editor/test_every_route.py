"""Who may use each route and socket. A new one fails here until it has a line in a table."""

from copy import deepcopy

import pytest
from django.test import Client
from websockets.exceptions import InvalidStatus

from editor.access.headers import POLICY
from editor.sockets.urls import urlpatterns as socket_patterns
from tests.support.cast import make_user
from tests.support.pipelines import add_step, edit, receive, review
from tests.support.site import Database, fill, furnish, routes

NOBODY = set()
ADMIN = {"admin"}
DESIGNER = {"designer", "admin"}
OPERATOR = {"operator", "admin"}
RUNNERS = DESIGNER | OPERATOR
VIEWERS = {"viewer"} | RUNNERS
SIGNED_IN = {"outsider"} | VIEWERS
ANYONE = {"stranger"} | SIGNED_IN


def posted_by(people):
    return {"GET": NOBODY, "POST": people}


def read_by(people):
    return {"GET": people, "POST": NOBODY}


PAGES = {
    "/": read_by(VIEWERS),
    "/pipelines/*": read_by(VIEWERS),
    "/examples": read_by(VIEWERS),
    "/trash": read_by(VIEWERS),
    "/sign-in": ANYONE,
    "/sign-out": posted_by(SIGNED_IN),
    "/password": SIGNED_IN,
    "/tokens": SIGNED_IN,
    "/healthz": read_by(ANYONE),
    "/webhooks/*": ANYONE,  # who knows the address
    "/api/docs": read_by(SIGNED_IN),
    "/api/schema": SIGNED_IN,
}


def changed_by(writers, *, deleters=None):
    deleters = writers if deleters is None else deleters
    return {"GET": VIEWERS, "POST": writers, "PUT": writers, "PATCH": writers, "DELETE": deleters}


def collection(path, *args, **kwargs):
    return dict.fromkeys([path, f"{path}/*"], changed_by(*args, **kwargs))


API = {
    **collection("pipelines", DESIGNER),
    **collection("pipelines/*/steps", DESIGNER),
    **collection("pipelines/*/edges", DESIGNER),
    **collection("pipelines/*/notes", DESIGNER),
    **collection("pipelines/*/groups", DESIGNER),
    **collection("pipelines/*/versions", DESIGNER),
    "pipelines/import": DESIGNER,
    "pipelines/import/preview": DESIGNER,
    "pipelines/*/duplicate": DESIGNER,
    "pipelines/*/edits": DESIGNER,
    "pipelines/*/tags": changed_by(DESIGNER),
    "tags": VIEWERS,
    "examples": VIEWERS,
    "examples/*/pipelines": DESIGNER,
    "pipelines/*/trash": DESIGNER,
    "pipelines/*/restore": DESIGNER,
    **collection("trash", DESIGNER),
    "pipelines/*/versions/*/restore": DESIGNER,
    "pipelines/*/versions/*/diff": VIEWERS,
    "pipelines/*/export": VIEWERS,
    "pipelines/*/validation": VIEWERS,
    "pipelines/*/analysis": VIEWERS,
    "pipelines/*/guarantee": VIEWERS,
    "pipelines/*/passed-before": VIEWERS,
    "pipelines/*/simulations": VIEWERS,
    "pipelines/*/readiness": VIEWERS,
    "pipelines/*/callers": VIEWERS,
    "pipelines/*/signature": VIEWERS,
    "pipelines/*/extract": DESIGNER,
    "pipelines/*/extract-checks": VIEWERS,
    "pipelines/*/upgrade": changed_by(DESIGNER),
    "pipelines/*/steps/*/rename": DESIGNER,
    "pipelines/*/steps/*/trials": DESIGNER,
    "pipelines/*/steps/*/variables": VIEWERS,
    "pipelines/*/steps/*/template-checks": VIEWERS,
    "pipelines/*/steps/*/previews": VIEWERS,
    **collection("pipelines/*/triggers", RUNNERS),
    "pipelines/*/triggers/*/replace-url": RUNNERS,
    "pipelines/*/triggers/next-runs": VIEWERS,
    "documents": VIEWERS,
    "documents/renamed": VIEWERS,
    "pipeline-schema": VIEWERS,
    "step-types": VIEWERS,
    "agent-types": VIEWERS,
    **collection("agents", DESIGNER),
    **collection("roles", DESIGNER),
    **collection("councils", DESIGNER),
    **collection("lambdas", ADMIN),
    **collection("connections", ADMIN),
    **collection("secrets", ADMIN),
    "interpreters": VIEWERS,
    "model-providers": VIEWERS,
    "model-providers/*/models": ADMIN,
    "model-providers/*/test": ADMIN,
    "agents/*/reset": OPERATOR,
    "pipelines/*/runs": changed_by(RUNNERS),
    **collection("runs", NOBODY),
    "runs/*/cancel": RUNNERS,
    "runs/*/rerun": RUNNERS,
    "runs/*/document": VIEWERS,
    **collection("runs/*/files", NOBODY),
    **collection("inbox", NOBODY),
    "inbox/*/answer": RUNNERS,
    **collection("projects", OPERATOR, deleters=ADMIN),
    "projects/*/graph": VIEWERS,
    **collection("repos", ADMIN),
    **collection("tasks", OPERATOR, deleters=ADMIN),
    "tasks/import": OPERATOR,
    **collection("tasks/*/dependencies", OPERATOR),
    "tasks/*/transitions": changed_by(OPERATOR),
    "tasks/*/attempts": VIEWERS,
    "tasks/*/diff": VIEWERS,
    **collection("tasks/*/comments", OPERATOR),
    "tasks/*/merge": OPERATOR,
    "tasks/*/send-back": OPERATOR,
    "tasks/*/try-now": OPERATOR,
    "budget": changed_by(OPERATOR),
    **collection("hooks", OPERATOR),
    "hooks/*/run": OPERATOR,
    "hooks/*/runs": VIEWERS,
    **collection("hook-runs", NOBODY),
}


def model_pages(path, *, view=OPERATOR, add=NOBODY, change=NOBODY, delete=NOBODY):
    return {
        f"{path}/": view,
        f"{path}/add/": add,
        f"{path}/*/": OPERATOR,  # only leads to the next
        f"{path}/*/change/": {"GET": view, "POST": change},
        f"{path}/*/history/": view,
        f"{path}/*/delete/": delete,
    }


def editable_by(people):
    return {"add": people, "change": people, "delete": people}


OPERATIONS = {
    "": OPERATOR,
    "*/": OPERATOR,
    "*": OPERATOR,
    "r/*/*/": OPERATOR,
    "login/": NOBODY,  # only leads to /sign-in
    "logout/": {"GET": SIGNED_IN - OPERATOR, "POST": SIGNED_IN},  # others are only sent back
    "password_change/": OPERATOR,
    "password_change/done/": read_by(OPERATOR),
    "autocomplete/": read_by(OPERATOR),
    "jsi18n/": read_by(OPERATOR),
    **model_pages("auth/group", view=ADMIN, **editable_by(ADMIN)),
    **model_pages("auth/user", view=ADMIN, **editable_by(ADMIN)),
    "auth/user/*/password/": ADMIN,
    **model_pages("axes/accessattempt", view=ADMIN, change=ADMIN, delete=ADMIN),
    **model_pages("axes/accesslog", view=ADMIN, change=ADMIN, delete=ADMIN),
    **model_pages("axes/accessfailurelog", view=ADMIN, change=ADMIN, delete=ADMIN),
    **model_pages("knox/authtoken", view=ADMIN, **editable_by(ADMIN)),
    **model_pages("pipelines/pipeline", delete=ADMIN),
    **model_pages("agents/agent", **editable_by(ADMIN)),
    "agents/agent/*/reset/": posted_by(OPERATOR),
    **model_pages("agents/role", **editable_by(ADMIN)),
    **model_pages("agents/council", **editable_by(ADMIN)),
    **model_pages("agents/lambda", **editable_by(ADMIN)),
    **model_pages("agents/connection", **editable_by(ADMIN)),
    **model_pages("agents/secret", **editable_by(ADMIN)),
    # The pages of runs and questions have no form, and answer a POST by showing themselves.
    **model_pages("runs/run", change=OPERATOR),
    "runs/run/*/cancel/": posted_by(OPERATOR),
    "runs/run/*/rerun/": posted_by(OPERATOR),
    **model_pages("runs/question", change=OPERATOR),
    "runs/question/*/answer/": posted_by(OPERATOR),
    **model_pages("tasks/project", add=OPERATOR, change=OPERATOR, delete=ADMIN),
    **model_pages("tasks/repoconfig", **editable_by(ADMIN)),
    **model_pages("tasks/task", add=OPERATOR, change=OPERATOR, delete=ADMIN),
    "tasks/task/import/": OPERATOR,
    "tasks/task/selection/": posted_by(OPERATOR),
    "tasks/task/*/transition/": posted_by(OPERATOR),
    "tasks/task/*/try-now/": posted_by(OPERATOR),
    "tasks/task/*/merge/": posted_by(OPERATOR),
    "tasks/task/*/send-back/": posted_by(OPERATOR),
    "tasks/task/*/review/": read_by(OPERATOR),
    "tasks/budget/": OPERATOR,
    **model_pages("discord/message"),
    **model_pages("hooks/hook", **editable_by(OPERATOR)),
    "hooks/hook/forecast/": posted_by(OPERATOR),
    "hooks/hook/*/run/": posted_by(OPERATOR),
    **model_pages("hooks/hookrun", change=OPERATOR, delete=ADMIN),
}

EXPECTED = {
    **PAGES,
    **{f"/api/v1/{path}": people for path, people in API.items()},
    **{f"/admin/{path}": people for path, people in OPERATIONS.items()},
}

# Enough to get past validation, where a route checks permission only after that.
BODIES = {
    "/api/v1/lambdas": {"id": "new", "body": "true"},
    "/api/v1/lambdas/*": {"id": "script", "body": "false"},
    "/api/v1/connections": {"id": "new", "base_url": "http://127.0.0.1:9"},
    "/api/v1/connections/*": {"id": "desk", "base_url": "http://127.0.0.1:9/other"},
    "/api/v1/secrets": {"id": "new", "value": "another value"},
    "/api/v1/secrets/*": {"id": "key", "value": "another value"},
    "/api/v1/pipelines/*/steps/*/rename": {"id": "other"},
    "/api/v1/pipelines/*/extract": {"step_ids": ["write"], "name": "Part"},
    "/api/v1/pipelines/*/triggers": {"type": "webhook"},
    "/api/v1/pipelines/*/triggers/*": {"type": "webhook", "name": "Desk"},
    "/api/v1/runs/*/rerun": {"step_id": "write"},
    "/api/v1/inbox/*/answer": {"passed": True},
    "/api/v1/tasks/*/transitions": {"event": "ADMIN_SKIP"},
    "/api/v1/tasks/*/comments": {"path": "notes.txt", "text": "Why?"},
    "/api/v1/tasks/*/comments/*": {"text": "Why not?"},
    "/api/v1/tasks/*/dependencies": {"depends_on": "first"},
}
QUERIES = {"/admin/autocomplete/": "?app_label=tasks&model_name=task&field_name=project"}

SOCKETS = {
    r"^ws/pipelines/(?P<pipeline_id>[0-9a-fA-F-]+)/?$": ("/ws/pipelines/{}", VIEWERS),
    r"^ws/tasks/?$": ("/ws/tasks", VIEWERS),
    r"": ("/ws/other", NOBODY),
}


def test_every_route_and_socket_says_who_may_use_it():
    assert {route.template for route in routes()} == EXPECTED.keys()
    assert {str(each.pattern) for each in socket_patterns} == SOCKETS.keys()


def call(client, method, template, ids):
    path = fill(template, ids) + QUERIES.get(template, "")
    if method == "GET" or not template.startswith("/api/v1/"):
        return getattr(client, method.lower())(path)
    return getattr(client, method.lower())(path, BODIES.get(template, {}), "application/json")


def is_refusal(response):
    asks_to_sign_in = response.get("Location", "").startswith(("/sign-in?", "/admin/login/"))
    return asks_to_sign_in or response.status_code in (401, 403, 405)


@pytest.mark.django_db
@pytest.mark.parametrize("person", sorted(ANYONE))
def test_each_person_gets_what_is_theirs_and_changes_nothing_else(person):
    ids, client = furnish(), Client()
    if person != "stranger":
        client.force_login(make_user(person))
    database, cookies, surprises = Database(), client.cookies, []
    for route in routes():
        for method in route.methods:
            people = EXPECTED[route.template]
            is_allowed = person in (people[method] if isinstance(people, dict) else people)
            client.cookies = deepcopy(cookies)  # as signing out is one of the routes
            with database.restored():
                response = call(client, method, route.template, ids)
                wrote = (not is_allowed or method == "GET") and database.changed_tables()
            if is_refusal(response) == is_allowed or wrote or response.status_code >= 500:
                surprises.append(f"{method} {route.template}: {response.status_code} {wrote or ''}")
            assert response["Content-Security-Policy"].startswith(POLICY)
    assert not surprises, "\n".join(surprises)


@pytest.mark.parametrize("person", sorted(ANYONE))
def test_each_person_gets_the_sockets_that_are_theirs(server, person):
    pipeline_id = server.api().post("pipelines", json=review()).json()["id"]
    headers = {} if person == "stranger" else None
    for template, people in SOCKETS.values():
        try:
            with server.socket(template.format(pipeline_id), person, headers=headers) as socket:
                if receive(socket)["type"] == "snapshot":
                    answer = edit(socket, "one", add_step("new"))["type"]
                    assert answer == ("applied" if person in DESIGNER else "rejected")
            was_let_in = True
        except InvalidStatus:
            was_let_in = False
        assert was_let_in == (person in people), template
