"""Every route of the site, and a record of each kind to call them on."""

import re
from contextlib import contextmanager
from dataclasses import dataclass

from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from django.contrib.admindocs.views import simplify_regex
from django.contrib.auth.models import Group, User
from django.contrib.contenttypes.models import ContentType
from django.db import connection, transaction
from django.urls import get_resolver
from knox.models import AuthToken

from pipelines.actions.edits import apply_edit
from pipelines.agents.actions import save_record
from pipelines.agents.models import Connection, Council, Lambda, Role
from pipelines.catalog.trash import trash_pipeline
from pipelines.models import Pipeline
from pipelines.triggers.actions import create_trigger
from tasks.hooks.actions import run_now
from tasks.integrations.discord.models import Message
from tasks.models import RepoConfig
from tasks.review.models import LineComment
from tests.support import runs
from tests.support.pipelines import step
from tests.support.secrets import make_secret
from tests.tasks.hooks.records import make_hook
from tests.tasks.records import make_project, make_task

PARAMETER = re.compile(r"<[^>]+>|\{[^}]+\}")


@dataclass(frozen=True)
class Route:
    template: str  # such as /api/v1/pipelines/*/steps/*
    methods: tuple[str, ...]


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        path = prefix + str(pattern.pattern).lstrip("^")
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, path)
        else:
            template = PARAMETER.sub("*", simplify_regex(path.replace("/?$", "")))
            yield Route(template, _methods_of(pattern.callback))


def _methods_of(view):
    if not hasattr(view, "cls"):
        return ("GET", "POST")  # a plain view does not say
    names = getattr(view, "actions", None) or dir(view.cls)
    return tuple(
        name for name in ("GET", "POST", "PUT", "PATCH", "DELETE") if name.lower() in names
    )


def furnish():
    """Returns an id for each word that can precede one in a path. Nothing here runs a program."""
    runs.make_role("scribe", runs.make_agent("helper", takes_tasks=False))
    save_record(None, Role(id="spare"))
    save_record(None, Council(id="board", leader_role_id="scribe"))
    save_record(None, Lambda(id="script", body="true"))
    save_record(None, Connection(id="desk", base_url="http://127.0.0.1:9"))
    make_secret("key", "a secret value")
    pipeline = runs.in_line(step("write", "agent", role_id="scribe"))
    run = runs.run_pipeline(pipeline)
    annotating = [
        {"op": "update_pipeline", "changes": {"format": 2}},
        {"op": "add_note", "note": {"id": "why"}},
        {"op": "add_group", "group": {"id": "writing", "step_ids": ["write"]}},
    ]
    apply_edit(None, pipeline.pk, annotating)
    project = make_project(status="PAUSED")
    RepoConfig.objects.create(id="code", project=project, source_type=RepoConfig.SourceType.INIT)
    make_task("first")
    make_task("second", depends_on=["first"])
    hook = make_hook()
    someone = User.objects.create(username="someone")
    attempt = {"username": "someone", "ip_address": "127.0.0.9"}
    ids = {
        "pipelines pipeline": pipeline.pk,
        "trash": trash_pipeline(None, runs.make_pipeline([step("end", "terminal")], []).pk).pk,
        "examples": "refund-requests",
        "steps": "write",
        "edges": pipeline.edges.get().key,
        "notes": "why",
        "groups": "writing",
        "versions": 1,
        "agents agent": "helper",
        "roles role": "spare",
        "councils council": "board",
        "lambdas lambda": "script",
        "connections connection": "desk",
        "secrets secret": "key",
        "model-providers": "unknown",  # a real one would be sent requests
        "triggers": create_trigger(None, pipeline.pk, "webhook").pk,
        "webhooks": "unknown",
        "files": "notes.txt",
        "runs run": run.pk,
        "inbox question": run.questions.get().pk,
        "projects project": project.pk,
        "repos repoconfig": "code",
        "tasks task": "second",
        "dependencies": "first",
        "comments": LineComment.objects.create(task_id="second", path="notes.txt", text="Why?").pk,
        "hooks hook": hook.pk,
        "hook-runs hookrun": run_now(None, hook.pk).pk,
        "message": Message.objects.create(channel_id="1", content="Hello").pk,
        "user": someone.pk,
        "group": Group.objects.create(name="Guests").pk,
        "authtoken": AuthToken.objects.create(someone)[0].pk,
        "accessattempt": AccessAttempt.objects.create(failures_since_start=1, **attempt).pk,
        "accesslog": AccessLog.objects.create(**attempt).pk,
        "accessfailurelog": AccessFailureLog.objects.create(**attempt).pk,
        "admin": "tasks",
        "r": ContentType.objects.get_for_model(Pipeline).pk,
        "*": pipeline.pk,  # the admin's link to a record's own page
    }
    return {word: str(value) for words, value in ids.items() for word in words.split()}


def fill(template, ids):
    parts = template.split("/")
    return "/".join(ids[parts[at - 1]] if part == "*" else part for at, part in enumerate(parts))


class Database:
    """Tells whether a request wrote anything, and takes back what it did."""

    def __init__(self):
        # Signing in, and failing to, are recorded whatever becomes of the request.
        names = connection.introspection.table_names()
        self.tables = [name for name in names if not name.startswith(("axes_", "django_session"))]
        self.at_first = self.contents()

    def contents(self):
        with connection.cursor() as cursor:
            return {name: self._rows(cursor, name) for name in self.tables}

    def _rows(self, cursor, table):
        cursor.execute(f'SELECT * FROM "{table}" ORDER BY 1')
        return cursor.fetchall()

    def changed_tables(self):
        if not self._may_have_changed:
            return []
        return [name for name, rows in self.contents().items() if rows != self.at_first[name]]

    @contextmanager
    def restored(self):
        self._may_have_changed = False
        with transaction.atomic(), connection.execute_wrapper(self._watch):
            yield
            transaction.set_rollback(True)

    def _watch(self, execute, sql, *args):
        self._may_have_changed |= not sql.startswith(("SELECT", "SAVEPOINT", "RELEASE", "ROLLBACK"))
        return execute(sql, *args)
