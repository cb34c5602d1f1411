"""What goes to an agent and what comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Any

from pipelines.graph.fields import Field

from ..processes import Supervision


class AgentResult(StrEnum):
    COMPLETED = "COMPLETED"
    FAILED = "FAILED"
    PAUSED_TOKENS = "PAUSED_TOKENS"
    PAUSED_RATE_LIMIT = "PAUSED_RATE_LIMIT"


@dataclass(frozen=True, kw_only=True)
class Subtask:
    """One item of a plan. Its `id` means something only to `depends_on` within that plan."""

    id: str
    title: str
    description: str = ""
    acceptance_criteria: tuple[str, ...] = ()
    depends_on: tuple[str, ...] = ()


@dataclass(frozen=True)
class AgentOutput:
    """An agent's answer. All of its text is bounded and safe to store.

    Only a pass is COMPLETED. A failing or unclear verdict, a question and the need for a person
    are all FAILED, so a caller that overlooks one of them errs on the safe side.
    """

    result: AgentResult
    summary: str = ""
    files_changed: tuple[str, ...] = ()
    tokens_used: int = 0
    error_message: str | None = None
    #: The verdict, or None when the agent gave no clear one.
    passed: bool | None = None
    question: str | None = None
    plan: tuple[Subtask, ...] = ()
    #: Always set on a paused result.
    retry_after: timedelta | None = None
    needs_person: bool = False
    #: What the program wrote to stderr, and any warnings about the call.
    log: str = ""
    #: It failed only because its report could not be read, so it is worth asking again.
    is_garbled: bool = False
    #: After a pass, one of the request's `outcomes` and the values of its `returns`.
    outcome: str | None = None
    data: Mapping[str, Any] | None = None
    #: In US dollars, or None when no price is known.
    cost: Decimal | None = None
    #: Exactly what the model or program was given, with secrets hidden.
    sent: str = ""

    @property
    def succeeded(self) -> bool:
        return self.result is AgentResult.COMPLETED

    @property
    def paused(self) -> bool:
        return self.result in (AgentResult.PAUSED_TOKENS, AgentResult.PAUSED_RATE_LIMIT)


@dataclass(frozen=True, kw_only=True)
class TaskContext:
    description: str = ""
    acceptance_criteria: Sequence[str] = ()
    test_commands: Sequence[str] = ()
    checkout_path: str = ""
    branch_name: str = ""
    attached_context: Sequence[Any] = ()
    #: Each is a server's `name` with its `command` and `args`, or its `url`.
    mcp_servers: Sequence[Any] = ()
    tools: Sequence[str] = ()

    def to_document(self) -> dict[str, Any]:
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
        }


@dataclass(frozen=True, kw_only=True)
class AgentRequest:
    #: What to do. The material to do it with belongs in `context`, which models are shown too.
    prompt: str
    #: JSON: `input`, `outputs`, `gate_feedback`, `ticket_source`, TaskContext's fields, and more.
    context: Mapping[str, Any] = field(default_factory=dict)
    wants_verdict: bool = False
    #: Whether the agent is told that it may ask a question or hand back a plan.
    doing_task: bool = False
    #: Without one, a program works in its configured folder or in one that is thrown away.
    cwd: Path | None = None
    #: Caps the answer of a `model` or `openai` agent. Programs offer no such cap.
    max_tokens: int | None = None
    #: When asking again: the answer whose report could not be read.
    garbled: AgentOutput | None = None
    supervision: Supervision = field(default_factory=Supervision)
    #: If there are any, a pass must name exactly one.
    outcomes: tuple[str, ...] = ()
    #: If there are any, a pass must give them values.
    returns: Mapping[str, Field] = field(default_factory=dict)
    #: By id, those that the agent's config names. `call_agent` fills this in.
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def wants_choice(self) -> bool:
        """Whether a pass must come with an outcome, returned values or both."""
        return bool(self.outcomes or self.returns)
