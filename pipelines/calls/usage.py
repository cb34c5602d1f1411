"""Which pipelines call a pipeline."""

from dataclasses import dataclass, field
from uuid import UUID

from django.db.models import QuerySet

from pipelines.calls.versions import locking
from pipelines.errors import ConflictError
from pipelines.graph.call_type import CALL
from pipelines.models import DraftStep, Pipeline, VersionCall

_MAX_CALLERS_NAMED = 5


@dataclass
class Caller:
    """One pipeline's use of one version."""

    id: UUID
    name: str
    #: None while its draft has not chosen one.
    called_version: int | None
    #: The caller's saved versions that make the call, and the steps of its draft that do.
    versions: list[int] = field(default_factory=list)
    step_ids: list[str] = field(default_factory=list)


def draft_steps_calling(pipeline_id: UUID | str) -> QuerySet[DraftStep]:
    """Those of every draft, in the trash or not."""
    return DraftStep.objects.filter(step_type=CALL.name, config__pipeline=str(pipeline_id))


def callers_of(pipeline: Pipeline) -> list[Caller]:
    """Those outside the trash, by name and then by the newest version called."""
    found: dict[tuple[UUID, int | None], Caller] = {}

    def caller(pk: UUID, name: str, number: int | None) -> Caller:
        return found.setdefault((pk, number), Caller(pk, name, number))

    saved = _saved_calls(pipeline).filter(version__pipeline__in=Pipeline.objects.all())
    for pk, name, called, number in saved.order_by("version__number").values_list(
        "version__pipeline", "version__pipeline__name", "called__number", "version__number"
    ):
        caller(pk, name, called).versions.append(number)
    drafted = draft_steps_calling(pipeline.pk).filter(pipeline__in=Pipeline.objects.all())
    for pk, name, config, step_id in drafted.order_by("rank").values_list(
        "pipeline", "pipeline__name", "config", "key"
    ):
        caller(pk, name, config.get("version")).step_ids.append(step_id)
    return sorted(found.values(), key=lambda each: (each.name, -(each.called_version or 0)))


def require_not_called(pipeline: Pipeline, *, ignore_trashed: bool = False) -> None:
    """Raises ConflictError, naming the pipelines whose saved versions call this one."""
    list(locking(pipeline.versions.all()).values_list("pk"))  # waits for a caller being saved
    rows = _saved_calls(pipeline).values_list("version__pipeline", "version__pipeline__name")
    names = dict(rows.distinct())
    in_use = set(Pipeline.objects.filter(pk__in=names).values_list("pk", flat=True))
    callers = sorted(
        (f"'{name}'" + ("" if pk in in_use else " (in the trash)"), str(pk))
        for pk, name in names.items()
        if pk in in_use or not ignore_trashed
    )
    if callers:
        listed = ", ".join(name for name, _ in callers[:_MAX_CALLERS_NAMED])
        if len(callers) > _MAX_CALLERS_NAMED:
            listed += f" and {len(callers) - _MAX_CALLERS_NAMED} more"
        raise ConflictError(
            f"'{pipeline}' cannot be deleted: saved versions of {listed} call it.",
            caller_ids=[pk for _, pk in callers],
        )


def _saved_calls(pipeline: Pipeline) -> QuerySet[VersionCall]:
    return VersionCall.objects.filter(called__pipeline=pipeline)
