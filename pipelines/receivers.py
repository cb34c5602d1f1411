from typing import Any

from django.dispatch import receiver

from pipelines.actions.edits import recheck_drafts_using
from pipelines.agents.models import Record, Referable
from pipelines.agents.signals import record_added, secret_ids_changed
from pipelines.agents.usage import records_naming


@receiver([record_added, secret_ids_changed])
def recheck_drafts(record: Record, **kwargs: Any) -> None:
    for referable in [record] if isinstance(record, Referable) else records_naming(record.id):
        recheck_drafts_using(referable.kind, referable.id)
