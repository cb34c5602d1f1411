from typing import Any

from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from pipelines.agents.models import Agent
from pipelines.background.ticks import wake
from tasks.actions.agents import release_agent
from tasks.live import announce_change
from tasks.models import Dependency, Project, Task
from tasks.signals import tasks_created


@receiver(post_delete, sender=Task)
def release_agent_of_deleted_task(instance: Task, **kwargs: Any) -> None:
    """`Agent.current_task_id` is a plain id, which the database would leave dangling."""
    release_agent(instance.pk)


@receiver(post_save, sender=Task)
def spread_news_of_task(instance: Task, **kwargs: Any) -> None:
    announce_change(instance.pk, instance.status)
    wake()


@receiver(tasks_created)
@receiver(post_delete, sender=Task)
@receiver([post_save, post_delete], sender=Dependency)
@receiver(post_save, sender=Project)
@receiver(post_save, sender=Agent)
def spread_news(**kwargs: Any) -> None:
    announce_change()
    wake()
