import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tasks", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="LineComment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "commit",
                    models.CharField(help_text="Of the diff that it is about.", max_length=64),
                ),
                ("path", models.TextField()),
                (
                    "side",
                    models.CharField(
                        choices=[("old", "Old"), ("new", "New")],
                        default="new",
                        help_text="`old` for a line that was removed.",
                        max_length=3,
                    ),
                ),
                (
                    "line",
                    models.PositiveIntegerField(
                        blank=True, help_text="Null for the whole file.", null=True
                    ),
                ),
                ("quote", models.TextField(blank=True, help_text="The text of that line.")),
                ("text", models.TextField(max_length=5000)),
                ("author", models.CharField(blank=True, max_length=150)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "sent_at",
                    models.DateTimeField(help_text="When it went to the agent.", null=True),
                ),
                (
                    "task",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="comments",
                        to="tasks.task",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
    ]
