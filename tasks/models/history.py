from django.db import models

from tasks.models.tasks import STATUS_CHOICES, Task
from tasks.state_machine import TaskEvent


class Transition(models.Model):
    """One event that happened to a task. Rows are never changed."""

    task = models.ForeignKey(Task, models.CASCADE, related_name="history")
    fence = models.PositiveIntegerField(help_text="The task's fence after this event.")
    from_status = models.CharField(max_length=20, choices=STATUS_CHOICES)
    to_status = models.CharField(max_length=20, choices=STATUS_CHOICES)
    event = models.CharField(max_length=20, choices=[(e.value, e.value) for e in TaskEvent])
    # Names rather than keys, so that history outlives the user and the agent.
    actor = models.CharField(max_length=150, blank=True, help_text="Empty for Gateline itself.")
    agent_id = models.CharField(
        max_length=64, blank=True, help_text="The agent that took, held or gave up the task."
    )
    at = models.DateTimeField()
    note = models.TextField(blank=True)
    details = models.JSONField(
        default=dict, help_text="The event's question, reply, pr_url or resume_after."
    )

    class Meta:
        default_permissions = ()
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="one_event_a_fence", fields=["task", "fence"])]

    def __str__(self) -> str:
        return f"{self.task_id}: {self.from_status} to {self.to_status} by {self.event}"
