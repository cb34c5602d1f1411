import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import tasks.models.validators


class Migration(migrations.Migration):
    dependencies = [
        ("agents", "0004_secrets"),
        ("pipelines", "0003_format_2"),
        ("tasks", "0001_initial"),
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
            },
        ),
        migrations.CreateModel(
            name="Merge",
            fields=[
                (
                    "task",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="merge",
                        serialize=False,
                        to="tasks.task",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("UNMERGED", "Not merged"),
                            ("QUEUED", "Waiting to merge"),
                            ("MERGING", "Merging"),
                            ("MERGED", "Merged"),
                            ("CONFLICT", "Merge conflict"),
                            ("TESTS_FAILED", "Tests fail when merged"),
                            ("REFUSED", "Merge refused"),
                        ],
                        db_index=True,
                        default="UNMERGED",
                        max_length=16,
                    ),
                ),
                (
                    "reason",
                    models.TextField(blank=True, help_text="Why the last try did not merge it."),
                ),
                (
                    "commit",
                    models.CharField(blank=True, help_text="On the default branch.", max_length=64),
                ),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "fence",
                    models.PositiveIntegerField(
                        default=0, help_text="The task's, when the work finished."
                    ),
                ),
                (
                    "tip",
                    models.CharField(
                        blank=True,
                        help_text="The commit to merge, once a worker has found it.",
                        max_length=64,
                    ),
                ),
                (
                    "is_skipped",
                    models.BooleanField(default=False, help_text="It never passed verification."),
                ),
                (
                    "requested_by",
                    models.CharField(blank=True, help_text="Empty for Gateline.", max_length=150),
                ),
                ("requested_at", models.DateTimeField(null=True)),
                ("note", models.TextField(blank=True, help_text="Of whoever asked for it.")),
                ("times_sent_back", models.PositiveIntegerField(default=0)),
                (
                    "due_at",
                    models.DateTimeField(db_index=True, help_text="Of the next try.", null=True),
                ),
                (
                    "check_at",
                    models.DateTimeField(
                        db_index=True,
                        help_text="When to see whether someone has merged it by hand.",
                        null=True,
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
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
        migrations.RemoveConstraint(
            model_name="task",
            name="task_awaits_approval_of_a_pull_request",
        ),
        migrations.AddField(
            model_name="project",
            name="agent_ids",
            field=models.JSONField(
                blank=True,
                default=list,
                help_text="Only these do and review its tasks. Empty means any.",
                validators=[tasks.models.validators.validate_texts],
                verbose_name="agents",
            ),
        ),
        migrations.AddField(
            model_name="repoconfig",
            name="merge_when_done",
            field=models.BooleanField(
                default=False,
                help_text="Merge each task into the default branch once it is verified.",
            ),
        ),
        migrations.AddField(
            model_name="repoconfig",
            name="on_conflict",
            field=models.CharField(
                choices=[
                    ("block", "Stop for an operator"),
                    ("agent", "The task's agent resolves it"),
                ],
                default="block",
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="task",
            name="requested_agent_id",
            field=models.CharField(
                blank=True,
                help_text="Only this one takes it. Empty means any.",
                max_length=64,
                verbose_name="agent",
            ),
        ),
        migrations.AlterField(
            model_name="task",
            name="requires_approval",
            field=models.BooleanField(
                default=False, help_text="It completes only when a person has its work merged."
            ),
        ),
        migrations.AddIndex(
            model_name="task",
            index=models.Index(
                fields=["status", "project", "requested_agent_id", "priority", "created_at"],
                name="task_queue_of_agent",
            ),
        ),
        migrations.AddIndex(
            model_name="task",
            index=models.Index(fields=["status", "status_changed_at"], name="task_board"),
        ),
        migrations.AddIndex(
            model_name="task",
            index=models.Index(
                fields=["project", "status", "status_changed_at"], name="task_board_of_project"
            ),
        ),
        migrations.AddConstraint(
            model_name="task",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("branch_name", ""),
                    ("pr_url", ""),
                    ("status", "AWAITING_APPROVAL"),
                    _negated=True,
                ),
                name="task_awaits_approval_of_a_pull_request",
            ),
        ),
        migrations.AddConstraint(
            model_name="budget",
            constraint=models.CheckConstraint(
                condition=models.Q(("id", 1)), name="there_is_one_budget"
            ),
        ),
    ]
