from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver

from tasks.actions.agents import release_agent
from tasks.models import Task


@receiver(post_delete, sender=Task)
def release_agent_of_deleted_task(instance: Task, **kwargs: Any) -> None:
    """`Agent.current_task_id` is a plain id, which the database would leave dangling."""
    release_agent(instance.pk)
