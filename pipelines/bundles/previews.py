"""A plan as people read it before they agree: every line of code and every address, as text."""

import json
import re
import unicodedata
from difflib import unified_diff
from typing import Any

from pipelines.actors import Actor
from pipelines.agents.actions import EDIT_COMMANDS, runs_commands
from pipelines.agents.models import Agent
from pipelines.agents.usage import uses_of
from pipelines.bundles.planning import Action, Plan, PlannedRecord
from pipelines.bundles.records import build_record, document_of
from pipelines.graph.errors import Document
from pipelines.graph.files import write_graph

_WRITES = (Action.ADD, Action.REPLACE, Action.CONFLICT)
_NOT_PLAIN_ASCII = re.compile(r"[^\t\n -~]")
# Comparing takes quadratic time at worst.
_MAX_DIFF_LINES = 2_000


def describe_plan(actor: Actor, plan: Plan) -> Document:
    """The preview that the API, the browser and the command all show."""
    graph = plan.file.graph
    needed = {each for planned in plan.records for each in _permissions(planned)}
    return {
        "name": graph.name,
        "is_bundle": plan.file.bundle is not None,
        "step_count": len(graph.steps),
        "edge_count": len(graph.edges),
        "records": [_describe_record(plan, each) for each in plan.records],
        "pipelines": [
            {
                "name": plan.bundle.pipelines[origin].name,
                "version": origin.number,
                "action": Action.REUSE if here else Action.ADD,
                "text": visible(write_graph(plan.bundle.pipelines[origin], "yaml")),
            }
            for origin, here in plan.pipelines.items()
        ],
        "text": visible(write_graph(graph, "yaml")) if plan.file.bundle else "",
        "missing": [each.to_document() for each in plan.missing],
        "warnings": plan.warnings,
        "secret_warnings": secret_warnings(plan),
        "lacking_permissions": sorted(e for e in needed if actor and not actor.has_perm(e)),
        "fingerprint": plan.fingerprint,
    }


def secret_warnings(plan: Plan) -> list[str]:
    """Where code or an address from the file would get a key that is here already."""
    warnings = [
        f"The {_with_address(user)} would get your existing secret '{secret.key.id}'."
        for secret in plan.records
        if secret.key.kind == "secret" and secret.action is Action.KEEP
        for user in plan.users_of(secret)
        if user.action in _WRITES
    ]
    for planned in plan.records:
        config = planned.document.get("config", {}) if planned.action in _WRITES else {}
        warnings += [
            f"The {_with_address(planned)} would get this server's environment variable {name}."
            for name in (config.get("api_key_env"), *config.get("pass_env", ()))
            if name
        ]
    return warnings


def visible(text: str) -> str:
    """Spells out the characters that could hide code on a page or in a terminal."""

    def spell(found: re.Match[str]) -> str:
        is_hidden = unicodedata.category(found[0]) in ("Cc", "Cf", "Zl", "Zp")
        return f"<U+{ord(found[0]):04X}>" if is_hidden else found[0]

    return _NOT_PLAIN_ASCII.sub(spell, text)


def _describe_record(plan: Plan, planned: PlannedRecord) -> Document:
    key, rival = planned.key, planned.rival
    text = _text_of(planned.document)
    is_secret = key.kind == "secret"
    users = plan.users_of(planned) if is_secret else []
    return {
        "key": str(key),
        "kind": key.kind,
        "id": key.id,
        "new_id": planned.document["id"],
        "name": planned.document.get("name", key.id),
        "action": planned.action,
        "is_code": not is_secret and runs_commands(build_record(key.kind, planned.document)),
        "text": text,
        "id_is_taken": rival is not None,
        "diff": _diff(_text_of(document_of(rival)), text) if rival and not is_secret else "",
        "used_by": uses_of(rival) if rival else [],
        "would_be_shared": bool(rival) and any(each.action in _WRITES for each in users),
        "given_to": [_with_address(each) for each in users],
    }


def _with_address(planned: PlannedRecord) -> str:
    document = planned.document
    address = document.get("base_url") or document.get("config", {}).get("base_url")
    return planned.key.label + (f" at {visible(address)}" if address else "")


def _permissions(planned: PlannedRecord) -> list[str]:
    """Only to warn early. The actions are what enforces them."""
    if planned.action not in (Action.ADD, Action.REPLACE):
        return []
    kind, rival = planned.key.kind, planned.rival
    records = [build_record(kind, planned.document)]
    if planned.action is Action.REPLACE and isinstance(rival, Agent):
        records.append(rival)
    verb = "add" if planned.action is Action.ADD else "change"
    return [f"agents.{verb}_{kind}", *(EDIT_COMMANDS for each in records if runs_commands(each))]


def _text_of(document: Document) -> str:
    fields = {name: value for name, value in document.items() if name not in ("id", "name")}
    return visible("\n".join(_lines(fields))) if fields else ""


def _lines(value: Any, label: str = "", indent: str = "") -> list[str]:
    """Like YAML, but a text of many lines is never escaped into one."""
    if isinstance(value, dict) and value:
        inner = indent + "  " if label else indent
        lines = [
            line
            for name in sorted(value, key=_code_last)
            for line in _lines(value[name], f"{name}:", inner)
        ]
        return [indent + label, *lines] if label else lines
    if isinstance(value, list) and value:
        return [
            indent + label,
            *(line for each in value for line in _lines(each, "-", indent + "  ")),
        ]
    if isinstance(value, str) and "\n" in value:
        return [
            indent + label,
            *(f"{indent}  {line}" for line in value.removesuffix("\n").split("\n")),
        ]
    return [f"{indent}{label} {value if isinstance(value, str) else json.dumps(value)}"]


def _code_last(name: str) -> tuple[bool, str]:
    return name in ("body", "instructions"), name


def _diff(mine: str, theirs: str) -> str:
    before, after = mine.split("\n"), theirs.split("\n")
    if mine == theirs:
        return " They differ only in the line end that closes a text."
    if len(before) + len(after) > _MAX_DIFF_LINES:
        return "\n".join([*(f"-{line}" for line in before), *(f"+{line}" for line in after)])
    # All lines as context, so that the diff alone shows the whole of the new code.
    return "\n".join([*unified_diff(before, after, n=_MAX_DIFF_LINES, lineterm="")][3:])
