"""Finding the saved versions that calls name."""

from collections.abc import Iterable
from contextlib import suppress
from uuid import UUID

from django.db.models import QuerySet

from pipelines.graph.calls import VersionKey
from pipelines.models import Version, VersionCall


def find_versions(keys: Iterable[VersionKey], *, lock: bool = False) -> dict[VersionKey, Version]:
    """Those that exist outside the trash, in one query. A document is loaded when it is read."""
    wanted = set(keys)
    rows = Version.objects.defer("document").filter(
        pipeline__in=valid_ids(key.pipeline_id for key in wanted),
        pipeline__trashed_at=None,
        number__in={key.number for key in wanted},
    )
    if lock:
        rows = locking(rows)
    return {key: row for row in rows.select_related("pipeline") if (key := key_of(row)) in wanted}


def find_version(key: VersionKey) -> Version:
    """Raises Version.DoesNotExist, with a message fit to show."""
    if version := find_versions([key]).get(key):
        return version
    problem = f"There is no version {key.number} of the pipeline '{key.pipeline_id}'."
    raise Version.DoesNotExist(problem)


def locking(versions: QuerySet[Version]) -> QuerySet[Version]:
    """Makes saving a caller and removing what it calls take turns. Lock pipelines first."""
    return versions.select_for_update(no_key=True, of=["self"]).order_by("pk")


def key_of(version: Version) -> VersionKey:
    """How a call names this version."""
    return VersionKey(str(version.pipeline_id), version.number)


def versions_below(versions: Iterable[Version]) -> list[list[Version]]:
    """What these call, then what those call, and so on: one list, and one query, a level."""
    levels: list[list[Version]] = []
    while versions := list(_called_by(versions)):
        levels.append(versions)
    return levels


def valid_ids(pipeline_ids: Iterable[str]) -> list[UUID]:
    """A draft may name a pipeline with any text, which the database would refuse to look for."""
    found = []
    for text in set(pipeline_ids):
        with suppress(ValueError):
            found.append(UUID(text))
    return found


def _called_by(versions: Iterable[Version]) -> QuerySet[Version]:
    called = VersionCall.objects.filter(version__in=[each.pk for each in versions]).values("called")
    return Version.objects.filter(pk__in=called).defer("document").select_related("pipeline")
