"""Marks the work that was finished before Gateline could merge. A worker then asks git."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import OuterRef, Subquery
from django.utils import timezone


def mark(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    alias, now = schema_editor.connection.alias, timezone.now()
    merge = apps.get_model("tasks", "Merge")
    tasks = apps.get_model("tasks", "Task").objects.using(alias)
    on_a_branch = tasks.exclude(repo=None).exclude(branch_name="")
    last = apps.get_model("tasks", "Transition").objects.filter(
        task=OuterRef("pk"), fence=OuterRef("fence")
    )
    completed = on_a_branch.filter(status="COMPLETED", merge=None).values_list(
        "pk", "fence", "status_changed_at", Subquery(last.values("event")[:1])
    )
    rows = [
        merge(
            task_id=task_id,
            fence=fence,
            changed_at=completed_at,
            is_skipped=event == "ADMIN_SKIP",
            state="MERGED" if event == "PR_MERGED" else "UNMERGED",
            check_at=None if event == "PR_MERGED" else now,
        )
        for task_id, fence, completed_at, event in completed
    ]
    merge.objects.using(alias).bulk_create(rows, batch_size=500)

    # These may be waiting for the address of a pull request that their repo cannot have.
    stranded = on_a_branch.filter(status="VERIFYING", requires_approval=True, repo__url="")
    attempts = apps.get_model("orchestrator", "Attempt").objects.using(alias)
    attempts.filter(task__in=stranded, is_current=True, due_at=None).update(due_at=now)


class Migration(migrations.Migration):
    dependencies = [
        ("tasks", "0002_landing_and_staffing"),
        ("orchestrator", "0003_waits_become_questions"),
    ]

    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
