import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tasks", "0005_staffing_plans"),
    ]

    operations = [
        migrations.CreateModel(
            name="RepoCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("settings", models.JSONField(help_text="Of a repo that need not be stored yet.")),
                (
                    "problems",
                    models.JSONField(help_text="By setting. Null until it is answered.", null=True),
                ),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
