from django.db import models
from django.utils import timezone

from tasks.models.tasks import Task


class MergeState(models.TextChoices):
    UNMERGED = "UNMERGED", "Not merged"
    QUEUED = "QUEUED", "Waiting to merge"
    MERGING = "MERGING", "Merging"
    MERGED = "MERGED", "Merged"
    CONFLICT = "CONFLICT", "Merge conflict"
    TESTS_FAILED = "TESTS_FAILED", "Tests fail when merged"
    REFUSED = "REFUSED", "Merge refused"


class Merge(models.Model):
    """Where a task's finished work stands with its repo's default branch."""

    State = MergeState

    task = models.OneToOneField(Task, models.CASCADE, primary_key=True, related_name="merge")
    state = models.CharField(max_length=16, choices=MergeState, default=MergeState.UNMERGED)
    reason = models.TextField(blank=True, help_text="Why the last try did not merge it.")
    commit = models.CharField(max_length=64, blank=True, help_text="On the default branch.")
    changed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.task_id}: {self.get_state_display()}"
