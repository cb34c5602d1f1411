from django.db import models


class SetupStep(models.Model):
    """A first-start chore that has been done, so that deleted examples stay deleted."""

    name = models.CharField(primary_key=True, max_length=100)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
