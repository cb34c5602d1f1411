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

    operations = [migrations.RunPython(count_earlier_tokens, migrations.RunPython.noop)]
