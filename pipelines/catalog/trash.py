"""The trash. A pipeline in it keeps all that it has, and does nothing until it is restored.

Whatever would keep a pipeline from being deleted keeps it out of the trash too, so nothing that
is in use ever depends on one that is in there.
"""

from collections.abc import Iterator

from django.db import models, transaction
from django.db.models.functions import Coalesce
from django.utils import timezone

from pipelines.actions.edits import recheck_drafts_calling
from pipelines.actions.lifecycle import DELETE_PERMISSION, close_draft
from pipelines.actors import Actor, name_of, require
from pipelines.calls.usage import require_not_called
from pipelines.drafts.draft import PipelineId, lock_pipeline, locked_draft
from pipelines.errors import ConflictError
from pipelines.models import Pipeline, VersionCall
from pipelines.runs.actions import cancel_run
from pipelines.runs.family import lock_run

MAX_USERS_NAMED = 5


@transaction.atomic
def trash_pipeline(actor: Actor, pipeline_id: PipelineId, *, cancel_runs: bool = False) -> Pipeline:
    """Refuses while runs are unfinished, unless told to cancel them. Twice is harmless."""
    require(actor, DELETE_PERMISSION)
    pipeline = lock_pipeline(pipeline_id, even_if_trashed=True)
    if pipeline.trashed_at:
        return pipeline
    require_not_called(pipeline, ignore_trashed=True)
    _refuse_if_in_use(pipeline)
    _end_runs(actor, pipeline, may_cancel=cancel_runs)
    pipeline.triggers.update(next_run_at=None)
    pipeline.trashed_at, pipeline.trashed_by = timezone.now(), name_of(actor)
    pipeline.save(update_fields=["trashed_at", "trashed_by"])
    close_draft(pipeline)
    return pipeline


@transaction.atomic
def restore_pipeline(actor: Actor, pipeline_id: PipelineId) -> Pipeline:
    """Restores what its versions call, too. Schedules make up for nothing. Twice is harmless."""
    require(actor, DELETE_PERMISSION)
    pipeline = lock_pipeline(pipeline_id, even_if_trashed=True)
    if not pipeline.trashed_at:
        return pipeline
    pipeline.trashed_at, pipeline.trashed_by = None, ""
    pipeline.save(update_fields=["trashed_at", "trashed_by"])
    for trigger in pipeline.triggers.all():
        trigger.restart_schedule()
        trigger.save(update_fields=["next_run_at"])
    calls = VersionCall.objects.filter(version__pipeline=pipeline)
    called = Pipeline.all_objects.filter(pk__in=calls.values("called__pipeline"))
    for called_id in called.order_by("pk").values_list("pk", flat=True):
        restore_pipeline(actor, called_id)
    recheck_drafts_calling(pipeline.pk)
    with locked_draft(pipeline.pk) as draft:  # the records that it names may have changed
        draft.assess()
        draft.pipeline.save(update_fields=["state"])
    return draft.pipeline


@transaction.atomic
def delete_for_good(actor: Actor, pipeline_id: PipelineId) -> None:
    """Only from the trash, so that it cannot destroy what a colleague has just restored."""
    require(actor, DELETE_PERMISSION)
    pipeline = lock_pipeline(pipeline_id, even_if_trashed=True)
    if not pipeline.trashed_at:
        raise ConflictError(f"'{pipeline}' is not in the trash. Someone may have restored it.")
    require_not_called(pipeline)
    pipeline.delete()


def _refuse_if_in_use(pipeline: Pipeline) -> None:
    if users := list(dict.fromkeys(_users_of(pipeline))):
        more = " and more" if len(users) > MAX_USERS_NAMED else ""
        raise ConflictError(
            f"'{pipeline}' cannot go to the trash: it is used by "
            f"{', '.join(users[:MAX_USERS_NAMED])}{more}."
        )


def _users_of(pipeline: Pipeline) -> Iterator[str]:
    """Tasks and hooks are of a higher layer, and known here only by their protecting keys."""
    for key in Pipeline._meta.get_fields(include_hidden=True):
        if isinstance(key, models.ManyToOneRel) and key.on_delete is models.PROTECT:
            users = key.field.model._default_manager.filter(**{key.field.name: pipeline})
            for user in users[: MAX_USERS_NAMED + 1]:
                yield f"{user._meta.verbose_name} '{user}'"


def _end_runs(actor: Actor, pipeline: Pipeline, *, may_cancel: bool) -> None:
    unfinished = pipeline.runs.filter(finished_at=None)
    if not may_cancel and (count := unfinished.count()):
        runs = "a run that has" if count == 1 else f"{count} runs that have"
        raise ConflictError(f"'{pipeline}' has {runs} not finished.", unfinished_runs=count)
    by_family = unfinished.order_by(Coalesce("top", "pk"))  # everyone locks them in one order
    for run_id in list(by_family.values_list("pk", flat=True)):
        if not lock_run(run_id).is_finished:  # by itself, or with another of its family
            cancel_run(actor, run_id)
