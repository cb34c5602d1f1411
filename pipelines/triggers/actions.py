"""The one way to create, change and delete triggers."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.db import transaction

from pipelines.actors import Actor, require
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.agents.models import Secret
from pipelines.agents.usage import MOST_OF_EACH, SECRET_USES
from pipelines.drafts.draft import PipelineId, lock_pipeline
from pipelines.errors import ConflictError
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import wrong_type
from pipelines.triggers.addresses import new_token
from pipelines.triggers.firing import announce_change, latest_inputs, lock_trigger
from pipelines.triggers.models import TYPE_OF_SETTING, Trigger
from pipelines.triggers.schedules import check_schedule, input_for

#: A trigger acts as the installation, so its author must be allowed to do the same by hand.
START_RUNS = "runs.add_run"
MAX_TRIGGERS = 50  # of one pipeline


@transaction.atomic
def create_trigger(actor: Actor, pipeline_id: PipelineId, type: str, **fields: Any) -> Trigger:
    require(actor, "triggers.add_trigger")
    require(actor, START_RUNS)
    trigger = Trigger(pipeline=lock_pipeline(pipeline_id), type=type)
    if trigger.pipeline.triggers.count() >= MAX_TRIGGERS:
        raise ConflictError(f"A pipeline can have at most {MAX_TRIGGERS} triggers.")
    if trigger.is_webhook:
        trigger.token = new_token()
    else:
        fields = {"time_zone": settings.TIME_ZONE, "input": "", **fields}
    return _save(actor, trigger, fields)


@transaction.atomic
def update_trigger(actor: Actor, trigger_id: int, changes: Mapping[str, Any]) -> Trigger:
    require(actor, "triggers.change_trigger")
    require(actor, START_RUNS)
    trigger = lock_trigger(trigger_id)
    if changes.get("type", trigger.type) != trigger.type:
        raise InvalidInputError("a trigger's type cannot change", "type")
    return _save(actor, trigger, changes)


@transaction.atomic
def replace_url(actor: Actor, trigger_id: int) -> Trigger:
    """Gives a webhook a new address. The old one stops working at once."""
    require(actor, "triggers.change_trigger")
    require(actor, START_RUNS)
    trigger = lock_trigger(trigger_id)
    if not trigger.is_webhook:
        raise ConflictError("Only a webhook has a URL.")
    trigger.token = new_token()
    return _save(actor, trigger, {})


@transaction.atomic
def delete_trigger(actor: Actor, trigger_id: int) -> None:
    """The runs that it started stay."""
    require(actor, "triggers.delete_trigger")
    trigger = lock_trigger(trigger_id)
    announce_change(trigger)
    trigger.delete()


def _save(actor: Actor, trigger: Trigger, changes: Mapping[str, Any]) -> Trigger:
    _refuse_settings_of_other_types(trigger, changes)
    if (secret_id := changes.get("secret_id", trigger.secret_id)) != trigger.secret_id:
        require(actor, EDIT_COMMANDS)
        if secret_id and not Secret.objects.filter(pk=secret_id).exists():
            raise InvalidInputError(f"there is no secret '{secret_id}'", "secret_id")
    schedule_before = trigger.schedule
    for name, value in changes.items():
        setattr(trigger, name, value)
    trigger.clean_fields()
    if not trigger.is_webhook:
        check_schedule(trigger.cron, trigger.time_zone)
    if "input" in changes:  # one that a later version has outdated can still be turned off
        _check_input(trigger)
    if trigger.schedule != schedule_before:
        trigger.restart_schedule()
    trigger.save()
    announce_change(trigger)
    return trigger


def _refuse_settings_of_other_types(trigger: Trigger, changes: Mapping[str, Any]) -> None:
    """One that is unchanged passes, so that what was read can be sent back."""
    for name, value in changes.items():
        owner = TYPE_OF_SETTING.get(name, trigger.type)
        if owner != trigger.type and value != getattr(trigger, name):
            raise InvalidInputError(f"only a {owner} has this", name)


def _check_input(trigger: Trigger) -> None:
    if not isinstance(trigger.input, str | dict):
        raise wrong_type(trigger.input, "text or an object", "input")
    if not trigger.is_webhook and trigger.pipeline.version is not None:
        input_for(trigger, latest_inputs(trigger.pipeline))


def _triggers_using(secret: Secret) -> list[str]:
    triggers = secret.triggers.select_related("pipeline")[:MOST_OF_EACH]
    return [f"the {trigger} of '{trigger.pipeline}'" for trigger in triggers]


SECRET_USES.append(_triggers_using)
