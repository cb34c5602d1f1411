from typing import Self

from django.db import models
from django.utils import timezone

from tasks.state_machine import TaskStatus


class MergeState(models.TextChoices):
    UNMERGED = "UNMERGED", "Not merged"
    QUEUED = "QUEUED", "Waiting to merge"
    MERGING = "MERGING", "Merging"
    MERGED = "MERGED", "Merged"
    CONFLICT = "CONFLICT", "Merge conflict"
    TESTS_FAILED = "TESTS_FAILED", "Tests fail when merged"
    REFUSED = "REFUSED", "Merge refused"


UNDER_WAY = (MergeState.QUEUED, MergeState.MERGING)
#: The work itself must change before it can be merged.
NEEDING_WORK = (MergeState.CONFLICT, MergeState.TESTS_FAILED)
FAILED = (*NEEDING_WORK, MergeState.REFUSED)
NOT_MERGED = (MergeState.UNMERGED, *UNDER_WAY, *FAILED)


class MergeQuerySet(models.QuerySet["Merge"]):
    def holding_up_dependants(self) -> Self:
        """Under way, or sent back: a dependant that began then would start without the work."""
        has_moved_on = models.Q(task__fence__gt=models.F("fence"))
        sent_back = self.filter(has_moved_on, state__in=NEEDING_WORK, times_sent_back__gt=0)
        return self.filter(models.Q(state__in=UNDER_WAY) | models.Q(pk__in=sent_back))


class Merge(models.Model):
    """Where a task's finished work stands with its repo's default branch."""

    State = MergeState

    task = models.OneToOneField(
        "tasks.Task", models.CASCADE, primary_key=True, related_name="merge"
    )
    state = models.CharField(
        max_length=16, choices=MergeState, default=MergeState.UNMERGED, db_index=True
    )
    reason = models.TextField(blank=True, help_text="Why the last try did not merge it.")
    commit = models.CharField(max_length=64, blank=True, help_text="On the default branch.")
    changed_at = models.DateTimeField(default=timezone.now)

    fence = models.PositiveIntegerField(default=0, help_text="The task's, when the work finished.")
    tip = models.CharField(
        max_length=64, blank=True, help_text="The commit to merge, once a worker has found it."
    )
    is_skipped = models.BooleanField(default=False, help_text="It never passed verification.")
    requested_by = models.CharField(max_length=150, blank=True, help_text="Empty for Gateline.")
    requested_at = models.DateTimeField(null=True)
    note = models.TextField(blank=True, help_text="Of whoever asked for it.")
    times_sent_back = models.PositiveIntegerField(default=0)
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Of the next try.")
    check_at = models.DateTimeField(
        null=True, db_index=True, help_text="When to see whether someone has merged it by hand."
    )

    objects = MergeQuerySet.as_manager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.task_id}: {self.get_state_display()}"

    @property
    def is_current(self) -> bool:
        """False while the task is worked on again, to mend what stopped the merge."""
        return self.fence == self.task.fence

    @property
    def is_under_way(self) -> bool:
        return self.state in UNDER_WAY

    @property
    def needs_work(self) -> bool:
        return self.state in NEEDING_WORK

    @property
    def is_sent_back(self) -> bool:
        """Its agent was asked to mend it, and so resolves conflicts whatever `on_conflict` is."""
        return self.times_sent_back > 0 and not self.is_current

    @property
    def is_for_approval(self) -> bool:
        """The merge stands in for a pull request, and completes the task."""
        return self.is_current and self.task.status == TaskStatus.VERIFYING

    @property
    def is_open(self) -> bool:
        """Whether there is any point in asking for the merge."""
        return self.is_current and self.state in (MergeState.UNMERGED, *FAILED)

    @property
    def tone(self) -> str:
        """The colour of its badge."""
        if self.state == MergeState.MERGED:
            return "pass"
        if self.is_under_way or not self.is_current:
            return "info"
        return "fail" if self.state in FAILED else "warning"

    def enter(self, state: MergeState, reason: str = "", **changes: object) -> None:
        """The caller holds the task's lock. There is no next try unless `due_at` is given."""
        now = timezone.now()
        fields = {"state": state, "reason": reason, "changed_at": now, "due_at": None, **changes}
        if state == MergeState.MERGED:
            fields["check_at"] = None
        for name, value in fields.items():
            setattr(self, name, value)
        self.save(update_fields=fields)
