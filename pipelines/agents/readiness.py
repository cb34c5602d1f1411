"""What a pipeline's steps lack in order to run here: a key, a program or an agent."""

import os
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import Any

from django.conf import settings

from pipelines.agents.adapters import InvalidConfigError, adapter_for
from pipelines.agents.adapters.coding import CodingAdapter
from pipelines.agents.adapters.command import CommandAdapter
from pipelines.agents.adapters.model import ModelAdapter
from pipelines.agents.models import Agent, Connection, Council, Lambda, Referable, Role, Secret
from pipelines.agents.processes.interpreters import command_for
from pipelines.agents.secrets import unreadable_secret_ids
from pipelines.graph import Graph, ReferenceKind, Step, StepType


class Lack(StrEnum):
    SECRET = "secret"
    VARIABLE = "variable"
    PROGRAM = "program"
    AGENT = "agent"


@dataclass(frozen=True)
class Problem:
    kind: Lack
    message: str
    #: What to open in order to mend it.
    record: Referable | None = None
    secret_id: str | None = None


def problems_of(graph: Graph) -> list[tuple[Step, Problem]]:
    """A record that does not exist is left to the rule `unknown_reference`."""
    check = _Check(graph)
    return [
        (step, problem)
        for step in graph.ordered_steps()
        for problem in dict.fromkeys(check.step(step))
    ]


class _Check:
    """Loads each kind of record once, and looks at each record once, however many steps name it."""

    def __init__(self, graph: Graph) -> None:
        ids = graph.references()
        councils = Council.objects.select_related("leader_role__assigned_agent")
        tables: Mapping[ReferenceKind, Any] = {
            ReferenceKind.AGENT: Agent.objects,
            ReferenceKind.ROLE: Role.objects.select_related("assigned_agent"),
            ReferenceKind.COUNCIL: councils.prefetch_related("seats__role__assigned_agent"),
            ReferenceKind.LAMBDA: Lambda.objects,
            ReferenceKind.CONNECTION: Connection.objects,
        }
        self._records = {kind: table.in_bulk(ids.get(kind, ())) for kind, table in tables.items()}
        self._secret_ids = set(Secret.objects.values_list("pk", flat=True))
        self._unreadable = set(unreadable_secret_ids())
        self._has_agents = Agent.objects.exists()
        self._problems_of = cache(lambda record: list(self._record(record)))

    def step(self, step: Step) -> Iterator[Problem]:
        named = {kind: self._records[kind].get(record_id) for kind, record_id in step.references()}
        role = named.get(ReferenceKind.ROLE)
        if role and role.assigned_agent:
            named.pop(ReferenceKind.AGENT, None)  # only the stand-in for a role with no agent
        elif role and step.agent_id:
            del named[ReferenceKind.ROLE]
        if step.step_type == StepType.GATE and not (
            (role and role.assigned_agent) or step.agent_id
        ):
            if not self._has_agents:
                yield Problem(Lack.AGENT, "There is no agent to judge it.", role)
            return  # any agent that is free will do
        for record in filter(None, named.values()):
            yield from self._problems_of(record)

    def _record(self, record: Referable) -> Iterator[Problem]:
        yield from self._secrets(record)
        match record:
            case Council():
                for role in (record.leader_role, *(seat.role for seat in record.seats.all())):
                    yield from self._problems_of(role)
            case Role(assigned_agent=None):
                yield Problem(Lack.AGENT, f"The role '{record}' has no agent.", record)
            case Role():
                yield from self._problems_of(record.assigned_agent)
            case Lambda():
                yield from _program(record, command_for(record.interpreter, record.body)[0], {})
            case Agent():
                yield from _agent(record)

    def _secrets(self, record: Referable) -> Iterator[Problem]:
        for secret_id in dict.fromkeys(record.secret_ids):
            needs = f"The {record.kind} '{record}' needs the secret '{secret_id}'"
            if secret_id not in self._secret_ids:
                yield Problem(Lack.SECRET, f"{needs}, which does not exist.", record, secret_id)
            elif secret_id in self._unreadable:
                message = f"{needs}, whose value must be entered again."
                yield Problem(Lack.SECRET, message, record, secret_id)


def _agent(agent: Agent) -> Iterator[Problem]:
    try:
        adapter = adapter_for(agent.agent_type, agent.config)
    except InvalidConfigError as error:
        yield Problem(Lack.AGENT, f"The agent '{agent}' is set up wrongly: {error}", agent)
        return
    config = agent.config
    if isinstance(adapter, ModelAdapter) and adapter.lacks_key():
        yield Problem(Lack.SECRET, f"The agent '{agent}' has no key.", agent)
    key_variable = [] if "api_key_secret" in config else [config.get("api_key_env")]
    for name in filter(None, [*key_variable, *config.get("pass_env", ())]):
        if _works_here() and not os.environ.get(name, "").strip():
            message = f"The agent '{agent}' needs the variable {name}, which the server lacks."
            yield Problem(Lack.VARIABLE, message, agent)
    if isinstance(adapter, CodingAdapter | CommandAdapter):
        command = adapter.command if isinstance(adapter, CodingAdapter) else config["command"]
        yield from _program(agent, command[0], config.get("env", {}))


def _program(record: Referable, program: str, env: Mapping[str, str]) -> Iterator[Problem]:
    # One with a relative path may be in the run's folder, put there by an earlier step.
    is_relative = "/" in program and not program.startswith("/")
    if (
        program
        and _works_here()
        and not (is_relative or shutil.which(program, path=env.get("PATH")))
    ):
        message = (
            f"The {record.kind} '{record}' needs the program '{program}', which the server lacks."
        )
        yield Problem(Lack.PROGRAM, message, record)


def _works_here() -> bool:
    """With Redis, steps may run on other hosts, whose programs and variables are unknown here."""
    return not settings.GATELINE_REDIS_URL
