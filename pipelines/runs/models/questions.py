import json

from django.db import models
from django.utils import timezone

from pipelines.agents.adapters import AgentOutput, AgentResult
from pipelines.runs.models.runs import Run


class Question(models.Model):
    """Something in the inbox, which waits for a person."""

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

    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN, db_index=True)
    passed = models.BooleanField(null=True)
    feedback = models.TextField(blank=True)
    answered_by = models.CharField(max_length=150, blank=True)
    answered_at = models.DateTimeField(null=True)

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
    def material(self) -> list[tuple[str, str]]:
        """The context as headed texts, with what is to be worked on first."""
        context = {name: value for name, value in self.context.items() if value}
        sections = []
        if previous := context.pop("previous_output", None):
            sections.append(("Previous output", previous))
        for answer in context.pop("answers", []):
            verdict = "passed" if answer["passed"] else "failed"
            sections.append((f"{answer['role']} ({verdict})", answer["output"]))
        outputs = context.pop("outputs", {})
        for name, value in context.items():
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            sections.append((name.replace("_", " ").capitalize(), text))
        earlier = ((f"Output of {step_id}", text) for step_id, text in outputs.items())
        return sections + [(title, text) for title, text in earlier if text and text != previous]

    def to_output(self) -> AgentOutput:
        """The answer, as any other agent would have given it."""
        result = AgentResult.COMPLETED if self.passed else AgentResult.FAILED
        return AgentOutput(result, self.feedback, passed=self.passed)
