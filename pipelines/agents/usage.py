"""Where a record is used, in words."""

from collections.abc import Callable, Iterable

from django.db.models import Q

from pipelines.agents.models import MODEL_OF_KIND, Agent, Council, Record, Referable, Role, Secret
from pipelines.models import DraftStep, Version, VersionReference

MOST_OF_EACH = 10

#: Apps of a higher layer add their own.
AGENT_USES: list[Callable[[Agent], Iterable[str]]] = []
SECRET_USES: list[Callable[[Secret], Iterable[str]]] = []


def records_naming(secret_id: str) -> list[Referable]:
    return [
        record
        for model in MODEL_OF_KIND.values()
        if model.secret_fields
        for record in model.objects.only(*model.secret_fields)
        if secret_id in record.secret_ids
    ]


def uses_of(record: Record) -> list[str]:
    if isinstance(record, Secret):
        uses = [f"{user.kind} '{user.id}'" for user in records_naming(record.id)]
        return uses + [use for find in SECRET_USES for use in find(record)]
    assert isinstance(record, Referable)
    steps = DraftStep.objects.filter(**{f"{record.kind}_id": record.id}).order_by(
        "pipeline", "rank"
    )
    column = VersionReference.COLUMN_OF_KIND[record.kind]
    versions = Version.objects.filter(**{f"references__{column}": record.id})
    uses = [
        f"step '{step.name}' in the draft of '{step.pipeline}'"
        for step in steps.select_related("pipeline")[:MOST_OF_EACH]
    ]
    uses += [
        f"version {version.number} of '{version.pipeline}'"
        for version in versions.select_related("pipeline").defer("document")[:MOST_OF_EACH]
    ]
    if isinstance(record, Agent):
        uses += [f"role '{role.id}'" for role in record.roles.all()[:MOST_OF_EACH]]
        if record.current_task_id:
            uses.append(f"task '{record.current_task_id}'")
        uses += [use for find in AGENT_USES for use in find(record)]
    if isinstance(record, Role):
        councils = Council.objects.filter(Q(leader_role=record) | Q(seats__role=record)).distinct()
        uses += [f"council '{council.id}'" for council in councils[:MOST_OF_EACH]]
    return uses
