from django.db import models


class LeaseRecord(models.Model):
    """Exists while someone holds `key`. Ids are never reused, so the id is the fencing token."""

    key = models.CharField(max_length=200, unique=True)
    host = models.TextField()
    pid = models.PositiveIntegerField()
    started_at = models.FloatField(help_text="Tells the holder from a later process with its pid.")
    expires_at = models.DateTimeField()
    revoked = models.BooleanField(default=False)
    child = models.JSONField(null=True, help_text="The program that the holder started last.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key
