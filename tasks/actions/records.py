"""What creating and editing tasks, projects and repos have in common."""

from collections.abc import Collection, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Model

from pipelines.actors import Actor, require
from pipelines.agents.actions import EDIT_COMMANDS


def insert(record: Model) -> None:
    record.full_clean(validate_constraints=False)
    try:
        with transaction.atomic():
            record.save(force_insert=True)
    except IntegrityError as error:  # someone took the id since it was checked
        kind = record._meta.verbose_name
        raise ValidationError({"id": f"The {kind} '{record.pk}' exists."}) from error


def amend(
    actor: Actor, record: Model, changes: Mapping[str, Any], command_fields: Collection[str] = ()
) -> None:
    """Writes these fields of a locked record and no others, so that other people's edits stay."""
    editable = {
        name
        for field in record._meta.concrete_fields
        if field.editable and not field.primary_key
        for name in (field.name, field.attname)
    }
    for name, value in changes.items():
        if name not in editable:
            raise ValidationError({name: "This cannot be edited."})
        if name in command_fields and value != getattr(record, name):
            require(actor, EDIT_COMMANDS)
        setattr(record, name, value)
    record.full_clean(validate_unique=False, validate_constraints=False)
    record.save(update_fields=list(changes))
