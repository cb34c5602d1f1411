from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def count_earlier_tokens(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """A run that has an owner, a task or a hook, is already in its project's total."""
    alias = schema_editor.connection.alias
    projects = apps.get_model("tasks", "Project").objects.using(alias)
    runs = apps.get_model("runs", "Run").objects.using(alias).filter(owner="")
    used = projects.aggregate(sum=models.Sum("total_tokens_used", default=0))["sum"]
    used += runs.aggregate(sum=models.Sum("tokens_used", default=0))["sum"]
    if used:
        apps.get_model("tasks", "Budget").objects.using(alias).create(total_tokens_used=used)


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0003_format_2"),
        ("tasks", "0002_landing_and_staffing"),
    ]

    operations = [
        migrations.CreateModel(
            name="Budget",
            fields=[
                (
                    "id",
                    models.PositiveSmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "budget_limit",
                    models.PositiveBigIntegerField(
                        blank=True,
                        help_text="In tokens, for all tasks, hooks and pipeline runs. Empty means no limit.",
                        null=True,
                        verbose_name="limit",
                    ),
                ),
                (
                    "total_tokens_used",
                    models.PositiveBigIntegerField(
                        default=0, editable=False, verbose_name="used so far"
                    ),
                ),
            ],
            options={
                "verbose_name": "token budget",
                "verbose_name_plural": "token budget",
                "default_permissions": ("change", "view"),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("id", 1)), name="there_is_one_budget"
                    )
                ],
            },
        ),
        migrations.RunPython(count_earlier_tokens, migrations.RunPython.noop),
    ]
