import json
from typing import Self

from django.db import models
from django.utils import timezone

from pipelines.agents.adapters import AgentOutput, AgentResult
from pipelines.graph.fields import Field, parse_fields
from pipelines.models.fields import OrderedJSONField
from pipelines.runs.models.runs import Run

#: With a task's id, the owner of its questions and of its pipeline runs.
TASK_OWNER_PREFIX = "task "

_ESSENTIAL = (
    *("test_results", "acceptance_criteria", "previous_output", "gate_feedback", "rejected"),
    *("question", "reply"),
)


class QuestionQuerySet(models.QuerySet["Question"]):
    def open(self) -> Self:
        return self.filter(status=Question.Status.OPEN)

    def of_task(self, task_id: str) -> Self:
        """Its own, and those of its pipeline runs."""
        owner = f"{TASK_OWNER_PREFIX}{task_id}"
        return self.filter(models.Q(owner=owner) | models.Q(run__owner=owner))


class Question(models.Model):
    """A wait for a person. The inbox, the API, a task's page and Discord all show this record."""

    class Kind(models.TextChoices):
        WORK = "work", "Do the work"
        VERDICT = "verdict", "Judge the work"
        REPLY = "reply", "Reply to an agent"

    class Status(models.TextChoices):
        OPEN = "open"
        ANSWERED = "answered"
        WITHDRAWN = "withdrawn"

    # Both are the asker's own choice, and mean nothing here.
    owner = models.CharField(max_length=200)
    key = models.CharField(max_length=200)

    run = models.ForeignKey(Run, models.CASCADE, null=True, related_name="questions")
    step_id = models.CharField(max_length=64, null=True)  # noqa: DJ001
    kind = models.CharField(max_length=16, choices=Kind)
    title = models.TextField()
    prompt = models.TextField(blank=True)
    context = models.JSONField(default=dict)
    role = models.TextField(blank=True)
    agent_id = models.CharField("agent", max_length=64)
    url = models.TextField(blank=True, help_text="The page of whatever asked.")
    created_at = models.DateTimeField("asked at", default=timezone.now)
    outcomes = models.JSONField(default=list, help_text="If there are any, a pass names one.")
    returns = OrderedJSONField(default=dict, help_text="The fields that a pass fills in.")
    work = models.TextField(null=True, help_text="What may be edited on approval.")  # noqa: DJ001
    step_names = models.JSONField(default=dict, help_text="Of the steps in the context, by id.")
    on_reject = models.JSONField(null=True, help_text="Where its run goes after a fail.")

    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN, db_index=True)
    passed = models.BooleanField(null=True)
    feedback = models.TextField(blank=True)
    outcome = models.CharField(max_length=64, null=True)  # noqa: DJ001
    data = OrderedJSONField(null=True)
    edited_work = models.TextField(null=True)  # noqa: DJ001
    answered_by = models.CharField(max_length=150, blank=True)
    answered_at = models.DateTimeField(null=True)

    objects = QuestionQuerySet.as_manager()

    class Meta:
        default_permissions = ["view"]
        permissions = [("answer_question", "Can answer for a human agent")]
        ordering = ["id"]
        verbose_name_plural = "inbox"
        constraints = [models.UniqueConstraint(fields=["owner", "key"], name="unique_question_key")]

    def __str__(self) -> str:
        return self.title

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def fields(self) -> dict[str, Field]:
        return parse_fields(self.returns)

    @property
    def task_id(self) -> str | None:
        """The task that waits for it, by itself or through its pipeline run."""
        owner = self.run.owner if self.run else self.owner
        return (
            owner.removeprefix(TASK_OWNER_PREFIX) if owner.startswith(TASK_OWNER_PREFIX) else None
        )

    def record_answer(self, *, passed: bool, feedback: str, by: str) -> None:
        self.status, self.passed, self.feedback = self.Status.ANSWERED, passed, feedback
        self.answered_by, self.answered_at = by, timezone.now()
        self.save()

    def withdraw(self) -> None:
        """Unless an answer has got in first."""
        Question.objects.open().filter(pk=self.pk).update(status=self.Status.WITHDRAWN)
        self.refresh_from_db()

    @property
    def essentials(self) -> list[tuple[str, str]]:
        """What a person must read in order to answer, as headed texts."""
        shown = {name: self.context.get(name) for name in _ESSENTIAL}
        given = self.context.get("input")
        if self.work is not None:  # first, as a long message on Discord loses its end
            asked = None if given == self.work else given
            shown = {"the_work": self.work, "input": asked, **shown, "previous_output": None}
        elif isinstance(given, dict) and _is_json_of(shown["previous_output"], given):
            shown = {"input": given, **shown, "previous_output": None}
        sections = [_section(name, value) for name, value in shown.items()]
        for answer in self.context.get("answers", []):
            verdict = "passed" if answer["passed"] else "failed"
            sections.append((f"{answer['role']} ({verdict})", answer["output"]))
        return [(heading, text) for heading, text in sections if text]

    @property
    def background(self) -> list[tuple[str, str]]:
        """The rest of the context, without what would only be read twice."""
        apart = (*_ESSENTIAL, "answers", "outputs")
        sections = [_section(*item) for item in self.context.items() if item[0] not in apart]
        outputs = self.context.get("outputs", {})
        for step_id, text in outputs.items():
            sections.append((f"Output of {self.step_names.get(step_id, step_id)}", text))
        read = {"", *(text for _, text in self.essentials)}
        return [(heading, text) for heading, text in sections if text not in read]

    def to_output(self) -> AgentOutput:
        """The answer, as any other agent would have given it."""
        result = AgentResult.COMPLETED if self.passed else AgentResult.FAILED
        return AgentOutput(
            result, self.feedback, passed=self.passed, outcome=self.outcome, data=self.data
        )


def readable(value: object) -> str:
    """A value of a context as a person would write it: a line for each item or field."""
    if isinstance(value, dict):
        return "\n".join(f"{name}: {_as_text(each)}" for name, each in value.items())
    return "\n".join(map(_as_text, value if isinstance(value, list) else [value or ""]))


def _is_json_of(text: object, value: object) -> bool:
    try:
        return bool(json.loads(str(text)) == value)
    except (ValueError, RecursionError):
        return False


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _section(name: str, value: object) -> tuple[str, str]:
    return name.replace("_", " ").capitalize(), readable(value)
