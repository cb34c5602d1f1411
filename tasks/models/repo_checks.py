from django.db import models
from django.utils import timezone


class RepoCheck(models.Model):
    """A request's question to a worker, which may be the only host that can see the repository."""

    settings = models.JSONField(help_text="Of a repo that need not be stored yet.")
    problems = models.JSONField(null=True, help_text="By setting. Null until it is answered.")
    asked_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Check {self.pk} of a repo"
