from django.db import models


class ArchivedPlan(models.Model):
    """A copy of the file that `Task.plan_source` names, as a backup holds only the database."""

    path = models.TextField()
    text = models.TextField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.path
