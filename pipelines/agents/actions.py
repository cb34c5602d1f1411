"""The one way to change agents, roles, councils, lambdas, connections and secrets."""

from collections.abc import Sequence

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from pipelines.actors import Actor, require
from pipelines.agents.encryption import decrypt, encrypt
from pipelines.agents.models import (
    Agent,
    Connection,
    Council,
    CouncilSeat,
    Lambda,
    Record,
    Role,
    Secret,
)
from pipelines.agents.signals import record_added, secret_ids_changed
from pipelines.agents.usage import uses_of
from pipelines.errors import ConflictError
from pipelines.text import storable_text

EDIT_COMMANDS = "agents.edit_commands"
#: Either lets someone decide which agents take tasks, since either could already finish a task.
STAFFING_PERMISSIONS = ("tasks.transition_task", EDIT_COMMANDS)
MAX_SECRET_LENGTH = 16 * 1024


def save_record(actor: Actor, record: Record, members: Sequence[Role] | None = None) -> None:
    """Creates or changes a record. `members` replaces a council's members, in order."""
    adding = record._state.adding
    require(actor, f"agents.{'add' if adding else 'change'}_{record.kind}")
    record.name = record.name or record.id
    if isinstance(record, Lambda):
        # Browsers send text areas with CRLF, which shells take as part of each command.
        record.body = record.body.replace("\r\n", "\n")
    with transaction.atomic():
        stored = None if adding else _lock_stored(record)
        if _changes_what_runs(record, stored):
            require(actor, EDIT_COMMANDS)
        if _takes_tasks(record) != _takes_tasks(stored):
            _require_staffing(actor)
        record.full_clean()
        if adding:
            _insert(record)
        else:
            # An agent's state is kept by background work; a stale copy must not go back.
            fields = record._meta.concrete_fields
            record.save(update_fields=[f.name for f in fields if f.editable and not f.primary_key])
        if isinstance(record, Council) and members is not None:
            _seat(record, members)
    if adding:
        record_added.send(type(record), record=record)
    elif stored and set(stored.secret_ids) != set(record.secret_ids):
        secret_ids_changed.send(type(record), record=record)


@transaction.atomic
def save_secret(actor: Actor, secret: Secret, value: str | None) -> None:
    """Creates or changes a secret. With no `value`, it keeps the one that it has."""
    require(actor, EDIT_COMMANDS)
    adding = secret._state.adding
    if adding or value is not None:
        secret.ciphertext, secret.updated_at = encrypt(clean_value(value or "")), timezone.now()
    save_record(actor, secret)
    if not adding and value is not None:
        secret.save(update_fields=["ciphertext", "updated_at"])


def clean_value(value: str) -> str:
    """A pasted key loses the spaces around it. One of many lines, such as a PEM, keeps them."""
    value = value.replace("\r\n", "\n")
    if not value.strip():
        problem = "A secret needs a value."
    elif len(value) > MAX_SECRET_LENGTH:
        problem = f"A secret has at most {MAX_SECRET_LENGTH:,} characters."
    elif storable_text(value) != value:
        problem = "A secret must be text, with no NUL character."
    else:
        return value if "\n" in value.strip() else value.strip()
    raise ValidationError({"value": problem})


@transaction.atomic
def encrypt_secrets_again() -> int:
    """Moves those that can be read to the first key, and returns how many."""
    count = 0
    for secret in Secret.objects.select_for_update():
        if (value := decrypt(secret.ciphertext)) is not None:
            count += Secret.objects.filter(pk=secret.pk).update(ciphertext=encrypt(value))
    return count


@transaction.atomic
def delete_record(actor: Actor, record: Record) -> None:
    require(actor, f"agents.delete_{record.kind}")
    if runs_commands(record):
        require(actor, EDIT_COMMANDS)
    if _takes_tasks(record):
        _require_staffing(actor)
    if uses := uses_of(record):
        raise ConflictError(
            f"The {record.kind} '{record.id}' cannot be deleted: it is used by {', '.join(uses)}.",
            used_by=uses,
        )
    record.delete()


def runs_commands(record: Record) -> bool:
    """Whether it runs something, is a secret, or says where one goes.

    Even with no config, an agent that is not a person starts a program or spends a key.
    """
    if isinstance(record, Agent):
        return not record.is_person or bool(record.config)
    return isinstance(record, Lambda | Connection | Secret)


def may_staff_tasks(actor: Actor) -> bool:
    """Whether the actor may set `takes_tasks`, or add or delete an agent that has it on."""
    return actor is None or any(map(actor.has_perm, STAFFING_PERMISSIONS))


def may_delete(actor: Actor, record: Record) -> bool:
    """Whether the actor has what deleting this record needs beyond the model's own permission."""
    if runs_commands(record):
        return actor is None or actor.has_perm(EDIT_COMMANDS)
    return not _takes_tasks(record) or may_staff_tasks(actor)


def _takes_tasks(record: Record | None) -> bool:
    return isinstance(record, Agent) and record.takes_tasks


def _require_staffing(actor: Actor) -> None:
    if not may_staff_tasks(actor):
        either = "' or '".join(STAFFING_PERMISSIONS)
        raise PermissionDenied(
            f"You need the permission '{either}' to decide which agents take tasks."
        )


def _lock_stored(record: Record) -> Record:
    """Without the lock, a mere renaming could write back a command that has just been replaced."""
    model = type(record)
    if stored := model._default_manager.select_for_update(no_key=True).filter(pk=record.pk).first():
        return stored
    raise model.DoesNotExist(f"There is no {record.kind} '{record.id}'.")


def _changes_what_runs(record: Record, stored: Record | None) -> bool:
    if isinstance(record, Agent) and isinstance(stored, Agent):
        return (stored.agent_type, stored.config) != (record.agent_type, record.config)
    return runs_commands(record)


def _insert(record: Record) -> None:
    try:
        record.save(force_insert=True)
    except IntegrityError as error:  # someone took the id since it was checked
        raise ValidationError({"id": f"The {record.kind} '{record.id}' exists."}) from error


def _seat(council: Council, members: Sequence[Role]) -> None:
    if len(set(members)) < len(members):
        raise ValidationError({"member_role_ids": "A role can be a member only once."})
    CouncilSeat.objects.filter(council=council).delete()
    CouncilSeat.objects.bulk_create(
        CouncilSeat(council=council, role=role, position=position)
        for position, role in enumerate(members)
    )
