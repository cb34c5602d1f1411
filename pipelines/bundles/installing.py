"""Importing a file: all of it, through the actions that the API uses, or nothing."""

from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import transaction

from pipelines.actions.edits import replace_graph
from pipelines.actions.lifecycle import create_pipeline, import_pipeline
from pipelines.actions.versions import write_version
from pipelines.actors import Actor
from pipelines.agents.actions import save_record, save_secret
from pipelines.agents.models import Agent, Role, Secret
from pipelines.bundles.called import note_for, relink
from pipelines.bundles.missing import Missing, missing_references
from pipelines.bundles.planning import Action, Answers, Plan, PlannedRecord, plan_import
from pipelines.bundles.previews import describe_plan, secret_warnings
from pipelines.bundles.records import MEMBERS, build_record, refusal_of
from pipelines.drafts.draft import Draft, first_violation, locked_draft
from pipelines.errors import ConflictError
from pipelines.graph import InvalidInputError
from pipelines.graph.calls import VersionKey
from pipelines.graph.checks import quote
from pipelines.graph.files import PipelineFile
from pipelines.graph.files.bundle import RECORD_FIELDS


@dataclass(frozen=True)
class Imported:
    """The new pipeline, what it still needs, and what its owner should know before running it."""

    draft: Draft
    missing: list[Missing]
    warnings: list[str]


@transaction.atomic
def import_file(actor: Actor, file: PipelineFile, answers: Answers | None = None) -> Imported:
    """Stores the pipeline with its bundle, if it has one. Raises ConflictError for open choices."""
    answers = answers or Answers()
    plan = plan_import(actor, file, answers)
    _require_agreement(actor, plan, answers)
    for planned in plan.records:
        try:
            _install_record(actor, planned, answers)
        except ValidationError as error:
            raise refusal_of(planned.key, error) from error
    graph = relink(file.graph, plan.new_ids, _install_called(actor, plan))
    missing = missing_references(graph)
    # An agent behind a role is no step's own, so the rules do not see its secret.
    listed = {each.id for each in missing if each.kind == "secret"}
    missing += [
        Missing("secret", each.document["id"], [user.key.label for user in plan.users_of(each)])
        for each in _new_secrets(plan)
        if each.key.id not in answers.secrets and each.document["id"] not in listed
    ]
    draft = import_pipeline(actor, graph)
    is_unsaved_bundle = file.bundle and draft.pipeline.version is None
    if is_unsaved_bundle and not first_violation(graph, secrets_can_wait=True):
        write_version(actor, draft, secrets_can_wait=True)  # so that it runs once they are added
    return Imported(draft, missing, plan.warnings + secret_warnings(plan))


def _require_agreement(actor: Actor, plan: Plan, answers: Answers) -> None:
    conflicts = [each.key.label for each in plan.records if each.action is Action.CONFLICT]
    if answers.fingerprint and answers.fingerprint != plan.fingerprint:
        problem = "Something has changed since the preview. Look at it again."
    elif conflicts:
        problem = (
            f"This installation has a different {', '.join(conflicts)}. "
            "For each, choose keep, replace or rename."
        )
    elif stray := answers.secrets.keys() - {each.key.id for each in _new_secrets(plan)}:
        raise InvalidInputError(
            f"{quote(min(stray))} is no new secret of this import. One that exists here keeps its "
            "value; choose rename to store another beside it",
            "secrets",
        )
    else:
        return
    raise ConflictError(f"Nothing was imported. {problem}", preview=describe_plan(actor, plan))


def _new_secrets(plan: Plan) -> list[PlannedRecord]:
    return [e for e in plan.records if e.key.kind == "secret" and e.action is Action.ADD]


def _install_record(actor: Actor, planned: PlannedRecord, answers: Answers) -> None:
    if planned.action not in (Action.ADD, Action.REPLACE):
        return
    kind, document = planned.key.kind, planned.document
    record = build_record(kind, document)
    if isinstance(record, Secret):
        if planned.key.id in answers.secrets:
            save_secret(actor, record, answers.secrets[planned.key.id])
        return
    if isinstance(record, Agent):
        record.takes_tasks = False
    if planned.action is Action.REPLACE and planned.rival:
        for name in {"name", *RECORD_FIELDS[kind]} - {MEMBERS}:
            setattr(planned.rival, name, getattr(record, name))
        record = planned.rival
    member_ids = document.get(MEMBERS, [])
    roles = Role.objects.in_bulk(member_ids)
    if absent := set(member_ids) - roles.keys():
        raise ValidationError({MEMBERS: f"There is no role '{min(absent)}'."})
    save_record(actor, record, [roles[each] for each in member_ids])


def _install_called(actor: Actor, plan: Plan) -> dict[VersionKey, VersionKey | None]:
    versions = dict(plan.pipelines)
    created: dict[str, str] = {}
    for origin in [key for key, here in versions.items() if here is None]:
        graph = relink(plan.bundle.pipelines[origin], plan.new_ids, versions)
        if violation := first_violation(graph, secrets_can_wait=True):
            missing = missing_references(graph)
            cause = f"It needs {'; '.join(map(str, missing))}" if missing else violation.message
            raise ConflictError(
                f"Nothing was imported, as the called pipeline '{graph.name}' cannot be saved. "
                f"{cause}.",
                missing=[each.to_document() for each in missing],
            )
        if origin.pipeline_id in created:
            # The pipeline is this import's own, so the permission to add it is enough.
            replace_graph(None, created[origin.pipeline_id], graph)
        else:
            created[origin.pipeline_id] = str(
                create_pipeline(actor, graph, as_draft=True).pipeline.pk
            )
        with locked_draft(created[origin.pipeline_id]) as draft:
            number = write_version(actor, draft, note_for(origin), secrets_can_wait=True).number
        versions[origin] = VersionKey(created[origin.pipeline_id], number)
    return versions
