"""Tagging a pipeline. It is no edit: the draft's revision and state stay as they are."""

import unicodedata
from collections.abc import Iterable

from django.db import transaction

from pipelines.actions.edits import EDIT_PERMISSION
from pipelines.actors import Actor, require
from pipelines.announcements import tell_watchers
from pipelines.drafts.draft import PipelineId, lock_pipeline
from pipelines.graph import InvalidInputError
from pipelines.models import Tag
from pipelines.models.drafts import MAX_TAG_LENGTH

MAX_TAGS = 20  # of one pipeline


def normalize_tag(text: str) -> str:
    """One spelling for "Support", " support " and the like."""
    return unicodedata.normalize("NFC", " ".join(text.lower().split()))


@transaction.atomic
def change_tags(
    actor: Actor, pipeline_id: PipelineId, *, add: Iterable[str] = (), remove: Iterable[str] = ()
) -> list[str]:
    """Takes changes, so that two people tagging at once lose nothing. Returns all of its tags."""
    require(actor, EDIT_PERMISSION)
    added = {_check_tag(normalize_tag(text)) for text in add}
    pipeline = lock_pipeline(pipeline_id)
    before = set(pipeline.tags.values_list("name", flat=True))
    after = before.difference(map(normalize_tag, remove)) | added
    if len(after) > MAX_TAGS:
        raise InvalidInputError(f"A pipeline can have at most {MAX_TAGS} tags.")
    pipeline.tags.filter(name__in=before - after).delete()
    Tag.objects.bulk_create(Tag(pipeline=pipeline, name=name) for name in after - before)
    tell_watchers(pipeline.pk, {"type": "tags"})
    return sorted(after)


def _check_tag(name: str) -> str:
    if not 0 < len(name) <= MAX_TAG_LENGTH:
        raise InvalidInputError(f"A tag has 1 to {MAX_TAG_LENGTH} characters.")
    if "," in name or any(unicodedata.category(each) in ("Cc", "Cs") for each in name):
        raise InvalidInputError("A tag cannot hold a comma or a control character.")
    return name
