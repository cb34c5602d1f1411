from typing import Self

from django.db import models
from django.utils import timezone

from tasks.models import Task

MAX_COMMENT_LENGTH = 5_000


class Side(models.TextChoices):
    OLD = "old"
    NEW = "new"


class CommentQuerySet(models.QuerySet["LineComment"]):
    def unsent(self) -> Self:
        return self.filter(sent_at=None)


class LineComment(models.Model):
    """A person's remark on a task's diff. It quotes its line, so it outlives that diff."""

    task = models.ForeignKey(Task, models.CASCADE, related_name="comments")
    commit = models.CharField(max_length=64, help_text="Of the diff that it is about.")
    path = models.TextField()
    side = models.CharField(
        max_length=3, choices=Side, default=Side.NEW, help_text="`old` for a line that was removed."
    )
    line = models.PositiveIntegerField(null=True, blank=True, help_text="Null for the whole file.")
    quote = models.TextField(blank=True, help_text="The text of that line.")
    text = models.TextField(max_length=MAX_COMMENT_LENGTH)
    author = models.CharField(max_length=150, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, help_text="When it went to the agent.")

    objects = CommentQuerySet.as_manager()

    class Meta:
        default_permissions = ()
        ordering = ["id"]

    def __str__(self) -> str:
        return self.place

    @property
    def place(self) -> str:
        if self.line is None:
            return self.path
        return f"{self.path}:{self.line}" + (" (removed)" if self.side == Side.OLD else "")

    def for_agent(self) -> str:
        quote = "" if self.line is None else f"> {self.quote}\n"
        return f"{self.place}\n{quote}{self.text}"
