from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tasks", "0004_landing"),
    ]

    operations = [
        migrations.CreateModel(
            name="ArchivedPlan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("path", models.TextField()),
                ("text", models.TextField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
