"""What a step has to work with."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from pipelines.agents.processes import CannotRunError, Supervision
from pipelines.graph import (
    Branch,
    Edge,
    Ending,
    Graph,
    Region,
    Revise,
    Step,
    next_move,
    parse_duration,
    regions_of,
)
from pipelines.graph.templates import TemplateError, render, uses
from pipelines.runs.folders import make_folder
from pipelines.runs.formats import FORMATS, Format
from pipelines.runs.history import History
from pipelines.runs.journal import Journal
from pipelines.runs.models import Run, StepRun
from pipelines.runs.news import Progress
from pipelines.text import storable_text

# The input, the work, the feedback and the rejected work can each be as long as an output.
MAX_TEXTS_SENT = 4


@dataclass(frozen=True)
class StepExecution:
    step: Step
    graph: Graph
    journal: Journal
    history: History
    progress: Progress
    #: Set for a cron step, whose timeout covers all of its polls together.
    deadline: datetime | None = None

    @property
    def run(self) -> Run:
        return self.journal.run

    @property
    def record(self) -> StepRun:
        return self.journal.step

    @property
    def format(self) -> Format:
        return FORMATS[self.run.format]

    @property
    def idempotency_key(self) -> str:
        """The same after a crash, and new in each round."""
        return f"{self.run.pk}-{self.record.number}"

    @property
    def folder(self) -> Path | None:
        """Where its programs work. With None, each gets a folder that is thrown away."""
        if self.run.folder:
            return Path(self.run.folder)
        return make_folder(self.run.root_id) if self.format.shares_folder else None

    @property
    def timeout(self) -> timedelta | None:
        """What the step allows each program or person, if it says."""
        return None if self.deadline else self.duration("timeout")

    def duration(self, key: str) -> timedelta | None:
        text = self.step.config.get(key)
        return parse_duration(text) if text else None

    def text(self, key: str) -> str:
        """A setting's text, filled in if it is a template."""
        value = self.step.config.get(key)
        if not isinstance(value, str):
            return ""
        if not self._is_template(key):
            return value
        try:
            return storable_text(render(value, self.variables()))
        except TemplateError as error:
            problem = f"Its {key.replace('_', ' ')} could not be filled in: {error}"
            raise CannotRunError(problem) from error

    def variables(self) -> dict[str, Any]:
        return variables_of(self.run, self.record, self.history)

    def variables_used(self) -> set[str]:
        """By the texts of its settings."""
        config = self.step.config.items()
        texts = (text for key, text in config if isinstance(text, str) and self._is_template(key))
        return set().union(*map(uses, texts))

    def _is_template(self, key: str) -> bool:
        settings = self.step.declaration.settings
        return self.format.has_templates and any(s.is_template for s in settings if s.key == key)

    def context(self) -> dict[str, Any]:
        """What a program gets."""
        return {**self.basic_context(), **self.format.added_context(self)}

    def basic_context(self) -> dict[str, Any]:
        record = self.record
        context = {
            **self.run.context,
            "input": self.run.input_value,
            "outputs": self.history.recent.outputs,
            "previous_output": record.input,
            "gate_feedback": record.gate_feedback or self.run.context.get("gate_feedback"),
            "ticket_source": record.ticket_source,
        }
        if metadata := self.step.config.get("metadata"):
            context["metadata"] = metadata
        return context

    def move_after(self, ending: Ending) -> Edge | Revise | Region | None:
        if self.run.trial_step_id:
            return None
        return next_move(self.graph, self.step.id, ending, self.history.rounds_used[self.step.id])

    @property
    def branch(self) -> Branch | None:
        """The innermost one that it is running in."""
        return regions_of(self.graph).branch_of[self.step.id] if self.record.branch else None

    def supervision(self, default_timeout: timedelta) -> Supervision:
        timeout = self.timeout or default_timeout
        if self.deadline:
            timeout = max(min(timeout, self.deadline - timezone.now()), timedelta(0))
        return self.journal.lease.supervision(timeout, self.progress.note_output)

    def log(self, text: str) -> None:
        self.record.log = bounded(self.record.log + text)

    def note_sent(self, text: str) -> None:
        """Shows at once what is going out, and stores it with the step's result."""
        self.record.sent = storable_text(text, MAX_TEXTS_SENT * settings.GATELINE_MAX_OUTPUT_BYTES)
        self.progress.note_sent(self.record.sent)

    def blame(self, cause: str | None) -> str:
        return f"{self.record}: {cause}" if cause else ""


def variables_of(run: Run, record: StepRun, steps: Mapping[str, Any]) -> dict[str, Any]:
    """What the templates of that step can read."""
    return {
        "input": run.input_value,
        "work": record.input,
        "feedback": record.gate_feedback or run.context.get("gate_feedback"),
        "rejected": record.rejected,
        "round": record.round,
        "steps": steps,
    }


def bounded(text: str) -> str:
    return storable_text(text, settings.GATELINE_MAX_OUTPUT_BYTES)
